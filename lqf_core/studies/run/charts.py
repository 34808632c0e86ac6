"""The charts of `lqf run`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import theory
from ...charts.chart import Axis, Chart, Series
from ...engine.parallel.tally import Moments
from ...results.notation import half_width
from ...results.words import percent
from ..shared.chart_parts import chart_over_time, column_axis, level_axis
from .flows import Flows
from .plan import RunPlan


def _chart(plan: RunPlan, title: str, y: Axis, *series: Series) -> Chart:
    return chart_over_time(title, plan.scenario, plan.horizon, y, series)


def level_charts(plan: RunPlan, curves: dict[str, np.ndarray]) -> Iterator[Chart]:
    """A chart for each level. `curves` are in F units, [time, level - 1]."""
    expected, times = plan.finely_expected, plan.fine_grid[0]
    name, limit = plan.limit_name, expected.fluid
    if expected.reference is not None:
        name, limit = theory.REFERENCE_NAME, expected.reference
    for k, scale in enumerate(plan.scales):
        low, high, fluid = (each[:, k] * scale for each in (expected.low, expected.high, limit))
        series = []
        if np.isfinite(low).any():
            series.append(Series(plan.band_name, "band", times, low=low, high=high))
        if np.isfinite(fluid).any():
            series.append(Series(name, "dashed", times, fluid, colour=1))
        for at, (label, values) in enumerate(curves.items()):
            colour = at + 1 if at else 0  # 1 is the limit's
            series.append(Series(label, "line", times, values[:, k] * scale, colour=colour))
        yield _chart(plan, f"Level {k + 1}", level_axis(plan.scenario, k + 1), *series)


def queue_charts(plan: RunPlan, moments: Moments, flows: Flows | None) -> Iterator[Chart]:
    """The queues, and the flows that this system has. A flow stands at the middle of its step."""
    scenario, times = plan.scenario, np.array(plan.fine_grid[0])
    curves = flows.curves(times[1]) if flows else {}

    def line(values: np.ndarray, label: str = "") -> Series:
        return Series(label, "line", _middles(times), values)

    if scenario.trace is None:
        series = _queue(plan, moments)
        if (queue := plan.finely_expected.queue) is not None and np.isfinite(queue).any():
            series += (Series("predicted", "dashed", times, queue, colour=1),)
        yield _chart(plan, "Queue", Axis("tasks per buffer", low=0), *series)
    else:
        rate = Axis("tasks/s" if scenario.time_unit else "tasks per unit of time", low=0)
        yield _chart(
            plan, "Arrivals", rate, line(curves["arrival_rate"] / (scenario.time_unit or 1))
        )
        yield _chart(plan, "Backlog", Axis("tasks in all buffers", low=0), line(curves["held"]))
    if flows and flows.followed:
        wait = replace(column_axis("wait_mean", scenario.time_unit, low=0), label="wait")
        yield _chart(
            plan, "Waits", wait, line(curves["wait_mean"], "mean wait"), *_p99(plan, flows)
        )
    if scenario.limit:
        yield _chart(plan, "Drops", Axis("% of arrivals", low=0), line(100 * curves["loss"]))


def _middles(times: np.ndarray) -> np.ndarray:
    return times[1:] - times[1] / 2


def _p99(plan: RunPlan, flows: Flows) -> tuple[Series, ...]:
    values = np.array([flows.waits.p99(at)[0] for at in range(plan.points - 1)], float)
    points = Series(
        "p99 of a stretch", "points", _middles(np.array(plan.grid[0])), values, colour=1
    )
    return (points,) if np.isfinite(values).any() else ()


def _queue(plan: RunPlan, moments: Moments) -> tuple[Series, ...]:
    times, confidence = plan.fine_grid[0], plan.band.confidence
    found = [moments.summary((at, -1), plan.scenario.n) for at in range(len(times))]
    mean, _, error = np.array(found, float).T
    if moments.reps == 1:
        return (Series("", "line", times, mean),)
    reach = error * half_width(1.0, confidence, moments.reps)
    band = f"{percent(confidence, 10)} interval"
    return (
        Series(band, "band", times, low=mean - reach, high=mean + reach),
        Series(f"mean of {moments.reps} paths", "line", times, mean),
    )
