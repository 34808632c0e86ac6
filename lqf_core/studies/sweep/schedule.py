"""The jobs of a sweep, and what becomes of their results."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...engine.parallel.batch import chunks
from ...engine.parallel.cluster import Cluster
from ...engine.parallel.pool import Job, run_jobs
from ...results.store import Point, Store, Tally
from ..shared import scoring
from ..shared.study import Progress, Steps
from .grid import Grid, work_at
from .scores import is_scored, with_scores
from .table import SweepTable

_CHUNK_WORK = 5e8  # about the most that a crash loses per thread, and one commit's worth
_SCORING_WORK = 5e7  # of a point, for the progress bar


@dataclass
class _Entry:
    point: Point
    tally: Tally
    stored: bool  # whether the store has all of it, scores included
    scored: bool = False  # by a worker


class Schedule:
    """The jobs of a sweep, in the order of the grid.

    Results come back in order, so a point's tally is always of its first replications.

    A cluster scores each point too, in a job that follows its last chunk. On threads that is done
    here, while they simulate: predictions hold the GIL, so they would only take turns.
    """

    def __init__(
        self,
        grid: Grid,
        table: SweepTable,
        store: Store | None,
        threads: int,
        cluster: Cluster | None,
    ) -> None:
        self._grid, self._table, self._store = grid, table, store
        self._threads, self._cluster = threads, cluster
        self._reps, self._seed = table.settings["reps"], table.settings["seed"]
        self._approx = table.settings["approx"]
        self._open: deque[_Entry] = deque()  # handed out, and not yet in the table
        self._owners: deque[_Entry] = deque()  # the entry of each job that is running, in order
        self._to_score: deque[_Entry] = deque()

    def steps(self) -> Steps:
        # Progress is of the work that is left, so that the ETA is right after a resume.
        total = sum(self._work_left(self._entry(point)) for point in self._grid) or 1.0
        threads, cluster, scored = min(self._threads, self._grid.most_threads), self._cluster, 0.0
        results = cluster.run_jobs(self._jobs()) if cluster else run_jobs(self._jobs(), threads)
        with closing(results):
            for done, result in results:
                if result is not None:
                    self._take(self._owners.popleft(), result)
                while self._open and self._is_ready(self._open[0]):
                    scored += self._finish(self._open.popleft())
                waiting = cluster.waiting if cluster else ""
                yield Progress((done + scored) / total, self._table.report, waiting, not waiting)
        yield Progress(1.0, self._table.report)

    def _entry(self, point: Point) -> _Entry:
        tally = self._store.tally(point, self._reps) if self._store else Tally()
        whole = tally.histogram.reps == self._reps
        return _Entry(point, tally, whole and is_scored(tally, self._approx))

    def _left(self, entry: _Entry) -> range:
        return range(entry.tally.histogram.reps, self._reps)

    def _work_left(self, entry: _Entry) -> float:
        scoring_work = 0.0 if entry.stored else _SCORING_WORK
        return work_at(entry.point, len(self._left(entry))) + scoring_work

    def _jobs(self) -> Iterator[Job[Any]]:
        threads_per_point = math.ceil(self._threads / len(self._grid))
        for point in self._grid:
            self._open.append(entry := self._entry(point))
            left, cells = self._left(entry), point.level + 1
            if not left:
                self._ask_for_scores(entry)
                yield from self._scoring_jobs()
                yield Job(0.0, None)
                continue
            for part in chunks(
                point.scenario, point.engine, left, point.t, cells, threads_per_point, _CHUNK_WORK
            ):
                yield from self._scoring_jobs()
                self._owners.append(entry)
                task = partial(scoring.sample_histogram, point, self._seed, part)
                yield Job(work_at(point, len(part)), task)
        while self._cluster and self._open:  # the last points have yet to be scored
            yield from self._scoring_jobs()
            yield Job(0.0, None)

    def _scoring_jobs(self) -> Iterator[Job[Tally]]:
        while self._to_score:
            self._owners.append(entry := self._to_score.popleft())
            yield Job(0.0, partial(with_scores, entry.point, entry.tally, self._approx))

    def _ask_for_scores(self, entry: _Entry) -> None:
        if not self._is_ready(entry):
            self._to_score.append(entry)

    def _is_ready(self, entry: _Entry) -> bool:
        return not self._left(entry) and (not self._cluster or entry.stored or entry.scored)

    def _take(self, entry: _Entry, result: Any) -> None:
        if isinstance(result, Tally):
            entry.tally, entry.scored = result, True
            return
        entry.tally = Tally(entry.tally.histogram + result)
        if not self._left(entry):
            self._ask_for_scores(entry)
        elif self._store:
            self._store.keep(entry.point, entry.tally, finished=False)

    def _finish(self, entry: _Entry) -> float:
        """Put a point in the table and the store, and return the work that it had left."""
        tally = entry.tally if entry.scored else with_scores(entry.point, entry.tally, self._approx)
        self._table.add(entry.point, tally)
        if self._store and not entry.stored:
            self._store.keep(entry.point, tally, finished=True)
        return self._work_left(entry)
