"""The law of the model itself, from its forward equation. Only small systems fit."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from ...model.features import MARKOV, Support
from ...model.scenario import Scenario
from ..chains import independent
from ..chains.sorted_states import SortedStates
from ..large_n.moments import moments
from ..prediction import Floats, Prediction, Unavailable
from ..scales import relaxation_time
from ..scope import require
from ..system import System

SUPPORT = Support("exact", MARKOV)

# Work is counted, and not timed, so that no clock decides a result. These are seconds on one core.
_PER_EVENT, _PER_MOVE = 1.4e-5, 2.2e-9
_PER_OPENING, _PER_MOVE_KEPT, _PER_NEW_MOVE = 4.5e-4, 9e-9, 3e-7
_FINEST = 1e-5  # of the largest bound: what is allowed while the states are few
_POISSON_TAILS = 1e-7
_RELAXATIONS = 24  # after so many, the law counts as settled
_TOO_LARGE = "The chain is too large to be solved quickly. It needs fewer buffers or less time."


class Budget(NamedTuple):
    seconds: float
    bound: float  # the most that the truncation may move a probability


_WHEN_NAMED = Budget(10.0, 0.01)


def predict(
    scenario: Scenario, times: Floats, levels: int, budget: Budget = _WHEN_NAMED
) -> Prediction:
    require(SUPPORT, scenario)
    with suppress(Unavailable):
        return independent.predict(scenario, times, levels)
    n, settled = scenario.n, _RELAXATIONS * relaxation_time(scenario)
    expected = scenario.event_rate * np.minimum(times, settled)
    first, last = _likely_events(expected)
    events = int(last[-1])
    if events * _PER_EVENT > budget.seconds or _clearly_too_large(
        scenario, times[-1], events, budget
    ):
        raise Unavailable(_TOO_LARGE)

    needed = np.cumsum(np.bincount(first, minlength=events + 2) - np.bincount(last + 1)) > 0
    chain = SortedStates(scenario)
    record, earlier, change = _Record(chain, levels), chain.mass, 0.0
    for event in _events(chain, events, budget):
        if needed[event]:
            record.take()
        if event == events * 2 // 3:
            earlier = chain.mass
    if times[-1] > settled:
        earlier = np.pad(earlier, (0, len(chain.mass) - len(earlier)))
        change = np.abs(chain.mass - earlier).sum() / 2
        if change > budget.bound:
            raise Unavailable(_TOO_LARGE)

    def at_times(rows: Floats) -> Floats:
        """Rows for the events that were recorded, averaged over the Poisson number of events."""
        place, mixed = np.cumsum(needed) - 1, []
        for mean, low, high in zip(expected, first, last, strict=True):
            counts = np.arange(low, high + 1)
            weights = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
            mixed.append(weights @ rows[place[low] : place[high] + 1] / weights.sum())
        return np.array(mixed)

    laws = [_TabulatedLaw(n, least, at_times(rows)) for least, rows in record.laws()]
    queue = at_times(np.array(record.totals)) / n
    mean, sd = np.transpose([law.moments() for law in laws], (1, 2, 0))
    queue = np.maximum(queue, mean[:, 0])  # which rounding could upset
    note = (
        f"exact solved the chain on {len(chain.mass)} states. Leaving out the rest moves no "
        f"probability by more than {_rounded_up(chain.refused)}."
    )
    if change:
        note += f" It stopped once the law had settled, to about {_rounded_up(change)}."
    bound = float(chain.refused + change + _POISSON_TAILS)
    return Prediction("exact", ("exact",) * levels, mean, sd, queue, (*laws,), (note,), bound=bound)


class _Record:
    """The law of each level, and the mean total, after some of the chain's events."""

    def __init__(self, chain: SortedStates, levels: int) -> None:
        self._chain, self._levels, self._openings = chain, levels, 0
        self._taken: list[tuple[np.ndarray, list[np.ndarray]]] = []
        self.totals: list[float] = []

    def take(self) -> None:
        chain = self._chain
        if self._openings != chain.openings:
            self._openings, counts = chain.openings, chain.counts
            self._tasks = counts.sum(axis=1, dtype=float)
            shown = np.ascontiguousarray(counts.T[: self._levels], dtype=np.intp)
            self._least = shown.min(axis=1)
            self._above = shown - self._least[:, None]
        mass = chain.mass
        self._taken.append((self._least, [np.bincount(each, mass) for each in self._above]))
        self.totals.append(float(mass @ self._tasks))

    def laws(self) -> Iterator[tuple[int, Floats]]:
        """Each level's least count, and the chances from there on as [event, count]."""
        for level in range(self._levels):
            parts = [
                (int(least[level]), masses[level]) if level < len(least) else (0, np.ones(1))
                for least, masses in self._taken
            ]
            first = min(low for low, _ in parts)
            rows = np.zeros((len(parts), max(low + len(mass) for low, mass in parts) - first))
            for row, (low, mass) in zip(rows, parts, strict=True):
                row[low - first :][: len(mass)] = mass
            yield first, rows


def _likely_events(expected: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most events to reckon with; the others are the Poisson tails."""
    if expected[-1] > 1e9:
        raise Unavailable(_TOO_LARGE)
    reach = 5.5 * np.sqrt(expected) + 6 * (expected > 0)
    return np.maximum(expected - reach, 0).astype(int), np.ceil(expected + reach).astype(int)


def _clearly_too_large(scenario: Scenario, horizon: float, events: int, budget: Budget) -> bool:
    """Whether even a low guess at the moves, from the mean field's spread, exceeds the budget."""
    try:
        x = moments(System.of(scenario), np.unique(np.linspace(1e-3, 1, 9) * horizon), 4).x
    except Unavailable:
        return False
    variance = scenario.n * np.minimum(x * (1 - x), horizon).max(axis=0)
    moves = float(np.prod(1 + 3 * np.sqrt(variance)))
    return moves * (events * _PER_MOVE + _PER_NEW_MOVE) > budget.seconds


def _events(chain: SortedStates, last: int, budget: Budget) -> Iterator[int]:
    """Step the chain, and give up as soon as the work done and foreseen exceeds the budget."""
    affordable = budget.seconds / (last * _PER_MOVE + _PER_NEW_MOVE) / 12
    work = 0.0
    for event in range(last):
        yield event
        moves, openings = chain.moves, chain.openings
        each = _PER_EVENT + _PER_MOVE * moves
        if work + each * (last - event) + _PER_NEW_MOVE * moves > budget.seconds:
            raise Unavailable(_TOO_LARGE)
        chain.step(budget.bound / last * min(max((moves / affordable) ** 3, _FINEST), 1))
        work += each + (chain.openings - openings) * (_PER_OPENING + _PER_MOVE_KEPT * moves)
    yield last


def _rounded_up(value: float) -> str:
    """The value to one digit, with the Poisson tails that are left out."""
    value += _POISSON_TAILS
    unit = 10.0 ** math.floor(math.log10(value))
    return f"{math.ceil(value / unit) * unit:.1g}"


@dataclass(frozen=True, eq=False)
class _TabulatedLaw:
    """A law as a table: `mass[time, j]` is the chance of the count `first + j`."""

    n: int
    first: int
    mass: Floats

    def moments(self) -> tuple[Floats, Floats]:
        shares = (self.first + np.arange(self.mass.shape[1])) / self.n
        mean = self.mass @ shares
        return mean, np.sqrt((self.mass * (shares - mean[:, None]) ** 2).sum(axis=1))

    def band(self, confidence: float) -> tuple[Floats, Floats]:
        below, tail = np.cumsum(self.mass, axis=1)[:, :-1], (1 - confidence) / 2
        low, high = (
            (self.first + (below < each).sum(axis=1)) / self.n for each in (tail, 1 - tail)
        )
        return low, high

    def cdf(self, time_index: int, counts: Floats) -> Floats:
        below = np.minimum(np.cumsum(np.append(0, self.mass[time_index])), 1)
        return below[np.clip(counts - self.first + 1, 0, len(below) - 1).astype(int)]
