"""What the ledgers of several paths say about each column."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from ...engine.queues.ledger import Ledger
from ...model.scenario import Scenario
from ...theory.stability import Load
from .classes import Classes
from .intervals import Averager, Estimate

PERCENTILES = {"wait_p50": 0.5, "wait_p95": 0.95, "wait_p99": 0.99}
WORST = {
    "worst_queue": "queue_mean",
    "worst_wait": "wait_mean",
    "worst_p99": "wait_p99",
    "worst_loss": "loss",
}
_BEYOND = 10  # tasks that must lie beyond a quantile


class Estimates:
    """All in model time. The ledgers' groups are the classes, or with `by_buffer` the buffers.

    The mean wait comes from Little's law, which also sees the tasks that are still waiting, and
    percentiles need `waits`. `replays` is how often a trace was played; 0 for Poisson arrivals.
    """

    def __init__(
        self,
        scenario: Scenario,
        classes: Classes,
        ledgers: Sequence[Ledger],
        confidence: float,
        *,
        waits: bool,
        by_buffer: bool = False,
        controls: np.ndarray | None = None,
        replays: int = 0,
    ) -> None:
        self._scenario, self.classes, self.ledgers = scenario, classes, ledgers
        self._waits, self._by_buffer, self.replays = waits, by_buffer, replays
        self.plain = Averager(len(ledgers), confidence)
        self._controlled = Averager(len(ledgers), confidence, controls)
        self._found: dict[tuple[str, int | None], Estimate | None] = {}
        self.durations = np.array([ledger.duration for ledger in ledgers])
        self.arrivals, self._dropped, self._held, self._served = (
            classes.pooled([getattr(ledger, name) for ledger in ledgers], by_buffer)
            for name in ("arrivals", "dropped", "held_time", "served")
        )

    def of(self, column: str, at: int | None = None) -> Estimate | None:
        """For all buffers, or for the class `at`. None if too few tasks were seen."""
        if (column, at) not in self._found:
            part = slice(None) if at is None else slice(at, at + 1)
            found = self._worst(WORST[column]) if column in WORST else self._estimate(column, part)
            self._found[column, at] = found
        return self._found[column, at]

    def loss(self, dropped: np.ndarray, arrivals: np.ndarray) -> Estimate | None:
        """From each path's counts."""
        if not self._scenario.limit:
            return Estimate(0.0, 0.0, 0.0, 0.0)
        return self.plain.rare(dropped, arrivals, drops_in_a_row(self._scenario))

    def each(self, name: str) -> np.ndarray:
        """Every path's value of a field of the ledgers."""
        return np.array([getattr(ledger, name) for ledger in self.ledgers], float)

    @property
    def occupied(self) -> float:
        """The share of the buffers that hold a task."""
        room = self.durations * self._scenario.n
        found = self._controlled.ratio(self.each("occupied_time"), room)
        return min(1.0, found.value) if found else 0.0

    def tail(self, waits: np.ndarray) -> np.ndarray:
        """The share of tasks that wait longer than each of `waits`; NaN where too few did."""
        edges, longer = self._longer
        served = self._served.sum(axis=1)
        shares = np.interp(waits, edges, self._controlled.tail(longer.sum(axis=1), served))
        return np.where(shares * served.sum() >= _BEYOND, shares, np.nan)

    def reach(self, share: float) -> float:
        """About the wait that only that share of the tasks exceed, or else the longest seen."""
        edges, longer = self._longer
        pooled = longer.sum(axis=(0, 1))
        few = max(_BEYOND, share * self._served.sum())
        return float(edges[min(len(edges) - 1, np.searchsorted(-pooled, -few))])

    def enough_for(self, share: float, served: float) -> bool:
        """Whether a quantile has enough tasks behind it. A trace has no others to offer."""
        return served * (1 - share) >= (self.replays or _BEYOND) * (1 - 1e-9)

    def _estimate(self, column: str, part: slice) -> Estimate | None:
        scenario, ratio = self._scenario, self._controlled.ratio
        arrivals, dropped, held, served = (
            sums[:, part].sum(axis=1)
            for sums in (self.arrivals, self._dropped, self._held, self._served)
        )
        if column == "queue_mean":
            size = scenario.n if part == slice(None) else self.classes.sizes[part].sum()
            return ratio(held, self.durations * size)
        if column == "loss":
            return self.loss(dropped, arrivals)
        if column == "wasted":
            return self._wasted()
        if column == "wait_mean":
            if scenario.limit or self.replays:
                return ratio(held, arrivals - dropped)
            return ratio(
                held, self.durations * (self.classes.sizes * self.classes.rates)[part].sum()
            )
        if not (self._waits and self.enough_for(PERCENTILES[column], served.sum())):
            return None
        edges, longer = self._longer
        tails = longer[:, part].sum(axis=1)
        return self._controlled.quantile(PERCENTILES[column], edges, tails, served)

    def _wasted(self) -> Estimate | None:
        scenario, ratio = self._scenario, self._controlled.ratio
        if scenario.definition.own_servers:
            room = self.durations * scenario.n
            return ratio(room - self.each("occupied_time"), room)
        if scenario.workers and not scenario.mean_reading:  # their misses take no time
            return None
        return ratio(self.each("misses"), self.each("decisions"))

    def _worst(self, column: str) -> Estimate | None:
        each = {at: self.of(column, at) for at in range(len(self.classes))}
        found = {at: estimate for at, estimate in each.items() if estimate is not None}
        if not found:
            return None
        worst = max(found, key=lambda at: found[at].value)
        low = max(estimate.low for estimate in found.values())
        high = max(estimate.high for estimate in found.values())
        if column in PERCENTILES:
            # Starving leaves a class too few served tasks for a quantile, and must not hide it.
            stays = self._held.sum(axis=0) / np.maximum(self._served.sum(axis=0), 1)
            stays *= [at not in found for at in each]
            if stays.max() > found[worst].value:
                who = self.classes.words(int(stays.argmax()))
                return Estimate(float(stays.max()), low, math.inf, math.inf, who)
        return found[worst]._replace(low=low, high=high, who=self.classes.words(worst))

    @cached_property
    def _longer(self) -> tuple[np.ndarray, np.ndarray]:
        """Edges, from 0, and the tasks [path, class, edge] that waited longer than each."""
        used = np.flatnonzero(np.any([each.histogram.any(axis=0) for each in self.ledgers], axis=0))
        waiting = used[used > 0]
        kept = np.r_[0, max(1, waiting[0] - 1) : waiting[-1] + 1] if waiting.size else np.r_[0]
        counts = self.classes.pooled(
            [each.histogram[:, kept] for each in self.ledgers], self._by_buffer
        )
        return self.ledgers[0].bins.edges[kept + 1], self._served[..., None] - counts.cumsum(axis=2)


@lru_cache(maxsize=8)
def drops_in_a_row(scenario: Scenario) -> float:
    """Drops in a row, as for one queue at the load of the most loaded group: 1/(1 − ρ)."""
    load = Load(scenario)
    spare = min(
        1 - each.arrivals / (each.service or 1e-300) for each in (load.whole(), load.slowest())
    )
    # Overloaded buffers drop all the time, and the others no more in a row than at a load of 0.9.
    spare = max(spare, 0.01) if spare >= 0 else 0.1
    return max(1.0, (1 + min(scenario.service.scv, 100.0)) / 2) / spare
