"""The Markov chain of the counts (m_1, m_2, …), one event at a time, on the states that matter.

A state is opened, and gets its moves, once enough probability flows to it. A move to a closed
state is refused. The chain is the true one until the first refusal, so the expected number of
refusals bounds the error of every probability.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.sparse import csc_array

from ...model.policies import Choice
from ...model.scenario import Scenario
from ..prediction import Floats, Unavailable
from ..ranks import RankLaw

_MOST_TABULATED = 10**6
_AHEAD = 4  # opening states is slow, so each time the refusals are cut to 1/this of the allowance


class SortedStates:
    """The chain, with events at the rate (1 + λ)n. `counts` and `mass` are of the open states."""

    def __init__(self, scenario: Scenario) -> None:
        self._limit, self._arrival = scenario.limit, scenario.lam / (1 + scenario.lam)
        self._joins, self._serves = (_exact_law(choice, scenario.n) for choice in scenario.choices)
        # Every state that has a number. The last level is empty in all, so an arrival has room.
        self._known = np.array([[*scenario.start_counts, 0]], np.int32)
        self._keys, self._numbers = _keys(self._known), np.zeros(1, np.int32)
        self._closed, self._open = np.zeros(1, np.intp), np.zeros(0, np.intp)
        self._chances, self._targets = np.zeros(0), np.zeros(0, np.int32)
        self._ends = np.zeros(1, np.int32)
        self._credit = self.refused = 0.0
        self.openings = 0
        self._open_states(np.ones(1, bool))
        self.mass = np.ones(1)

    @property
    def moves(self) -> int:
        return len(self._chances)

    @property
    def counts(self) -> np.ndarray:
        return self._known[self._open]

    def step(self, allowance: float) -> None:
        """Take one event. No more is refused in all than the sum of the allowances."""
        reached = self._matrix @ self.mass
        leaving = reached.take(self._closed)
        refused = leaving.sum()
        self._credit += allowance
        if refused > self._credit:
            ranked = np.sort(leaving)
            ready = leaving >= ranked[np.searchsorted(np.cumsum(ranked), allowance / _AHEAD)]
            refused = leaving[~ready].sum()
            self._open_states(ready)
        self.refused += refused
        self._credit -= refused
        before, self.mass = self.mass, reached.take(self._open)
        self.mass[: len(before)] += before * self._refusals[: len(before)]

    def _open_states(self, ready: np.ndarray) -> None:
        opened, known = self._closed[ready], len(self._known)
        counts = self._known[opened]
        depth = counts.shape[1]
        joined, served = self._joins(counts), self._serves(counts)
        chances = np.zeros((len(counts), 2 * depth + 1))
        rises, falls = chances[:, :depth], chances[:, depth:-1]
        rises[:, 0], rises[:, 1:] = 1 - joined[:, 0], joined[:, :-1] - joined[:, 1:]
        rises *= self._arrival
        rises[:, self._limit or depth :] = 0
        falls[:, :-1] = (1 - self._arrival) * (served[:, :-1] - served[:, 1:])
        chances[:, -1] = 1 - chances.sum(axis=1)
        rows, kinds = np.nonzero(chances > 1e-15)

        changes = _changes(depth)
        keys = _keys(counts)[rows] + _keys(changes)[kinds]
        distinct, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        places = np.searchsorted(self._keys, distinct)
        new = self._keys.take(places, mode="clip") != distinct
        numbers = self._numbers.take(places, mode="clip")
        numbers[new] = fresh = np.arange(known, known + new.sum())
        self._keys = np.insert(self._keys, places[new], distinct[new])
        self._numbers = np.insert(self._numbers, places[new], fresh)
        added = counts[rows[firsts[new]]] + changes[kinds[firsts[new]]]
        self._known = np.concatenate([self._known, added])
        if added[:, -1].any():
            self._known = np.pad(self._known, [(0, 0), (0, 1)])

        self._closed = np.concatenate([self._closed[~ready], fresh])
        self._open = np.concatenate([self._open, opened])
        ends = self.moves + np.cumsum(np.bincount(rows), dtype=np.int32)
        self._ends = np.concatenate([self._ends, ends])
        self._chances = np.concatenate([self._chances, chances[rows, kinds]])
        self._targets = np.concatenate([self._targets, numbers[which]])
        shape = (len(self._known), len(self._open))
        self._matrix = csc_array((self._chances, self._targets, self._ends), shape=shape)
        closed = np.zeros(len(self._known))
        closed[self._closed] = 1
        self._refusals = closed @ self._matrix
        self.openings += 1


@cache
def _changes(depth: int) -> np.ndarray:
    """What each kind of event adds to the counts: a rise at each level, a fall, and nothing."""
    one = np.eye(depth, dtype=np.int32)
    return np.vstack([one, -one, 0 * one[:1]])


def _keys(counts: np.ndarray) -> np.ndarray:
    """A linear hash of 64 bits: among a million states, two collide with chance about 10⁻⁷."""
    return counts @ _factors(counts.shape[1])


@cache
def _factors(depth: int) -> np.ndarray:
    return np.random.PCG64(0).random_raw(depth).view(np.int64) | 1


def _exact_law(choice: Choice, n: int) -> Callable[[np.ndarray], Floats]:
    """The chance that a choice falls among the m longest buffers."""
    if choice.replace or choice.samples == 1:
        law = RankLaw.of(choice, n)
        return lambda counts: law(counts / n)
    if n > _MOST_TABULATED:
        raise Unavailable("The chain has too many states to be solved.")
    missed = np.cumprod(np.append(1, np.maximum(1 - choice.samples / np.arange(n, 0, -1), 0)))
    return (1 - missed if choice.longest else missed[::-1]).__getitem__
