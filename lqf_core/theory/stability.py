"""Whether a policy keeps up with Poisson arrivals.

It does only if, for every m, the m busiest buffers get less than they could be served if they
never ran empty. A decision falls on one of them with chance G(m/n), so the paper's server gives
them n·G. M workers share their time between decisions, D each, and tasks, s each. If the other
buffers bring r tasks, that leaves the group G·(M − s·r)/(D + s·G).
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.rates import Zipf
from ..model.scenario import Scenario

_EVERY_M = 10_000  # larger groups are checked on a fine grid: both sides are concave in m
_ROUNDING = 1e-12  # a group exactly at its limit has no equilibrium, whichever way rounding falls

Buffers = Sequence[int] | np.ndarray  # counted from 0, the busiest first


class Group(NamedTuple):
    """Some of the busiest buffers, with their rates per unit of model time."""

    buffers: Buffers
    arrivals: float
    service: float

    @property
    def swing(self) -> float:
        """The time scale of an M/M/1 queue with these rates: its mean length over its drift."""
        spare = self.service - self.arrivals
        return self.service / spare**2 if spare else math.inf


class Overload(NamedTuple):
    """The group whose arrivals exceed its service by the most, or all if all are too many."""

    buffers: Buffers
    arrivals: float
    service: float
    least_d: int | None  # None if the policy has no d, or none keeps up


def group_sizes(n: int) -> np.ndarray:
    sizes = np.arange(1, min(n, _EVERY_M) + 1)
    if n <= _EVERY_M:
        return sizes
    return np.union1d(sizes, np.geomspace(_EVERY_M, n, _EVERY_M).round().astype(np.int64))


def _zipf_sums(sizes: np.ndarray, exponent: float) -> np.ndarray:
    """The sum of i^-exponent over each group, in no memory of n."""
    sums = np.cumsum(sizes[:_EVERY_M].astype(float) ** -exponent)
    # The rest of the sum is the integral between half-integers, to about 1e-9.
    edge, power = _EVERY_M + 0.5, 1 - exponent
    span = np.log((sizes[_EVERY_M:] + 0.5) / edge)
    rest = edge**power * np.expm1(power * span) / power if power else span
    return np.append(sums, sums[-1] + rest)


@lru_cache(maxsize=4)
def _groups(n: int, rates: Zipf | Sequence[float] | None) -> tuple[Buffers, np.ndarray, np.ndarray]:
    """The buffers in order, the sizes of the groups to check, and their shares of the arrivals."""
    if rates is None:
        return range(n), np.array([n]), np.ones(1)
    sizes = group_sizes(n)
    if isinstance(rates, Zipf):
        sums = _zipf_sums(sizes, rates.exponent)
        return range(n), sizes, sums / sums[-1]
    listed = np.array(rates)
    busiest = np.argsort(-listed, kind="stable")
    sums = np.cumsum(listed[busiest])[sizes - 1]
    return busiest, sizes, sums / sums[-1]


class Load:
    """What each group of the busiest buffers gets, against what it can be served."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        rates = scenario.rates if scenario.trace is None else tuple(scenario.arrival_rates())
        self._busiest, self._sizes, shares = _groups(scenario.n, rates)
        self._arrivals = shares * (scenario.n * scenario.lam)

    def overload(self) -> Overload | None:
        d = self._scenario.d
        if self._keeps_up(d):
            return None
        excess = self._arrivals - self._service(d)
        all_too_many = excess[-1] >= -_ROUNDING * self._arrivals[-1]
        group = self._group(-1 if all_too_many else int(np.argmax(excess)))
        stable = self.stable_range() if self._scenario.definition.uses_d else ()
        return Overload(*group, stable[0] if stable else None)

    def whole(self) -> Group:
        return self._group(-1)

    def slowest(self) -> Group:
        """Of the groups that keep up, the one whose total swings most slowly; else all buffers.

        Buffers that are overloaded, and so kept full by a limit, take all that they are offered.
        """
        service, arrivals = self._service(self._scenario.d), self._arrivals
        worst = int(np.argmax(arrivals - service))
        if arrivals[worst] < service[worst]:
            return self._group(int(np.argmax(service / (service - arrivals) ** 2)))
        return self._group(worst)

    def relaxation_time(self) -> float:
        """Of the most loaded group, taken as an M/M/1 queue; in model time."""
        service = np.maximum(self._service(self._scenario.d), 0)
        spare = float(np.min(np.sqrt(service) - np.sqrt(self._arrivals)))
        return spare**-2 if spare > 0 else math.inf

    def least_d(self) -> int:
        """The least d that keeps up, or one beyond all that are worth trying if none does."""
        return self.stable_range().start

    def stable_range(self) -> range:
        """The d that keep up. Each group's margin is concave in d, so they are consecutive."""
        n = self._scenario.n
        # At 40n samples, any one buffer is missed less often than a double can tell.
        every = range(1, n + 1 if self._scenario.without_replacement else 40 * n + 1)
        best = every[-1]
        if self._scenario.read_time:
            falls = bisect_left(
                every[:-1], True, key=lambda d: self._margin(d + 1) <= self._margin(d)
            )
            best = every[falls]
        if not self._keeps_up(best):
            return range(every.stop, every.stop)
        low = bisect_left(every, True, hi=best - 1, key=self._keeps_up)
        high = bisect_left(every, True, lo=best, key=lambda d: not self._keeps_up(d))
        return every[low:high]

    def _group(self, at: int) -> Group:
        service = max(0.0, float(self._service(self._scenario.d)[at]))
        return Group(self._busiest[: self._sizes[at]], float(self._arrivals[at]), service)

    def _chances(self, d: int) -> tuple[np.ndarray, float]:
        """G for each group, and D."""
        scenario = self._scenario
        n, choice = scenario.n, scenario.definition.choices(d, scenario.p or 0.0)[1]
        reading = (scenario.decision_time or 0.0) + choice.reads(n) * (scenario.read_time or 0.0)
        samples, others = choice.samples, n - self._sizes
        with np.errstate(divide="ignore"):
            if scenario.without_replacement:
                from scipy.special import gammaln

                ways = gammaln(others + 1) - gammaln(np.maximum(others - samples + 1, 0))
                log_miss = ways - gammaln(n + 1) + gammaln(n - samples + 1)
            else:
                log_miss = samples * np.log1p(-self._sizes / n)
        return choice.scan - (1 - choice.scan) * np.expm1(log_miss), reading

    def _service(self, d: int) -> np.ndarray:
        scenario, (chance, reading) = self._scenario, self._chances(d)
        if not scenario.workers:
            return scenario.n * chance
        others = self._arrivals[-1] - self._arrivals
        left = scenario.servers - scenario.mean_service * others
        return chance * left / (reading + scenario.mean_service * chance)

    def _margin(self, d: int) -> float:
        """Workers' time to spare for the worst group: positive exactly where they keep up."""
        scenario, (chance, reading) = self._scenario, self._chances(d)
        idle = scenario.servers - scenario.mean_service * self._arrivals[-1]
        return float(np.min(chance * idle / self._arrivals)) - reading

    def _keeps_up(self, d: int) -> bool:
        return bool(np.all(self._arrivals < self._service(d) * (1 - _ROUNDING)))


def stable_range(scenario: Scenario) -> range:
    """The d with which the queues settle, up to 40n. With a limit or a trace, all do."""
    if scenario.limit or scenario.trace is not None:
        return range(1, (1 if scenario.without_replacement else 40) * scenario.n + 1)
    return Load(scenario).stable_range()
