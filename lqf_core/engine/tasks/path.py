"""One path of `tasks`."""

import math
from typing import Any

import numpy as np

from ...model.policies import AGES
from ...model.scenario import Scenario
from ..path import grown
from ..queues.driver import Driver
from ..queues.keeper import Keeper, start_lengths
from ..queues.ledger import Record
from .setup import NO_SHADOW, first_state, plan_for, shadow_of

_EFFORT = 200_000  # plain events per call: some 10 ms, or 50 when the buffers are out of cache


class TasksPath(Driver):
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
        self._kernel = plan.advance
        choice = plan.model.choice
        cost = 1 + choice.samples * (choice.by == AGES) / 8 + plan.servers / 200
        work = math.ceil(_EFFORT / cost / (1 + 9 * (plan.loop == "scanners")))
        super().__init__(scenario, plan.pace, self._state.tally.view(np.int64)[:2], work)
        self._taken = self._totals()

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

    def _call(self, clock: np.ndarray, out: np.ndarray, log: np.ndarray, work: int) -> None:
        self._make_room()
        self._kernel(self._plan.model, self._state, clock, out, log, work)

    def _latest(self, ended: bool) -> float:
        return float(max(self._tally["latest"], self._tally["finished"] * ended))

    def _make_room(self) -> None:
        state, counts = self._state, self._state.ranking.counts
        if counts[-2]:
            state = state._replace(
                ranking=state.ranking._replace(counts=grown(counts, 2 * len(counts)))
            )
        self._keeper.make_room()
        self._state = state._replace(lines=self._keeper.lines)
