"""The usual table of `lqf run`: a row for each time and level, over all paths."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ... import theory
from ...charts.chart import Chart
from ...results.columns import in_seconds, with_twins
from ...results.report import LazyTuple, Report, Row
from ..shared.keeping_up import instability
from ..shared.setup import SIMULATED, distinct, number
from ..shared.study import Progress, Steps
from . import answer, flows, noise
from .charts import level_charts, queue_charts
from .plan import RunPlan
from .tally import RunTally, simulate

_COLUMNS = (
    "t", "tau", "k", "F_mean", "F_sd", "F_se", "U_mean", "U_sd", "fluid", "centre", "band_lo",
    "band_hi", "coverage", "queue_mean", "queue_sd", "queue_se", "U_se",
)  # fmt: skip
_NOW = ("lam_now", "d_now")


def summarise(plan: RunPlan) -> Steps:
    with closing(simulate(plan)) as steps:
        for done, tally in steps:
            yield Progress(done, partial(summary_report, plan, tally))


def summary_report(plan: RunPlan, tally: RunTally | None) -> Report | None:
    if tally is None:
        return None
    scenario, reps = plan.scenario, tally.moments.reps
    rows = list(_rows(plan, tally))
    first_level = rows[:: len(plan.scales)]
    if scenario.trace is not None:
        assert tally.flows
        whole = tally.flows.row(-1, plan.horizon.t, plan) | {"reps": reps}
        said = answer.of_replay(plan, first_level, whole)
    elif _is_about_tasks(plan) or not plan.predicted:
        said = answer.of_queues(plan, first_level)
    else:
        said = answer.against_theory(plan, first_level)
    declined = plan.approx_given and np.isnan(plan.expected.centre).all()
    found = noise.autocorrelation(plan, tally)
    correlations = [each._asdict() for each in found]
    report = Report(
        "run",
        plan.title(reps),
        plan.settings(reps),
        _columns(plan, rows[0]),
        (),
        [in_seconds(row, scenario.time_unit) for row in rows],
        LazyTuple(partial(_charts, plan, tally)),
        distinct([*plan.today.notes, *plan.expected.notes, noise.in_words(found)]),
        answer=said,
        warnings=distinct([*plan.warnings, *(plan.expected.notes if declined else ())]),
        time_unit=scenario.time_unit,
        file_notes=scenario.notes,
        facts={"z": {"autocorrelation": correlations}} if correlations else plan.today.facts,
    )
    return _by_level(plan, report) if _shows_levels(plan) else _by_time(plan, report)


def _columns(plan: RunPlan, row: Row) -> tuple[str, ...]:
    """The row's columns, with their twins in real units. Those of a release keep their places."""
    first = (*SIMULATED, *(name for name in (*_COLUMNS, *flows.COLUMNS) if name in row))
    later = tuple(name for name in row if name not in first)
    return (*with_twins(first), *with_twins(later)) if plan.scenario.time_unit else first + later


def _is_about_tasks(plan: RunPlan) -> bool:
    """Whether waits, drops or a queue that never settles say more than the levels do."""
    return flows.has_flows(plan.scenario) or (bool(instability(plan.scenario)) and not plan.varies)


def _shows_levels(plan: RunPlan) -> bool:
    predicted = plan.predicted and (plan.approx_given or not _is_about_tasks(plan))
    return plan.levels_given or predicted


def _by_level(plan: RunPlan, report: Report) -> Report:
    measured = ("U_mean", "U_sd") if plan.scenario.definition.scaled else ("F_mean", "F_sd")
    curves = ["fluid"]
    if plan.approx_given and plan.band.approx not in ("diffusion", "meanfield"):
        curves.append("centre")
    footnotes = []
    if np.isfinite(plan.expected.low).any():
        footnotes.append(f"The {plan.band_name} is for one path, not for the mean.")
    if plan.varies and np.isfinite(plan.diffusion.sd).any():
        footnotes.append(theory.UNPROVED)
    band = "band_lo", "band_hi", "coverage"
    return replace(
        report,
        brief=(plan.clock_column, *_NOW, *measured, *curves, *band, "loss"),
        headings={"fluid": plan.limit_name, "centre": plan.band.approx},
        group="k",
        warnings=distinct([*report.warnings, *plan.expected.warnings]),
        footnotes=tuple(footnotes),
    )


def _by_time(plan: RunPlan, report: Report) -> Report:
    """The layout for a system that is better described by its tasks than by its levels."""
    replayed = plan.scenario.trace is not None
    state = ("arrival_rate", "held") if replayed else ("queue_mean", "queue_sd")
    predicted = "-k shows the levels beside their predicted curves and bands."
    footnotes = [predicted if plan.predicted else "No prediction follows this system in time."]
    if replayed:
        footnotes.append("A row is of the stretch up to its time, and the waits that end in it.")
        if plan.sampling.reps > 1:
            footnotes.append("All paths have the same arrivals, so ± leaves out how those vary.")
    elif flows.has_flows(plan.scenario):
        footnotes.append("Waits and drops are of the stretch since the row above.")
    # A replay starts empty, and its columns are all of stretches.
    levels = len(plan.scales)
    return replace(
        report,
        footnotes=tuple(footnotes),
        brief=(plan.clock_column, *_NOW, *state, "wait_mean", "wait_p99", "loss"),
        shown=tuple(range(levels if replayed else 0, plan.points * levels, levels)),
    )


def _rows(plan: RunPlan, tally: RunTally) -> Iterator[Row]:
    n, expected, moments = plan.scenario.n, plan.expected, tally.moments
    identity, coverage = plan.identity(moments.reps), tally.inside / moments.reps
    curves = np.stack([expected.fluid, expected.centre, expected.low, expected.high], axis=-1)
    stretch = dict.fromkeys((*flows.COLUMNS, *flows.P99) if tally.flows else ())
    for at, (t, tau) in enumerate(zip(*plan.grid, strict=True)):
        queue, now = moments.summary((at * plan.stride, -1), n), _now(plan, t)
        if at and tally.flows:
            stretch = tally.flows.row(at - 1, plan.grid[0][1], plan)
        for k, scale in enumerate(plan.scales.tolist()):
            level = moments.summary((at * plan.stride, k), n)
            mean, sd, error = (None if each is None else each * scale for each in level)
            predicted = [number(value * scale) for value in curves[at, k].tolist()]
            inside = None if predicted[-1] is None else float(coverage[at, k])
            values = (t, tau, k + 1, *level, mean, sd, *predicted, inside, *queue, error)
            z = dict.fromkeys(noise.COLUMNS) if k else noise.z_cells(plan, at, level)
            yield identity | dict(zip(_COLUMNS, values, strict=True)) | stretch | z | now


def _now(plan: RunPlan, t: float) -> dict[str, Any]:
    """The cells that say what holds at model time `t`: the load and d, or the log's clock."""
    scenario = plan.scenario
    if plan.varies:
        d = scenario.d_at(t) if scenario.definition.uses_d else None
        return {"lam_now": scenario.lam_at(t), "d_now": d}
    if plan.clock_column == "clock":
        assert scenario.trace
        return {"clock": scenario.trace.clock(t * (scenario.time_unit or 1))}
    return {}


def _charts(plan: RunPlan, tally: RunTally) -> Iterator[Chart]:
    moments = tally.moments
    if _shows_levels(plan):
        means = moments.totals[:, :-1].astype(float) / (moments.reps * plan.scenario.n)
        label = f"mean of {moments.reps} paths" if moments.reps > 1 else "path"
        return level_charts(plan, {label: means})
    return queue_charts(plan, moments, tally.flows)
