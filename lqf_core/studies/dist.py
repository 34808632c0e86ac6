"""`lqf dist`: the simulated law of one level at one time, against each approximation."""

import math
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from .. import limits
from ..charts.chart import Axis, Chart, Series
from ..engine.parallel.batch import chunks
from ..engine.parallel.pool import Job, run_jobs
from ..engine.parallel.tally import Histogram
from ..model.options import check
from ..model.scenario import Scenario
from ..results.cells import counted
from ..results.report import Report
from ..results.store import Point
from ..theory import Prediction
from .shared.chart_parts import approximation_line
from .shared.keeping_up import instability
from .shared.scoring import COLUMNS, DEFAULT_REPS, forecasts, sample_histogram, score
from .shared.setup import SIMULATED, Horizon, Sampling, distinct
from .shared.study import Progress, Steps, Study

_BARS = 48


def dist(
    scenario: Scenario,
    *,
    t_end: float | None = None,
    tau_end: float | None = None,
    levels: int | None = None,
    reps: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    approx: str | None = None,
    engine: str | None = None,
    histogram: bool = False,
) -> Study:
    """The KS distance of each approximation from `reps` (5000) samples of F_k at the horizon.

    `levels` is the one level k to look at (1). `histogram` gives a row per count instead.
    """
    horizon = Horizon.of(scenario, t_end, tau_end).within_reach(scenario)
    level, approx = check("levels", levels, 1), check("approx", approx)
    per_count = check("histogram", histogram, False)
    sampling = Sampling.of(scenario, check("reps", reps, DEFAULT_REPS), seed, threads, engine)
    point = Point(scenario, horizon.t, level, sampling.engine)
    settings = scenario.settings() | horizon.settings | sampling.settings()
    settings |= {"levels": level, "approx": approx, "histogram": per_count}

    def report(tally: Histogram, found: list[Prediction], notes: tuple[str, ...]) -> Report | None:
        if not tally.reps:
            return None
        if per_count:
            columns = ("count", "F", "frequency", *(each.approx for each in found), "occurrences")
            brief, values = columns[:1] + columns[2:-1], _per_count(point, tally, found)
        else:
            columns, brief, values = COLUMNS, COLUMNS[2:10], score(point, tally, found)
        identity = scenario.identity() | {"reps": tally.reps, "seed": sampling.seed}
        return Report(
            "dist",
            f"{scenario.describe()}; F_{level} at t = {point.t:.4g}; "
            f"{counted(tally.reps, 'replication')} of seed {sampling.seed}",
            settings | {"reps": tally.reps},
            (*SIMULATED, *columns),
            brief,
            [identity | dict(zip(columns, row, strict=True)) for row in values],
            (histogram_chart(point, tally, found),),
            notes,
        )

    def steps() -> Steps:
        found = forecasts(point, approx)
        notes = distinct([instability(scenario), *(note for each in found for note in each.notes)])
        everything = range(sampling.reps)
        parts = chunks(scenario, point.engine, everything, point.t, level + 1, sampling.threads)
        task = partial(sample_histogram, point, sampling.seed)
        jobs = (Job(len(part) / sampling.reps, partial(task, part)) for part in parts)
        tally = Histogram()
        with closing(run_jobs(jobs, sampling.threads)) as results:
            for done, result in results:
                if result is not None:
                    tally += result
                yield Progress(done, partial(report, tally, found, notes))

    return Study(steps)


def _span(point: Point, tally: Histogram, found: list[Prediction], tail: float) -> range:
    """The counts that were seen, widened to where the last prediction (`best`) has its mass."""
    n = point.scenario.n
    ends: list[float] = [min(tally.frequencies), max(tally.frequencies)]
    ends += [
        float(edge[0, -1]) * n for edge in found[-1].band(1 - tail) if np.isfinite(edge[0, -1])
    ]
    return range(max(0, math.floor(min(ends))), min(n, math.ceil(max(ends))) + 1)


def _chances(point: Point, each: Prediction, below: np.ndarray, upto: np.ndarray) -> Any:
    """The chance of a count above `below` and at most `upto`; None where there is no law."""
    ends = each.cdf(0, point.level, np.stack([below, upto]))
    return None if ends is None else np.maximum(ends[1] - ends[0], 0)


def _per_count(point: Point, tally: Histogram, found: list[Prediction]) -> list[tuple[Any, ...]]:
    n, reps, span = point.scenario.n, tally.reps, _span(point, tally, found, 1e-4)
    if n <= 100:
        span = range(n + 1)
    counts = np.array(span) if len(span) <= limits.TABLE_ROWS else tally.arrays()[0]
    laws = [_chances(point, each, counts - 1, counts) for each in found]
    columns = [[None] * len(counts) if law is None else law.tolist() for law in laws]
    return [
        (count, count / n, tally.frequencies[count] / reps, *chances, tally.frequencies[count])
        for count, *chances in zip(counts.tolist(), *columns, strict=True)
    ]


def histogram_chart(point: Point, tally: Histogram, found: list[Prediction]) -> Chart:
    """Each bar holds the same number of counts, so that the lattice leaves no false pattern."""
    span = _span(point, tally, found, 1e-3)
    width = math.ceil(len(span) / _BARS)
    firsts = np.array(span[::width])
    counts, frequencies = tally.arrays()
    heights = np.bincount((counts - span.start) // width, frequencies, len(firsts)) / tally.reps
    x = (firsts + (width - 1) / 2) / point.scenario.n
    series = [Series("simulated", "bars", x, heights)]
    for each in found:
        chances = _chances(point, each, firsts - 1, firsts + width - 1)
        if chances is not None:
            series.append(approximation_line(each.approx, x, chances))
    name = f"F_{point.level}"
    title = f"{name} at t = {point.t:.4g}"
    return Chart(title, Axis(name), Axis("probability", low=0), tuple(series))
