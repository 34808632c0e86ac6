"""`lqf sweep` and `lqf show`: `dist` over a grid, kept in a store."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any

from ..engine.batch import chunks
from ..engine.choose import work_per_replication
from ..engine.machine import usable_cores
from ..engine.path import no_tick
from ..engine.pool import Job, run_jobs
from ..engine.simulation import draw_seed
from ..engine.tally import Histogram
from ..model.options import check
from ..model.policies import POLICIES
from ..model.scenario import Scenario
from ..results.cells import duration
from ..results.files import FilePath, check_writable, resolved
from ..results.report import LazyCharts, PackedRows, Report
from ..results.store import Point, Store, Tally
from ..version import __version__
from . import scoring
from .accuracy import sweep_charts
from .forecast import instability
from .grid import Grid
from .setup import SIMULATED, Listed, distinct
from .study import Progress, Steps, Study

COLUMNS = (*SIMULATED, *scoring.COLUMNS, "queue_mean", "queue_se", "p")
_BRIEF = ("n", "d", "lam", "approx", "F_mean", "sim_mean", "ks", "queue_mean")
_CHUNK_WORK = 5e8  # about the most that a crash loses per thread, and one commit's worth


def sweep(
    scenario: Scenario,
    *,
    n: Listed = None,
    d: Listed = None,
    lam: Listed = None,
    policy: Listed = None,
    p: float | None = None,
    t_end: float | None = None,
    tau_end: float | None = None,
    levels: int | None = None,
    reps: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    approx: str | None = None,
    engine: str | None = None,
    store: FilePath | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
) -> Study:
    """`dist` at every combination of the lists, which default to the scenario's own values.

    With a `store`, finished work is kept and reused. With a `scheduler`, it runs on that dask
    cluster. Neither changes a number. `dry_run` only counts the work and estimates its time.
    """
    reps, seed = check("reps", reps, scoring.DEFAULT_REPS), check("seed", seed)
    approx, scheduler = check("approx", approx), check("scheduler", scheduler)
    threads = check("threads", threads, usable_cores())
    lists = {"policy": policy, "n": n, "d": d, "lam": lam}
    grid = Grid(scenario, lists, p, t_end, tau_end, levels, engine)
    if store is not None:
        check_writable(store, force=True, option="store")
    if check("dry_run", dry_run):
        return Study.of(partial(_dry_run, grid, reps, threads, approx, store))
    runner: Callable[..., Any] = partial(run_jobs, threads=min(threads, grid.most_threads))
    if scheduler is not None:
        from ..engine.cluster import cluster_runner

        runner = cluster_runner(scheduler)

    def steps() -> Steps:
        with ExitStack() as stack:
            kept = (
                None if store is None else stack.enter_context(Store(store, write=True, seed=seed))
            )
            if kept:
                kept.register(grid, reps)
            used = kept.seed if kept else draw_seed() if seed is None else seed
            settings = grid.settings | {"reps": reps, "seed": used, "approx": approx}
            table = _Table("sweep", settings, f"{len(grid)} points of {reps} replications")
            yield from _Sweep(grid, table, kept, threads).steps(runner)

    return Study(steps)


def show(store: FilePath, *, approx: str | None = None) -> Study:
    """What a store holds, finished or not. A sweep may be writing it meanwhile."""
    approx = check("approx", approx)
    Store(store).close()

    def steps() -> Steps:
        with Store(store) as kept:
            count, finished = kept.size(), 0
            table = _Table("show", {"store": str(store), "seed": kept.seed, "approx": approx}, "")
            for at, (point, wanted, tally) in enumerate(kept.contents()):
                if tally.histogram.reps:
                    table.add(point, tally)
                finished += tally.histogram.reps >= wanted
                table.title = f"{finished} of {count} points finished"
                yield Progress(at / count, table.report)
        if finished < count:
            table.notes.append(f"{table.title}. The same lqf sweep command carries on.")
        yield Progress(1.0, table.report)

    return Study(steps)


class _Table:
    def __init__(self, command: str, settings: dict[str, Any], title: str) -> None:
        self.command, self.settings, self.title = command, settings, title
        self.notes: list[str] = []
        self._rows: list[tuple[Any, ...]] = []
        self._policies: set[str] = set()
        self._unstable = 0

    def add(self, point: Point, tally: Tally) -> Tally:
        """Add a point's rows. Returns the tally with its scores, which are slow to work out."""
        approx, histogram, scenario = self.settings["approx"], tally.histogram, point.scenario
        scorer = f"{__version__} {approx or 'all'}"
        if tally.scorer not in (scorer, f"{__version__} all"):
            scores = scoring.score(point, histogram, scoring.forecasts(point, approx))
            tally = Tally(histogram, scorer, scores)
        head = (*scenario.identity().values(), histogram.reps, self.settings["seed"])
        queue = histogram.queue(scenario.n)
        named = scoring.COLUMNS.index("approx")
        for values in tally.scores:
            if approx in (None, values[named]):
                self._rows.append((*head, *values, queue.mean, queue.se, scenario.p))
        self._policies.add(scenario.policy)
        if reason := instability(scenario):
            self._unstable += 1
            if self._unstable <= 5:
                self.notes.append(f"{scenario.describe()}: {reason}")
        return tally

    def report(self) -> Report:
        rows = PackedRows(COLUMNS, self._rows.copy())
        varied = ("policy",) * (len(self._policies) > 1)
        varied += ("p",) * any(POLICIES[name].uses_p for name in self._policies)
        brief = varied + _BRIEF + ("reps",) * (self.command == "show")
        more = f"{self._unstable - 5} more points are unstable." if self._unstable > 5 else None
        title = f"{self.title}; seed {self.settings['seed']}"
        report = Report(self.command, title, self.settings, COLUMNS, brief, rows)
        charts = LazyCharts(partial(sweep_charts, report))
        return replace(report, charts=charts, notes=distinct([*self.notes, more]))


def _work(point: Point, reps: int) -> float:
    return reps * work_per_replication(point.scenario, point.engine, point.t)


class _Sweep:
    """Results come back in order, so a point's tally is always of its first replications."""

    def __init__(self, grid: Grid, table: _Table, store: Store | None, threads: int) -> None:
        self._grid, self._table, self._store, self._threads = grid, table, store, threads
        self._reps, self._seed = table.settings["reps"], table.settings["seed"]
        self._open: deque[tuple[Point, Tally]] = deque()  # handed out, and not yet in the table

    def _tally(self, point: Point) -> Tally:
        return self._store.tally(point, self._reps) if self._store else Tally()

    def _jobs(self, total: float) -> Iterator[Job[Histogram]]:
        for point in self._grid:
            tally = self._tally(point)
            self._open.append((point, tally))
            left = range(tally.histogram.reps, self._reps)
            if not left:
                yield Job(0.0, None)
                continue
            sharers = math.ceil(self._threads / len(self._grid))
            cells = point.level + 1
            for part in chunks(
                point.scenario, point.engine, left, point.t, cells, sharers, _CHUNK_WORK
            ):
                task = partial(scoring.sample_histogram, point, self._seed, part)
                yield Job(_work(point, len(part)) / total, task)

    def steps(self, runner: Callable[..., Any]) -> Steps:
        # Progress is of the work that is left, so that the ETA is right after a resume.
        total = sum(_work(at, self._reps - self._tally(at).histogram.reps) for at in self._grid)
        with closing(runner(self._jobs(total))) as results:
            for done, result in results:
                if result is not None:
                    point, tally = self._open[0]
                    self._open[0] = point, Tally(tally.histogram + result)
                    if self._store and self._open[0][1].histogram.reps < self._reps:
                        self._store.keep(*self._open[0], finished=False)
                while self._open and self._open[0][1].histogram.reps == self._reps:
                    point, tally = self._open.popleft()
                    scored = self._table.add(point, tally)
                    if self._store and scored is not tally:
                        self._store.keep(point, scored, finished=True)
                yield Progress(done, self._table.report)
        yield Progress(1.0, self._table.report)


def _dry_run(
    grid: Grid, reps: int, threads: int, approx: str | None, store: FilePath | None
) -> Report:
    """The estimate scales up a brief timed sample of the grid's own points."""
    with ExitStack() as stack:
        usable = store is not None and resolved(store).exists() and resolved(store).stat().st_size
        kept = stack.enter_context(Store(store)) if store is not None and usable else None
        left = [reps - (kept.tally(at, reps).histogram.reps if kept else 0) for at in grid]
    events = work = timed_work = simulating = predicting = 0.0
    probes = range(len(grid) // 8, len(grid), math.ceil(len(grid) / 4))
    for at, (point, count) in enumerate(zip(grid, left, strict=True)):
        events += count * point.scenario.event_rate * point.t
        work += _work(point, count)
        if at in probes:
            lanes = min(reps, 32 if point.engine == "levels" else 1)
            brief = point._replace(t=point.t * min(1.0, 3e7 / _work(point, lanes)))
            part = range(min(reps, lanes * math.ceil(1e7 / _work(brief, lanes))))
            sampled = partial(scoring.sample_histogram, brief, 0, part, no_tick)
            simulating += _seconds(sampled)
            predicting += _seconds(partial(scoring.forecasts, point, approx)) / len(probes)
            timed_work += _work(brief, len(part))
    pending = sum(count > 0 for count in left)
    simulating, predicting = work * simulating / timed_work, pending * predicting
    # Predictions are made on one thread, while the others simulate.
    seconds = max(predicting, (simulating + predicting) / min(threads, usable_cores()))
    row = {"points": len(grid), "reps": reps, "events": events, "seconds": seconds}
    title = f"{pending} of {len(grid)} points to run: about {duration(seconds)} on this machine"
    settings = grid.settings | {"reps": reps, "approx": approx, "dry_run": True}
    return Report("sweep", title, settings, tuple(row), tuple(row), [row])


def _seconds(task: Callable[[], object]) -> float:
    task()  # the first call compiles and imports
    began = time.perf_counter()
    task()
    return time.perf_counter() - began
