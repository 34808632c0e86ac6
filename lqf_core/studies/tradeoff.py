"""`lqf tradeoff`: what a larger d gains in queue length, and costs in measured CPU time."""

import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import groupby

import numpy as np

from ..charts.chart import Axis, Chart, Series
from ..engine.choose import choose_engine, work_per_replication
from ..engine.parallel.batch import chunks
from ..engine.parallel.pool import Job, run_jobs
from ..engine.parallel.tally import Moments
from ..engine.path import Tick, part_of
from ..errors import InputError
from ..model.options import bad_value, check, check_list
from ..model.scenario import Scenario
from ..results.cells import counted
from ..results.report import Report, Row
from .shared.forecast import forecast_queue
from .shared.keeping_up import instability
from .shared.setup import SIMULATED, Horizon, Listed, Sampling, distinct, typed_samples
from .shared.study import Progress, Steps, Study

COLUMNS = (
    "queue_mean",
    "queue_se",
    "queue_theory",
    "cpu_per_buffer",
    "cpu_iqr",
    "queue_fluid",
    "t",
)
DEFAULT_D = (2, 4, 10, 15, 20, 25)
_ROUNDS = 15
_MOST_POINTS = 1000


def tradeoff(
    scenario: Scenario,
    *,
    n: Listed = None,
    d: Listed = None,
    t_end: float | None = None,
    tau_end: float | None = None,
    reps: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    approx: str | None = None,
) -> Study:
    """The mean queue at the horizon and the CPU time of the `buffers` engine, for each n and d.

    CPU time is that of the simulating thread, in seconds per replication and buffer. The points
    take turns over several rounds, so that a busy spell hits all alike; the median is reported.
    """
    if not scenario.definition.uses_d:
        raise bad_value("policy", scenario.policy, "It has no d to vary. Use lqf-d or jsq-d.")
    sizes = [scenario.n] if n is None else check_list("n", n)
    samples = list(DEFAULT_D) if d is None else check_list("d", d)
    if len(sizes) * len(samples) > _MOST_POINTS:
        raise InputError(f"-n and -d make too many points to time. Use at most {_MOST_POINTS}.")
    grid = list(
        dict.fromkeys(scenario.replace(n=size, d=each) for size in sizes for each in samples)
    )
    if t_end is None and tau_end is None:
        t_end = float(f"{max(Horizon.of(each).t for each in grid):.2g}")
    approx, count = check("approx", approx, "best"), check("reps", reps, 300)
    horizons = [Horizon.of(each, t_end, tau_end).within_reach(each) for each in grid]
    choose_engine(max(grid, key=lambda each: each.d), "buffers")
    largest = max(grid, key=lambda each: each.n)
    sampling = Sampling.of(largest, count, seed, threads, "buffers")
    settings = scenario.settings() | {
        "n": sizes,
        "d": typed_samples(samples),
        **horizons[0].settings,
    }
    settings |= {"reps": count, "seed": sampling.seed, "approx": approx}
    when = f"at t = {horizons[0].t:.4g}" if tau_end is None else f"at τ = {tau_end}"
    title = f"{scenario.describe(omit=('n', 'd'))}; {when}; "
    title += f"{counted(count, 'replication')} of seed {sampling.seed}"

    def steps() -> Steps:
        points = [_Point(each, h.t, approx) for each, h in zip(grid, horizons, strict=True)]
        total = count * sum(point.work for point in points)

        def jobs() -> Iterator[Job[tuple[_Point, Moments, float]]]:
            rounds = min(count, _ROUNDS)
            for turn in range(rounds):
                part = range(count * turn // rounds, count * (turn + 1) // rounds)
                for point in points[:: -1 if turn % 2 else 1]:
                    weight = len(part) * point.work / total
                    yield Job(weight, partial(_time, point, sampling.seed, part))

        def report() -> Report | None:
            rows = [point.row(sampling.seed) for point in points if point.seconds]
            if not rows:
                return None
            notes = [point.instability for point in points]
            if tau_end is not None:
                notes.append(
                    "With --tau-end a larger d runs for less time t, and so less CPU time."
                )
            brief, charts = ("n", "d", *COLUMNS[:5]), tradeoff_charts(rows, approx)
            columns = (*SIMULATED, *COLUMNS)
            return Report(
                "tradeoff", title, settings, columns, brief, rows, charts, distinct(notes)
            )

        with closing(run_jobs(jobs(), sampling.threads)) as results:
            for done, result in results:
                if result is not None:
                    point, tasks, seconds = result
                    point.tasks += tasks
                    point.seconds.append(seconds / tasks.reps / point.scenario.n)
                yield Progress(done, report)

    return Study(steps)


@dataclass
class _Point:
    scenario: Scenario
    t: float
    approx: str
    tasks: Moments = field(default_factory=Moments)
    seconds: list[float] = field(default_factory=list)

    @property
    def work(self) -> float:
        return work_per_replication(self.scenario, "buffers", self.t)

    @cached_property
    def instability(self) -> str | None:
        reason = instability(self.scenario)
        return reason and f"n = {self.scenario.n}, d = {self.scenario.d}: {reason}"

    @cached_property
    def predicted(self) -> tuple[float | None, ...]:
        return tuple(forecast_queue(self.scenario, a, self.t) for a in (self.approx, "diffusion"))

    def row(self, seed: int) -> Row:
        queue = self.tasks.summary(0, self.scenario.n)
        lower, median, upper = np.percentile(self.seconds, (25, 50, 75)).tolist()
        spread = upper - lower if len(self.seconds) > 1 else None
        values = queue.mean, queue.se, self.predicted[0], median, spread, self.predicted[1], self.t
        simulated = self.scenario.identity() | {"reps": self.tasks.reps, "seed": seed}
        return simulated | dict(zip(COLUMNS, values, strict=True))


def _time(point: _Point, seed: int, part: range, tick: Tick) -> tuple[_Point, Moments, float]:
    from ..engine.buffers.path import BuffersPath

    tasks, seconds = Moments(), 0.0
    for piece in chunks(point.scenario, "buffers", part, point.t, cells=1):
        path = BuffersPath(point.scenario, seed, piece.start)
        out = np.zeros((len(piece), 1, 1), np.int64)
        path.compile()
        watched = part_of(tick, piece.start - part.start, len(piece), len(part))
        began = time.thread_time()
        path.replicate(np.array([point.t]), out, watched)
        seconds += time.thread_time() - began
        tasks += Moments.of(out[:, 0])
    return point, tasks, seconds


def cost_line(rows: list[Row]) -> tuple[float, float, float]:
    """The least-squares slope and intercept of CPU time against d, and the fit's R²."""
    d, cpu = _column(rows, "d"), _column(rows, "cpu_per_buffer")
    slope, intercept = np.polyfit(d, cpu, 1)
    return slope, intercept, np.corrcoef(d, cpu)[0, 1] ** 2


def _column(rows: list[Row], name: str) -> np.ndarray:
    return np.array([row[name] for row in rows], float)


def tradeoff_charts(rows: list[Row], approx: str) -> tuple[Chart, Chart]:
    queues: list[Series] = []
    costs: list[Series] = []
    ordered = sorted(rows, key=lambda row: (row["n"], row["d"]))
    groups = [list(group) for _, group in groupby(ordered, lambda row: row["n"])]
    for colour, group in enumerate(groups):
        label, first = f"n = {group[0]['n']}", colour == 0
        d, queue, cpu = (_column(group, name) for name in ("d", "queue_mean", "cpu_per_buffer"))
        error, spread = 2 * _column(group, "queue_se"), _column(group, "cpu_iqr") / 2
        if group[0]["queue_theory"] is not None:
            predicted = _column(group, "queue_theory")
            queues.append(Series(approx * first, "line", d, predicted, colour=colour))
        queues.append(
            Series(label, "points", d, queue, queue - error, queue + error, colour=colour)
        )
        if len(group) > 1:
            slope, intercept, _ = cost_line(group)
            fit = (intercept + slope * d) * 1e6
            costs.append(Series("fitted line" * first, "dashed", d, fit, colour=colour))
        bars = (cpu - spread) * 1e6, (cpu + spread) * 1e6
        costs.append(Series(label, "points", d, cpu * 1e6, *bars, colour=colour))
    if rows[0]["queue_fluid"] is not None:
        by_d = sorted(rows, key=lambda row: row["d"])
        fluid = _column(by_d, "d"), _column(by_d, "queue_fluid")
        queues.insert(0, Series("fluid, about 1/d", "dashed", *fluid, colour=len(groups)))
    return (
        Chart("Queue", Axis("d"), Axis("tasks per buffer", low=0), tuple(queues)),
        Chart("CPU time", Axis("d"), Axis("μs per buffer", low=0), tuple(costs)),
    )
