"""The queue against CPU time, and each of the two against d."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...charts.chart import Axis, Chart, Series
from ...results.report import Row
from .cost import by_size, fit_cost, values_of

_QUEUE, _CPU = Axis("tasks per buffer", low=0), Axis("CPU time per buffer (µs)", low=0)
_MARKS_APART = 0.12  # of the axis, so that the labels of d do not collide


def tradeoff_charts(rows: Sequence[Row], approx: str) -> tuple[Chart, Chart, Chart]:
    groups = by_size(rows)
    return (
        Chart("Queue against CPU time", Axis(_CPU.label), _QUEUE, tuple(_tradeoffs(groups))),
        Chart("Queue", Axis("d"), _QUEUE, tuple(_queues(groups, approx))),
        Chart("CPU time", Axis("d"), Axis("µs per buffer", low=0), tuple(_costs(groups))),
    )


def _microseconds(rows: Sequence[Row], name: str = "cpu_per_buffer") -> np.ndarray:
    return values_of(rows, name) * 1e6


def _queue_points(rows: Sequence[Row], x: np.ndarray, colour: int) -> Series:
    queue, error = values_of(rows, "queue_mean"), 2 * values_of(rows, "queue_se")
    label = f"n = {rows[0]['n']}"
    return Series(label, "points", x, queue, queue - error, queue + error, colour=colour)


def _tradeoffs(groups: list[list[Row]]) -> Iterator[Series]:
    """A curve for each n, along which d grows. Those of the largest n are labelled."""
    every = _microseconds([row for rows in groups for row in rows])
    last = -np.inf
    for row, cpu in zip(groups[-1], _microseconds(groups[-1]), strict=True):
        if cpu - last > _MARKS_APART * np.ptp(every):
            yield Series(f"d = {row['d']}", "mark", [cpu])
            last = cpu
    for colour, rows in enumerate(groups):
        yield Series("", "line", _microseconds(rows), values_of(rows, "queue_mean"), colour=colour)
        yield _queue_points(rows, _microseconds(rows), colour)


def _queues(groups: list[list[Row]], approx: str) -> Iterator[Series]:
    every = sorted((row for rows in groups for row in rows), key=lambda row: row["d"])
    if every[0]["queue_fluid"] is not None:
        fluid = values_of(every, "d"), values_of(every, "queue_fluid")
        yield Series("fluid, about 1/d", "dashed", *fluid, colour=len(groups))
    for colour, rows in enumerate(groups):
        d = values_of(rows, "d")
        if rows[0]["queue_theory"] is not None:
            label = "" if colour else approx
            yield Series(label, "line", d, values_of(rows, "queue_theory"), colour=colour)
        yield _queue_points(rows, d, colour)


def _costs(groups: list[list[Row]]) -> Iterator[Series]:
    """The CPU times of each n. The largest has its fixed cost shaded, with the reads above it."""
    for colour, rows in enumerate(groups):
        d, cpu = values_of(rows, "d"), _microseconds(rows)
        if cost := fit_cost(rows):
            decisions, largest = _microseconds(rows, "decisions"), rows is groups[-1]
            fixed, label = cost.fixed * decisions, ""
            if largest:
                yield Series("fixed cost", "band", d, low=0 * d, high=fixed, colour=colour)
                label = f"{cost.read * 1e9:.2g} ns a read"
            yield Series(label, "dashed", d, fixed + cost.read * d * decisions, colour=colour)
        spread = _microseconds(rows, "cpu_iqr") / 2
        label = f"n = {rows[0]['n']}"
        yield Series(label, "points", d, cpu, cpu - spread, cpu + spread, colour=colour)
