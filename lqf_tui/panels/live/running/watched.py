"""A path whose events, waits and buffers Live shows. A race has two."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lqf_core.engine.path import EVENT_NAMES, no_tick
from lqf_core.engine.queues.ledger import Ledger, Record
from lqf_core.engine.queues.pace import has_dedicated_servers
from lqf_core.engine.simulation import Event, new_path
from lqf_core.model.scenario import Scenario

from ..plan import LivePlan
from .history import WaitHistory, WaitStats
from .snapshot import Snapshot, snapshot_of

_LENGTHS_COUNTED = 41
_STEPS_SHOWN = 32


class PathState(NamedTuple):
    """A watched path at one moment. `tail_counts` are m_1 … m_41.

    `wasted` is the share of decisions that missed, or of the time that dedicated servers stood
    idle. Like `loss`, it is NaN until there is one.
    """

    events: int
    held: int
    tail_counts: np.ndarray
    wasted: float
    loss: float
    waits: WaitStats | None
    snapshot: Snapshot | None


class WatchedPath:
    """One path of an engine. `counts` has m_1, m_2, … and then the tasks held, at present."""

    def __init__(self, plan: LivePlan, scenario: Scenario) -> None:
        extras: dict[str, Any] = {"record": Record()} if plan.measures_waits else {}
        if plan.measures_waits and plan.engine == "buffers":
            extras |= {"narrate": True, "paired": plan.race is not None}
            extras["skip_idle"] = scenario.trace is not None
        self._scenario, self._narrated = scenario, "narrate" in extras
        self.path: Any = new_path(scenario, plan.engine, plan.seed, 0, **extras)
        self._shown = [*range(plan.levels), -1]
        self.counts = np.zeros(max(plan.levels, _LENGTHS_COUNTED) + 1, np.int64)
        self.history = WaitHistory(plan.horizon) if plan.measures_waits else None
        self._total: Ledger | None = None
        self._snapshot: Snapshot | None = None
        self._events_seen = 0

    def observe(self, times: np.ndarray) -> np.ndarray:
        """Advance through `times`. Each gets a row: the plan's levels, then the tasks held."""
        out = np.zeros((len(times), len(self.counts)), np.int64)
        self.path.observe(times, out, no_tick)
        self.counts = out[-1]
        return out[:, self._shown]

    def step(self, until: float) -> Event | None:
        """Take one event, if there is one by `until`. `observe` would take all that tie with it."""
        log = np.zeros((1, 4))
        if not self.path.trace(until, log):
            return None
        time, (kind, length, held) = float(log[0, 0]), log[0, 1:].astype(int).tolist()
        self.counts = np.zeros_like(self.counts)
        tails = self.path.tail_counts[: len(self.counts) - 1]
        self.counts[: len(tails)], self.counts[-1] = tails, held
        return Event(time, EVENT_NAMES[kind], length, held / self._scenario.n)

    def present(self) -> np.ndarray:
        """The row that `observe` would give for the present."""
        return self.counts[self._shown]

    def ledger(self) -> Ledger:
        """The ledger since time 0. Its cost does not grow with the tasks that wait."""
        latest = self.path.take(held=False)
        total = latest if self._total is None else self._total + latest
        self._total = replace(total, arrivals=np.array([self.path.arrivals]))
        return self._total

    def state(self) -> PathState:
        path, scenario, held = self.path, self._scenario, int(self.counts[-1])
        total = None if self.history is None else self.ledger()
        served = sum(scenario.start_counts) + path.arrivals - path.dropped - held
        used, offered = served, path.events - path.arrivals
        if has_dedicated_servers(scenario):  # which take no decision while they are idle
            used, offered = (total.occupied_time, total.duration * scenario.n) if total else (0, 0)
        if self._narrated and (self._snapshot is None or path.events > self._events_seen):
            self._snapshot = snapshot_of(path, min(_STEPS_SHOWN, path.events - self._events_seen))
            self._events_seen = path.events
        return PathState(
            path.events,
            held,
            self.counts[:_LENGTHS_COUNTED],
            1 - used / offered if offered else math.nan,
            path.dropped / path.arrivals if path.arrivals else math.nan,
            None if total is None else WaitStats.of(total),
            self._snapshot,
        )
