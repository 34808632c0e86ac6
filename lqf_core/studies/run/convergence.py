"""The paper's first theorem: `lqf run` for several n, whose paths close in on the fluid limit."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from ... import theory
from ...charts.chart import Chart, Series
from ...engine.choose import work_per_replication
from ...model.description import counted
from ...results.notation import half_width
from ...results.report import LazyTuple, Report, Row
from ..shared.chart_parts import chart_over_time, level_axis, size_label
from ..shared.forecast import forecast
from ..shared.setup import distinct, number
from ..shared.study import Progress, Steps
from .plan import RunPlan
from .summary import summary_report
from .tally import RunTally, simulate

_MOST_NOISE = math.sqrt(0.5)  # the relative sd of an rms whose terms all move together
_GAPS = ("rms_gap", "rms_gap_theory")
_ABOUT_GAP = "The gap is the root mean square of level 1 less its limit, over the whole run."


def converge(plans: Sequence[RunPlan]) -> Steps:
    """The steps of running each plan in turn. They are in order of n."""
    works = [work_per_replication(p.scenario, p.sampling.engine, p.horizon.t) for p in plans]
    tallies: dict[int, RunTally] = {}
    for at, plan in enumerate(plans):
        with closing(simulate(plan)) as steps:
            for done, tally in steps:
                if tally:
                    tallies[at] = tally
                share = (sum(works[:at]) + done * works[at]) / sum(works)
                yield Progress(share, partial(_report, plans, list(tallies.values())))


def _report(plans: Sequence[RunPlan], tallies: list[RunTally]) -> Report | None:
    """The rows of each n in turn. People see one for each: level 1 at the end."""
    runs = list(zip(plans, tallies, strict=False))
    rows: list[Row] = []
    shown, report = [], None
    for plan, tally in runs:
        report, gaps = summary_report(plan, tally), _gaps(plan, tally)
        assert report
        rows += [{**row, **gaps} for row in report.rows]
        shown.append(len(rows) - len(plan.scales))
    if report is None:
        return None
    ends, scenario, sampling = [rows[at] for at in shown], plan.scenario, plan.sampling
    d = f", d = {scenario.d_formula}" if scenario.definition.uses_d else ""
    level = "U_mean" if scenario.definition.scaled else "F_mean"
    queue = () if plan.predicted else ("queue_mean",)
    return replace(
        report,
        title=f"{scenario.describe(omit=('n', 'd'))}{d}; "
        f"{counted(sampling.reps, 'path')} for each n, seed {sampling.seed}",
        settings={
            **report.settings,
            "n": [each.scenario.n for each in plans],
            "d": scenario.given.get("d"),
            "p": scenario.given.get("p"),
        },
        columns=(*report.columns, *gaps),
        brief=("n", "d", plan.clock_column, level, "fluid", *gaps, *queue),
        rows=rows,
        shown=tuple(shown),
        group=None,
        charts=LazyTuple(partial(_charts, runs)),
        answer=_answer(plan, ends),
        warnings=distinct(warning for each, _ in runs for warning in each.warnings),
        headings={"fluid": plan.limit_name},
        footnotes=(_ABOUT_GAP,) if plan.predicted else (),
    )


def _gaps(plan: RunPlan, tally: RunTally) -> dict[str, float | None]:
    """The rms gap of level 1 to its limit, and the sd that the paper's theorem predicts for it."""
    moments, n, scale = tally.moments, plan.scenario.n, plan.scales[0]
    limit, totals = plan.finely_expected.fluid[:, 0], moments.totals[:, 0]
    variance = (moments.reps * moments.squares[:, 0] - totals**2) / (moments.reps * n) ** 2
    squares = (totals / (moments.reps * n) - limit) ** 2 + variance
    predicted = forecast(plan.scenario, "diffusion", plan.fine_grid[0], 1).sd[:, 0] ** 2
    gaps = (number(scale * math.sqrt(each.mean())) for each in (squares, predicted))
    return dict(zip(_GAPS, gaps, strict=True))


def _answer(plan: RunPlan, ends: list[Row]) -> str:
    if not all(row["rms_gap"] for row in ends):
        return "No limit is known for this system, so there is no gap to measure."
    if len(ends) == 1:
        return ""
    first, last = (
        f"{plan.words.value('rms_gap', row['rms_gap'])} at {size_label(row['n'])}"
        for row in (ends[0], ends[-1])
    )
    sizes, gaps, theorems = ([row[name] for row in ends] for name in ("n", *_GAPS))
    confidence = plan.band.confidence
    power, error = fitted_power(
        sizes, gaps, confidence, _gap_noise(plan) / math.sqrt(ends[-1]["reps"])
    )
    falls, rate = power < -error, f"n^{power:.2f} (±{max(error, 0.01):.2f})".replace("-", "−")
    if falls:
        said = f"The gap to the {plan.limit_name} falls from {first} to {last}, as {rate}."
    else:
        said = (
            f"The gap to the {plan.limit_name} goes from {first} to {last}, as {rate}, so these "
            "paths cannot tell that it falls."
        )
    if not all(theorems):
        return said
    predicted = f"n^{fitted_power(sizes, theorems, confidence)[0]:.2f}".replace("-", "−")
    said += f" The theorem's noise, √(d/n), goes as {predicted}."
    fixed = " With d fixed, a gap of order 1/d stays at any n."
    return said + fixed if ends[0]["d"] == ends[-1]["d"] else said


def _gap_noise(plan: RunPlan) -> float:
    """The relative sd of one path's rms gap, if that is a Gaussian process like Z."""
    times = np.linspace(0, plan.horizon.t, 41)
    try:
        covariance = theory.z_covariance(plan.scenario, times)
    except theory.Unavailable:
        return _MOST_NOISE
    return _MOST_NOISE * math.sqrt(np.mean(covariance**2)) / covariance.diagonal().mean()


def fitted_power(
    sizes: Sequence[float], gaps: Sequence[float], confidence: float, noise: float = _MOST_NOISE
) -> tuple[float, float]:
    """The least-squares slope of gaps against n on log scales, and its interval's half-width.

    `noise` is the relative standard error of each gap.
    """
    x = np.log(sizes) - np.log(sizes).mean()
    return float(x @ np.log(gaps) / (x @ x)), half_width(noise / math.sqrt(x @ x), confidence, None)


def _charts(runs: list[tuple[RunPlan, RunTally]]) -> list[Chart]:
    """The first path of each n, on the clock of the largest, and that one's limit on top."""
    last = runs[-1][0]
    times, series = last.fine_grid[0], []
    for colour, (plan, tally) in enumerate(runs):
        n = plan.scenario.n
        path = tally.first_path / n * plan.scales[0]
        series.append(Series(size_label(n), "line", times, path, colour=colour % 6))
    if np.isfinite(limit := last.finely_expected.fluid[:, 0] * last.scales[0]).any():
        series.append(Series(last.limit_name, "dashed", times, limit, colour=6))
    y = level_axis(last.scenario, 1)
    return [chart_over_time("A path for each n", last.scenario, last.horizon, y, series)]
