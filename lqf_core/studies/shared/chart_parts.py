"""Axes and series that look the same in every study."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from ...charts.chart import Axis, Chart, Kind, Series
from ...charts.glyphs import raised
from ...charts.scales import floats
from ...errors import series as in_words
from ...model.approximations import APPROXIMATION_NAMES
from ...model.changes import Change
from ...model.features import TIME_VARYING
from ...model.scenario import Scenario
from ...results.columns import TIME, column
from .horizon import Horizon

_SAME_LINE = 0.005  # the share of their height within which two lines are drawn as one
_MOST_MARKS = 8


def chart_over_time(
    title: str, scenario: Scenario, horizon: Horizon, y: Axis, series: Iterable[Series]
) -> Chart:
    """A chart of series in model time, on the clock of the table, with the changes marked."""
    shown = (change for change in scenario.changes if change.t <= horizon.t)
    marks = [
        Series(", ".join(map(change_label, together)), "mark", [t])
        for t, together in groupby(shown, lambda change: change.t)
    ]
    every = (*series, *marks) if len(marks) <= _MOST_MARKS else tuple(series)
    if horizon.in_tau:
        scaled = tuple(replace(each, x=floats(each.x) * scenario.scale) for each in every)
        return Chart(
            title, Axis("scaled time τ", low=0, high=horizon.t * scenario.scale), y, scaled
        )
    if (epoch := log_epoch(scenario)) is not None:
        return Chart(title, Axis("time", time_unit=scenario.time_unit, epoch=epoch), y, every)
    label = "time" if scenario.time_unit else "time t"
    return Chart(title, Axis(label, low=0, high=horizon.t, time_unit=scenario.time_unit), y, every)


def change_label(change: Change) -> str:
    """What a change does, as in `λ = 1.2, +300 tasks`."""
    parts = []
    if change.lam is not None:
        parts.append(f"λ = {change.lam:.3g}")
    if change.d:
        parts.append(f"d = {change.d}")
    if change.add:
        parts.append(f"+{change.add} tasks")
    return ", ".join(parts)


def log_epoch(scenario: Scenario) -> float | None:
    """The clock time of time 0, for a trace that has one and is replayed at its own pace."""
    paced = scenario.features & TIME_VARYING or scenario.given.keys() & {"lam", "arrivals"}
    return scenario.trace.epoch if scenario.trace and scenario.time_unit and not paced else None


def level_axis(scenario: Scenario, level: int) -> Axis:
    return Axis(f"{'U' if scenario.definition.scaled else 'F'}_{level}", low=0)


def size_label(n: int) -> str:
    """The label of a size: `n = 500`, or `n = 10⁴` for a power of ten from 100 on."""
    power = len(str(n)) - 1
    return f"n = 10{raised(power)}" if n == 10**power >= 100 else f"n = {n}"


def approximation_colour(approx: str) -> int:
    """An approximation's colour. 0 is kept for what was simulated."""
    return ("best", *APPROXIMATION_NAMES).index(approx) + 1


def approximation_line(approx: str, x: ArrayLike, y: ArrayLike) -> Series:
    kind: Kind = "line" if approx == "best" else "dashed"
    return Series(approx, kind, x, y, colour=approximation_colour(approx))


def coinciding_as_one(series: Iterable[Series]) -> tuple[Series, ...]:
    """The series, with lines that no eye could tell apart drawn once and labelled so."""
    groups: list[list[Series]] = []
    for each in series:
        same = next((group for group in groups if _coincide(group[0], each)), None)
        if same is None:
            groups.append([each])
        else:
            same.append(each)
    return tuple(
        replace(group[-1], label=f"{in_words(each.label for each in group)} coincide")
        if len(group) > 1
        else group[0]
        for group in groups
    )


def _coincide(one: Series, other: Series) -> bool:
    lines = all(each.kind in ("line", "dashed") and each.label for each in (one, other))
    first, second = floats(one.y), floats(other.y)
    if not (lines and np.isfinite(first).any() and np.array_equal(floats(one.x), floats(other.x))):
        return False
    tolerance = _SAME_LINE * np.nanmax(abs(first))
    return np.allclose(first, second, rtol=0, atol=tolerance, equal_nan=True)


def column_axis(
    name: str, time_unit: float | None = None, *, log: bool = False, low: float | None = None
) -> Axis:
    """The axis of a column. Times are given in model time, and drawn in the user's units."""
    declared = column(name)
    return Axis(declared.heading, log, low, time_unit=time_unit if declared.unit == TIME else None)


def target_line(label: str, value: float, colour: int = 7) -> Series:
    return Series(label, "dashed", None, [value], colour=colour)


def marked_point(label: str, x: float, y: float, colour: int = 4) -> Series:
    return Series(label, "points", [x], [y], colour=colour, marked=True)
