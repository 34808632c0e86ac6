"""The buffers, pooled so that the cost of a prediction does not grow with n."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...model.features import Feature
from ...model.rates import Rates
from ...model.scenario import Scenario
from ..prediction import Floats
from ..stability import group_sizes
from .result import BufferClass

_PER_OCTAVE = 3
_QUIET = 0.1  # of the mean rate: below it, a whole class is one group
_NEGLIGIBLE = 1e-30  # of the top rate: such a buffer stays empty


@dataclass(frozen=True, eq=False)
class Groups:
    """A few dozen groups of nearly equal rate, the busiest first, for the mean field.

    No group spans two classes, and buffers with no arrivals are in none.
    """

    n: int
    rates: Floats  # the mean over each group's buffers
    sizes: Floats
    classes: np.ndarray  # ⌊log₂(top rate / own rate)⌋

    @classmethod
    def of(cls, scenario: Scenario, fastest: float) -> "Groups":
        """The groups, which are finer near `fastest`, the most that one buffer can be served."""
        kinds = Kinds.of(scenario)
        busiest = np.argsort(-kinds.rates)
        rates, sizes = kinds.rates[busiest], kinds.counts[busiest]
        kept = rates > _NEGLIGIBLE * rates[0]
        rates, sizes = rates[kept], sizes[kept]
        octaves = np.log2(rates[0] / rates) + 1e-9
        busy = rates > _QUIET * scenario.lam
        slack = np.log2(np.clip(np.abs(1 - rates / fastest), 1e-9, 1))
        keys = np.floor([octaves, _PER_OCTAVE * octaves * busy, _PER_OCTAVE * -slack])
        firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
        counts = np.add.reduceat(sizes, firsts)
        means = np.add.reduceat(rates * sizes, firsts) / counts
        return cls(scenario.n, means, counts, keys[0, firsts].astype(int))

    @property
    def arrivals(self) -> Floats:
        return self.rates * self.sizes

    def pooled(self, rate_class: int) -> tuple[int, float]:
        """How many buffers the class has, and their mean rate."""
        members = self.classes == rate_class
        size = self.sizes @ members
        return round(size), float(self.arrivals @ members / size)


@dataclass(frozen=True, eq=False)
class Kinds:
    """The buffers in their own order, a row for each run of `counts` that are alike.

    So equal rates and Zipf's take no memory of n.
    """

    counts: Floats
    rates: Floats
    sizes: Floats
    weights: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "Kinds":
        n, weighted = scenario.n, Feature.WEIGHTS in scenario.features
        if scenario.sizes or weighted or isinstance(scenario.rates, Rates):
            weights = scenario.buffer_weights() if weighted else np.ones(n)
            return cls(np.ones(n), scenario.arrival_rates(), scenario.buffer_sizes(), weights)
        ends = np.array([n]) if scenario.rates is None else group_sizes(n)
        counts = np.diff(ends, prepend=0).astype(float)
        shares = (ends - (counts - 1) / 2) ** -(scenario.rates.exponent if scenario.rates else 0)
        ones = np.ones(len(ends))
        return cls(counts, shares * (n / (shares @ counts)) * scenario.lam, ones, ones)

    @property
    def arrivals(self) -> Floats:
        return self.rates * self.counts

    def rows_of(self, buffers: ArrayLike) -> np.ndarray:
        return np.searchsorted(self._ends, np.asarray(buffers), side="right")

    def classes(self) -> list[np.ndarray]:
        """The rows that get tasks, by halvings of the rate, then by weight and by size."""
        rows = np.flatnonzero(self.rates > _NEGLIGIBLE * self.rates.max())
        octaves = np.floor(np.log2(self.rates.max() / self.rates[rows]) + 1e-9)
        keys = np.array([self.sizes[rows], -self.weights[rows], octaves])
        order = np.lexsort(keys)
        return np.split(rows[order], 1 + np.flatnonzero(np.diff(keys[:, order]).any(axis=0)))

    def describe(self, rows: np.ndarray) -> BufferClass:
        count, first = float(self.counts[rows].sum()), rows[0]
        return BufferClass(
            round(count),
            float(self.counts[rows] @ self.rates[rows] / count),
            float(self.weights[first]),
            float(self.sizes[first]),
            round(self._ends[first]) - 1 if count == 1 else None,
        )

    @cached_property
    def _ends(self) -> Floats:
        return np.cumsum(self.counts)
