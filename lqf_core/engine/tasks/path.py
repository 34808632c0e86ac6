"""`tasks` from Python: calls short enough to interrupt, and the account of what they did."""

import math
from typing import Any

import numpy as np

from ...model.policies import AGES
from ...model.scenario import Scenario
from ..path import Tick, grown, no_tick
from ..queues.keeper import Keeper, start_lengths
from ..queues.ledger import Ledger, Record
from .setup import NO_SHADOW, first_state, plan_for, shadow_of

_EFFORT = 200_000  # plain events per call: some 10 ms, or 50 when the buffers are out of cache
_NO_LOG = np.zeros((0, 4))


class TasksPath:
    """`lengths` gives each buffer's tasks at time 0, in place of the scenario's start.

    `shadow` is the first length of the control queue: one queue that gets the same arrivals and
    the same chances from the paper's server, and never wastes one while it has a task.
    With `shadow_group`, it stands for only those buffers, under a policy that samples.
    Workers' misses are counted in `events`, but `trace` skips them.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        replication: int,
        *,
        record: Record | None = None,
        lengths: np.ndarray | None = None,
        shadow: int | None = None,
        shadow_group: np.ndarray | None = None,
    ) -> None:
        self._plan = plan = plan_for(scenario)
        lengths = start_lengths(scenario) if lengths is None else lengths
        self._keeper = Keeper(lengths, plan.pace, record or Record())
        control = NO_SHADOW if shadow is None else shadow_of(scenario, shadow_group)
        self._state = first_state(plan, self._keeper.lines, seed, replication, control)
        self._tally = self._state.tally[0]
        self._tally["shadow"] = shadow or 0
        self._advance = plan.advance
        choice = plan.model.choice
        cost = 1 + choice.samples * (choice.by == AGES) / 8 + plan.servers / 200
        self._work = math.ceil(_EFFORT / cost / (1 + 9 * (plan.loop == "scanners")))
        self._now = 0.0  # on the kernel's clock
        self._taken = self._totals()
        self.time = 0.0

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

    def observe(self, times: np.ndarray, out: np.ndarray, tick: Tick) -> None:
        began, first, rows = self.time, self.arrivals, len(self._plan.model.source.times)
        clock = self._plan.pace.clock(times)
        self._tally["seen"] = 0
        while self._tally["seen"] < len(times):
            self._go(times, clock, out, _NO_LOG, self._work)
            if times[-1] == math.inf:
                tick((self.arrivals - first) / max(1, rows - first))
            else:
                tick((self.time - began) / (times[-1] - began) if times[-1] > began else 1.0)

    def run(self, until: float, tick: Tick = no_tick) -> None:
        """Take every event up to model time `until`. Infinity plays a trace to its end."""
        self.observe(np.array([until], np.float64), np.zeros((1, 1), np.int64), tick)

    def trace(self, until: float, log: np.ndarray) -> int:
        times, out, tally = np.array([until]), np.zeros((1, 1), np.int64), self._tally
        clock = self._plan.pace.clock(times)
        tally["seen"] = tally["logged"] = 0
        while tally["logged"] < len(log) and not tally["seen"]:
            self._go(times, clock, out, log, min(self._work, len(log) - int(tally["logged"])))
        log[: tally["logged"], 0] *= self._plan.pace.unit
        return int(tally["logged"])

    def take(self, *, held: bool = True) -> Ledger:
        """The account since the last call, or since time 0. `held` is as in `Keeper.take`."""
        before, self._taken = self._taken, self._totals()
        change = {name: total - before[name] for name, total in self._taken.items()}
        return self._keeper.take(self._now, held, **change)

    @property
    def _misses(self) -> int:
        return int(self._tally["misses"] + self._tally["late_misses"])

    def _totals(self) -> dict[str, Any]:
        tally, unit = self._tally, self._plan.pace.unit
        since, shadow_time = self._now - tally["latest"], self._state.shadow.time.copy()
        if len(shadow_time):
            shadow_time[min(tally["shadow"], len(shadow_time) - 1)] += since
        occupied_time = tally["occupied_time"] + since * self._state.ranking.counts[1]
        return {
            "occupied_time": float(occupied_time * unit),
            "busy_time": float(tally["busy_time"] * unit),
            "decisions": int(tally["served"]) + self._misses,
            "misses": self._misses,
            "shadow_time": shadow_time * unit,
        }

    def _go(
        self, times: np.ndarray, clock: np.ndarray, out: np.ndarray, log: np.ndarray, work: int
    ) -> None:
        self._make_room()
        tally, unit = self._tally, self._plan.pace.unit
        try:
            self._advance(self._plan.model, self._state, clock, out, log, work)
        finally:
            reached, last = float(tally["latest"]), tally["seen"] - 1
            if last >= 0 and times[last] == math.inf:
                reached = max(reached, float(tally["finished"]))
            elif last >= 0 and clock[last] >= reached:
                self._now, self.time = float(clock[last]), float(times[last])
            if reached > self._now:
                self._now, self.time = reached, reached * unit

    def _make_room(self) -> None:
        state, counts = self._state, self._state.ranking.counts
        if counts[-2]:
            state = state._replace(
                ranking=state.ranking._replace(counts=grown(counts, 2 * len(counts)))
            )
        self._keeper.make_room()
        self._state = state._replace(lines=self._keeper.lines)
