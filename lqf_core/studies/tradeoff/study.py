"""`lqf tradeoff`: what a larger d gains in queue length, and costs in measured CPU time."""

import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ...engine.choose import choose_engine, work_per_replication
from ...engine.parallel.batch import chunks
from ...engine.parallel.pool import Job, run_jobs
from ...engine.parallel.tally import Moments
from ...engine.path import Tick, part_of
from ...errors import InputError, series
from ...model.description import counted
from ...model.features import MARKOV, Feature, Support
from ...model.options import bad_value, check, check_list
from ...model.policies import POLICIES
from ...model.scenario import Scenario
from ...model.units import Duration
from ...results.columns import in_seconds
from ...results.report import Report, Row
from ...results.words import Words
from ..shared.cautions import cautions
from ..shared.forecast import forecast_queue
from ..shared.horizon import Horizon
from ..shared.keeping_up import instability
from ..shared.setup import SIMULATED, Listed, Sampling, distinct, typed_samples
from ..shared.study import Progress, Steps, Study, named
from .answer import answer
from .charts import tradeoff_charts
from .cost import ROUNDS, by_size, fit_cost

BRIEF = ("n", "d", "queue_mean", "queue_se", "queue_theory", "cpu_per_buffer", "cpu_iqr")
_COLUMNS = (*BRIEF[2:], "queue_fluid", "t")
_COST_COLUMNS = ("cpu_fixed", "cpu_per_read")
DEFAULT_D = (2, 4, 10, 15, 20, 25)
_MOST_POINTS = 1000
_TIMED = (MARKOV - {Feature.READS_ALL}) | {
    Feature.UNEVEN_RATES, Feature.GENERAL_SERVICE, Feature.SIZES, Feature.RANK_BY_AGE,
    Feature.SCORE, Feature.WEIGHTS, Feature.BATCH, Feature.STALE, Feature.MEMORY,
}  # fmt: skip
SUPPORT = Support(
    "lqf tradeoff",
    _TIMED,
    "It times the paper's server under steady Poisson arrivals. Workers pay for reading in their "
    "waits instead: to weigh d for them, or on a trace, use lqf advise.",
)
_SHORTER = "With --tau-end a larger d runs for less time t, and so less CPU time."
_DROPS = "Dropping tasks shortens a queue too. lqf compare and lqf advise count the drops."


@named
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
        sampling_policies = series((name for name in POLICIES if POLICIES[name].uses_d), "or")
        raise bad_value("policy", scenario.policy, f"It has no d to vary. Use {sampling_policies}.")
    SUPPORT.require(scenario)
    sizes = [scenario.n] if n is None else check_list("n", n)
    samples = list(DEFAULT_D) if d is None else check_list("d", d)
    if len(sizes) * len(samples) > _MOST_POINTS:
        raise InputError(f"-n and -d make too many points to time. Use at most {_MOST_POINTS}.")
    grid = list(
        dict.fromkeys(scenario.replace(n=size, d=each) for size in sizes for each in samples)
    )
    words = Words(scenario.time_unit)
    end: object = t_end
    if t_end is None and tau_end is None:
        longest = max(Horizon.of(each).t * (each.time_unit or 1) for each in grid)
        end = Duration(float(f"{longest:.2g}")) if scenario.time_unit else float(f"{longest:.2g}")
    approx, count = check("approx", approx, "best"), check("reps", reps, 300)
    horizons = [Horizon.of(each, end, tau_end).within_reach(each) for each in grid]
    choose_engine(max(grid, key=lambda each: each.d), "buffers")
    largest = max(grid, key=lambda each: each.n)
    sampling = Sampling.of(largest, count, seed, threads, "buffers")
    settings = scenario.settings() | {
        "n": sizes,
        "d": typed_samples(samples),
        **horizons[0].settings,
    }
    settings |= {"reps": count, "seed": sampling.seed, "approx": approx}
    when = f"at {words.time(horizons[0].t)}" if tau_end is None else f"at τ = {tau_end}"
    title = f"{scenario.describe(omit=('n', 'd'))}; {when}; "
    title += f"{counted(count, 'path')}, seed {sampling.seed}"

    def steps() -> Steps:
        points = [_Point(each, h.t, approx) for each, h in zip(grid, horizons, strict=True)]
        total = count * sum(point.work for point in points)

        def jobs() -> Iterator[Job[tuple[_Point, Moments, float]]]:
            rounds = min(count, ROUNDS)
            for turn in range(rounds):
                part = range(count * turn // rounds, count * (turn + 1) // rounds)
                for point in reversed(points) if turn % 2 else points:
                    weight = len(part) * point.work / total
                    yield Job(weight, partial(_time, point, sampling.seed, part))

        def report() -> Report | None:
            rows = _with_costs([point.row(sampling.seed) for point in points if point.seconds])
            if not rows:
                return None
            warnings = [*(point.instability for point in points), *cautions(scenario)]
            if tau_end is not None:
                warnings.append(_SHORTER)
            if scenario.limit:
                warnings.append(_DROPS)
            twins = ["t_s"] if scenario.time_unit else []
            return Report(
                "tradeoff",
                title,
                settings,
                (*SIMULATED, *_COLUMNS, *twins, "decisions", *_COST_COLUMNS),
                BRIEF,
                rows,
                tradeoff_charts(rows, approx),
                answer=answer(rows, words),
                warnings=distinct(warnings),
                time_unit=scenario.time_unit,
                file_notes=scenario.notes,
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
        return f"n = {self.scenario.n}, d = {self.scenario.d}: {reason}" if reason else None

    @cached_property
    def predicted(self) -> tuple[float | None, ...]:
        return tuple(forecast_queue(self.scenario, a, self.t) for a in (self.approx, "diffusion"))

    def row(self, seed: int) -> Row:
        queue = self.tasks.summary(0, self.scenario.n)
        lower, median, upper = np.percentile(self.seconds, (25, 50, 75)).tolist()
        spread = upper - lower if len(self.seconds) > 1 else None
        chosen, fluid = self.predicted
        # Where buffers have their own servers, it is the arrivals that decide.
        decisions = self.t * (self.scenario.lam if self.scenario.definition.own_servers else 1)
        values = queue.mean, queue.se, chosen, median, spread, fluid, self.t
        simulated = self.scenario.identity() | {"reps": self.tasks.reps, "seed": seed}
        # Each n has its own unit of time.
        row = simulated | dict(zip(_COLUMNS, values, strict=True)) | {"decisions": decisions}
        return in_seconds(row, self.scenario.time_unit)


def _with_costs(rows: list[Row]) -> list[Row]:
    """The rows, each with the costs that are fitted to its n."""
    costs = {own[0]["n"]: fit_cost(own) or (None, None) for own in by_size(rows)}
    return [{**row, **dict(zip(_COST_COLUMNS, costs[row["n"]], strict=False))} for row in rows]


def _time(point: _Point, seed: int, part: range, tick: Tick) -> tuple[_Point, Moments, float]:
    """The point, the tasks at the end of these replications, and the CPU seconds they took."""
    from ...engine.buffers.path import BuffersPath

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
