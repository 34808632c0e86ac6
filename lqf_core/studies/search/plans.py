"""What to measure next, for each kind of question.

A plan yields the candidate that should get one more stage, and returns its finding. It runs no
simulation and reads no clock, so the same estimates always lead to the same steps. `targets` give
the most that each column may be.
"""

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from typing import TypeVar

from ..long_run.intervals import differ
from .curve import Curve
from .verdicts import (
    C,
    bounds,
    in_doubt,
    meets,
    surely_fails,
    surely_meets,
    uncertainty,
    value,
    worst_ratio,
)

T = TypeVar("T")
Plan = Generator[C, None, T]

_VALLEY_FLOOR = 1.2  # a valley is too flat at its floor to place x more finely than this ratio
_FINEST_GAP = 1.04  # a ratio of x; between two that fail, no smaller gap is looked into
_GROWTH_STEP = 1.02  # the ratio within which headroom is bracketed
_TOO_WIDE = 0.12  # an interval too wide to steer by, as a share of its target
_ELASTICITY = 0.35  # the least share by which a wait is taken to change, for a share of change in d


def candidates(curves: Iterable[Curve[C]]) -> list[C]:
    """All that were tried, the cheapest first."""
    tried = dict.fromkeys(each for curve in curves for each in curve.points)
    return sorted(tried, key=lambda each: each.cost)


def survey(curves: Sequence[Curve[C]], most: float, max_work: float) -> Plan[C, None]:
    """Take a first stage at each power of two, which finds a valley that a slope would hide."""
    for curve in curves:
        yield from curve.start(curve.powers_of_two(most), max_work)


def settle(candidate: C, targets: Mapping[str, float]) -> Plan[C, bool]:
    """Whether the candidate meets the targets, found with the least work that tells."""
    while in_doubt(candidate, targets):
        yield candidate
    return meets(candidate, targets)


def refine(candidate: C, targets: Mapping[str, float], max_work: float) -> Plan[C, None]:
    """Measure to the full precision, unless the verdict is clear and that takes over `max_work`."""
    while not candidate.ended and (
        in_doubt(candidate, targets) or min(candidate.work_left, 4 * candidate.work) <= max_work
    ):
        yield candidate


def within(max_work: float, plan: Plan[C, T]) -> Plan[C, T | None]:
    """Follow a plan that would be good to finish; give up, with None, once it takes `max_work`."""
    while True:
        try:
            candidate = next(plan)
        except StopIteration as end:
            return end.value
        before = candidate.work
        if min(candidate.work_left, 3 * before or math.inf) > max_work:
            return None
        yield candidate
        max_work -= candidate.work - before


def cheapest(
    curves: Sequence[Curve[C]],
    targets: Mapping[str, float],
    slack: float = 0.0,
    *,
    any_will_do: bool = False,
) -> Plan[C, list[C]]:
    """The candidates with the fewest reads among all that meet the targets; none if nothing does.

    Fewer reads are not looked for if they would save less than the share `slack`. Close calls
    within it are left open, so the caller must confirm what is found.
    """
    margin = slack * _ELASTICITY
    while True:
        tried = candidates(curves)
        if any_will_do and (sure := [each for each in tried if surely_meets(each, targets)]):
            return sure[:1]
        meeting = [each for each in tried if meets(each, targets)]
        most = meeting[0].cost[0] if meeting else math.inf
        doubts = [
            each
            for each in tried
            if each.cost[0] <= most and in_doubt(each, targets)
            if each.cost[0] * (1 + slack) <= most or uncertainty(each, targets) > margin
        ]
        # One that seems to meet the targets can wait: a cheaper one may make it needless.
        urgent = [e for e in doubts if not meets(e, targets) or uncertainty(e, targets) > _TOO_WIDE]
        if urgent or (any_will_do and meeting and doubts):
            yield min(urgent or doubts, key=lambda each: each.work)
        elif any_will_do and meeting:
            return meeting[:1]
        elif new := _next_try(curves, targets, most / (1 + slack), _FINEST_GAP + slack, margin):
            yield new
        elif doubts:
            yield min(doubts, key=lambda each: each.work)
        else:
            return [each for each in meeting if each.cost[0] == most]


def lowest(
    curves: Sequence[Curve[C]],
    column: str,
    targets: Mapping[str, float],
    slack: float = 0.0,
    enough: float = 0.0,
    max_work: float = math.inf,
) -> Plan[C, list[C]]:
    """The lowest in `column` of those that meet the targets, and all that cannot be told from it.

    They come simplest first. The lowest value is found to within the share `slack`, and any that
    is surely under `enough` will do. One that seems to miss the targets gets no more stages once
    its work is over `max_work`.
    """
    while True:
        tried = candidates(curves)
        ranked = _ranked([each for each in tried if meets(each, targets)], column)
        least = value(ranked[0], column) if ranked else math.inf
        if ranked and bounds(ranked[0], column)[1] <= enough:
            return ranked[:1]
        # Just under the best, so that the best itself counts as an end of a gap.
        to_beat = min(least * (1 - slack), math.nextafter(least, 0), targets.get(column, math.inf))
        hopeful = [
            each
            for each in tried
            if meets(each, targets) or (each.work <= max_work and not surely_fails(each, targets))
        ]
        better = {**targets, column: to_beat}
        if least and (new := _next_try(curves, better, math.inf, _VALLEY_FLOOR)):
            yield new
        elif rival := _contender(hopeful, ranked, column, slack):
            yield rival
        else:
            return leaders([each for each in tried if each in ranked], column)


def race(entrants: Sequence[C], column: str) -> Plan[C, None]:
    """Measure until the lowest in `column` stands out, or can be measured no further."""
    while len(entrants) > 1:
        if not (rival := _contender(entrants, _ranked(entrants, column), column, 0.0)):
            return
        yield rival


def leaders(entrants: Sequence[C], column: str) -> list[C]:
    """The lowest in `column`, and all that cannot be told from it, in the order given."""
    if not (ranked := _ranked(entrants, column)):
        return list(entrants)
    least = ranked[0].estimate(column)
    return [
        each for each in entrants if each in ranked and not differ(each.estimate(column), least)
    ]


def headroom(
    base: C, grown: Callable[[float], C], targets: Mapping[str, float], most: float
) -> Plan[C, float]:
    """The factor, up to `most`, by which the arrivals of `base` can grow within the targets.

    `grown` makes the same candidate with its arrivals multiplied.
    """
    low, high = (1.0, worst_ratio(base, targets)), (math.inf, math.inf)
    step = 0.05
    while high[0] > low[0] * _GROWTH_STEP**1.01 and low[0] < most:
        if high[0] == math.inf:
            # A load near the capacity is slow to measure, so it is approached from below.
            factor, step = min(low[0] * (1 + step), most), min(2 * step, 1.0)
        else:
            margin = max((high[0] / low[0]) ** 0.2, min(_GROWTH_STEP, (high[0] / low[0]) ** 0.5))
            factor = min(max(_break_even(low, high), low[0] * margin), high[0] / margin)
        candidate = grown(factor)
        if (yield from settle(candidate, targets)):
            low = factor, worst_ratio(candidate, targets)
        else:
            high = factor, worst_ratio(candidate, targets)
    # Where there is no estimate beyond it, as with an infinite mean, only what was seen counts.
    return _break_even(low, high) if high[1] < math.inf else low[0]


def fewest(works: Callable[[int], Plan[C, bool]], counts: range, start: int) -> Plan[C, int | None]:
    """The least of `counts` that works, given that every larger one does; None if none does.

    It takes doubling steps away from `start` until the answer is bracketed, and then bisects.
    """
    fails, enough = counts.start - 1, counts.stop
    count, step = start, max(1, start // 8)
    while enough - fails > 1:
        count = min(max(count, fails + 1), enough - 1)
        if (yield from works(count)):
            enough, count = count, count - step
        else:
            fails, count = count, count + step
        step *= 2
        if fails in counts and enough in counts:
            count = (fails + enough) // 2
    return enough if enough in counts else None


def _break_even(low: tuple[float, float], high: tuple[float, float]) -> float:
    """Between two pairs of a factor and its `worst_ratio`, the factor at which that ratio is 1."""
    if not low[1] or high[1] == math.inf:
        return math.sqrt(low[0] * high[0])
    return low[0] + (high[0] - low[0]) * math.log(1 / low[1]) / math.log(high[1] / low[1])


def _next_try(
    curves: Sequence[Curve[C]],
    targets: Mapping[str, float],
    most: float,
    finest: float,
    margin: float = 0.0,
) -> C | None:
    """A new candidate, on the curve that has come nearest to the targets."""
    tries = [
        (max(1.0, found[0]), found[1], at)
        for at, curve in enumerate(curves)
        if (found := curve.next_try(targets, most, finest, margin))
    ]
    if not tries:
        return None
    _, x, at = min(tries)
    return curves[at].at(x)


def _ranked(entrants: Iterable[C], column: str) -> list[C]:
    measured = [each for each in entrants if each.estimate(column) is not None]
    return sorted(measured, key=lambda each: (value(each, column), bounds(each, column)[1]))


def _contender(entrants: Sequence[C], ranked: Sequence[C], column: str, slack: float) -> C | None:
    """The least measured of the leader and those that may yet beat it, if any may."""
    to_beat = bounds(ranked[0], column)[1] * (1 - slack) if ranked else math.inf
    close = [each for each in entrants if bounds(each, column)[0] < to_beat]
    if not slack and close == list(ranked[:1]):
        return None
    return min((each for each in close if not each.ended), key=lambda e: e.work, default=None)
