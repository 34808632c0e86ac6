"""Whether a policy keeps up with uneven arrival rates.

It does only if, for every m, the m largest rates sum to less than the service that m buffers can
get, which is n·G(m/n).
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ..model.policies import Choice
from ..model.scenario import Scenario

_EVERY_M = 1_000_000  # larger groups, which only a smooth Zipf law has, are checked on a fine grid


class Overload(NamedTuple):
    """The group of busiest buffers whose arrivals exceed its service by the most."""

    buffers: np.ndarray  # counted from 0, the busiest first
    arrivals: float
    service: float
    least_d: int | None  # None if the policy has no d


class Load:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, n = scenario, scenario.n
        rates = scenario.arrival_rates()
        self._busiest = np.argsort(-rates, kind="stable")
        larger = np.geomspace(min(n, _EVERY_M), n, 10_000).round().astype(np.int64)
        self._sizes = np.union1d(np.arange(1, min(n, _EVERY_M) + 1), larger)
        self._arrivals = np.cumsum(rates[self._busiest])[self._sizes - 1]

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
