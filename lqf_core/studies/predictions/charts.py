"""Pictures of the predictions."""

from collections.abc import Iterator

import numpy as np

from ...charts.chart import Axis, Chart, Series
from ...model.scenario import Scenario
from ...theory import Prediction, predict_long_run
from ..shared.chart_parts import (
    approximation_colour,
    approximation_line,
    chart_over_time,
    coinciding_as_one,
    level_axis,
)
from ..shared.forecast import forecast
from ..shared.horizon import CHART_POINTS, Horizon, chart_points

_THINNEST = 1e-4  # of the tails that are drawn


def over_time(
    scenario: Scenario, names: tuple[str, ...], horizon: Horizon, scales: np.ndarray
) -> Iterator[Chart]:
    """A chart for each level, with every approximation's mean."""
    times, _ = horizon.grid(chart_points(scenario, horizon))
    found = [forecast(scenario, name, times, len(scales)) for name in names]
    for k, scale in enumerate(scales):
        series = coinciding_as_one(
            approximation_line(each.approx, times, each.mean[:, k] * scale)
            for each in found
            if np.isfinite(each.mean[:, k]).any()
        )
        if series:
            y = level_axis(scenario, k + 1)
            yield chart_over_time(f"Mean of level {k + 1}", scenario, horizon, y, series)


def in_equilibrium(
    scenario: Scenario, found: list[Prediction], scales: np.ndarray, levels: bool
) -> Iterator[Chart]:
    if levels:
        yield _levels(scenario, [each for each in found if np.isfinite(each.mean).any()], scales)
    if found[-1].approx == "best":
        yield from _tail(scenario)


def _levels(scenario: Scenario, found: list[Prediction], scales: np.ndarray) -> Chart:
    levels, series = np.arange(1, len(scales) + 1), []
    for at, each in enumerate(found):
        mean, sd = each.mean[0] * scales, each.sd[0] * scales
        low, high = np.maximum(mean - sd, 0), np.minimum(mean + sd, scales)
        beside = levels + 0.08 * (at - (len(found) - 1) / 2)
        colour = approximation_colour(each.approx)
        series.append(Series(each.approx, "points", beside, mean, low, high, colour=colour))
    x = Axis("level k", low=0, high=len(scales) + 1)
    y = Axis("U_k" if scenario.definition.scaled else "F_k")
    return Chart("Equilibrium mean ± sd", x, y, tuple(series))


def _tail(scenario: Scenario) -> Iterator[Chart]:
    long_run = predict_long_run(scenario)
    if not (reach := long_run.wait_quantile(1 - _THINNEST)):
        return
    waits, classes = np.linspace(0, reach, CHART_POINTS), sorted(long_run.classes)
    drawn: dict[str, int | None] = {"all tasks": None}
    if len(classes) > 1 and not scenario.sizes and scenario.policy != "fifo":
        drawn |= {"busiest buffers": classes[0], "quietest buffers": classes[-1]}
    series = [
        Series(label, "line", waits, np.where(tail > _THINNEST / 2, tail, np.nan), colour=colour)
        for colour, (label, each) in enumerate(drawn.items(), 1)
        if (tail := long_run.wait_tail(waits, each)) is not None
    ]
    x = Axis("wait", low=0, time_unit=scenario.time_unit)
    y = Axis("share of tasks that wait longer", log=True, high=1)
    yield Chart("The predicted tail of the wait", x, y, tuple(series))
