"""`lqf run`: the simulated levels over time, beside their fluid limit and band."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ... import theory
from ...charts.chart import Chart, Series
from ...engine.parallel.batch import chunks, sample
from ...engine.parallel.pool import Job, run_jobs
from ...engine.parallel.tally import Moments
from ...engine.path import Tick
from ...errors import InputError
from ...model.options import check
from ...model.scenario import Scenario
from ...results.report import Lazy, LazyCharts, Report, Row
from ..shared.chart_parts import level_axis, time_axis
from ..shared.forecast import Band, Forecast, look_ahead
from ..shared.keeping_up import instability
from ..shared.setup import (
    CHART_POINTS,
    SIMULATED,
    Horizon,
    Sampling,
    distinct,
    level_scales,
    limit_rows,
    number,
)
from ..shared.study import Progress, Steps, Study
from .rows import EVENT_COLUMNS, PER_REP_COLUMNS, event_rows, per_rep_rows

COLUMNS = (
    "t", "tau", "k", "F_mean", "F_sd", "F_se", "U_mean", "U_sd", "fluid", "centre", "band_lo",
    "band_hi", "coverage", "queue_mean", "queue_sd", "queue_se",
)  # fmt: skip
_BRIEF: tuple[str, ...] = (
    "tau",
    "k",
    "U_mean",
    "U_sd",
    "fluid",
    "band_lo",
    "band_hi",
    "coverage",
    "queue_mean",
)
_PATHS_DRAWN = 5


def run(
    scenario: Scenario,
    *,
    t_end: float | None = None,
    tau_end: float | None = None,
    points: int | None = None,
    levels: int | None = None,
    reps: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    approx: str | None = None,
    confidence: float | None = None,
    engine: str | None = None,
    per_rep: bool = False,
    every_event: bool = False,
) -> Study:
    """Simulate `reps` paths (100), and summarise each level at `points` times (11).

    The band holds one path with chance `confidence`; it is not an interval for the mean.
    `per_rep` gives each path's values instead, and `every_event` the events of replication 0.
    """
    per_rep, every_event = check("per_rep", per_rep), check("every_event", every_event)
    if per_rep and every_event:
        raise InputError("--per-rep and --every-event are different tables. Give only one.")
    count = check("reps", reps, 100)
    plan = _Plan(
        scenario,
        Horizon.of(scenario, t_end, tau_end).within_reach(scenario),
        points=check("points", points, 11),
        stride=1 if points is not None else (CHART_POINTS - 1) // 10,
        scales=level_scales(scenario, levels),
        approx=check("approx", approx, theory.default_approx(scenario)),
        confidence=check("confidence", confidence, 0.95),
        sampling=Sampling.of(scenario, 1 if every_event else count, seed, threads, engine),
    )
    limit_rows(plan.points * len(plan.scales), "--points and --levels")
    if per_rep or every_event:
        return Study.of(lambda: plan.streamed_report(bool(per_rep)))
    return Study(plan.steps)


@dataclass(frozen=True)
class _Plan:
    scenario: Scenario
    horizon: Horizon
    points: int
    stride: int  # the default table has few rows, so its chart looks this much more often
    scales: np.ndarray
    approx: str
    confidence: float
    sampling: Sampling

    @cached_property
    def grid(self) -> tuple[list[float], list[float]]:
        return self.horizon.grid(self.points)

    @cached_property
    def fine_grid(self) -> tuple[list[float], list[float]]:
        return self.horizon.grid((self.points - 1) * self.stride + 1)

    @cached_property
    def expected(self) -> Forecast:
        return self._look_ahead(self.grid[0])

    @cached_property
    def finely_expected(self) -> Forecast:
        return self._look_ahead(self.fine_grid[0]) if self.stride > 1 else self.expected

    def _look_ahead(self, times: list[float]) -> Forecast:
        band = Band(self.approx, self.confidence)
        return look_ahead(self.scenario, band, np.array(times), len(self.scales))

    def steps(self) -> Steps:
        scenario, sampling, times = self.scenario, self.sampling, np.array(self.fine_grid[0])
        # The slack keeps a band of no width, as at time 0, from missing by a rounding error.
        low = self.expected.low * scenario.n * (1 - 1e-12)
        high = self.expected.high * scenario.n * (1 + 1e-12)

        def tally(part: range, tick: Tick) -> tuple[Moments, np.ndarray]:
            levels = len(self.scales)
            counts = sample(scenario, sampling.seed, part, times, levels, sampling.engine, tick)
            shown = counts[:, :: self.stride, :-1]
            return Moments.of(counts), ((low <= shown) & (shown <= high)).sum(axis=0)

        cells = len(times) * (len(self.scales) + 1)
        parts = chunks(
            scenario, sampling.engine, range(sampling.reps), times[-1], cells, sampling.threads
        )
        jobs = (Job(len(part) / sampling.reps, partial(tally, part)) for part in parts)
        moments, inside = Moments(), np.zeros(low.shape, np.int64)
        with closing(run_jobs(jobs, sampling.threads)) as results:
            for done, result in results:
                if result is not None:
                    moments, inside = moments + result[0], inside + result[1]
                yield Progress(done, partial(self._report, moments, inside))

    def _settings(self, reps: int) -> dict[str, Any]:
        own = {"points": self.points, "levels": len(self.scales), "approx": self.approx}
        shared = self.scenario.settings() | self.horizon.settings | self.sampling.settings()
        return shared | own | {"confidence": self.confidence, "reps": reps}

    def _title(self, reps: int) -> str:
        paths = f"{reps} replications" if reps > 1 else "replication 0"
        return f"{self.scenario.describe()}; {paths} of seed {self.sampling.seed}"

    def _identity(self, reps: int) -> dict[str, Any]:
        return self.scenario.identity() | {"reps": reps, "seed": self.sampling.seed}

    def _report(self, moments: Moments, inside: np.ndarray) -> Report | None:
        if not moments.reps:
            return None
        means = moments.totals[:, :-1].astype(float) / (moments.reps * self.scenario.n)
        label = f"mean of {moments.reps}" if moments.reps > 1 else "path"
        title, brief = self._title(moments.reps), _BRIEF
        if np.isfinite(self.expected.low).any():
            title += f"; {100 * self.confidence:.10g}% {self.approx} band for one path"
        else:
            brief = ("tau", "k", "U_mean", "U_sd", "fluid", "queue_mean", "queue_se")
        if self.approx != "diffusion" and brief is _BRIEF:
            brief = tuple("centre" if name == "fluid" else name for name in brief)
        if not self.scenario.definition.scaled:
            unscaled = {"tau": "t", "U_mean": "F_mean", "U_sd": "F_sd"}
            brief = tuple(unscaled.get(name, name) for name in brief)
        rows = list(self._rows(moments, inside / moments.reps))
        settings, charts = (
            self._settings(moments.reps),
            LazyCharts(partial(self._charts, {label: means})),
        )
        return Report(
            "run", title, settings, (*SIMULATED, *COLUMNS), brief, rows, charts, self.expected.notes
        )

    def _rows(self, moments: Moments, coverage: np.ndarray) -> Iterator[Row]:
        n, expected, identity = self.scenario.n, self.expected, self._identity(moments.reps)
        curves = np.stack([expected.fluid, expected.centre, expected.low, expected.high], axis=-1)
        for at, (t, tau) in enumerate(zip(*self.grid, strict=True)):
            queue = moments.summary((at * self.stride, -1), n)
            for k, scale in enumerate(self.scales.tolist()):
                level = moments.summary((at * self.stride, k), n)
                scaled = (level.mean * scale, level.sd and level.sd * scale)
                predicted = [number(value * scale) for value in curves[at, k].tolist()]
                inside = None if predicted[-1] is None else float(coverage[at, k])
                values = (t, tau, k + 1, *level, *scaled, *predicted, inside, *queue)
                yield identity | dict(zip(COLUMNS, values, strict=True))

    def _charts(self, curves: dict[str, np.ndarray]) -> tuple[Chart, ...]:
        expected, x, charts = self.finely_expected, self.fine_grid[1], []
        for k, scale in enumerate(self.scales):
            low, high = expected.low[:, k] * scale, expected.high[:, k] * scale
            band = f"{100 * self.confidence:.10g}% {self.approx} band"
            series = [Series(band, "band", x, low=low, high=high)] if np.isfinite(low).any() else []
            if np.isfinite(expected.fluid[:, k]).any():
                series.append(Series("fluid", "dashed", x, expected.fluid[:, k] * scale, colour=1))
            for at, (label, values) in enumerate(curves.items()):
                colour = at + 1 if at else 0
                series.append(Series(label, "line", x, values[:, k] * scale, colour=colour))
            axes = time_axis(self.scenario), level_axis(self.scenario, k + 1)
            charts.append(Chart(f"Level {k + 1}", *axes, tuple(series)))
        return tuple(charts)

    def streamed_report(self, per_rep: bool) -> Report:
        scenario, sampling = self.scenario, self.sampling
        identity = self._identity(sampling.reps)
        if per_rep:
            columns, flag = PER_REP_COLUMNS, "per_rep"
            rows = partial(per_rep_rows, scenario, sampling, self.grid, self.scales, identity)
            count = sampling.reps * self.points * len(self.scales)
        else:
            columns, flag = EVENT_COLUMNS, "every_event"
            rows = partial(event_rows, scenario, sampling, self.horizon.t, identity)
            count = max(1, round(scenario.event_rate * self.horizon.t))
        return Report(
            "run",
            self._title(sampling.reps),
            self._settings(sampling.reps) | {flag: True},
            (*SIMULATED, *columns),
            columns,
            Lazy(rows),
            LazyCharts(self._path_charts),
            distinct([instability(scenario)]),
            streamed=count,
        )

    def _path_charts(self) -> tuple[Chart, ...]:
        sampling = replace(self.sampling, reps=min(self.sampling.reps, _PATHS_DRAWN))
        rows = per_rep_rows(self.scenario, sampling, self.fine_grid, self.scales, {})
        paths = np.reshape([row["F"] for row in rows], (sampling.reps, -1, len(self.scales)))
        return self._charts({f"rep {rep}": path for rep, path in enumerate(paths)})
