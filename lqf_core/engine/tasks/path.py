"""One path of `tasks`."""

import math
from typing import Any

import numpy as np

from ...model.policies import AGES
from ...model.scenario import Scenario
from ..path import grown
from ..queues.arrivals import TraceTasks
from ..queues.bookkeeper import Bookkeeper, start_lengths
from ..queues.driver import Driver
from ..queues.ledger import Record
from .draws import redraw_arrivals
from .setup import (
    NO_CONTROL_QUEUE,
    control_queue_of,
    decision_fields,
    first_state,
    mean_gap,
    setup_for,
)
from .state import Source
from .support import support_for

_EFFORT = 200_000  # plain events per call: some 10 ms, or 50 when the buffers are out of cache


class TasksPath(Driver):
    """A path of `tasks`. Workers' misses are counted in `events`, but `trace` skips them.

    With `control_queue`, it also runs one queue that gets the same arrivals and the same chances
    from the paper's server, and never wastes one while it has a task. That stands for all buffers,
    or under a policy that samples for only the `control_buffers`.
    """

    _bookkeeper: Bookkeeper

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        replication: int,
        *,
        record: Record | None = None,
        control_queue: bool = False,
        control_buffers: np.ndarray | None = None,
    ) -> None:
        setup = setup_for(scenario)
        self._model, self._loop, self._kernels = setup.model, setup.loop, setup.kernels
        self._bookkeeper = Bookkeeper(start_lengths(scenario), setup.pace, record or Record())
        control = control_queue_of(scenario, control_buffers) if control_queue else NO_CONTROL_QUEUE
        self._state = first_state(scenario, self._bookkeeper.lines, seed, replication, control)
        self._tally = self._state.tally[0]
        super().__init__(scenario, setup.pace, self._state.tally.view(np.int64)[:2], seed)
        self._rewind(replication)
        self._work, self._taken = self._events_per_call(), self._totals()

    @property
    def events(self) -> int:
        return self.arrivals + int(self._tally["served"]) + self._misses

    @property
    def arrivals(self) -> int:
        return int(self._tally["arrivals"])

    @property
    def dropped(self) -> int:
        return int(self._tally["dropped"])

    @property
    def tail_counts(self) -> np.ndarray:
        counts = self._state.ranking.counts[1:]
        return counts[counts > 0]

    @property
    def _misses(self) -> int:
        return int(self._tally["misses"] + self._tally["late_misses"])

    def follow(self, scenario: Scenario) -> None:
        support_for(scenario).require(scenario, "engine")
        super().follow(scenario)

    def _events_per_call(self) -> int:
        choice = self._model.choice
        cost = 1 + len(self._state.servers.moments) / 200
        if choice.by == AGES:
            cost += choice.samples / 8
        return math.ceil(_EFFORT / cost / (10 if self._loop == "scanners" else 1))

    def _totals(self) -> dict[str, Any]:
        tally, unit = self._tally, self._pace.unit
        since, control_time = self._now - tally["latest"], self._state.control.time.copy()
        if len(control_time):
            control_time[min(tally["control_length"], len(control_time) - 1)] += since
        occupied_time = tally["occupied_time"] + since * self._state.ranking.counts[1]
        return {
            "occupied_time": float(occupied_time * unit),
            "busy_time": float(tally["busy_time"] * unit) if self._scenario.workers else 0.0,
            "decisions": int(tally["served"] - tally["batched"]) + self._misses,
            "misses": self._misses,
            "control_time": control_time * unit,
        }

    def _call(self, clock: np.ndarray, out: np.ndarray, log: np.ndarray, work: int) -> None:
        self._make_room()
        self._kernels.advance(self._model, self._state, clock, out, log, work)

    def _latest(self, ended: bool) -> float:
        return float(max(self._tally["latest"], self._tally["finished"] if ended else 0))

    def _set_arrivals(self, lam: float, burst: int) -> None:
        gap, burst_end = mean_gap(self._scenario, lam), self.arrivals + burst
        self._set_source(self._model.source._replace(gap=gap, burst_end=burst_end))

    def _set_trace(self, tasks: TraceTasks) -> None:
        service = self._model.service._replace(durations=tasks.durations)
        self._model = self._model._replace(service=service)
        self._set_source(self._model.source._replace(times=tasks.times, buffers=tasks.buffers))

    def _set_source(self, source: Source) -> None:
        self._model = self._model._replace(source=source)
        redraw_arrivals(source, self._state.draws, self.arrivals, self._now)

    def _set_d(self, d: int) -> None:
        old, servers = self._model, self._state.servers
        self._model = old._replace(**decision_fields(self._scenario, d))
        self._work = self._events_per_call()
        if self._loop == "workers":
            self._kernels.interrupt(old, self._state, self._now)
            if old.reading:
                ratio, crew = self._model.reading / old.reading, servers.crew
                crew["base"] = self._now + (crew["base"] - self._now) * ratio
                servers.offsets[:] *= ratio

    def _make_room(self) -> None:
        state, counts = self._state, self._state.ranking.counts
        if counts[-2]:
            state = state._replace(
                ranking=state.ranking._replace(counts=grown(counts, 2 * len(counts)))
            )
        self._bookkeeper.make_room()
        self._state = state._replace(lines=self._bookkeeper.lines)
