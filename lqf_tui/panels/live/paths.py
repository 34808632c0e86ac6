"""The simulations behind Live, kept level with each other and recorded as they go."""

import threading
from typing import NamedTuple

import numpy as np

from lqf_core.charts.scales import Floats
from lqf_core.engine.simulation import Event, Simulation

from .plan import LivePlan
from .trace import SAMPLES, Trace


class Moment(NamedTuple):
    """`counts` is [track, level - 1], then total tasks. The rest is of the first path."""

    time: float
    counts: Floats
    tail_counts: Floats
    events: int
    opportunities: int
    wasted: int
    last_event: Event | None


class LivePaths:
    """One thread moves the paths. Others read `trace` and `now` while they hold `lock`."""

    def __init__(self, plan: LivePlan, lock: threading.Lock) -> None:
        self._plan, self._lock = plan, lock
        self._paths = [
            Simulation(plan.scenario, plan.seed, replication=number, engine=plan.engine)
            for number in range(plan.paths)
        ]
        self.trace = Trace(plan.horizon, plan.tracks, plan.levels + 1)
        self.now: Moment
        self.advance(0.0)

    def advance(self, until: float) -> None:
        self._record(until, None)

    def step(self) -> None:
        """Take one event of the first path, and bring the others to its time."""
        event = self._paths[0].step()
        self._record(event.t, event)

    def _record(self, until: float, event: Event | None) -> None:
        trace, first = self.trace, self._paths[0]
        while True:
            reach = min(until, trace.span)
            times = np.append(trace.due(reach), reach)
            if event is None:
                leading = first.observe(times, self._plan.levels)
            else:  # the first path is already at its event, and stood still until then
                leading = np.tile(self.now.counts[0], (len(times), 1))
                leading[times >= until] = first.observe([until], self._plan.levels)
            counts = self._with_other_paths(leading, times)
            with self._lock:
                trace.record(counts[:-1])
                if reach == until:
                    self.now = self._moment(until, counts[-1], event)
                    return
                assert trace.filled > SAMPLES
                trace.widen()

    def _with_other_paths(self, leading: Floats, times: Floats) -> Floats:
        others = (path.observe(times, self._plan.levels) for path in self._paths[1:])
        if self._plan.averaged:
            return np.stack([leading, sum(others, leading) / self._plan.paths], axis=1)
        return np.stack([leading, *others], axis=1).astype(float)

    def _moment(self, time: float, counts: Floats, event: Event | None) -> Moment:
        first = self._paths[0]
        opportunities = first.events - first.arrivals
        return Moment(
            time, counts, first.tail_counts, first.events, opportunities, first.wasted, event
        )
