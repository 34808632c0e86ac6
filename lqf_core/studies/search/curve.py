"""One scheduler over a whole-number setting x, its d or its cap: which x to try next.

A larger x need not be better. All that is assumed is that between neighbouring tries each measure
has at most one valley, and that it does not turn back beyond a slope that leads away from its
target. The choice depends only on the estimates as they stand, so it recovers when one moves.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Generic

from .verdicts import C, Candidate, bounds, in_doubt, meets, value, worst_ratio

_STEEPENING = 2.0  # how much steeper a curve may be inside a gap than it was seen to be beside it
_LONGEST_STEP = 4.0  # as a ratio of x
_WIDE_GAP = 1.5  # a ratio of x; between two that gave no estimate, no smaller gap is looked into


class Curve(Generic[C]):
    """The candidates tried so far. `grid` is the x that may be tried, in order."""

    def __init__(
        self, grid: Sequence[int], make: Callable[[int], C], first_guess: Callable[[], float]
    ) -> None:
        self.grid, self._make, self.first_guess = grid, make, cache(first_guess)
        self.tried: dict[int, C] = {}  # in the order of trying

    @property
    def points(self) -> list[C]:
        return [self.tried[x] for x in sorted(self.tried)]

    def at(self, x: int) -> C:
        if x not in self.tried:
            self.tried[x] = self._make(x)
        return self.tried[x]

    def powers_of_two(self, most: float) -> Sequence[int]:
        """Those of the grid up to `most`, or else its middle."""
        grid = self.grid[: bisect_right(self.grid, most)]
        powers = [2**k for k in range(grid[-1].bit_length())] if grid else []
        return [x for x in powers if x in grid] or grid[len(grid) // 2 :][:1]

    def start(self, settings: Sequence[int], max_work: float) -> Iterator[C]:
        """Add the untried settings whose first stage takes at most `max_work`, and yield each."""
        for x in settings:
            if x not in self.tried and (candidate := self._make(x)).work_left <= max_work:
                self.tried[x] = candidate
                yield candidate

    def next_try(
        self,
        targets: Mapping[str, float],
        most: float = math.inf,
        finest: float = 1.0,
        margin: float = 0.0,
    ) -> tuple[float, int] | None:
        """An untried x up to `most` that may meet the targets, below any that does.

        It comes after the `worst_ratio` of its better neighbour. A gap whose ends both fail is left
        alone once their ratio is within `finest`. The x aims under the targets by the share
        `margin`, since a close call takes long to settle.
        """
        tries, points = [], self.points
        for at, inside in self._gaps(targets, most, finest):
            aim = self._aim(points, at, targets, margin) if points else self.first_guess()
            x = inside[min(bisect_left(inside, aim), len(inside) - 1)]
            ends = points[max(0, at - 1) : at + 1]
            tries.append((min((worst_ratio(end, targets) for end in ends), default=1.0), x))
        # With nothing to choose between two sides, the larger x is the quicker to measure.
        return min(tries, key=lambda pair: (pair[0], -pair[1]), default=None)

    def ruled_out(self, targets: Mapping[str, float]) -> int:
        """The x up to which none meets the targets, as far as is known."""
        unsettled = [inside[0] for _, inside in self._gaps(targets, math.inf, 1.0)]
        unsettled += [p.x for p in self.points if meets(p, targets) or in_doubt(p, targets)]
        first = min(unsettled, default=math.inf)
        return max((x for x in self.tried if x < first), default=0)

    def _gaps(
        self, targets: Mapping[str, float], most: float, finest: float
    ) -> Iterator[tuple[int, Sequence[int]]]:
        """The open gaps, each as the place of the point above it and the x inside it."""
        points = self.points
        edges = [0, *(point.x for point in points), math.inf]
        for at in range(len(points) + 1):
            if at and meets(points[at - 1], targets):
                return
            top = min(bisect_left(self.grid, edges[at + 1]), bisect_right(self.grid, most))
            inside = self.grid[bisect_right(self.grid, edges[at]) : top]
            if inside and _may_hold(points[:at][::-1], points[at:], targets, finest):
                yield at, inside

    def _aim(self, points: list[C], at: int, targets: Mapping[str, float], margin: float) -> float:
        """Where to look in the gap below `points[at]`."""
        below = points[at - 1] if at else None
        low = below.x if below else self.grid[0] - 1
        if at == len(points):
            # Waits fall about as 1/d, so a large miss calls for a long step.
            aim = low * min(worst_ratio(points[-1], targets), _LONGEST_STEP)
            return max(aim, min(low + 2 * self._step_size(targets), low * _LONGEST_STEP))
        above = points[at]
        middle = math.sqrt(low * above.x) if below else low + (above.x - low) / _LONGEST_STEP
        if not meets(above, targets):
            return middle
        if below is None or worst_ratio(below, targets) == math.inf:
            # Near the least d that keeps up, the reciprocal of a wait is linear in d.
            aim = low + (above.x - low) * max(worst_ratio(above, targets), 1 / _LONGEST_STEP)
        else:
            aim = max(
                _crossing(below, above, column, target, margin)
                for column, target in targets.items()
            )
            if above.x > _WIDE_GAP * low:  # the curve may have turned, and dipped lower inside
                aim = min(aim, math.sqrt(middle * above.x))
        if not (step := self._step_size(targets)):
            return aim
        if meets(next(reversed(self.tried.values())), targets):
            return min(aim, max(above.x - step, middle))
        return max(aim, min(low + step, middle))

    def _step_size(self, targets: Mapping[str, float]) -> int:
        """The least step in x: after three tries with one verdict, twice the last one."""
        last = list(self.tried.values())[-3:]
        if len(last) < 3 or len({meets(each, targets) for each in last}) > 1:
            return 0
        return 2 * abs(last[-1].x - last[-2].x)


def _crossing(
    below: Candidate, above: Candidate, column: str, target: float, margin: float
) -> float:
    """Where a power law through the two points is under the target by the share `margin`."""
    over = value(below, column) / target
    if over <= 1:
        return below.x
    under = value(above, column) / target or 1 / over
    share = math.log(over * (1 + margin)) / math.log(over / under)
    return below.x * (above.x / below.x) ** min(share, 1.0)


def _may_hold(
    left: Sequence[C], right: Sequence[C], targets: Mapping[str, float], finest: float
) -> bool:
    """Whether a gap may hold an x that meets the targets. Each side's points run away from it."""
    if not (left or right) or (right and meets(right[0], targets)):
        return True
    sides = [side for side in (left, right) if side]
    for column, target in targets.items():
        if any(value(side[0], column) <= target for side in sides):
            continue
        if any(_falls_away(side, column, target) for side in sides):
            return False
        if left and right:
            width = _distance(left[0], right[0])
            clear = _stays_above(left, right[0], column, target)
            if clear + _stays_above(right, left[0], column, target) >= width:
                return False
    if not (left and right):
        return True
    unmeasured = min(worst_ratio(left[0], targets), worst_ratio(right[0], targets)) == math.inf
    return right[0].x > left[0].x * (max(finest, _WIDE_GAP) if unmeasured else finest)


def _falls_away(side: Sequence[C], column: str, target: float) -> bool:
    """Whether the valley lies further out on this side."""
    low, high = bounds(side[0], column)
    if 0 < high < math.inf:
        # A long wait has a wide interval. Taken as near 0, it would lead to a slower run.
        low = max(low, value(side[0], column) ** 2 / high)
    for point in side[1:]:
        if value(point, column) <= target or bounds(point, column)[1] < low:
            return True
        if bounds(point, column)[0] > high:
            break
    return False


def _stays_above(side: Sequence[C], across: C, column: str, target: float) -> float:
    """How far into the gap, in log x, the curve must stay above the target."""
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
    return math.log(height / target) / (_STEEPENING * slope) if slope else math.inf


def _distance(one: Candidate, other: Candidate) -> float:
    return abs(math.log(one.x / other.x))
