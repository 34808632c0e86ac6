"""Estimates from the ledgers of a long run's paths."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ...engine.queues.ledger import Ledger
from ..shared.keeping_up import infinite_mean
from .classes import JUDGED, Classes
from .controls import controls
from .estimates import MEANS, PERCENTILES, Estimates, drops_in_a_row, worker_time
from .heavy_tails import Unseen, unseen
from .intervals import Averager, Estimate, rare_share, student
from .path_plan import PathPlan

_BEYOND = 10  # tasks that must lie beyond a quantile
_TAIL_POINTS = 120
THINNEST_TAIL = 1e-4


class PathEstimates(Estimates):
    """The ledgers' groups are the classes or, if the plan says so, the buffers.

    The mean wait comes from Little's law, which also sees the tasks that are still waiting. No
    wait beyond `longest_wait` can have been seen whole.
    """

    def __init__(
        self,
        plan: PathPlan,
        classes: Classes,
        ledgers: Sequence[Ledger],
        confidence: float,
        longest_wait: float = math.inf,
    ) -> None:
        super().__init__(classes, len(ledgers))
        self._plan, self._scenario, self.ledgers = plan, plan.scenario, ledgers
        self._confidence, self._longest_wait = confidence, longest_wait
        self.plain = Averager(len(ledgers), confidence)
        variates = controls(plan.scenario, ledgers, plan.control_queue)
        self._controlled = Averager(len(ledgers), confidence, variates)
        self.durations = self.each("duration")
        self._arrivals, self._dropped, self._held, self._served = (
            classes.pooled([getattr(ledger, name) for ledger in ledgers], plan.per_buffer)
            for name in ("arrivals", "dropped", "held_time", "served")
        )

    def each(self, name: str) -> np.ndarray:
        """Every path's value of a field of the ledgers."""
        return np.array([getattr(ledger, name) for ledger in self.ledgers], float)

    def of_class(self, column: str, at: int) -> Estimate | None:
        found = self._estimate(column, slice(at, at + 1))
        if found or column not in PERCENTILES or not self._plan.waits:
            return found
        # Too few tasks were served for a quantile, which must not hide a rare or a starved class.
        served, (edges, longer) = self._served[:, at], self._longer
        stay, whole = float(self._held[:, at].sum() / max(1, served.sum())), self.of(column)
        if whole and stay > whole.value:
            return Estimate(stay, stay, math.inf, math.inf)
        if not served.any():
            return None
        longest = float(edges[np.count_nonzero(longer[:, at].any(axis=0))])
        # Its p99 is taken to lie between its mean stay and its longest wait.
        low = min(stay, longest)
        return Estimate(longest, low, longest, (longest - low) / self.plain.critical)

    def by_buffer(self) -> Iterator[tuple[int, dict[str, Estimate | None]]]:
        plain, edges = self.plain, self.ledgers[0].bins.edges[1:]
        sums = (self.each(name).T for name in ("arrivals", "dropped", "held_time", "served"))
        for at, (arrivals, dropped, held, served) in enumerate(zip(*sums, strict=True)):
            found = {
                "queue_mean": self._as_mean(plain.ratio(held, self.durations)),
                "wait_mean": self._as_mean(plain.ratio(held, arrivals - dropped)),
                "loss": self._loss(dropped, arrivals),
            }
            if _enough_for(0.99, served):
                counts = np.array([ledger.histogram[at] for ledger in self.ledgers])
                longer = served[:, None] - counts.cumsum(axis=1)
                found["wait_p99"] = plain.quantile(0.99, edges, longer, served, self._unseen.share)
            yield int(arrivals.sum()), found

    def totals(self) -> dict[str, float]:
        room = self.durations * self._scenario.n
        occupied = self._controlled.ratio(self.each("occupied_time"), room)
        sums = (float(self.each(name).sum()) for name in ("busy_time", "decisions", "duration"))
        return {
            "tasks": int(self._arrivals.sum()),
            "F1_mean": min(1.0, occupied.value) if occupied else 0.0,
            **worker_time(self._scenario, *sums),
        }

    def tail_curve(self) -> tuple[np.ndarray, np.ndarray]:
        (edges, longer), part = self._longer, self.classes.parts[JUDGED]
        longer, served = longer[:, part].sum(axis=1), self._served[:, part].sum(axis=1)
        few = max(_BEYOND, THINNEST_TAIL * served.sum())
        reach = edges[min(len(edges) - 1, np.searchsorted(-longer.sum(axis=0), -few))]
        waits = np.linspace(0, min(reach, self._longest_wait), _TAIL_POINTS)
        shares = np.interp(waits, edges, self._controlled.tail(longer, served))
        return waits, np.where(shares * served.sum() >= _BEYOND, shares, np.nan)

    @cached_property
    def _unseen(self) -> Unseen:
        return unseen(self._scenario, float(self._arrivals.sum()))

    def _of_part(self, column: str, part: str) -> Estimate | None:
        if column == "wasted":
            return self._wasted()
        return self._estimate(column, self.classes.parts[part])

    def _estimate(self, column: str, part: slice) -> Estimate | None:
        scenario, classes, ratio = self._scenario, self.classes, self._controlled.ratio
        arrivals, dropped, held, served = (
            sums[:, part].sum(axis=1)
            for sums in (self._arrivals, self._dropped, self._held, self._served)
        )
        if column == "loss":
            return self._loss(dropped, arrivals)
        if column == "queue_mean":
            whole = part == slice(0, len(classes))
            size = scenario.n if whole else classes.sizes[part].sum()
            return self._as_mean(ratio(held, self.durations * size))
        if column in MEANS:
            rate = scenario.n * scenario.lam * classes.shares[part].sum()
            admitted = arrivals - dropped if scenario.limit else self.durations * rate
            return self._as_mean(ratio(held, admitted))
        if not (self._plan.waits and _enough_for(PERCENTILES[column], served)):
            return None
        edges, longer = self._longer
        tails = longer[:, part].sum(axis=1)
        return self._controlled.quantile(
            PERCENTILES[column], edges, tails, served, self._unseen.share
        )

    @cached_property
    def _has_means(self) -> bool:
        return not infinite_mean(self._scenario)

    def _as_mean(self, found: Estimate | None) -> Estimate | None:
        """None if the mean is infinite. Under a heavy tail, its interval is wider."""
        if not (found and self._has_means):
            return None
        if not (self._unseen.wait and found.value):
            return found
        missing = self._unseen.wait * float(self._arrivals.sum() / self._held.sum())  # as a share
        critical = self.plain.critical
        se = found.se + found.value * missing / critical  # a bias adds to the interval in full
        return student(found.value, se, critical)

    def _loss(self, dropped: np.ndarray, arrivals: np.ndarray) -> Estimate | None:
        if not self._scenario.limit:
            return Estimate(0.0, 0.0, 0.0, 0.0)
        found, burst = self.plain.ratio(dropped, arrivals, unseen=0), drops_in_a_row(self._scenario)
        return found and rare_share(found, float(arrivals.sum()), burst, self._confidence)

    def _wasted(self) -> Estimate | None:
        scenario, ratio = self._scenario, self._controlled.ratio
        if scenario.definition.own_servers:
            room = self.durations * scenario.n
            return ratio(room - self.each("occupied_time"), room)
        if scenario.workers and not scenario.mean_reading:  # their misses take no time
            return None
        return ratio(self.each("misses"), self.each("decisions"))

    @cached_property
    def _longer(self) -> tuple[np.ndarray, np.ndarray]:
        """Edges, from 0, and the tasks [path, class, edge] that waited longer than each."""
        used = np.flatnonzero(np.any([each.histogram.any(axis=0) for each in self.ledgers], axis=0))
        waiting = used[used > 0]
        kept = np.r_[0, max(1, waiting[0] - 1) : waiting[-1] + 1] if waiting.size else np.r_[0]
        counts = self.classes.pooled(
            [each.histogram[:, kept] for each in self.ledgers], self._plan.per_buffer
        )
        return self.ledgers[0].bins.edges[kept + 1], self._served[..., None] - counts.cumsum(axis=2)


def _enough_for(share: float, served: np.ndarray) -> bool:
    return bool(served.sum() * (1 - share) >= _BEYOND * (1 - 1e-9))
