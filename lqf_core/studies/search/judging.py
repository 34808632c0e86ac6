"""What noisy estimates allow one to say of a candidate."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, TypeVar

Bars = Mapping[str, float]  # the most that each column may be, in model time
MISS = "miss"  # stands for a column: the largest ratio of an estimate to its bar

# A search looks at an interval after every stage, so it acts on a wider one than it reports.
_CAUTION = 1.5


class Interval(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...


class Span(NamedTuple):
    value: float
    low: float
    high: float


class Candidate(Protocol):
    """One policy at one d, measured in stages. An ended one with no estimate meets nothing."""

    d: int
    cost: tuple[float, int]  # reads per decision, then the policy's place from the simplest

    @property
    def ended(self) -> bool: ...
    @property
    def work(self) -> float: ...
    @property
    def work_left(self) -> float: ...
    def estimate(self, column: str) -> Interval | None: ...


C = TypeVar("C", bound=Candidate)


def value(candidate: Candidate, column: str) -> float:
    found = candidate.estimate(column)
    return math.inf if found is None else found.value


def bounds(candidate: Candidate, column: str) -> tuple[float, float]:
    """The range that a search takes the true value to lie in."""
    found = candidate.estimate(column)
    if found is None:
        return math.inf if candidate.ended else 0.0, math.inf
    middle = found.value
    return middle - _CAUTION * (middle - found.low), middle + _CAUTION * (found.high - middle)


def miss(candidate: Candidate, bars: Bars) -> float:
    """The largest ratio of an estimate to its bar."""
    return max((value(candidate, column) / bar for column, bar in bars.items()), default=0.0)


def miss_span(candidate: Candidate, bars: Bars) -> Span | None:
    """`miss`, with its interval."""
    ratios = []
    for column, bar in bars.items():
        if (found := candidate.estimate(column)) is None:
            return None
        ratios.append((found.value / bar, found.low / bar, found.high / bar))
    return Span(*map(max, zip(*ratios, strict=True)))


def meets(candidate: Candidate, bars: Bars) -> bool:
    return miss(candidate, bars) <= 1


def surely_fails(candidate: Candidate, bars: Bars) -> bool:
    return any(bounds(candidate, column)[0] > bar for column, bar in bars.items())


def surely_meets(candidate: Candidate, bars: Bars) -> bool:
    return all(bounds(candidate, column)[1] <= bar for column, bar in bars.items())


def in_doubt(candidate: Candidate, bars: Bars) -> bool:
    """Whether another stage might change its verdict."""
    return not (candidate.ended or surely_fails(candidate, bars) or surely_meets(candidate, bars))


def vagueness(candidate: Candidate, bars: Bars) -> float:
    """The widest half-interval that holds its bar, as a share of that bar."""
    reaches = [0.0]
    for column, bar in bars.items():
        low, high = bounds(candidate, column)
        if low <= bar < high:
            reaches.append((high - low) / (2 * _CAUTION * bar))
    return max(reaches)


def too_close(candidate: Candidate, bars: Bars) -> bool:
    """Whether its reported intervals allow both verdicts."""
    pairs = [(candidate.estimate(column), bar) for column, bar in bars.items()]
    could_meet = all(found is not None and found.low <= bar for found, bar in pairs)
    return could_meet and any(found is not None and found.high > bar for found, bar in pairs)


def alike(one: Candidate, other: Candidate, column: str) -> bool:
    """Whether their difference is within its interval. Shared arrivals only make that safer."""
    first, second = one.estimate(column), other.estimate(column)
    if first is None or second is None:
        return False
    spread = math.hypot(first.high - first.low, second.high - second.low) / 2
    return abs(first.value - second.value) <= spread


def frontier(candidates: Sequence[C], column: str) -> list[C]:
    """Those that no other beats on both reads and `column`."""
    unbeaten: list[C] = []
    for each in sorted(candidates, key=lambda each: (each.cost[0], value(each, column))):
        if value(each, column) < (value(unbeaten[-1], column) if unbeaten else math.inf):
            unbeaten.append(each)
    return unbeaten
