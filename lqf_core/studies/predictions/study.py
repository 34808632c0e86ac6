"""`lqf theory`: what each approximation predicts, with no simulation."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...errors import Flag, InputError
from ...model.approximations import APPROXIMATIONS
from ...model.features import TIME_VARYING
from ...model.options import bad_value, check
from ...model.scenario import Scenario
from ...results.report import LazyTuple, Report, Row
from ...theory import Prediction, paper_rule
from ..shared.cautions import cautions
from ..shared.forecast import forecast
from ..shared.horizon import Horizon
from ..shared.keeping_up import instability
from ..shared.setup import IDENTITY, distinct, level_scales, limit_rows, number
from ..shared.study import Study, named
from . import charts, long_run, summary

COLUMNS = ("t", "tau", "k", "approx", "F_mean", "F_sd", "U_mean", "U_sd", "queue_mean", "method")


@named
def predictions(
    scenario: Scenario,
    *,
    t_end: float | None = None,
    tau_end: float | None = None,
    points: int | None = None,
    levels: int | None = None,
    approx: str | None = None,
    steady: bool = False,
    per_buffer: bool = False,
) -> Study:
    """Each level's mean and sd at `points` times (3); with `steady`, in equilibrium, with waits.

    `per_buffer` adds each buffer's long-run wait, where an exact result gives it.
    """
    per_buffer = check("per_buffer", per_buffer, False)
    approx, steady = check("approx", approx), check("steady", steady, False)
    names = (approx,) if approx else APPROXIMATIONS
    scales = level_scales(scenario, levels)
    settings = scenario.settings() | {"levels": len(scales), "approx": approx, "steady": steady}
    if per_buffer:
        if not steady:
            raise InputError("--per-buffer gives long-run waits. Add --steady.", "per_buffer")
        limit_rows(scenario.n, "--per-buffer")
        settings["per_buffer"] = True
    if steady:
        if varying := sorted(each.option for each in scenario.features & TIME_VARYING):
            advice = "A system that changes in time has no single equilibrium. Leave "
            raise bad_value(varying[0], scenario.given[varying[0]], advice, Flag("steady"), " out.")
        for name, value in (("t_end", t_end), ("tau_end", tau_end), ("points", points)):
            if value is not None:
                raise bad_value(
                    name, value, Flag("steady"), " has no times. Leave ", Flag(name), " out."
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
            f"{scenario.describe()}; equilibrium" if steady else scenario.describe(),
            settings,
            (*IDENTITY, *COLUMNS),
            (),
            list(_rows(scenario, found, times, taus, scales)),
            warnings=found[-1].warnings,
            file_notes=scenario.notes,
        )
        laid_out = summary.by_level(
            scenario, levels_report, found, bool(points or approx), not steady and horizon.in_tau
        )
        drawn = LazyTuple(
            lambda: (
                charts.in_equilibrium(scenario, found, scales, laid_out.group == "k")
                if steady
                else charts.over_time(scenario, names, horizon, scales)
            )
        )
        if steady:
            laid_out = long_run.with_waits(laid_out, scenario, bool(levels or approx), per_buffer)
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
