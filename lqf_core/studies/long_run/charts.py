"""Charts of measurements. Each comes with its label and its colour."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...charts.chart import Axis, Chart, Kind, Series
from ..shared.chart_parts import column_axis
from .intervals import Estimate
from .measurement import Measurement
from .path_estimates import THINNEST_TAIL
from .phrases import aside_names
from .steady_state import LongRun

_MOST_CLASSES = 300  # in a chart


class Drawn(NamedTuple):
    run: Measurement
    label: str
    colour: int


def with_intervals(
    label: str, points: Sequence[tuple[float, Estimate | None]], colour: int, joined: bool = True
) -> list[Series]:
    """Points with error bars, and with `joined` a line through them."""
    known = [(x, *found[:3]) for x, found in points if found]
    if not known:
        return []
    x, y, low, high = zip(*known, strict=True)
    dots = Series(label, "points", x, y, low, high, colour=colour)
    return [Series("", "line", x, y, colour=colour), dots] if joined and x[1:] else [dots]


def settling_chart(run: Measurement) -> Chart:
    history = run.sampler.history if isinstance(run.sampler, LongRun) else []
    series = with_intervals("estimate and interval", history, 0, joined=False)
    if predicted := run.predicted.cells["queue_theory"]:
        series.insert(0, Series("theory", "dashed", None, [predicted], colour=1))
    x = Axis("time averaged over, per path", log=True, time_unit=run.scenario.time_unit)
    return Chart("The estimate as the run lengthens", x, Axis("tasks per buffer"), tuple(series))


def tail_chart(runs: Sequence[Drawn], predicted: bool = False, where: str = "") -> Chart:
    """The tail of each run's waits, perhaps beside the theory's. `where` ends the wait's label."""
    series, unit = [], runs[0].run.scenario.time_unit
    for run, label, colour in runs:
        if run.estimates:
            waits, shares = run.estimates.tail_curve()
            series.append(Series(label, "line", waits * _scale(run, unit), shares, colour=colour))
            if predicted and (tail := run.predicted.tail(waits)) is not None:
                tail = np.where(tail >= THINNEST_TAIL / 10, tail, np.nan)
                series.append(Series("predicted", "dashed", waits, tail, colour=colour + 1))
    y = Axis("share of tasks that wait longer", log=True, high=1)
    title, classes = "The tail of the wait", runs[0].run.classes
    if classes.aside:
        title += f", without {aside_names(classes)}"
    return Chart(title, Axis(f"wait{where}", low=0, time_unit=unit), y, tuple(series))


def classes_chart(
    runs: Sequence[Drawn], column: str, predicted: bool = False, where: str = ""
) -> Chart:
    """A column for each class of buffers, against the rate of one of its buffers.

    Floods and exempt buffers are marked by name. Of very many classes, an even sample is drawn.
    """
    scenario, classes = runs[0].run.scenario, runs[0].run.classes
    total = scenario.arrivals or scenario.n * scenario.lam
    fed = np.flatnonzero(classes.sizes)
    rates = total * classes.shares / np.maximum(classes.sizes, 1)
    aside = classes.groups[list(classes.aside)] if classes.groups is not None else fed[:0]
    kept = np.union1d(fed[:: -(-len(fed) // _MOST_CLASSES)], np.intersect1d(aside, fed))
    kept = kept[np.argsort(rates[kept], kind="stable")]
    by_rate_alone = not (scenario.trace or scenario.weights or scenario.sizes or classes.aside)
    series = []
    for run, label, colour in runs:
        if run.estimates:
            found = (run.estimates.of_class(column, at) for at in kept.tolist())
            scaled = (each and each.scaled(_scale(run, scenario.time_unit)) for each in found)
            points = list(zip(rates[kept].tolist(), scaled, strict=True))
            series += with_intervals(label, points, colour, joined=by_rate_alone)
            if predicted and any(values := run.predicted.by_class(column)):
                kind: Kind = "dashed" if by_rate_alone else "points"
                y = np.array(values, float)[kept]
                series.append(Series("predicted", kind, rates[kept], y, colour=colour + 1))
    for at in np.intersect1d(aside, fed)[:3].tolist():
        series.append(Series(classes.sole_name(at) or "exempt", "mark", [rates[at]]))
    label = "a buffer's arrival rate (tasks/s)" if scenario.time_unit else "a buffer's arrival rate"
    y_axis = column_axis(column, scenario.time_unit, log=True)
    y_axis = replace(y_axis, label=y_axis.label + where)
    title = "Who waits, from quiet buffers to busy ones"
    return Chart(title, Axis(label, log=True), y_axis, tuple(series))


def _scale(run: Measurement, time_unit: float | None) -> float:
    """From a run's model time to that of the axis, which may be for other servers."""
    return (run.scenario.time_unit or 1.0) / (time_unit or 1.0)
