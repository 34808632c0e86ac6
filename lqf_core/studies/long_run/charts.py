"""Pictures of long runs. Each run comes with its label and its colour."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...charts.chart import Axis, Chart, Series
from ..shared.chart_parts import column_axis
from .intervals import Estimate
from .run import LongRun

_TAIL_POINTS = 120
_THINNEST = 1e-4  # of the tails that are drawn


class Drawn(NamedTuple):
    run: LongRun
    label: str
    colour: int


def with_intervals(
    label: str, points: Sequence[tuple[float, Estimate | None]], colour: int, joined: bool = True
) -> list[Series]:
    known = [(x, *found[:3]) for x, found in points if found]
    if not known:
        return []
    x, y, low, high = zip(*known, strict=True)
    dots = Series(label, "points", x, y, low, high, colour=colour)
    return [Series("", "line", x, y, colour=colour), dots] if joined and x[1:] else [dots]


def settling_chart(run: LongRun) -> Chart:
    series = with_intervals("estimate and interval", run.history, 0, joined=False)
    if predicted := run.predicted.cells["queue_theory"]:
        series.insert(0, Series("theory", "dashed", None, [predicted], colour=1))
    x = Axis("time averaged over, per path", log=True, time_unit=run.scenario.time_unit)
    return Chart("The estimate as the run lengthens", x, Axis("tasks per buffer"), tuple(series))


def tail_chart(runs: Sequence[Drawn], predicted: bool = False) -> Chart:
    """With `predicted`, the theory's tail goes beside each simulated one."""
    series = []
    for run, label, colour in runs:
        if run.estimates:
            # After a warm start, no wait longer than the warm-up was seen whole.
            known = run.warm_up if run.plan.warm else np.inf
            waits = np.linspace(0, min(known, run.estimates.reach(_THINNEST)), _TAIL_POINTS)
            shares = run.estimates.tail(waits)
            series.append(Series(label, "line", waits, shares, colour=colour))
            if predicted and (tail := run.predicted.tail(waits)) is not None:
                tail = np.where(tail >= _THINNEST / 10, tail, np.nan)
                series.append(Series("predicted", "dashed", waits, tail, colour=colour + 1))
    x = Axis("wait", low=0, time_unit=runs[0].run.scenario.time_unit)
    y = Axis("share of tasks that wait longer", log=True, high=1)
    return Chart("The tail of the wait", x, y, tuple(series))


def classes_chart(runs: Sequence[Drawn], column: str, predicted: bool = False) -> Chart:
    """That column for each class of buffers, against the class's rate."""
    series, scenario = [], runs[0].run.scenario
    for run, label, colour in runs:
        if found := run.estimates:
            rates = found.classes.rates / (scenario.time_unit or 1.0)
            points = [(rate, found.of(column, at)) for at, rate in enumerate(rates.tolist())]
            series += with_intervals(label, points, colour)
            if predicted and len(values := run.predicted.by_class(column)) == len(rates):
                series.append(
                    Series("predicted", "dashed", rates, np.array(values, float), colour=1)
                )
    x = Axis("a buffer's arrival rate" + " (tasks/s)" * bool(scenario.time_unit), log=True)
    y = column_axis(column, scenario.time_unit, log=True)
    return Chart("Who waits, from quiet buffers to busy ones", x, y, tuple(series))
