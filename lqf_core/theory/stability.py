"""Whether a scheduler can keep up with Poisson arrivals, by conditions that are necessary.

For every m, the m busiest buffers must get less than they could be served if they never ran empty.
A decision falls on one of them with chance G at most, and takes B tasks at most. So each of their
tasks costs its service time and the overhead of 1/(G·B) decisions, out of the time that the other
buffers leave. Under a cap, each buffer must also need fewer workers than it may have.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..model.features import Feature, Support
from ..model.rates import Zipf
from ..model.scenario import Scenario
from .phases import is_constant
from .prediction import Unavailable
from .scope import SCHEDULERS, refusal, require

# Where a system that meets the conditions is taken to keep up.
_SUFFICIENT = Support(
    "The stability rule",
    SCHEDULERS - {Feature.SCORE}
    | {Feature.START, Feature.UNEVEN_RATES, Feature.TRACE, Feature.TRACE_DURATIONS, Feature.LIMIT}
    | {Feature.GENERAL_SERVICE, Feature.SIZES, Feature.SEVERAL_SERVERS, Feature.WORKERS}
    | {Feature.JOIN_SHORTEST},
)
# Where one that fails them cannot.
SUPPORT = Support(
    _SUFFICIENT.name,
    _SUFFICIENT.features
    | {Feature.SCORE, Feature.CAP, Feature.BATCH, Feature.STALE, Feature.MEMORY},
)
_EVERY_M = 10_000  # larger groups are checked on a fine grid: both sides are concave in m
_ROUNDING = 1e-12  # a group exactly at its limit has no equilibrium, whichever way rounding falls

Buffers = Sequence[int] | np.ndarray  # counted from 0, the busiest first


class Group(NamedTuple):
    """Some of the busiest buffers, with their rates per unit of model time."""

    buffers: Buffers
    arrivals: float
    service: float

    @property
    def time_scale(self) -> float:
        """The time scale of an M/M/1 queue with these rates: its mean length over its drift."""
        spare = self.service - self.arrivals
        return self.service / spare**2 if spare else math.inf


class Overload(NamedTuple):
    """The group whose arrivals exceed its service by the most, or all if all are too many."""

    buffers: Buffers
    arrivals: float
    service: float
    least_d: int | None  # None if the policy has no d, or none keeps up
    capped: bool = False  # whether it is one buffer that its cap holds back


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
    """What each group of the busiest buffers gets, against the most that it can be served.

    `decides` is false where finding no overload does not show that the system keeps up. For a
    system outside `SUPPORT` none is ever found, and the rates are only a guide to its time scales.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.decides = not refusal(_SUFFICIENT, scenario)
        self._applies = not refusal(SUPPORT, scenario)
        rates = scenario.rates if scenario.trace is None else tuple(scenario.arrival_rates())
        self._busiest, self._counts, shares = _groups(scenario.n, rates)
        self._arrivals = self._work = shares * (scenario.n * scenario.lam)
        if scenario.sizes is not None and rates is not None:  # in tasks of the mean size
            work = scenario.arrival_rates() * scenario.buffer_sizes()
            self._work = np.cumsum(work[self._busiest])[self._counts - 1]

    def overload(self) -> Overload | None:
        """The buffers that certainly fall behind, if any do."""
        d = self._scenario.d
        if not self._applies or self._keeps_up(d):
            return None
        excess = self._arrivals * (1 + 2 * _ROUNDING) - self._service(d)
        if excess[-1] < 0 and not self._within_cap() and (capped := self._capped):
            return Overload(*capped, None, capped=True)
        group = self._group(-1 if excess[-1] >= 0 else int(np.argmax(excess)))
        stable = self.stable_range() if self._scenario.definition.uses_d else ()
        return Overload(*group, stable[0] if stable else None)

    def whole(self) -> Group:
        return self._group(-1)

    def slowest(self) -> Group:
        """The group whose total changes most slowly, or else the most overloaded one.

        Buffers that are overloaded, and so kept full by a limit, take all that they are offered.
        """
        service, arrivals = self._service(self._scenario.d), self._arrivals
        worst = int(np.argmax(arrivals - service))
        if arrivals[worst] >= service[worst]:
            return self._group(worst)
        slowest = self._group(int(np.argmax(service / (service - arrivals) ** 2)))
        capped = self._capped
        if capped and (capped.arrivals >= capped.service or capped.time_scale > slowest.time_scale):
            return capped
        return slowest

    def relaxation_time(self) -> float:
        """The relaxation time of the most loaded group, taken as an M/M/1 queue; in model time."""
        service = np.maximum(self._service(self._scenario.d), 0)
        spare = float(np.min(np.sqrt(service) - np.sqrt(self._arrivals)))
        if capped := self._capped:
            spare = min(spare, math.sqrt(capped.service) - math.sqrt(capped.arrivals))
        return spare**-2 if spare > 0 else math.inf

    def spare_servers(self) -> float:
        """How many servers could stop, not rounded, before some buffers fell behind."""
        scenario = self._scenario
        if scenario.definition.own_servers and scenario.d == 1:
            return 1 - float(np.max(self._work / self._counts))
        left, each = self._budget(scenario.d)
        spare = float(np.min(left - self._arrivals * each))
        if scenario.cap and (capped := self._capped):
            spare = min(spare, scenario.cap * (1 - capped.arrivals / capped.service))
        return spare

    def stable_range(self) -> range:
        """The d that meet the conditions. Each margin is concave in d, so they are consecutive."""
        n = self._scenario.n
        # At 40n samples, any one buffer is missed less often than a double can tell.
        every = range(1, n + 1 if self._scenario.without_replacement else 40 * n + 1)
        if not self._applies:
            return every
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
        return Group(self._busiest[: self._counts[at]], float(self._arrivals[at]), service)

    def _decisions(self, d: int) -> tuple[np.ndarray, float]:
        """G for each group, and D."""
        scenario, counts = self._scenario, self._counts
        n, choice = scenario.n, scenario.definition.choices(d, scenario.p or 0.0)[1]
        if scenario.definition.ordered:
            return np.ones(len(counts)), scenario.mean_reading
        reads = choice.reads(n) + scenario.memory
        reading = (scenario.decision_time or 0.0) + reads * (scenario.read_time or 0.0)
        samples, others = choice.samples, n - counts
        if scenario.memory:
            # A server forgets the buffer that it chooses, so each choice uses up one of its draws.
            return np.minimum(samples * (counts / n), 1), reading
        with np.errstate(divide="ignore"):
            if scenario.without_replacement:
                from scipy.special import gammaln

                ways = gammaln(others + 1) - gammaln(np.maximum(others - samples + 1, 0))
                log_miss = ways - gammaln(n + 1) + gammaln(n - samples + 1)
            else:
                log_miss = samples * np.log1p(-counts / n)
        return choice.scan - (1 - choice.scan) * np.expm1(log_miss), reading

    def _budget(self, d: int) -> tuple[np.ndarray, np.ndarray]:
        """For each group, the servers that the others leave it, and the least time a task takes."""
        scenario, (chance, overhead) = self._scenario, self._decisions(d)
        service, others = scenario.mean_service, self._work[-1] - self._work
        if not scenario.workers:
            # Each decision that passes the group over takes a service time, hit or miss.
            overhead, others = service * (1 - chance), others - self._arrivals[-1] + self._arrivals
        each = service * (self._work / self._arrivals) + overhead / (chance * scenario.batch)
        return scenario.server_count - service * others, each

    def _service(self, d: int) -> np.ndarray:
        left, each = self._budget(d)
        return left / each

    @cached_property
    def _capped(self) -> Group | None:
        """The buffer that needs the most workers, with what its cap lets through."""
        scenario, trace, cap = self._scenario, self._scenario.trace, self._scenario.cap
        if not cap or cap >= scenario.servers:
            return None
        # Under an ordered policy a worker holds the buffer while it pays for its decision.
        claim = scenario.mean_reading / scenario.batch if scenario.definition.ordered else 0.0
        if trace is not None and trace.durations is not None:
            work = np.bincount(trace.buffers, trace.durations, scenario.n) / trace.durations.mean()
            sizes = work / np.maximum(np.bincount(trace.buffers, minlength=scenario.n), 1)
        elif scenario.sizes is not None:
            sizes = scenario.buffer_sizes()
        else:
            rate = float(self._arrivals[0] / self._counts[0])
            return Group(self._busiest[:1], rate, cap / (scenario.mean_service + claim))
        rates, times = scenario.arrival_rates(), scenario.mean_service * sizes + claim
        buffer = int(np.argmax(rates * times))
        return Group([buffer], float(rates[buffer]), cap / float(times[buffer]))

    def _margin(self, d: int) -> float:
        """Workers' time to spare for the worst group: positive exactly where they keep up."""
        scenario, (chance, reading) = self._scenario, self._decisions(d)
        idle = scenario.servers - scenario.mean_service * self._arrivals[-1]
        return float(np.min(chance * scenario.batch * idle / self._arrivals)) - reading

    def _within_cap(self) -> bool:
        capped = self._capped
        return capped is None or capped.arrivals < capped.service * (1 - _ROUNDING)

    def _keeps_up(self, d: int) -> bool:
        served = bool(np.all(self._arrivals < self._service(d) * (1 - _ROUNDING)))
        return served and self._within_cap()


def require_equilibrium(scenario: Scenario) -> None:
    """Raises `Unavailable` for a system that has none, or that no rule describes."""
    if scenario.trace is not None:
        raise Unavailable("The theory needs Poisson arrivals, and a trace has its own.")
    if not is_constant(scenario):
        raise Unavailable("A system that changes in time has no single equilibrium.")
    require(SUPPORT, scenario)
    if not scenario.limit and Load(scenario).overload():
        raise Unavailable("The queues grow without end, so they have no equilibrium.")


def stable_range(scenario: Scenario) -> range:
    """The d that no rule excludes, up to 40n. With a limit or a trace, that is all."""
    if scenario.limit or scenario.trace is not None:
        return range(1, (1 if scenario.without_replacement else 40) * scenario.n + 1)
    return Load(scenario).stable_range()


def stalling_tasks(scenario: Scenario) -> int:
    """The fewest long tasks that make a queue grow for as long as they are all in service."""
    stalling = max(1, math.floor(Load(scenario).spare_servers() + 1e-9) + 1)
    return min(stalling, scenario.d) if scenario.definition.own_servers else stalling


def wait_tail_index(scenario: Scenario) -> float:
    """The a for which P(wait > t) falls no faster than t^-a; infinite for light tails.

    What is left of a Pareto task has the index ALPHA − 1, and j such tasks at once stall the queue:
    a = j·(ALPHA − 1). If fewer leave the others exactly at their limit, the queue drifts up as a
    random walk, which can give a lower index.
    """
    bounded = scenario.limit or scenario.trace is not None
    if scenario.service.name != "pareto" or bounded or refusal(SUPPORT, scenario):
        return math.inf
    alpha, spare = scenario.service.parameter, Load(scenario).spare_servers()
    stalling = float(stalling_tasks(scenario))
    if round(spare) >= 1 and abs(spare - round(spare)) < 1e-9:
        stalling = min(stalling, round(spare) * min(alpha, 2))
    return round(stalling * (alpha - 1), 9)
