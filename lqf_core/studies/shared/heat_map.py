"""Who waits and when: heat maps of a trace's waits, by buffer and by time of arrival."""

from collections.abc import Iterable, Mapping

import numpy as np

from ...charts.chart import Axis, Chart, Series
from ...charts.scales import Floats
from ...model.trace import Trace

_COLUMNS = 288  # five minutes each, on a day's log


def heat_maps(trace: Trace, waits: Mapping[str, Floats], rows: int = 16) -> tuple[Chart, ...]:
    """A chart for each title in `waits`, all with the same rows and the same scale.

    Waits are seconds, in the order of `trace.times`, and NaN for a task that was dropped. The rows
    are the buffers with the most waiting in all, and then the others together.
    """
    count = len(trace.names)
    totals = sum(np.bincount(trace.buffers, np.nan_to_num(each), count) for each in waits.values())
    named = np.argsort(-np.asarray(totals), kind="stable")[: rows if count <= rows else rows - 1]
    names = [trace.names[buffer] for buffer in named]
    if count > rows:
        names.append(f"{count - named.size} others")
    row_of = np.full(count, named.size)
    row_of[named] = np.arange(named.size)
    edges = np.linspace(0, float(trace.times[-1]) or 1.0, _COLUMNS + 1)
    x, y = arrival_axis(trace), Axis(names=tuple(names))
    scale = wait_scale(waits.values())
    charts = []
    for title, each in waits.items():
        grid = longest_waits(row_of[trace.buffers], trace.times, each, len(names), edges)
        charts.append(Chart(title, x, y, (Series("", "cells", edges, shade=grid),), scale))
    return tuple(charts)


def arrival_axis(trace: Trace) -> Axis:
    """The axis of a trace's seconds: the log's own clock, if it has one."""
    return Axis("time of arrival", time_unit=1.0, epoch=trace.epoch)


def wait_scale(waits: Iterable[Floats]) -> Axis:
    """One scale of shades for all these waits."""
    ends = [(w.min(where=w > 0, initial=np.inf), w.max(where=w > 0, initial=0)) for w in waits]
    least, greatest = zip(*ends, strict=True)
    return Axis("longest wait", log=True, low=float(min(least)), high=float(max(greatest)))


def longest_waits(
    rows: np.ndarray, times: Floats, waits: Floats, row_count: int, edges: Floats
) -> Floats:
    """The longest wait in each row and each stretch between the even `edges`; NaN for no task."""
    columns = edges.size - 1
    inside = (times >= edges[0]) & (times <= edges[-1]) & ~np.isnan(waits)
    column = ((times[inside] - edges[0]) * (columns / (edges[-1] - edges[0]))).astype(np.intp)
    grid = np.full(row_count * columns, -1.0)
    np.maximum.at(grid, rows[inside] * columns + column.clip(0, columns - 1), waits[inside])
    return np.where(grid < 0, np.nan, grid).reshape(row_count, columns)
