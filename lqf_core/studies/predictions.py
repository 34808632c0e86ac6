"""`lqf theory`: what each approximation predicts, with no simulation."""

import math
from collections.abc import Iterator

import numpy as np

from ..charts.chart import Axis, Chart, Series
from ..model.approximations import APPROXIMATIONS
from ..model.options import OPTIONS, bad_value, check
from ..model.scenario import Scenario
from ..results.report import LazyCharts, Report, Row
from ..theory import Prediction, paper_rule
from .shared.chart_parts import approximation_colour, approximation_line, level_axis, time_axis
from .shared.forecast import forecast
from .shared.keeping_up import instability
from .shared.setup import (
    CHART_POINTS,
    IDENTITY,
    Horizon,
    distinct,
    level_scales,
    limit_rows,
    number,
)
from .shared.study import Study

COLUMNS = ("t", "tau", "k", "approx", "F_mean", "F_sd", "U_mean", "U_sd", "queue_mean", "method")


def predictions(
    scenario: Scenario,
    *,
    t_end: float | None = None,
    tau_end: float | None = None,
    points: int | None = None,
    levels: int | None = None,
    approx: str | None = None,
    steady: bool = False,
) -> Study:
    """Each level's mean and sd at `points` times (3), or with `steady` in equilibrium."""
    approx, steady = check("approx", approx), check("steady", steady, False)
    names = (approx,) if approx else APPROXIMATIONS
    scales = level_scales(scenario, levels)
    settings = scenario.settings() | {"levels": len(scales), "approx": approx, "steady": steady}
    if steady:
        for name, value in (("t_end", t_end), ("tau_end", tau_end), ("points", points)):
            if value is not None:
                raise bad_value(
                    name, value, f"--steady has no times. Leave {OPTIONS[name].flag} out."
                )
        times = taus = [math.inf]
    else:
        horizon, count = Horizon.of(scenario, t_end, tau_end), check("points", points, 3)
        limit_rows(count * len(scales) * len(names), "--points and --levels")
        times, taus = horizon.grid(count)
        settings |= horizon.settings | {"points": count}

    def report() -> Report:
        found = [forecast(scenario, name, times, len(scales)) for name in names]
        notes = [instability(scenario), *(note for each in found for note in each.notes)]
        if steady and scenario.definition.scaled and scenario.markov and "modified" in names:
            mu, sigma, holds = paper_rule(scenario)
            verdict = "holds" if holds else "fails"
            notes.append(f"The paper's rule for modified {verdict}: μ = {mu:.3g}, σ = {sigma:.3g}.")
        brief = COLUMNS[2 * steady : -1]
        if not scenario.definition.scaled:
            brief = tuple(name for name in brief if name not in ("tau", "U_mean", "U_sd"))
        return Report(
            "theory",
            scenario.describe() + "; equilibrium" * steady,
            settings,
            (*IDENTITY, *COLUMNS),
            brief,
            list(_rows(scenario, found, times, taus, scales)),
            LazyCharts(
                lambda: (
                    [_equilibrium_chart(scenario, found, scales)]
                    if steady
                    else _time_charts(scenario, names, horizon, scales)
                )
            ),
            distinct(notes),
        )

    return Study.of(report)


def _rows(
    scenario: Scenario,
    found: list[Prediction],
    times: list[float],
    taus: list[float],
    scales: np.ndarray,
) -> Iterator[Row]:
    identity = scenario.identity()
    for at, (t, tau) in enumerate(zip(times, taus, strict=True)):
        for k, scale in enumerate(scales.tolist()):
            for each in found:
                mean, sd = float(each.mean[at, k]), float(each.sd[at, k])
                numbers = map(number, (mean, sd, mean * scale, sd * scale, each.queue[at]))
                method = each.methods[k] or None
                values = (number(t), number(tau), k + 1, each.approx, *numbers, method)
                yield identity | dict(zip(COLUMNS, values, strict=True))


def _time_charts(
    scenario: Scenario, names: tuple[str, ...], horizon: Horizon, scales: np.ndarray
) -> Iterator[Chart]:
    times, taus = horizon.grid(CHART_POINTS)
    found = [forecast(scenario, name, times, len(scales)) for name in names]
    for k, scale in enumerate(scales):
        series = tuple(
            approximation_line(each.approx, taus, each.mean[:, k] * scale)
            for each in found
            if np.isfinite(each.mean[:, k]).any()
        )
        yield Chart(
            f"Mean of level {k + 1}", time_axis(scenario), level_axis(scenario, k + 1), series
        )


def _equilibrium_chart(scenario: Scenario, found: list[Prediction], scales: np.ndarray) -> Chart:
    levels = np.arange(1, len(scales) + 1)
    usable = [each for each in found if np.isfinite(each.mean).any()]
    series = []
    for at, each in enumerate(usable):
        mean, sd = each.mean[0] * scales, each.sd[0] * scales
        beside = levels + 0.08 * (at - (len(usable) - 1) / 2)
        colour = approximation_colour(each.approx)
        series.append(
            Series(each.approx, "points", beside, mean, mean - sd, mean + sd, colour=colour)
        )
    x = Axis("level k", low=0.5, high=len(scales) + 0.5)
    y = Axis("U_k" if scenario.definition.scaled else "F_k")
    return Chart("Equilibrium mean ± sd", x, y, tuple(series))
