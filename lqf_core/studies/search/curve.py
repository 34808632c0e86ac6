"""One policy over d: which d to try next, given those tried.

A larger d need not be better. All that is assumed is that between neighbouring tries each measure
has at most one valley, and that it does not turn back beyond a slope that leads away from its bar.
The choice depends only on the estimates as they stand, so it recovers when one of them moves.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Generic, NamedTuple

from .judging import Bars, C, Candidate, bounds, in_doubt, meets, miss, value

_STEEPENING = 2.0  # how much steeper a curve may be inside a gap than it was seen to be beside it
_LONGEST_STRIDE = 4.0
_WIDE_GAP = 1.5  # a ratio of d; between two that gave no estimate, no smaller one is looked into


class Lead(NamedTuple):
    """A d worth trying. Leads sort with the most promising first."""

    miss: float
    d: int


class Curve(Generic[C]):
    """`grid` is the d that may be tried, in order; `guess` tells where to begin."""

    def __init__(
        self, grid: Sequence[int], make: Callable[[int], C], guess: Callable[[], float]
    ) -> None:
        self.grid, self._make, self._guess = grid, make, cache(guess)
        self.tried: dict[int, C] = {}  # in the order of trying

    @property
    def points(self) -> list[C]:
        return [self.tried[d] for d in sorted(self.tried)]

    def at(self, d: int) -> C:
        if d not in self.tried:
            self.tried[d] = self._make(d)
        return self.tried[d]

    def rungs(self, most: float, dearest: float) -> Iterator[C]:
        """Start the powers of two up to `most`, but not those whose first stage is too dear."""
        grid = self.grid[: bisect_right(self.grid, most)]
        powers = [2**k for k in range(grid[-1].bit_length())] if grid else []
        for d in [d for d in powers if d in grid] or grid[len(grid) // 2 :][:1]:
            if d not in self.tried and (candidate := self._make(d)).work_left <= dearest:
                self.tried[d] = candidate
                yield candidate

    def lead(
        self, bars: Bars, most: float = math.inf, finest: float = 1.0, margin: float = 0.0
    ) -> Lead | None:
        """An untried d up to `most` that may meet the bars, below any that does.

        A gap whose ends both fail is left alone once their ratio is within `finest`. It aims
        under the bars by the share `margin`, since a close call is dear to settle.
        """
        leads = []
        for at, inside in self._gaps(bars, most, finest):
            points = self.points
            aim = self._aim(points, at, bars, margin) if points else self._guess()
            d = inside[min(bisect_left(inside, aim), len(inside) - 1)]
            ends = points[max(0, at - 1) : at + 1]
            leads.append(Lead(min((miss(end, bars) for end in ends), default=1.0), d))
        # With nothing to choose between two sides, the larger d is the quicker to measure.
        return min(leads, key=lambda lead: (lead.miss, -lead.d), default=None)

    def ruled_out(self, bars: Bars) -> int:
        """The d up to which none meets the bars, as far as is known."""
        unsettled = [inside[0] for _, inside in self._gaps(bars, math.inf, 1.0)]
        unsettled += [p.d for p in self.points if meets(p, bars) or in_doubt(p, bars)]
        first = min(unsettled, default=math.inf)
        return max((d for d in self.tried if d < first), default=0)

    def _gaps(self, bars: Bars, most: float, finest: float) -> Iterator[tuple[int, Sequence[int]]]:
        """The open gaps, each as the place of the point above it and the d inside it."""
        points = self.points
        edges = [0, *(point.d for point in points), math.inf]
        for at in range(len(points) + 1):
            if at and meets(points[at - 1], bars):
                return
            top = min(bisect_left(self.grid, edges[at + 1]), bisect_right(self.grid, most))
            inside = self.grid[bisect_right(self.grid, edges[at]) : top]
            if inside and _may_hold(points[:at][::-1], points[at:], bars, finest):
                yield at, inside

    def _aim(self, points: list[C], at: int, bars: Bars, margin: float) -> float:
        below = points[at - 1] if at else None
        low = below.d if below else self.grid[0] - 1
        if at == len(points):
            # Waits fall about as 1/d, so a large miss calls for a long stride.
            aim = low * min(miss(points[-1], bars), _LONGEST_STRIDE)
            return max(aim, min(low + 2 * self._gallop(bars), low * _LONGEST_STRIDE))
        above = points[at]
        middle = math.sqrt(low * above.d) if below else low + (above.d - low) / _LONGEST_STRIDE
        if not meets(above, bars):
            return middle
        if below is None or miss(below, bars) == math.inf:
            # Near the least d that keeps up, the reciprocal of a wait is linear in d.
            aim = low + (above.d - low) * max(miss(above, bars), 1 / _LONGEST_STRIDE)
        else:
            aim = max(_crossing(below, above, column, bar, margin) for column, bar in bars.items())
            if above.d > _WIDE_GAP * low:  # the curve may have turned, and dipped lower inside
                aim = min(aim, math.sqrt(middle * above.d))
        if not (stride := self._gallop(bars)):
            return aim
        if meets(next(reversed(self.tried.values())), bars):
            return min(aim, max(above.d - stride, middle))
        return max(aim, min(low + stride, middle))

    def _gallop(self, bars: Bars) -> int:
        """The least stride: after three tries with one verdict, twice the last one."""
        last = list(self.tried.values())[-3:]
        if len(last) < 3 or len({meets(each, bars) for each in last}) > 1:
            return 0
        return 2 * abs(last[-1].d - last[-2].d)


def _crossing(below: Candidate, above: Candidate, column: str, bar: float, margin: float) -> float:
    """Where a power law through the two points is under the bar by the share `margin`."""
    over = value(below, column) / bar
    if over <= 1:
        return below.d
    under = value(above, column) / bar or 1 / over
    share = math.log(over * (1 + margin)) / math.log(over / under)
    return below.d * (above.d / below.d) ** min(share, 1.0)


def _may_hold(left: Sequence[C], right: Sequence[C], bars: Bars, finest: float) -> bool:
    """Whether a gap may hold a d that meets the bars. Each side's points run away from it."""
    if not (left or right) or (right and meets(right[0], bars)):
        return True
    sides = [side for side in (left, right) if side]
    for column, bar in bars.items():
        if any(value(side[0], column) <= bar for side in sides):
            continue
        if any(_falls_away(side, column, bar) for side in sides):
            return False
        if left and right:
            width = _distance(left[0], right[0])
            if _reach(left, right[0], column, bar) + _reach(right, left[0], column, bar) >= width:
                return False
    if not (left and right):
        return True
    blind = min(miss(left[0], bars), miss(right[0], bars)) == math.inf
    return right[0].d > left[0].d * (max(finest, _WIDE_GAP) if blind else finest)


def _falls_away(side: Sequence[C], column: str, bar: float) -> bool:
    """Whether the valley lies further out on this side."""
    low, high = bounds(side[0], column)
    if 0 < high < math.inf:
        # A long wait is vague in proportion. Taken as near 0, it would send us to a slower run.
        low = max(low, value(side[0], column) ** 2 / high)
    for point in side[1:]:
        if value(point, column) <= bar or bounds(point, column)[1] < low:
            return True
        if bounds(point, column)[0] > high:
            break
    return False


def _reach(side: Sequence[C], across: C, column: str, bar: float) -> float:
    """How far into the gap, in log d, the curve must stay above the bar."""
    end, height = side[0], value(side[0], column)
    width = _distance(end, across)
    # A slope between close neighbours is mostly noise.
    outer = next((point for point in side[1:] if _distance(end, point) >= width / 3), None)
    if outer is None or math.inf in (height, value(outer, column)):
        return 0.0
    slope = max(
        math.log(max(value(outer, column), height) / height) / _distance(end, outer),
        math.log(height / min(value(across, column), height)) / width,
    )
    return math.log(height / bar) / (_STEEPENING * slope) if slope else math.inf


def _distance(one: Candidate, other: Candidate) -> float:
    return abs(math.log(one.d / other.d))
