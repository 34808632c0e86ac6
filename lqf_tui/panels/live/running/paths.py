"""The simulations behind Live, kept at the same time as each other and recorded as they go."""

import threading
from typing import NamedTuple

import numpy as np

from lqf_core.charts.scales import Floats
from lqf_core.engine.path import no_tick
from lqf_core.engine.simulation import Event, new_path

from ..plan import LivePlan
from .history import SAMPLES, CountHistory
from .watched import PathState, WatchedPath

_MOST_HELD = 10_000_000  # some 300 MB where tasks are followed


class Moment(NamedTuple):
    """All paths at one time. `counts` is [path, level - 1], with the total tasks as a last level.

    `states` are those of the watched paths. `last_event` is set by a step.
    """

    time: float
    counts: Floats
    states: tuple[PathState, ...]
    last_event: Event | None

    @property
    def events(self) -> int:
        return self.states[0].events

    @property
    def replay_time(self) -> float:
        """A time that brings a replay back here: past the last step by more than any rounding."""
        return self.time if self.last_event is None else self.time * (1 + 1e-14)


class LivePaths:
    """The paths of a plan. One thread moves them, and others read the records under `lock`.

    `ending` says why they can go no further, once that is so.
    """

    def __init__(self, plan: LivePlan, lock: threading.Lock) -> None:
        self._plan, self._lock = plan, lock
        self._watched = [WatchedPath(plan, scenario) for scenario in plan.watched]
        self._others = [new_path(each, plan.engine, plan.seed, rep) for each, rep in plan.others]
        # Paths of another n are matched to the first in τ and in U_k.
        self._paces = [plan.scenario.scale / each.scale for each, _ in plan.others]
        self._weights = np.array(
            [
                plan.scenario.n / each.n / pace ** np.append(np.arange(1, plan.levels + 1), 0)
                for (each, _), pace in zip(plan.others, self._paces, strict=True)
            ]
        ).reshape(-1, 1, plan.levels + 1)
        self.history = CountHistory(
            plan.horizon, 2 if plan.averaged else plan.paths, plan.levels + 1
        )
        self.waits = [each.history for each in self._watched if each.history]
        self.now: Moment
        self.ending = ""
        self.advance(0.0)

    def follow(self, plan: LivePlan) -> None:
        """Carry on under a plan that differs only in changes that are still to come."""
        for watched, scenario in zip(self._watched, plan.watched, strict=True):
            watched.path.follow(scenario)
        for path, (scenario, _) in zip(self._others, plan.others, strict=True):
            path.follow(scenario)
        self._plan = plan

    def advance(self, until: float) -> None:
        while True:
            reach = min(until, self._next_stop())
            times = np.append(self.history.due(reach), reach)
            self._record(times, self._watched[0].observe(times), reach == until)
            if reach == until or self.ending:
                return

    def step(self) -> None:
        """Take one event of the first path, and bring the others to its time."""
        first, event = self._watched[0], None
        while event is None and not self.ending:
            before, stop = first.present(), self._next_stop()
            event = first.step(stop)
            reach = stop if event is None else min(stop, max(event.t, self.now.time))
            times = np.append(self.history.due(reach), reach)
            leading = np.where((times < reach)[:, None], before, first.present())
            self._record(times, leading, event is not None, event)

    def _next_stop(self) -> float:
        """The end of the history's span, or of a window of the waits. Either may have to widen."""
        if self.history.filled > SAMPLES:
            with self._lock:
                self.history.widen()
                for history in self.waits:
                    history.widen()
        return self.waits[0].due if self.waits else self.history.span

    def _record(
        self, times: Floats, leading: Floats, last: bool, event: Event | None = None
    ) -> None:
        """Bring the other paths up to the first, whose counts at `times` are `leading`.

        `times` are those of the samples that are due, and then the present.
        """
        watched = [leading, *(each.observe(times) for each in self._watched[1:])]
        others = np.zeros((len(self._others), *leading.shape), np.int64)
        for path, pace, out in zip(self._others, self._paces, others, strict=True):
            path.observe(times * pace, out, no_tick)
        if self._plan.averaged:
            counts = np.stack([leading, (leading + others.sum(axis=0)) / self._plan.reps], axis=1)
        else:
            counts = np.concatenate([watched, others * self._weights]).swapaxes(0, 1)
        time = float(times[-1])
        ending = self._ending(time)
        if last or ending:
            now = Moment(time, counts[-1], tuple(each.state() for each in self._watched), event)
        with self._lock:
            self.history.record(counts[:-1])
            for each in self._watched:
                if each.history and each.history.due <= time:
                    each.history.close_window(each.ledger())
            if last or ending:
                self.now, self.ending = now, ending

    def _ending(self, time: float) -> str:
        plan, held = self._plan, max(int(each.counts[-1]) for each in self._watched)
        # A trace ends only with a window, so that the moment does not depend on the speed.
        closing = self.waits and self.waits[0].due <= time
        if closing and plan.scenario.trace and not (held or self._watched[0].path.rows_left):
            return "The trace has ended."
        # Memory goes by the tasks where they are followed, and else by the longest queue.
        if plan.measures_waits:
            full = held > max(_MOST_HELD / plan.reps, 4 * plan.scenario.n)
        else:
            full = held // plan.scenario.n > _MOST_HELD / plan.reps
        return f"Stopped to spare memory, with {held:,} tasks waiting; r restarts." if full else ""
