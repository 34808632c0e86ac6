"""One path of `buffers`, or a run of replications."""

from typing import Any

import numpy as np

from ...model.scenario import Scenario
from ..path import Tick, grown, part_of
from ..queues.driver import NO_LOG, Driver
from ..queues.keeper import Keeper
from ..queues.ledger import Record
from . import literal, timed
from .setup import model_for, needs_tasks, new_state, new_system
from .state import ARRIVALS, DEPTH, DROPS, EVENTS, LATEST, LOGGED, SEEN
from .steps import reset
from .story import Step, last_steps

_READS = 4_000_000  # per call: some 10 ms, or 50 when the queues are out of cache


class BuffersPath(Driver):
    """`take` needs a `record`, and `last_steps` needs `narrate`. Neither changes the path.

    `lengths` gives each buffer's tasks at time 0, in place of the scenario's start. `paired` paths
    of one seed and replication see the same arrivals, whatever their policies and servers.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        replication: int,
        *,
        record: Record | None = None,
        lengths: np.ndarray | None = None,
        paired: bool = False,
        narrate: bool = False,
    ) -> None:
        self._scenario, self._seed, self._replication = scenario, seed, replication
        model = model_for(scenario)
        self._model = model if lengths is None else model._replace(start=lengths.astype(np.int32))
        self._state = new_state(scenario, self._model.start)
        self._place = self._state.place
        self._follows = record is not None or paired or narrate or needs_tasks(scenario)
        self._record, self._paired, self._narrate = record or Record(), paired, narrate
        cost = 10 + 30 * self._follows + sum(choice.samples for choice in scenario.choices)
        super().__init__(
            scenario, model.pace, self._place[SEEN : LOGGED + 1], max(1, _READS // cost)
        )
        self._begin(replication)

    @property
    def events(self) -> int:
        return int(self._place[EVENTS])

    @property
    def arrivals(self) -> int:
        return int(self._place[ARRIVALS])

    @property
    def dropped(self) -> int:
        return int(self._place[DROPS])

    @property
    def tail_counts(self) -> np.ndarray:
        return self._state.counts[1 : self._place[DEPTH] + 1].copy()

    @property
    def lengths(self) -> np.ndarray:
        return self._state.queues.copy()

    @property
    def queues(self) -> tuple[np.ndarray, np.ndarray]:
        """Each buffer's length, and m_0, m_1, … down to a zero. These are not copies."""
        return self._state.queues, self._state.counts[: self._place[DEPTH] + 2]

    def last_steps(self, most: int) -> list[Step]:
        """The latest events, in order. A few hundred are kept."""
        return last_steps(self._system.story, self.events, most, self._pace.unit)

    def compile(self) -> None:
        """Have every kernel of `replicate` ready, so that a timing holds no compiling."""
        times, out = np.zeros(0), np.zeros((0, 0, 1), np.int64)
        if not self._follows:
            timed.replicate(self._model, self._state, 0, 0, times, out, NO_LOG)
        self._call(times, np.zeros((0, 1), np.int64), NO_LOG, 0)

    def replicate(self, times: np.ndarray, out: np.ndarray, tick: Tick) -> None:
        """Fill `out` as `batch.sample` describes, from this path's replication on."""
        # Short replications are looped inside the kernel, so that Python's time is not timed.
        each = self._scenario.event_rate * times[-1] + self._model.n + len(times)
        per_call = 0 if self._follows else int(self._work / each)
        done = 0
        while done < len(out):
            first = self._replication + done
            if per_call:
                rows = out[done : done + per_call]
                call = self._model, self._state, self._seed, first
                finished = timed.replicate(*call, times, rows, NO_LOG)
                if finished < len(rows):
                    self._make_room()
                done += finished
                tick(done / len(out))
            else:
                self._begin(first)
                self.observe(times, out[done], part_of(tick, done, 1, len(out)))
                done += 1

    def _begin(self, replication: int) -> None:
        self._now = self.time = 0.0
        reset(self._model, self._state, self._seed, replication)
        if self._follows:
            self._keeper = Keeper(self._state.queues, self._pace, self._record)
            lines = self._keeper.lines
            self._system = new_system(self._scenario, lines, self._paired, self._narrate)
            literal.begin(self._model, self._state, self._system, self._seed, replication)
            self._taken = self._totals()

    def _totals(self) -> dict[str, Any]:
        tally, unit = self._system.tally[0], self._pace.unit
        since = (self._now - self._state.reals[LATEST]) * self._state.counts[1]
        return {
            "occupied_time": float((tally["occupied_time"] + since) * unit),
            "busy_time": float(tally["busy_time"] * unit),
            "decisions": self.events - self.arrivals,
            "misses": int(tally["misses"]),
        }

    def _call(self, clock: np.ndarray, out: np.ndarray, log: np.ndarray, work: int) -> None:
        if self._follows:
            roomy = literal.advance(self._model, self._state, self._system, clock, out, log, work)
        else:
            roomy = timed.advance(self._model, self._state, clock, out, log, work)
        if not roomy:
            self._make_room()

    def _latest(self, ended: bool) -> float:
        finished = self._system.tally[0]["finished"] if ended else 0
        return float(max(self._state.reals[LATEST], finished))

    def _make_room(self) -> None:
        counts = self._state.counts
        if self._place[DEPTH] + 2 > len(counts):
            self._state = self._state._replace(counts=grown(counts, 2 * len(counts)))
        if self._follows:
            self._keeper.make_room()
            self._system = self._system._replace(lines=self._keeper.lines)
