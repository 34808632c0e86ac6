"""A kernel that keeps a clock, run from Python in calls short enough to interrupt.

Changes in time are made here, between two calls. So the kernel never knows of one in advance, and
the path up to a change is the path without it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.changes import Change
from ...model.scenario import Scenario
from ..path import Tick, no_tick
from .arrivals import TracePlayer, TraceTasks
from .bookkeeper import Bookkeeper
from .ledger import Ledger
from .pace import Pace

NO_LOG = np.zeros((0, 4))


class Driver(ABC):
    """What the paths of `buffers` and `tasks` share. One that follows tasks has a `_bookkeeper`.

    `cursor` is the kernel's own count of the rows that it has filled: of looks, and of the log.
    `_work` is the number of events for one call.
    """

    _bookkeeper: Bookkeeper | None = None
    _taken: dict[str, Any]
    _work: int

    def __init__(self, scenario: Scenario, pace: Pace, cursor: np.ndarray, seed: int) -> None:
        self._scenario, self._pace, self._cursor, self._seed = scenario, pace, cursor, seed

    def _rewind(self, replication: int) -> None:
        self._now = self.time = 0.0  # the first is on the kernel's clock
        self._changes_made, self._lam, self._d = 0, self._scenario.lam, self._scenario.d
        self._player = None
        if self._scenario.trace is not None:
            random = np.random.default_rng((self._seed, replication))
            self._player = TracePlayer(self._scenario, random)

    @property
    @abstractmethod
    def arrivals(self) -> int: ...

    @abstractmethod
    def _call(self, clock: np.ndarray, out: np.ndarray, log: np.ndarray, work: int) -> None:
        """Call the kernel once, and make the room that it lacks."""

    @abstractmethod
    def _latest(self, ended: bool) -> float:
        """The clock at the last event; once a replay has `ended`, at the end of its last task."""

    @abstractmethod
    def _totals(self) -> dict[str, Any]:
        """The sums of a `Ledger` that the bookkeeper does not have, since time 0."""

    @abstractmethod
    def _set_arrivals(self, lam: float, burst: int) -> None:
        """From now on, bring `burst` tasks at once and then Poisson arrivals at load `lam`."""

    @abstractmethod
    def _set_trace(self, tasks: TraceTasks) -> None:
        """From now on, play these tasks. Those that have arrived keep their rows."""

    @abstractmethod
    def _set_d(self, d: int) -> None:
        """From now on, sample `d` buffers. A reading under way keeps its share done."""

    @property
    def claimed(self) -> int:
        """The tasks that have left their buffers, and still wait to start."""
        return len(self._bookkeeper.claims_after(self._now)) if self._bookkeeper else 0

    @property
    def rows_left(self) -> int:
        """The tasks of the trace that have yet to arrive; 0 without a trace."""
        return len(self._player.tasks.times) - self.arrivals if self._player else 0

    def follow(self, scenario: Scenario) -> None:
        self._scenario = scenario
        if self._change_by(self.time):
            self.run(self.time)

    def observe(self, times: np.ndarray, out: np.ndarray, tick: Tick) -> None:
        began, rows, end = self.time, self.rows_left, times[-1] if len(times) else -1.0

        def progress() -> None:
            if end == math.inf:
                tick(max(0.0, 1 - self.rows_left / max(1, rows)))
            else:
                tick((self.time - began) / (end - began) if end > began else 1.0)

        done = 0
        while change := self._change_by(end):
            before = int(np.searchsorted(times, change.t))
            looks = np.append(times[done:before], change.t)
            found = np.zeros((len(looks), out.shape[1]), np.int64)
            self._look(looks, found, progress)
            out[done:before], done = found[:-1], before
            self._make(change)
        self._look(times[done:], out[done:], progress)

    def run(self, until: float, tick: Tick = no_tick) -> None:
        """Take every event up to model time `until`. Infinity plays a trace to its end."""
        self.observe(np.array([until], np.float64), np.zeros((1, 1), np.int64), tick)

    def trace(self, until: float, log: np.ndarray) -> int:
        taken = 0
        while change := self._change_by(until):
            taken += self._log(change.t, log[taken:])
            if taken == len(log):
                return taken
            self._make(change)
        return taken + self._log(until, log[taken:])

    def take(self, *, held: bool = True) -> Ledger:
        """The account since the last call, or since time 0. `held` is as in `Bookkeeper.take`."""
        assert self._bookkeeper
        before, self._taken = self._taken, self._totals()
        change = {name: total - before[name] for name, total in self._taken.items()}
        return self._bookkeeper.take(self._now, held, **change)

    def task_waits(self) -> np.ndarray:
        """The waits that `Record.tasks` asked for, in model time; NaN for a task not started."""
        assert self._bookkeeper
        assert self._player
        self._bookkeeper.claims_after(self._now)
        waits = self._bookkeeper.lines.waits * self._pace.unit
        return np.delete(waits, self._player.added) if len(self._player.added) else waits

    def _change_by(self, time: float) -> Change | None:
        """The next change, if it comes at or before `time`."""
        coming = self._scenario.changes[self._changes_made : self._changes_made + 1]
        return coming[0] if coming and coming[0].t <= time else None

    def _make(self, change: Change) -> None:
        lam = self._lam if change.lam is None else change.lam
        if change.d not in (None, self._d):
            self._d = change.d
            self._set_d(change.d)
        if self._player:
            if lam != self._lam:
                self._player.set_speed(self._now, self.arrivals, lam / self._scenario.lam)
            if change.add:
                assert self._bookkeeper
                self._player.add(self._now, self.arrivals, change.add)
                self._bookkeeper.keep_more_waits(change.add)
            self._set_trace(self._player.tasks)
        elif lam != self._lam or change.add:
            self._set_arrivals(lam, change.add)
        self._lam = lam
        self._changes_made += 1

    def _look(self, times: np.ndarray, out: np.ndarray, progress: Callable[[], None]) -> None:
        clock = self._pace.clock(times)
        self._cursor[:] = 0
        while self._cursor[0] < len(times):
            self._advance(times, clock, out, NO_LOG, self._work)
            progress()

    def _log(self, until: float, log: np.ndarray) -> int:
        times, out = np.array([until], np.float64), np.zeros((1, 1), np.int64)
        clock, before = self._pace.clock(times), (self._now, self.time)
        self._cursor[:] = taken = 0
        while taken < len(log) and not self._cursor[0]:
            self._advance(times, clock, out, log, min(self._work, len(log) - taken))
            taken = int(self._cursor[1])
        if taken == len(log):
            last = float(log[-1, 0])
            self._now, self.time = max(before, (last, last * self._pace.unit))
        log[:taken, 0] *= self._pace.unit
        return taken

    def _advance(
        self, times: np.ndarray, clock: np.ndarray, out: np.ndarray, log: np.ndarray, work: int
    ) -> None:
        try:
            self._call(clock, out, log, work)
        finally:
            last = self._cursor[0] - 1
            ended = last >= 0 and times[last] == math.inf
            reached = self._latest(ended)
            if last >= 0 and not ended and clock[last] >= reached:
                self._now, self.time = float(clock[last]), float(times[last])
            if reached > self._now:
                self._now, self.time = reached, reached * self._pace.unit
