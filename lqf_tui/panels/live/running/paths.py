"""The simulations behind Live, kept level with each other and recorded as they go."""

import threading
from typing import NamedTuple

import numpy as np

from lqf_core.charts.scales import Floats
from lqf_core.engine.simulation import Event, Simulation

from ..plan import LivePlan
from .runner import Runner
from .standing import Standing
from .trace import SAMPLES, Trace

_MOST_HELD = 10_000_000  # some 300 MB where tasks are followed


class Moment(NamedTuple):
    """`counts` is [track, level - 1], then total tasks. `last_event` is set by a step."""

    time: float
    counts: Floats
    standings: tuple[Standing, ...]
    last_event: Event | None

    @property
    def events(self) -> int:
        return self.standings[0].events

    @property
    def replay_time(self) -> float:
        """To come back by. It is past the last step's event by more than any rounding."""
        return self.time * (1 + 1e-14 * (self.last_event is not None))


class LivePaths:
    """One thread moves the paths. Others read `trace`, `histories` and `now` under `lock`.

    `ending` says why they can go no further, once that is so.
    """

    def __init__(self, plan: LivePlan, lock: threading.Lock) -> None:
        self._plan, self._lock = plan, lock
        self._runners = [Runner(plan, scenario) for scenario in plan.runners]
        self._others = [
            Simulation(plan.scenario, plan.seed, replication=number, engine=plan.engine)
            for number in range(1, plan.paths)
        ]
        self.trace = Trace(plan.horizon, plan.tracks, plan.levels + 1)
        self.histories = [runner.history for runner in self._runners if runner.history]
        self.now: Moment
        self.ending = ""
        self.advance(0.0)

    def advance(self, until: float) -> None:
        while True:
            reach = min(until, self._next_stop())
            times = np.append(self.trace.due(reach), reach)
            self._record(times, self._runners[0].observe(times), reach == until)
            if reach == until or self.ending:
                return

    def step(self) -> None:
        """Take one event of the first path, and bring the others to its time."""
        first, event = self._runners[0], None
        while event is None and not self.ending:
            before, stop = first.present(), self._next_stop()
            event = first.step(stop)
            reach = stop if event is None else min(stop, max(event.t, self.now.time))
            times = np.append(self.trace.due(reach), reach)
            leading = np.where((times < reach)[:, None], before, first.present())
            self._record(times, leading, event is not None, event)

    def _next_stop(self) -> float:
        """The end of the trace's span, or of a window of the waits. Either may have to widen."""
        if self.trace.filled > SAMPLES:
            with self._lock:
                self.trace.widen()
                for history in self.histories:
                    history.widen()
        return self.histories[0].due if self.histories else self.trace.span

    def _record(
        self, times: Floats, leading: Floats, last: bool, event: Event | None = None
    ) -> None:
        """`times` are those of the samples that are due, and then the present."""
        rivals = [runner.observe(times) for runner in self._runners[1:]]
        others = (path.observe(times, self._plan.levels) for path in self._others)
        if self._plan.averaged:
            counts = np.stack([leading, sum(others, leading) / self._plan.paths], axis=1)
        else:
            counts = np.stack([leading, *rivals, *others], axis=1).astype(float)
        time = float(times[-1])
        ending = self._ending(time)
        if last or ending:
            now = Moment(time, counts[-1], tuple(each.standing() for each in self._runners), event)
        with self._lock:
            self.trace.record(counts[:-1])
            for runner in self._runners:
                if runner.history and runner.history.due <= time:
                    runner.history.close_window(runner.account())
            if last or ending:
                self.now, self.ending = now, ending

    def _ending(self, time: float) -> str:
        # Only at the end of a window, so that the moment does not depend on the pace.
        closing = self.histories and self.histories[0].due <= time
        if closing and all(runner.has_played_its_trace for runner in self._runners):
            return "The trace has ended."
        plan, held = self._plan, max(int(runner.counts[-1]) for runner in self._runners)
        # Memory goes by the tasks where they are followed, and else by the longest queue.
        kept = held if plan.follows else held // plan.scenario.n
        if kept * plan.paths > max(_MOST_HELD, 4 * plan.scenario.n * plan.paths * plan.follows):
            return f"Stopped to spare memory, with {held:,} tasks waiting; r restarts."
        return ""
