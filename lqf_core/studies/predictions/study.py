"""`lqf theory`: what each approximation predicts, with no simulation."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model.approximations import APPROXIMATIONS
from ...model.options import OPTIONS, bad_value, check
from ...model.scenario import Scenario
from ...results.report import LazyCharts, Report, Row
from ...theory import Prediction, paper_rule
from ..shared.cautions import cautions
from ..shared.forecast import forecast
from ..shared.keeping_up import instability
from ..shared.setup import IDENTITY, Horizon, distinct, level_scales, limit_rows, number
from ..shared.study import Study
from . import charts, summary, waits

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
    """Each level's mean and sd at `points` times (3); with `steady`, in equilibrium, with waits."""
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
        levels_report = Report(
            "theory",
            scenario.describe() + "; equilibrium" * steady,
            settings,
            (*IDENTITY, *COLUMNS),
            (),
            list(_rows(scenario, found, times, taus, scales)),
            warnings=found[-1].warnings,
        )
        laid_out = summary.by_level(
            scenario, levels_report, found, every_time=bool(points or approx)
        )
        drawn = LazyCharts(
            lambda: (
                charts.in_equilibrium(scenario, found, scales, laid_out.group == "k")
                if steady
                else charts.over_time(scenario, names, horizon, scales)
            )
        )
        if steady:
            laid_out = waits.added_to(laid_out, scenario, bool(levels or approx))
            if any(each.approx == "modified" and each.laws[0] for each in found):
                laid_out = replace(laid_out, notes=(*laid_out.notes, _papers_rule(scenario)))
        warnings = distinct([instability(scenario), *cautions(scenario), *laid_out.warnings])
        return replace(laid_out, charts=drawn, warnings=warnings, time_unit=scenario.time_unit)

    return Study.of(report)


def _papers_rule(scenario: Scenario) -> str:
    mu, sigma, holds = paper_rule(scenario)
    verdict = "holds" if holds else "fails"
    return f"The paper's rule for modified {verdict}: μ = {mu:.3g}, σ = {sigma:.3g}."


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
