"""Axes and series that look the same in every study."""

from numpy.typing import ArrayLike

from ...charts.chart import Axis, Kind, Series
from ...model.approximations import APPROXIMATIONS
from ...model.scenario import Scenario


def time_axis(scenario: Scenario) -> Axis:
    return Axis("scaled time τ = d·t" if scenario.definition.scaled else "time t")


def level_axis(scenario: Scenario, level: int) -> Axis:
    return Axis(f"{'U' if scenario.definition.scaled else 'F'}_{level}", low=0)


def approximation_colour(approx: str) -> int:
    """Colour 0 is left for what was simulated, and the next clearest go to the most drawn."""
    return ("best", *APPROXIMATIONS).index(approx) + 1


def approximation_line(approx: str, x: ArrayLike, y: ArrayLike) -> Series:
    kind: Kind = "line" if approx == "best" else "dashed"
    return Series(approx, kind, x, y, colour=approximation_colour(approx))
