"""One path of `levels`, which goes from stretch to stretch of its scenario's changes."""

import numpy as np

from ...model.scenario import Scenario
from ..path import NO_LIMIT, Tick, no_tick
from .constant import ConstantRun
from .steps import ARRIVALS, COUNTERS, DEEP, DEPTH, DROPS, LIMIT, WIDTH
from .stretches import Stretch, stretches_of
from .swing import SwingRun

NO_FLOWS = np.zeros((0, 2), np.int64)


class LevelsPath:
    def __init__(self, scenario: Scenario, seed: int, replication: int) -> None:
        self.time = 0.0
        self._seed, self._replication = seed, replication
        self._stretches = stretches_of(scenario, seed)
        counts = np.array((scenario.n, *scenario.start_counts), np.int32)
        counters = np.zeros(COUNTERS, np.int64)
        counters[LIMIT] = scenario.limit or NO_LIMIT
        counters[DEPTH] = len(scenario.start_counts)
        counters[DEEP] = sum(scenario.start_counts[WIDTH:])
        self._index = self._earlier_events = 0
        self._run = self._new_run(counts, counters)

    @property
    def events(self) -> int:
        return self._earlier_events + self._run.events

    @property
    def arrivals(self) -> int:
        return int(self._run.counters[ARRIVALS])

    @property
    def dropped(self) -> int:
        return int(self._run.counters[DROPS])

    @property
    def tail_counts(self) -> np.ndarray:
        return self._run.counts[1 : self._run.counters[DEPTH] + 1].astype(np.int64)

    def follow(self, scenario: Scenario) -> None:
        """Go on under a scenario that has the changes made so far, and other ones to come."""
        self._stretches = stretches_of(scenario, self._seed)
        self.observe(np.array([self.time]), np.zeros((1, 1), np.int64), no_tick)

    def observe(
        self, times: np.ndarray, out: np.ndarray, tick: Tick, flows: np.ndarray = NO_FLOWS
    ) -> None:
        """As `Path.observe`. `flows` [time, 2] gets the arrivals and the drops since time 0."""
        began, seen = self.events, 0
        expected = max(1.0, (times[-1] - self.time) * self._stretch.event_rate)
        while seen < len(times):
            stretch, run = self._stretch, self._run
            try:
                if times[seen] >= stretch.end:
                    end = np.array([stretch.own_time(stretch.end)])
                    if run.observe(end, np.zeros((1, 1), np.int64), NO_FLOWS):
                        self._enter_next_stretch()
                else:
                    inside = times[seen:]
                    if len(self._stretches) > 1:
                        inside = inside[: inside.searchsorted(stretch.end)] - stretch.start
                    seen += run.observe(inside, out[seen:], flows[seen:])
                tick(min(1.0, (self.events - began) / expected))
            except BaseException:
                # Stopped between two times: the path stands at its latest event.
                self.time = max(self.time, self._model_time(self._run.latest_time()))
                raise
        self.time = float(times[-1])

    def trace(self, until: float, log: np.ndarray) -> int:
        taken = 0
        while True:
            stretch, rows = self._stretch, log[taken:]
            count = self._run.trace(stretch.own_time(min(until, stretch.end)), rows)
            if self._index:
                rows[:count, 0] = [min(until, self._model_time(t)) for t in rows[:count, 0]]
            taken += count
            if taken == len(log) or until < stretch.end:
                self.time = float(log[-1, 0]) if taken == len(log) else until
                return taken
            self._enter_next_stretch()

    @property
    def _stretch(self) -> Stretch:
        return self._stretches[self._index]

    def _model_time(self, own_time: float) -> float:
        """A time of the stretch in model time, rounded up so that its event counts by then."""
        start, end = self._stretch.start, self._stretch.end
        t = start + own_time
        return min(end, t if t - start >= own_time else float(np.nextafter(t, np.inf)))

    def _enter_next_stretch(self) -> None:
        self._index, self._earlier_events = self._index + 1, self.events
        self._run = self._new_run(self._run.counts, self._run.counters)

    def _new_run(self, counts: np.ndarray, counters: np.ndarray) -> ConstantRun:
        stretch = self._stretch
        kind = SwingRun if stretch.scenario.swing and not stretch.burst else ConstantRun
        return kind(stretch, self._replication, counts, counters)
