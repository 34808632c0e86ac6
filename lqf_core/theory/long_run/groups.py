"""The buffers pooled into a few dozen groups of nearly equal rate, however many rates there are."""

from dataclasses import dataclass

import numpy as np

from ...model.rates import Zipf
from ...model.scenario import Scenario
from ..prediction import Floats
from ..stability import group_sizes

_PER_OCTAVE = 3
_QUIET = 0.1  # of the mean rate: below it, a whole class is one group
_NEGLIGIBLE = 1e-30  # of the top rate: such a buffer stays empty


@dataclass(frozen=True, eq=False)
class Groups:
    """Busiest first. No group spans two classes, and buffers with no arrivals are in none."""

    n: int
    rates: Floats  # the mean over each group's buffers
    sizes: Floats
    classes: np.ndarray  # ⌊log₂(top rate / own rate)⌋

    @classmethod
    def of(cls, scenario: Scenario, fastest: float) -> "Groups":
        """`fastest` is the most that one buffer can be served. Groups are finer near that rate."""
        rates, sizes = _distinct_rates(scenario)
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


def _distinct_rates(scenario: Scenario) -> tuple[Floats, Floats]:
    """Rates in falling order, and how many buffers each stands for."""
    n = scenario.n
    if scenario.rates is None:
        return np.array([scenario.lam]), np.array([float(n)])
    if not isinstance(scenario.rates, Zipf):
        return np.sort(scenario.arrival_rates())[::-1], np.ones(n)
    ends = group_sizes(n)
    sizes = np.diff(ends, prepend=0).astype(float)
    weights = (ends - (sizes - 1) / 2) ** -scenario.rates.exponent
    return weights * (n * scenario.lam / (weights @ sizes)), sizes
