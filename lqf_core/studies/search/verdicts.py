"""What noisy estimates allow one to say of a candidate."""

import math
from collections.abc import Mapping, Sequence
from typing import Protocol, TypeVar

from ..long_run.intervals import Estimate, at_most

# A search looks at an interval after every stage, so it acts on a wider one than it reports.
_WIDENING = 1.5


class Candidate(Protocol):
    """One scheduler at one setting, measured in stages. One with no estimate meets nothing."""

    x: int  # its place on its curve: d, or the cap
    cost: tuple[float, int]  # reads per decision, then the policy's place from the simplest

    @property
    def ended(self) -> bool: ...
    @property
    def work(self) -> float: ...
    @property
    def work_left(self) -> float: ...
    def estimate(self, column: str) -> Estimate | None: ...


C = TypeVar("C", bound=Candidate)


def value(candidate: Candidate, column: str) -> float:
    """The estimate of a column; infinite if there is none."""
    found = candidate.estimate(column)
    return math.inf if found is None else found.value


def bounds(candidate: Candidate, column: str) -> tuple[float, float]:
    """The range that a search takes the true value to lie in."""
    found = candidate.estimate(column)
    if found is None:
        return math.inf if candidate.ended else 0.0, math.inf
    middle = found.value
    return middle - _WIDENING * (middle - found.low), middle + _WIDENING * (found.high - middle)


def worst_ratio(candidate: Candidate, targets: Mapping[str, float]) -> float:
    """The largest ratio of an estimate to its target."""
    ratios = (value(candidate, column) / target for column, target in targets.items())
    return max(ratios, default=0.0)


def meets(candidate: Candidate, targets: Mapping[str, float]) -> bool:
    """Whether its estimates are within the targets, whatever their intervals."""
    return worst_ratio(candidate, targets) <= 1


def verdict(candidate: Candidate, targets: Mapping[str, float]) -> bool | None:
    """Whether it meets the targets by its reported intervals; None if they allow both answers."""
    each = [
        at_most(found, target) if (found := candidate.estimate(column)) else False
        for column, target in targets.items()
    ]
    if False in each:
        return False
    return None if None in each else True


def surely_fails(candidate: Candidate, targets: Mapping[str, float]) -> bool:
    return any(bounds(candidate, column)[0] > target for column, target in targets.items())


def surely_meets(candidate: Candidate, targets: Mapping[str, float]) -> bool:
    return all(bounds(candidate, column)[1] <= target for column, target in targets.items())


def in_doubt(candidate: Candidate, targets: Mapping[str, float]) -> bool:
    """Whether another stage might change its verdict."""
    settled = surely_fails(candidate, targets) or surely_meets(candidate, targets)
    return not (candidate.ended or settled)


def uncertainty(candidate: Candidate, targets: Mapping[str, float]) -> float:
    """The widest half-interval that holds its target, as a share of that target."""
    widths = [0.0]
    for column, target in targets.items():
        low, high = bounds(candidate, column)
        if low <= target < high:
            widths.append((high - low) / (2 * _WIDENING * target))
    return max(widths)


def frontier(candidates: Sequence[C], column: str) -> list[C]:
    """The candidates that no other beats on both reads and `column`."""
    unbeaten: list[C] = []
    for each in sorted(candidates, key=lambda each: (each.cost[0], value(each, column))):
        if value(each, column) < (value(unbeaten[-1], column) if unbeaten else math.inf):
            unbeaten.append(each)
    return unbeaten
