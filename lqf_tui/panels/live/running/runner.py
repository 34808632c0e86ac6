"""The path that Live watches closely. A race has two."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lqf_core.engine.path import ARRIVAL, EVENT_NAMES, SERVICE, no_tick
from lqf_core.engine.queues.ledger import Ledger, Record
from lqf_core.engine.queues.pace import has_dedicated_servers
from lqf_core.engine.simulation import Event, new_path
from lqf_core.model.scenario import Scenario

from ..plan import LivePlan
from .snapshot import Snapshot, snapshot_of
from .standing import LENGTHS_COUNTED, Standing
from .waits import WaitHistory, score_of

_STEPS_SHOWN = 32


class Runner:
    """`counts` has m_1, m_2, … and then the tasks held, as they are at present."""

    def __init__(self, plan: LivePlan, scenario: Scenario) -> None:
        extras: dict[str, Any] = {"record": Record()} if plan.follows else {}
        if plan.follows and plan.engine == "buffers":
            extras |= {"narrate": True, "paired": plan.rival is not None}
        self._scenario, self._narrated = scenario, "narrate" in extras
        self._path: Any = new_path(scenario, plan.engine, plan.seed, 0, **extras)
        self._shown = [*range(plan.levels), -1]
        self.counts = np.zeros(max(plan.levels, LENGTHS_COUNTED) + 1, np.int64)
        self.history = WaitHistory(plan.horizon) if plan.follows else None
        self._total: Ledger | None = None
        self._snapshot: Snapshot | None = None
        self._events_seen = 0

    @property
    def has_played_its_trace(self) -> bool:
        trace = self._scenario.trace
        return bool(trace and self._path.arrivals == len(trace.times) and not self.counts[-1])

    def observe(self, times: np.ndarray) -> np.ndarray:
        """Advance through `times`. Each gets a row: the plan's levels, then the tasks held."""
        out = np.zeros((len(times), len(self.counts)), np.int64)
        self._path.observe(times, out, no_tick)
        self.counts = out[-1]
        return out[:, self._shown]

    def step(self, until: float) -> Event | None:
        """Take one event, if there is one by `until`. A look would take all that tie with it."""
        log = np.zeros((1, 4))
        if not self._path.trace(until, log):
            return None
        time, (kind, length, held) = float(log[0, 0]), log[0, 1:].astype(int).tolist()
        level, self.counts = length - (kind == SERVICE), self.counts.copy()
        if kind in (ARRIVAL, SERVICE) and level < len(self.counts) - 1:
            self.counts[level] += held - self.counts[-1]
        self.counts[-1] = held
        return Event(time, EVENT_NAMES[kind], length, held / self._scenario.n)

    def present(self) -> np.ndarray:
        """A row of `observe`."""
        return self.counts[self._shown]

    def account(self) -> Ledger:
        """Since time 0, at a cost free of the tasks that wait."""
        ledger = self._path.take(held=False)
        total = ledger if self._total is None else self._total + ledger
        self._total = replace(total, arrivals=np.array([self._path.arrivals]))
        return self._total

    def standing(self) -> Standing:
        path, scenario, held = self._path, self._scenario, int(self.counts[-1])
        total = None if self.history is None else self.account()
        served = sum(scenario.start_counts) + path.arrivals - path.dropped - held
        used, offered = served, path.events - path.arrivals
        if has_dedicated_servers(scenario):  # which take no decision while they are idle
            used, offered = (total.occupied_time, total.duration * scenario.n) if total else (0, 0)
        if self._narrated and (self._snapshot is None or path.events > self._events_seen):
            self._snapshot = snapshot_of(path, min(_STEPS_SHOWN, path.events - self._events_seen))
            self._events_seen = path.events
        return Standing(
            path.events,
            held,
            self.counts[:LENGTHS_COUNTED],
            1 - used / offered if offered else math.nan,
            path.dropped / path.arrivals if path.arrivals else math.nan,
            None if total is None else score_of(total),
            self._snapshot,
        )
