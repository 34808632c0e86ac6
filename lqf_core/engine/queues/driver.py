"""A kernel that keeps a clock, run from Python in calls short enough to interrupt."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...model.scenario import Scenario
from ..path import Tick, no_tick
from .keeper import Keeper
from .ledger import Ledger
from .pace import Pace

NO_LOG = np.zeros((0, 4))


class Driver(ABC):
    """`cursor` is the kernel's own count of the rows that it has filled: of looks, and of the log.

    `work` is the events for one call. A path that keeps an account has a `_keeper`.
    """

    _keeper: Keeper
    _taken: dict[str, Any]

    def __init__(self, scenario: Scenario, pace: Pace, cursor: np.ndarray, work: int) -> None:
        self._rows = 0 if scenario.trace is None else len(scenario.trace.times)
        self._pace, self._cursor, self._work = pace, cursor, work
        self._now = self.time = 0.0  # the first is on the kernel's clock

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
        """The sums of a `Ledger` that the keeper does not have, since time 0."""

    def observe(self, times: np.ndarray, out: np.ndarray, tick: Tick) -> None:
        began, first, clock = self.time, self.arrivals, self._pace.clock(times)
        self._cursor[:] = 0
        while self._cursor[0] < len(times):
            self._advance(times, clock, out, NO_LOG, self._work)
            if times[-1] == math.inf:
                tick((self.arrivals - first) / max(1, self._rows - first))
            else:
                tick((self.time - began) / (times[-1] - began) if times[-1] > began else 1.0)

    def run(self, until: float, tick: Tick = no_tick) -> None:
        """Take every event up to model time `until`. Infinity plays a trace to its end."""
        self.observe(np.array([until], np.float64), np.zeros((1, 1), np.int64), tick)

    def trace(self, until: float, log: np.ndarray) -> int:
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

    def take(self, *, held: bool = True) -> Ledger:
        """The account since the last call, or since time 0. `held` is as in `Keeper.take`."""
        before, self._taken = self._taken, self._totals()
        change = {name: total - before[name] for name, total in self._taken.items()}
        return self._keeper.take(self._now, held, **change)

    def task_waits(self) -> np.ndarray:
        """The waits that `Record.tasks` asked for, in model time; NaN for a task not served."""
        return self._keeper.lines.waits * self._pace.unit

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
