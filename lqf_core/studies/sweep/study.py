"""`lqf sweep` and `lqf show`: `dist` over a grid, kept in a store."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from ...engine.machine import usable_cores
from ...engine.parallel.batch import chunks
from ...engine.parallel.pool import Job, run_jobs
from ...engine.parallel.tally import Histogram
from ...engine.simulation import draw_seed
from ...model.options import check
from ...model.scenario import Scenario
from ...results.cells import counted
from ...results.files import FilePath, check_writable
from ...results.store import Point, Store, Tally
from ..shared import scoring
from ..shared.setup import Listed
from ..shared.study import Progress, Steps, Study
from .estimate import estimate
from .grid import Grid, work_at
from .table import SweepTable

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
        return Study.of(partial(estimate, grid, reps, threads, approx, store))
    runner: Callable[..., Any] = partial(run_jobs, threads=min(threads, grid.most_threads))
    if scheduler is not None:
        from ...engine.parallel.cluster import cluster_runner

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
            table = SweepTable(
                "sweep",
                settings,
                f"{counted(len(grid), 'point')} of {counted(reps, 'replication')}",
            )
            yield from _Sweep(grid, table, kept, threads).steps(runner)

    return Study(steps)


def show(store: FilePath, *, approx: str | None = None) -> Study:
    """What a store holds, finished or not. A sweep may be writing it meanwhile."""
    approx = check("approx", approx)
    Store(store).close()

    def steps() -> Steps:
        with Store(store) as kept:
            count, finished = kept.size(), 0
            table = SweepTable(
                "show", {"store": str(store), "seed": kept.seed, "approx": approx}, ""
            )
            for at, (point, wanted, tally) in enumerate(kept.contents()):
                if tally.histogram.reps:
                    table.add(point, tally)
                finished += tally.histogram.reps >= wanted
                table.title = f"{finished} of {counted(count, 'point')} finished"
                yield Progress(at / count, table.report)
        if finished < count:
            table.notes.append(f"{table.title}. The same lqf sweep command carries on.")
        yield Progress(1.0, table.report)

    return Study(steps)


class _Sweep:
    """Results come back in order, so a point's tally is always of its first replications."""

    def __init__(self, grid: Grid, table: SweepTable, store: Store | None, threads: int) -> None:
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
                yield Job(work_at(point, len(part)) / total, task)

    def steps(self, runner: Callable[..., Any]) -> Steps:
        # Progress is of the work that is left, so that the ETA is right after a resume.
        total = sum(work_at(at, self._reps - self._tally(at).histogram.reps) for at in self._grid)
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
