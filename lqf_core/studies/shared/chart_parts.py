"""Axes and series that look the same in every study."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ...charts.chart import Axis, Kind, Series
from ...model.approximations import APPROXIMATIONS
from ...model.scenario import Scenario
from ...results.columns import TIME, column
from ...results.report import Row
from ...results.words import Words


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


def column_axis(
    name: str, time_unit: float | None = None, *, log: bool = False, low: float | None = None
) -> Axis:
    """For a column's values. Times are given in model time, and drawn in the user's units."""
    declared = column(name)
    return Axis(declared.heading, log, low, time_unit=time_unit if declared.unit == TIME else None)


def estimate_points(
    label: str, rows: Sequence[Row], x: str, y: str, words: Words, colour: int = 0
) -> Series:
    """Column `y` against column `x`, with its intervals as error bars."""
    known = [row for row in rows if row[y] is not None]
    values, errors = [row[y] for row in known], [words.error(y, row) or 0.0 for row in known]
    low, high = ([v + sign * e for v, e in zip(values, errors, strict=True)] for sign in (-1, 1))
    return Series(label, "points", [row[x] for row in known], values, low, high, colour=colour)


def target_line(label: str, value: float, colour: int = 7) -> Series:
    return Series(label, "dashed", None, [value], colour=colour)


def marked_point(label: str, x: float, y: float, colour: int = 4) -> Series:
    return Series(label, "points", [x], [y], colour=colour, marked=True)
