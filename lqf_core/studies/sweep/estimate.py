"""`lqf sweep --dry-run`: the size of a sweep, and how long it would take here."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from ...engine.levels.widths import LANES
from ...engine.machine import usable_cores
from ...engine.path import no_tick
from ...model.description import counted
from ...results.cells import duration
from ...results.files import FilePath, resolved
from ...results.report import Report
from ...results.store import Store
from ..shared import scoring
from .grid import Grid, work_at


def estimate(
    grid: Grid, reps: int, threads: int, approx: str | None, store: FilePath | None
) -> Report:
    """The report of a dry run, scaled up from a brief timed sample of the grid's own points."""
    with ExitStack() as stack:
        usable = store is not None and resolved(store).exists() and resolved(store).stat().st_size
        kept = stack.enter_context(Store(store)) if store is not None and usable else None
        left = [reps - (kept.tally(at, reps).histogram.reps if kept else 0) for at in grid]
    events = work = timed_work = simulating = predicting = 0.0
    probes = range(len(grid) // 8, len(grid), math.ceil(len(grid) / 4))
    for at, (point, count) in enumerate(zip(grid, left, strict=True)):
        events += count * point.scenario.event_rate * point.t
        work += work_at(point, count)
        if at in probes:
            lanes = min(reps, LANES if point.engine == "levels" else 1)
            brief = point._replace(t=point.t * min(1.0, 3e7 / work_at(point, lanes)))
            part = range(min(reps, lanes * math.ceil(1e7 / work_at(brief, lanes))))
            sampled = partial(scoring.sample_histogram, brief, 0, part, no_tick)
            simulating += _seconds(sampled)
            predicting += _seconds(partial(scoring.forecasts, point, approx)) / len(probes)
            timed_work += work_at(brief, len(part))
    pending = sum(count > 0 for count in left)
    simulating, predicting = work * simulating / timed_work, pending * predicting
    # Predictions are made on one thread, while the others simulate.
    seconds = max(predicting, (simulating + predicting) / min(threads, usable_cores()))
    row = {"points": len(grid), "reps": reps, "events": events, "seconds": seconds}
    points = f"{pending} of {counted(len(grid), 'point')}"
    answer = f"{points} to run, which would take about {duration(seconds)} on this machine."
    if not pending:
        answer = "The store has every point already, so there is nothing to simulate."
    title = "A dry run: the time is scaled up from a brief sample, and nothing was saved"
    settings = grid.settings | {"reps": reps, "approx": approx, "dry_run": True}
    return Report("sweep", title, settings, tuple(row), tuple(row), [row], answer=answer)


def _seconds(task: Callable[[], object]) -> float:
    task()  # the first call compiles and imports
    began = time.perf_counter()
    task()
    return time.perf_counter() - began
