"""The charts of `lqf run`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...charts.chart import Axis, Chart, Series
from ...engine.parallel.tally import Moments
from ...results.notation import half_width
from ...results.words import percent
from ..shared.chart_parts import column_axis, level_axis, time_axis
from .flows import Flows
from .plan import Plan


def level_charts(plan: Plan, curves: dict[str, np.ndarray]) -> Iterator[Chart]:
    """`curves` are in F units, [time, level - 1]."""
    expected, x = plan.finely_expected, plan.fine_grid[1]
    for k, scale in enumerate(plan.scales):
        low, high, fluid = (
            each[:, k] * scale for each in (expected.low, expected.high, expected.fluid)
        )
        series = []
        if np.isfinite(low).any():
            series.append(Series(plan.band_name, "band", x, low=low, high=high))
        if np.isfinite(fluid).any():
            series.append(Series(plan.limit_name, "dashed", x, fluid, colour=1))
        for at, (label, values) in enumerate(curves.items()):
            series.append(Series(label, "line", x, values[:, k] * scale, colour=at and at + 1))
        axes = time_axis(plan.scenario), level_axis(plan.scenario, k + 1)
        yield Chart(f"Level {k + 1}", *axes, tuple(series))


def queue_charts(plan: Plan, moments: Moments, flows: Flows | None) -> Iterator[Chart]:
    """The queues, and the flows that this system has. A flow stands at the middle of its step."""
    scenario, times = plan.scenario, np.array(plan.fine_grid[0])
    clock = replace(column_axis("t", scenario.time_unit, low=0), high=times[-1])
    curves = flows.curves(times[1]) if flows else {}

    def chart(title: str, y: Axis, values: np.ndarray) -> Chart:
        return Chart(title, clock, y, (Series("", "line", times[1:] - times[1] / 2, values),))

    if scenario.trace is None:
        series = _queue(plan, moments)
        if (queue := plan.finely_expected.queue) is not None and np.isfinite(queue).any():
            series += (Series("predicted", "dashed", times, queue, colour=1),)
        yield Chart("Queue", clock, Axis("tasks per buffer", low=0), series)
    else:
        rate = Axis("tasks/s" if scenario.time_unit else "tasks per unit of time", low=0)
        yield chart("Arrivals", rate, curves["arrival_rate"] / (scenario.time_unit or 1))
        yield chart("Backlog", Axis("tasks in all buffers", low=0), curves["held"])
    if flows and flows.followed:
        yield chart(
            "Waits", column_axis("wait_mean", scenario.time_unit, low=0), curves["wait_mean"]
        )
    if scenario.limit:
        yield chart("Drops", Axis("% of arrivals", low=0), 100 * curves["loss"])


def _queue(plan: Plan, moments: Moments) -> tuple[Series, ...]:
    times, confidence = plan.fine_grid[0], plan.band.confidence
    found = [moments.summary((at, -1), plan.scenario.n) for at in range(len(times))]
    mean, _, error = np.array(found, float).T
    if moments.reps == 1:
        return (Series("", "line", times, mean),)
    reach = error * half_width(1.0, confidence, moments.reps)
    band = f"{percent(confidence, 10)} interval"
    return (
        Series(band, "band", times, low=mean - reach, high=mean + reach),
        Series(f"mean of {moments.reps}", "line", times, mean),
    )
