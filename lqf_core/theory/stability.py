"""Whether a policy keeps up with uneven arrival rates.

It does only if, for every m, the m largest rates sum to less than the service that m buffers can
get, which is n·G(m/n).
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, gammaln

from ..model.policies import Choice
from ..model.rates import Zipf
from ..model.scenario import Scenario

_EVERY_M = 10_000  # under a Zipf law, which is smooth, larger groups are checked on a fine grid


class Overload(NamedTuple):
    """The group of busiest buffers whose arrivals exceed its service by the most."""

    buffers: Sequence[int] | np.ndarray  # counted from 0, the busiest first
    arrivals: float
    service: float
    least_d: int | None  # None if the policy has no d


def _zipf_sums(n: int, exponent: float) -> tuple[np.ndarray, np.ndarray]:
    """Group sizes m up to n, and the sum of i^-exponent over each group, in no memory of n."""
    sizes = np.arange(1, min(n, _EVERY_M) + 1)
    sums = np.cumsum(sizes.astype(float) ** -exponent)
    larger = np.unique(np.geomspace(sizes[-1], n, _EVERY_M).round().astype(np.int64))[1:]
    # The rest of the sum is the integral between half-integers, to about 1e-9.
    edge = sizes[-1] + 0.5
    span = np.log((larger + 0.5) / edge)
    rest = edge ** (1 - exponent) * span * exprel((1 - exponent) * span)
    return np.append(sizes, larger), np.append(sums, sums[-1] + rest)


class Load:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._busiest: Sequence[int] | np.ndarray
        if isinstance(scenario.rates, Zipf):
            self._busiest = range(scenario.n)
            self._sizes, sums = _zipf_sums(scenario.n, scenario.rates.exponent)
        else:
            rates = scenario.arrival_rates()
            self._busiest = np.argsort(-rates, kind="stable")
            self._sizes, sums = np.arange(1, scenario.n + 1), np.cumsum(rates[self._busiest])
        self._arrivals = sums / sums[-1] * scenario.n * scenario.lam

    def _service(self, choice: Choice) -> np.ndarray:
        n, d, others = self._scenario.n, choice.samples, self._scenario.n - self._sizes
        with np.errstate(divide="ignore"):
            if choice.replace:
                log_miss = d * np.log1p(-self._sizes / n)
            else:
                ways = gammaln(others + 1) - gammaln(np.maximum(others - d + 1, 0))
                log_miss = ways - gammaln(n + 1) + gammaln(n - d + 1)
        return n * (choice.scan - (1 - choice.scan) * np.expm1(log_miss))

    def _keeps_up(self, choice: Choice) -> bool:
        # A group exactly at its limit has no equilibrium either, whichever way rounding falls.
        return bool(np.all(self._arrivals < self._service(choice) * (1 - 1e-12)))

    def least_d(self) -> int:
        choice, n = self._scenario.choices[1], self._scenario.n
        # At 40n samples, any one buffer is missed less often than a double can tell.
        candidates = range(1, 40 * n if choice.replace else n)
        return 1 + bisect_left(
            candidates, True, key=lambda d: self._keeps_up(choice._replace(samples=d))
        )

    def overload(self) -> Overload | None:
        choice = self._scenario.choices[1]
        if self._keeps_up(choice):
            return None
        service = self._service(choice)
        worst = int(np.argmax(self._arrivals - service))
        least_d = self.least_d() if self._scenario.definition.uses_d else None
        buffers = self._busiest[: self._sizes[worst]]
        return Overload(buffers, float(self._arrivals[worst]), float(service[worst]), least_d)

    def relaxation_time(self) -> float:
        """Of the most loaded group, taken as an M/M/1 queue; in model time."""
        spare = np.sqrt(self._service(self._scenario.choices[1])) - np.sqrt(self._arrivals)
        return float(spare.min()) ** -2 if spare.min() > 0 else math.inf
