"""Counters: running totals over time, whose increase is the traffic."""

import math
from itertools import pairwise
from typing import NamedTuple

from ..columns import Column, ColumnOption, Kind, as_typed
from ..headings import counter_suffix
from ..numbers import DECIMAL_MARKS
from ..options import Question, Reading
from .layout import Layout

Series = dict[float, float]  # a value at each time


class Clock(NamedTuple):
    """Each row's time. It is in seconds if `real`, and else only puts the rows in order."""

    times: list[float]
    real: bool


def clock_of(layout: Layout, columns: list[Column]) -> Clock:
    cells = [" ".join(row.cell(column.at) for column in columns) for row in layout.rows]
    if columns:
        from ..log.times import seconds_in  # it loads pyarrow

        if found := seconds_in(cells, columns, layout.options):
            times, stated = found
            prometheus = bool(layout.table.labels) and columns[0].kind == Kind.NUMERIC
            return Clock(times, stated or prometheus)
    places: dict[str, float] = {}
    keys = cells if columns else map(str, range(len(cells)))
    return Clock([places.setdefault(key, len(places)) for key in keys], real=False)


def are_counters(
    layout: Layout,
    columns: list[Column],
    asked: ColumnOption,
    series: list[Series],
    seconds: float | None,
) -> bool:
    """Whether these series are counters, by their names' suffix and by their values.

    A counter never falls, but for a restart now and then. Where the two signs disagree and either
    reading could be right, it asks.
    """
    if stated := [hint for hint in asked.hints if hint not in DECIMAL_MARKS]:
        return "counter" in stated or (stated != ["rate"] and _suffix(columns) == "total")
    steps = [step for points in series for step in _steps(points)]
    falls = sum(now < then for then, now in steps)
    rises = sum(now > then for then, now in steps)
    suffix = _suffix(columns)
    if not steps or (seconds and not suffix):
        return False
    if suffix == "total" and falls <= max(1, len(steps) / 4):
        return True
    restarts = all(now >= then or now < then / 2 for then, now in steps)
    rising = rises > 0 and restarts and falls <= len(steps) / 8
    longest = max(map(len, series))
    if suffix == "count" and (not rising or longest > 2 or layout.table.labels):
        return rising
    whole = all(now.is_integer() for _, now in steps)
    if not suffix and not (rising and whole and longest > 4 and rises >= 0.75 * len(steps)):
        return False
    named = columns if asked.columns or len(columns) == 1 else []
    choices = [
        Reading({"rate_column": as_typed(named, "counter")}, "reads a running total's increase"),
        Reading({"rate_column": as_typed(named, "rate")}, "reads each value as it stands"),
    ]
    sign = "rise, as a counter's do" if rising else "often fall, which a counter's do not"
    question = f"The values in {columns[0]} ({columns[0].preview}) {sign}. Choose:"
    raise Question(question, choices if rising else choices[::-1])


def rate_of(series: list[Series], per_second: bool) -> float:
    """The increase of some counters together, or that per second of the time that any covers."""
    # A counter that falls has started again from 0.
    steps = (step for points in series for step in _steps(points))
    increase = math.fsum(now - then if now >= then else now for then, now in steps)
    covered, reached = 0.0, -math.inf
    for first, last in sorted((min(points), max(points)) for points in series if points):
        covered, reached = covered + max(0.0, last - max(first, reached)), max(reached, last)
    return increase / covered if per_second and covered else increase


def _suffix(columns: list[Column]) -> str:
    suffixes = {counter_suffix(column.heading) for column in columns}
    return "" if "" in suffixes else min(suffixes)


def _steps(points: Series) -> list[tuple[float, float]]:
    return list(pairwise(value for _, value in sorted(points.items())))
