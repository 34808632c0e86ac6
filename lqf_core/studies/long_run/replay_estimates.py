"""The figures of a replay, taken exactly from each task's wait, and their means over replays."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ...engine.queues.ledger import Ledger
from ...errors import shown
from ...model.scenario import Scenario
from .by_buffer import FEWEST_FOR_P99, grouped_statistics, rank
from .classes import ASIDE, JUDGED, OTHERS, Classes
from .estimates import PERCENTILES, Estimates, drops_in_a_row, worker_time
from .intervals import Estimate, rare_share, student

_COLUMNS = ("queue_mean", "wait_mean", "wait_p99", "loss")
_PART_COLUMNS = (*_COLUMNS, "wait_p50", "wait_p95")
_TAIL_SHARES = np.r_[np.linspace(1, 0.1, 45, endpoint=False), np.geomspace(0.1, 1e-4, 75)]

# Arrays by name: "buffer" and "class" are [which, `_COLUMNS`], and each part is [`_PART_COLUMNS`].
# What a replay does not tell is NaN.
Figures = dict[str, np.ndarray]


class Waits(NamedTuple):
    """A replay's waits in the classes' `buffer_order`, and how many each buffer has there.

    `duration` is the model time until the last task has left. A log's own waits have no `ledger`.
    """

    waits: np.ndarray
    counts: np.ndarray
    duration: float
    ledger: Ledger | None = None


def figures_of(scenario: Scenario, classes: Classes, played: Waits) -> Figures:
    """All that is kept of one replay. It reorders the waits in place."""
    waits, counts, duration, ledger = played
    assert classes.groups is not None
    class_counts = np.bincount(classes.groups[classes.buffer_order], counts).astype(int)
    figures = {"tasks": counts[np.argsort(classes.buffer_order)].astype(float)}
    by_buffer = _table(waits, counts, np.ones(len(counts)), duration)
    figures["buffer"] = by_buffer[np.argsort(classes.buffer_order)]
    edges = np.r_[0, np.cumsum(class_counts)]
    # Most classes are one buffer, whose figures are known by now.
    members = np.bincount(classes.groups)
    figures["class"] = by_buffer[np.cumsum(members) - 1]
    for at in np.flatnonzero(members > 1).tolist():
        own, one = waits[edges[at] : edges[at + 1]], slice(at, at + 1)
        figures["class"][one] = _table(own, class_counts[one], classes.sizes[one], duration)
    # Each part is sorted in place, the judged one last since it overlaps the others.
    for part in (ASIDE, OTHERS, JUDGED) if classes.aside else (JUDGED,):
        among = classes.parts[part]
        own = waits[edges[among.start] : edges[among.stop]]
        if part == ASIDE:
            own = own.copy()
        size = classes.sizes[among].sum() if classes.aside else scenario.n
        own.sort()
        served = own[: np.searchsorted(own, np.nan)]
        figures[part] = _pooled(served, len(own), duration * size)
        if part != ASIDE and "tail" not in figures:
            figures["tail"] = np.array([_quantile(served, 1 - share) for share in _TAIL_SHARES])
    if ledger:
        figures["system"] = _system(scenario, ledger)
    return figures


def _table(waits: np.ndarray, counts: np.ndarray, sizes: np.ndarray, duration: float) -> np.ndarray:
    """`_COLUMNS` for consecutive groups of `counts` tasks, in `sizes` buffers."""
    served, mean, p99 = grouped_statistics(waits, counts)
    with np.errstate(invalid="ignore", divide="ignore"):
        queue = np.nan_to_num(mean * served / (duration * sizes))
        return np.column_stack([queue, mean, p99, 1 - served / counts])


def _pooled(served: np.ndarray, tasks: int, room: float) -> np.ndarray:
    """`_PART_COLUMNS` for the sorted waits of those of `tasks` that were served."""
    total = float(served.sum())
    found = {name: _quantile(served, share) for name, share in PERCENTILES.items()} | {
        "queue_mean": total / room if total else 0.0,
        "wait_mean": total / len(served) if len(served) else math.nan,
        "loss": 1 - len(served) / tasks if tasks else math.nan,
    }
    return np.array([found[name] for name in _PART_COLUMNS])


def _quantile(served: np.ndarray, share: float) -> float:
    return float(served[rank(share, len(served))]) if len(served) else math.nan


def _system(scenario: Scenario, ledger: Ledger) -> np.ndarray:
    """The shares of misses and of occupied buffers, then the arguments of `worker_time`."""
    occupied = ledger.occupied_time / (ledger.duration * scenario.n) if ledger.duration else 0.0
    wasted = ledger.misses / ledger.decisions if ledger.decisions else math.nan
    if scenario.definition.own_servers:
        wasted = 1 - occupied
    elif scenario.workers and not scenario.mean_reading:  # their misses take no time
        wasted = math.nan
    return np.array([wasted, occupied, ledger.busy_time, ledger.decisions, ledger.duration])


class Moments:
    """The running mean and variance of each entry of an array, by Welford's method, less NaNs."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._count, self._mean, self._squares = np.zeros((3, *shape))

    def add(self, values: np.ndarray) -> None:
        known = ~np.isnan(values)
        gap = np.where(known, values - self._mean, 0.0)
        self._count += known
        step = gap / np.maximum(self._count, 1)
        self._mean += step
        self._squares += gap * (gap - step)

    def mean_and_error(self) -> tuple[np.ndarray, np.ndarray]:
        mean = np.where(self._count > 0, self._mean, np.nan)
        error = np.sqrt(self._squares / np.maximum(self._count * (self._count - 1), 1))
        return mean, np.where(error > 1e-12 * mean, error, 0.0)


class ReplayEstimates(Estimates):
    """The mean of each figure over the replays. After a single one, it is exact."""

    def __init__(
        self,
        scenario: Scenario,
        classes: Classes,
        moments: dict[str, Moments],
        replays: int,
        confidence: float,
    ) -> None:
        super().__init__(classes, replays)
        self._scenario, self._confidence = scenario, confidence
        self._means, self._errors = {}, {}
        for name, each in moments.items():
            self._means[name], self._errors[name] = each.mean_and_error()
        self._critical = float(stdtrit(max(1, replays - 1), (1 + confidence) / 2))
        self._tasks = round(self._means["tasks"].sum())

    def of_class(self, column: str, at: int) -> Estimate | None:
        tasks = self.classes.shares[at] * self._tasks
        return self._estimate("class", (at, _COLUMNS.index(column)), column, tasks)

    def by_buffer(self) -> Iterator[tuple[int, dict[str, Estimate | None]]]:
        for at, tasks in enumerate(self._means["tasks"].tolist()):
            cells = enumerate(_COLUMNS)
            yield round(tasks), {c: self._estimate("buffer", (at, i), c, tasks) for i, c in cells}

    def totals(self) -> dict[str, float]:
        if "system" not in self._means:
            return {"tasks": self._tasks}
        _, occupied, *sums = self._means["system"].tolist()
        workers = worker_time(self._scenario, *sums)
        return {"tasks": self._tasks, "F1_mean": min(1.0, occupied), **workers}

    def tail_curve(self) -> tuple[np.ndarray, np.ndarray]:
        others = self.classes.shares[self.classes.parts[OTHERS]].sum()
        seen = _TAIL_SHARES * others * self._tasks >= 1
        return self._means["tail"][seen], _TAIL_SHARES[seen]

    def _of_part(self, column: str, part: str) -> Estimate | None:
        if column == "wasted":
            return self._estimate("system", (0,), column, 0) if "system" in self._means else None
        if column in PERCENTILES and self._tasks * (1 - PERCENTILES[column]) < 1 - 1e-9:
            return None
        tasks = self.classes.shares[self.classes.parts[part]].sum() * self._tasks
        return self._estimate(part, (_PART_COLUMNS.index(column),), column, tasks)

    def _contenders(self, column: str, part: str) -> Iterable[int]:
        among, index = self.classes.parts[part], _COLUMNS.index(column)
        means = np.nan_to_num(self._means["class"][among, index])
        reaches = self._critical * self._errors["class"][among, index]
        ends = [means, means - reaches, means + reaches]
        if column == "loss":  # whose bound, where none was seen, is highest for the fewest tasks
            ends.append(-np.where(self.classes.shares[among] > 0, self.classes.shares[among], 1))
        return sorted({among.start + int(np.argmax(each)) for each in ends})

    def _blame(self, at: int, column: str) -> tuple[str, str]:
        """In the class of small buffers, the one with the greatest figure of its own."""
        members = self.classes.members(slice(at, at + 1))
        if len(members) == 1:
            return super()._blame(at, column)
        own = np.nan_to_num(self._means["buffer"][members, _COLUMNS.index(column)])
        name = self.classes.name(int(members[np.argmax(own)]))
        return f"the buffers with under {FEWEST_FOR_P99} tasks (most of all {shown(name)})", name

    def _estimate(
        self, name: str, index: tuple[int, ...], column: str, tasks: float
    ) -> Estimate | None:
        value = float(self._means[name][index])
        if math.isnan(value):
            return None
        found = student(value, float(self._errors[name][index]), self._critical)
        if column == "loss" and self._scenario.limit and self.replications > 1:
            trials = tasks * self.replications
            return rare_share(found, trials, drops_in_a_row(self._scenario), self._confidence)
        return found
