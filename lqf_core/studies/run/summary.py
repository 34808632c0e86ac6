"""The usual table of `lqf run`: a row for each time and level, over all paths."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...charts.chart import Chart
from ...engine.parallel.batch import chunks, sample
from ...engine.parallel.pool import Job, run_jobs
from ...engine.parallel.tally import Moments
from ...engine.path import Tick
from ...results.report import LazyCharts, Report, Row
from ..shared.cautions import cautions
from ..shared.keeping_up import instability
from ..shared.setup import SIMULATED, distinct, number
from ..shared.study import Progress, Steps
from . import answer
from .charts import level_charts, queue_charts
from .flows import COLUMNS as FLOW_COLUMNS
from .flows import Flows, has_flows, sample_flows
from .plan import Plan

COLUMNS = (
    "t", "tau", "k", "F_mean", "F_sd", "F_se", "U_mean", "U_sd", "fluid", "centre", "band_lo",
    "band_hi", "coverage", "queue_mean", "queue_sd", "queue_se", "U_se",
)  # fmt: skip


@dataclass(frozen=True)
class _Tally:
    moments: Moments
    inside: Any  # [time, level]: the paths in the band
    flows: Flows | None

    def __add__(self, other: "_Tally") -> "_Tally":
        flows = self.flows and other.flows and self.flows + other.flows
        return _Tally(self.moments + other.moments, self.inside + other.inside, flows)


def summarise(plan: Plan) -> Steps:
    scenario, sampling, times = plan.scenario, plan.sampling, np.array(plan.fine_grid[0])
    levels = len(plan.scales)
    # The slack keeps a band of no width, as at time 0, from missing by a rounding error.
    low = plan.expected.low * scenario.n * (1 - 1e-12)
    high = plan.expected.high * scenario.n * (1 + 1e-12)

    def tally(part: range, tick: Tick) -> _Tally:
        if has_flows(scenario):
            counts, sums = sample_flows(scenario, sampling, part, times, levels, tick)
            flows = Flows.of(sums, plan.stride)
        else:
            counts = sample(scenario, sampling.seed, part, times, levels, sampling.engine, tick)
            flows = None
        shown = counts[:, :: plan.stride, :-1]
        return _Tally(Moments.of(counts), ((low <= shown) & (shown <= high)).sum(axis=0), flows)

    cells = len(times) * (levels + 1 + 20 * has_flows(scenario))
    everything = range(sampling.reps)
    parts = chunks(scenario, sampling.engine, everything, times[-1], cells, sampling.threads)
    jobs = (Job(len(part) / sampling.reps, partial(tally, part)) for part in parts)
    total: _Tally | None = None
    with closing(run_jobs(jobs, sampling.threads)) as results:
        for done, result in results:
            if result is not None:
                total = total + result if total else result
            yield Progress(done, partial(_report, plan, total))


def _report(plan: Plan, tally: _Tally | None) -> Report | None:
    if tally is None:
        return None
    scenario, reps, levels = plan.scenario, tally.moments.reps, len(plan.scales)
    rows = list(_rows(plan, tally))
    first_level = rows[::levels]
    unknown = bool("approx" in plan.asked and np.isnan(plan.expected.centre).all())
    warnings = distinct([*warnings_of(plan), *plan.expected.notes * unknown])
    report = Report(
        "run",
        plan.title(reps),
        plan.settings(reps),
        (*SIMULATED, *COLUMNS, *FLOW_COLUMNS * (tally.flows is not None)),
        (),
        rows,
        LazyCharts(partial(_charts, plan, tally)),
        plan.expected.notes,
        warnings=warnings,
        time_unit=scenario.time_unit,
    )
    if scenario.trace is not None:
        whole = _flows(plan, tally, -1, plan.horizon.t) | {"reps": reps}
        said = answer.of_replay(plan, first_level, whole)
    elif tally.flows or not plan.predicted or instability(scenario):
        said = answer.of_queues(plan, first_level)
    else:
        said = answer.against_theory(plan, first_level)
    lay_out = _by_level if _shows_levels(plan) else _by_time
    return lay_out(plan, replace(report, answer=said))


def warnings_of(plan: Plan) -> tuple[str, ...]:
    return distinct([instability(plan.scenario), *cautions(plan.scenario)])


def _shows_levels(plan: Plan) -> bool:
    if "levels" in plan.asked:
        return True
    by_tasks = has_flows(plan.scenario) or instability(plan.scenario)
    return plan.predicted and ("approx" in plan.asked or not by_tasks)


def _by_level(plan: Plan, report: Report) -> Report:
    scaled, band = plan.scenario.definition.scaled, plan.band
    clock = "tau" if plan.in_scaled_time else "t"
    measured = ("U_mean", "U_sd") if scaled else ("F_mean", "F_sd")
    centre = ("centre",) * (
        "approx" in plan.asked and band.approx not in ("diffusion", "meanfield")
    )
    brief = (clock, *measured, "fluid", *centre, "band_lo", "band_hi", "coverage", "loss")
    banded = bool(np.isfinite(plan.expected.low).any())
    return replace(
        report,
        brief=brief,
        headings={"fluid": plan.limit_name, "centre": band.approx},
        group="k",
        warnings=distinct([*report.warnings, *getattr(plan.expected, "warnings", ())]),
        footnotes=(f"The {plan.band_name} is for one path, not for the mean.",) * banded,
    )


def _by_time(plan: Plan, report: Report) -> Report:
    """For a system that is better described by its tasks than by its levels."""
    scenario = plan.scenario
    state = ("queue_mean", "queue_sd") if scenario.trace is None else ("arrival_rate", "held")
    predicted = "-k shows the levels beside their predicted curves and bands."
    footnotes = [predicted if plan.predicted else "No prediction follows this system in time."]
    if scenario.trace is not None:
        footnotes.append("A row is of the stretch that ends at its time.")
        footnotes.append("All paths have the same arrivals, so ± leaves out how those vary.")
    elif has_flows(scenario):
        footnotes.append("Waits and drops are of the stretch since the row above.")
    # A replay starts empty, and its columns are all of stretches.
    levels, start = len(plan.scales), scenario.trace is not None
    return replace(
        report,
        footnotes=tuple(footnotes),
        brief=("t", *state, "wait_mean", "loss"),
        shown=tuple(range(start * levels, plan.points * levels, levels)),
    )


def _flows(plan: Plan, tally: _Tally, stretch: int, duration: float) -> dict[str, Any]:
    assert tally.flows is not None
    return tally.flows.row(stretch, duration, plan)


def _rows(plan: Plan, tally: _Tally) -> Iterator[Row]:
    n, expected, moments = plan.scenario.n, plan.expected, tally.moments
    identity, coverage = plan.identity(moments.reps), tally.inside / moments.reps
    curves = np.stack([expected.fluid, expected.centre, expected.low, expected.high], axis=-1)
    flows = dict.fromkeys(FLOW_COLUMNS if tally.flows else ())
    for at, (t, tau) in enumerate(zip(*plan.grid, strict=True)):
        queue = moments.summary((at * plan.stride, -1), n)
        if at and tally.flows:
            flows = _flows(plan, tally, at - 1, plan.grid[0][1])
        for k, scale in enumerate(plan.scales.tolist()):
            level = moments.summary((at * plan.stride, k), n)
            scaled = (level.mean * scale, level.sd and level.sd * scale)
            predicted = [number(value * scale) for value in curves[at, k].tolist()]
            inside = None if predicted[-1] is None else float(coverage[at, k])
            error = level.se and level.se * scale
            values = (t, tau, k + 1, *level, *scaled, *predicted, inside, *queue, error)
            yield identity | dict(zip(COLUMNS, values, strict=True)) | flows


def _charts(plan: Plan, tally: _Tally) -> Iterator[Chart]:
    moments = tally.moments
    if _shows_levels(plan):
        means = moments.totals[:, :-1].astype(float) / (moments.reps * plan.scenario.n)
        label = f"mean of {moments.reps}" if moments.reps > 1 else "path"
        return level_charts(plan, {label: means})
    return queue_charts(plan, moments, tally.flows)
