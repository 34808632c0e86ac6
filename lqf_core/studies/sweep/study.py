"""`lqf sweep` and `lqf show`: `dist` over a grid, kept in a store."""

from contextlib import ExitStack
from functools import partial

from ...engine.machine import usable_cores
from ...engine.parallel.cluster import Cluster
from ...model.description import counted
from ...model.features import Feature, Support
from ...model.options import check
from ...model.scenario import Scenario
from ...model.seeds import draw_seed
from ...results.files import FilePath, check_writable
from ...results.store import Store
from ..shared import scoring
from ..shared.setup import Listed
from ..shared.study import Progress, Steps, Study, named
from .estimate import estimate
from .grid import Grid
from .schedule import Schedule
from .scores import with_scores
from .table import SweepTable

# The engines and the theory each decline what they cannot handle, point by point.
SUPPORT = Support(
    "lqf sweep",
    set(Feature) - {Feature.TRACE, Feature.TRACE_DURATIONS},
    "No approximation describes a replay. Try policies and d on it with lqf compare.",
)


@named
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
    SUPPORT.require(scenario)
    lists = {"policy": policy, "n": n, "d": d, "lam": lam}
    grid = Grid(scenario, lists, p, t_end, tau_end, levels, engine)
    if store is not None:
        check_writable(store, force=True, option="store")
    if check("dry_run", dry_run):
        return Study.of(partial(estimate, grid, reps, threads, approx, store))
    cluster = None if scheduler is None else Cluster(scheduler)

    def steps() -> Steps:
        with ExitStack() as stack:
            kept = (
                None if store is None else stack.enter_context(Store(store, write=True, seed=seed))
            )
            if kept:
                kept.register(grid, reps)
            used = kept.seed if kept else draw_seed() if seed is None else seed
            settings = grid.settings | {"reps": reps, "seed": used, "approx": approx}
            title = f"{counted(len(grid), 'point')} of {counted(reps, 'path')}"
            table = SweepTable("sweep", settings, title, scenario.notes)
            yield from Schedule(grid, table, kept, threads, cluster).steps()

    return Study(steps)


@named
def show(store: FilePath, *, approx: str | None = None) -> Study:
    """What a store holds, finished or not. A sweep may be writing it meanwhile."""
    approx = check("approx", approx)
    Store(store).close()

    def steps() -> Steps:
        with Store(store) as kept:
            count, finished = kept.size(), 0
            settings = {"store": str(store), "seed": kept.seed, "approx": approx}
            table = SweepTable("show", settings, f"0 of {counted(count, 'point')} finished")
            for at, (point, wanted, tally) in enumerate(kept.contents()):
                if tally.histogram.reps:
                    table.add(point, with_scores(point, tally, approx))
                finished += tally.histogram.reps >= wanted
                table.title = f"{finished} of {counted(count, 'point')} finished"
                yield Progress(at / count, table.report)
        if finished < count:
            table.warnings.append(f"{table.title}. The same lqf sweep command carries on.")
        if kept.damaged:
            table.warnings.append(
                f"At {counted(len(kept.damaged), 'point')} the store is damaged, and what could "
                "not be read is left out. The same lqf sweep command does that work again."
            )
        yield Progress(1.0, table.report)

    return Study(steps)
