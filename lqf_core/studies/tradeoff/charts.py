"""The queue and the CPU time against d."""

from itertools import groupby

import numpy as np

from ...charts.chart import Axis, Chart, Series
from ...results.report import Row


def cost_line(rows: list[Row]) -> tuple[float, float, float]:
    """The least-squares slope and intercept of CPU time against d, and the fit's R²."""
    d, cpu = _column(rows, "d"), _column(rows, "cpu_per_buffer")
    slope, intercept = np.polyfit(d, cpu, 1)
    return slope, intercept, np.corrcoef(d, cpu)[0, 1] ** 2


def _column(rows: list[Row], name: str) -> np.ndarray:
    return np.array([row[name] for row in rows], float)


def tradeoff_charts(rows: list[Row], approx: str) -> tuple[Chart, Chart]:
    queues: list[Series] = []
    costs: list[Series] = []
    ordered = sorted(rows, key=lambda row: (row["n"], row["d"]))
    groups = [list(group) for _, group in groupby(ordered, lambda row: row["n"])]
    for colour, group in enumerate(groups):
        label, first = f"n = {group[0]['n']}", colour == 0
        d, queue, cpu = (_column(group, name) for name in ("d", "queue_mean", "cpu_per_buffer"))
        error, spread = 2 * _column(group, "queue_se"), _column(group, "cpu_iqr") / 2
        if group[0]["queue_theory"] is not None:
            predicted = _column(group, "queue_theory")
            queues.append(Series(approx * first, "line", d, predicted, colour=colour))
        queues.append(
            Series(label, "points", d, queue, queue - error, queue + error, colour=colour)
        )
        if len(group) > 1:
            slope, intercept, _ = cost_line(group)
            fit = (intercept + slope * d) * 1e6
            costs.append(Series("fitted line" * first, "dashed", d, fit, colour=colour))
        bars = (cpu - spread) * 1e6, (cpu + spread) * 1e6
        costs.append(Series(label, "points", d, cpu * 1e6, *bars, colour=colour))
    if rows[0]["queue_fluid"] is not None:
        by_d = sorted(rows, key=lambda row: row["d"])
        fluid = _column(by_d, "d"), _column(by_d, "queue_fluid")
        queues.insert(0, Series("fluid, about 1/d", "dashed", *fluid, colour=len(groups)))
    return (
        Chart("Queue", Axis("d"), Axis("tasks per buffer", low=0), tuple(queues)),
        Chart("CPU time", Axis("d"), Axis("µs per buffer", low=0), tuple(costs)),
    )
