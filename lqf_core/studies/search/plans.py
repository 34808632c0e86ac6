"""What to measure next, for each kind of question.

A plan yields the candidate that should get one more stage, and returns its finding. It runs no
simulation and reads no clock, so the same estimates always lead to the same steps.
"""

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar

from .curve import Curve
from .judging import (
    Bars,
    C,
    alike,
    bounds,
    in_doubt,
    meets,
    miss,
    surely_fails,
    surely_meets,
    vagueness,
    value,
)

T = TypeVar("T")
Plan = Generator[C, None, T]

_VALLEY_FLOOR = 1.2  # a valley is too flat at its floor to place d more finely than this ratio
_FINEST_WINDOW = 1.04
_GROWTH_STEP = 1.02
_BLURRED = 0.12  # an interval too wide to steer by
_ROUGH = 0.35  # of a slack in d: the share by which a wait changes over it, at the least


def candidates(curves: Iterable[Curve[C]]) -> list[C]:
    """All that were tried, the cheapest first."""
    return sorted((each for curve in curves for each in curve.points), key=lambda each: each.cost)


def survey(curves: Sequence[Curve[C]], most: float, dearest: float) -> Plan[C, None]:
    """A first stage at each power of two, which also finds a valley that a slope would hide."""
    for curve in curves:
        yield from curve.rungs(most, dearest)


def settle(candidate: C, bars: Bars) -> Plan[C, bool]:
    """Whether it meets the bars, at the least cost that tells."""
    while in_doubt(candidate, bars):
        yield candidate
    return meets(candidate, bars)


def polish(candidate: C, bars: Bars, allowance: float) -> Plan[C, None]:
    """On to the full precision, unless the verdict is clear and that costs over `allowance`."""
    while not candidate.ended and (
        in_doubt(candidate, bars) or min(candidate.work_left, 4 * candidate.work) <= allowance
    ):
        yield candidate


def within(allowance: float, plan: Plan[C, object]) -> Plan[C, None]:
    """Follow a plan that would be good to finish, and give up once it has cost `allowance`."""
    for candidate in plan:
        before = candidate.work
        if min(candidate.work_left, 3 * before or math.inf) > allowance:
            return
        yield candidate
        allowance -= candidate.work - before


def cheapest(
    curves: Sequence[Curve[C]], bars: Bars, slack: float = 0.0, *, any_will_do: bool = False
) -> Plan[C, list[C]]:
    """Those with the fewest reads among all that meet the bars; none if nothing does.

    Fewer reads are not looked for if they would save less than the share `slack`. Close calls
    within it are left open, so the caller must confirm what is found.
    """
    while True:
        tried = candidates(curves)
        if any_will_do and (sure := [each for each in tried if surely_meets(each, bars)]):
            return sure[:1]
        meeting = [each for each in tried if meets(each, bars)]
        most = meeting[0].cost[0] if meeting else math.inf
        doubts = [
            each
            for each in tried
            if each.cost[0] <= most and in_doubt(each, bars)
            if each.cost[0] * (1 + slack) <= most or vagueness(each, bars) > slack * _ROUGH
        ]
        # One that seems to meet the bars can wait: a cheaper one may make it needless.
        urgent = [e for e in doubts if not meets(e, bars) or vagueness(e, bars) > _BLURRED]
        if urgent or (any_will_do and meeting and doubts):
            yield min(urgent or doubts, key=lambda each: each.work)
        elif any_will_do and meeting:
            return meeting[:1]
        elif fresh := _follow_lead(
            curves, bars, most / (1 + slack), _FINEST_WINDOW + slack, slack * _ROUGH
        ):
            yield fresh
        elif doubts:
            yield min(doubts, key=lambda each: each.work)
        else:
            return [each for each in meeting if each.cost[0] == most]


def lowest(
    curves: Sequence[Curve[C]],
    column: str,
    bars: Bars,
    slack: float = 0.0,
    enough: float = 0.0,
    patience: float = math.inf,
) -> Plan[C, list[C]]:
    """The lowest in `column` of those that meet the bars, and all that cannot be told from it.

    They come simplest first. The lowest value is found to within the share `slack`, and any that
    is surely under `enough` will do. One that seems to miss the bars gets no more stages once its
    work is over `patience`.
    """
    while True:
        tried = candidates(curves)
        ranked = _ranked([each for each in tried if meets(each, bars)], column)
        least = value(ranked[0], column) if ranked else math.inf
        if ranked and bounds(ranked[0], column)[1] <= enough:
            return ranked[:1]
        # Just under the best, so that the best itself counts as an end of a gap.
        beaten = {column: min(least * (1 - slack), math.nextafter(least, 0))}
        hopeful = [
            each
            for each in tried
            if meets(each, bars) or (each.work <= patience and not surely_fails(each, bars))
        ]
        if least and (fresh := _follow_lead(curves, {**bars, **beaten}, math.inf, _VALLEY_FLOOR)):
            yield fresh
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
    ranked = _ranked(entrants, column)
    return [each for each in entrants if not ranked or alike(each, ranked[0], column)]


def headroom(base: C, grown: Callable[[float], C], bars: Bars, most: float) -> Plan[C, float]:
    """The factor, up to `most`, by which the arrivals of `base` can grow within the bars.

    `grown` makes the same candidate with its arrivals multiplied.
    """
    low, high = (1.0, miss(base, bars)), (math.inf, math.inf)
    stride = 0.05
    while high[0] > low[0] * _GROWTH_STEP**1.01 and low[0] < most:
        if high[0] == math.inf:
            # A load near the capacity is slow to measure, so it is approached from below.
            factor, stride = min(low[0] * (1 + stride), most), min(2 * stride, 1.0)
        else:
            margin = max((high[0] / low[0]) ** 0.2, min(_GROWTH_STEP, (high[0] / low[0]) ** 0.5))
            factor = min(max(_break_even(low, high), low[0] * margin), high[0] / margin)
        candidate = grown(factor)
        if (yield from settle(candidate, bars)):
            low = factor, miss(candidate, bars)
        else:
            high = factor, miss(candidate, bars)
    return _break_even(low, high) if high[1] < math.inf else low[0]


def fewest(works: Callable[[int], Plan[C, bool]], fails: int, most: int) -> Plan[C, int | None]:
    """The least count above `fails` that works, given that every larger one does."""
    enough, stride = None, max(1, fails // 8)
    while enough is None or enough - fails > 1:
        if fails >= most:
            return None
        count = min(most, fails + stride) if enough is None else (fails + enough) // 2
        if (yield from works(count)):
            enough = count
        else:
            fails, stride = count, 2 * stride
    return enough


def _break_even(low: tuple[float, float], high: tuple[float, float]) -> float:
    """Between two (factor, miss) pairs, the factor at which the miss is 1."""
    if not low[1] or high[1] == math.inf:
        return math.sqrt(low[0] * high[0])
    return low[0] + (high[0] - low[0]) * math.log(1 / low[1]) / math.log(high[1] / low[1])


def _follow_lead(
    curves: Sequence[Curve[C]], bars: Bars, most: float, finest: float, margin: float = 0.0
) -> C | None:
    leads = [
        (lead, at) for at, c in enumerate(curves) if (lead := c.lead(bars, most, finest, margin))
    ]
    if not leads:
        return None
    lead, at = min(leads, key=lambda pair: (max(1.0, pair[0].miss), pair[0].d))
    return curves[at].at(lead.d)


def _ranked(entrants: Iterable[C], column: str) -> list[C]:
    measured = [each for each in entrants if each.estimate(column) is not None]
    return sorted(measured, key=lambda each: (value(each, column), bounds(each, column)[1]))


def _contender(entrants: Sequence[C], ranked: Sequence[C], column: str, slack: float) -> C | None:
    """The least measured of the leader and those that may yet beat it, if any may."""
    bar = bounds(ranked[0], column)[1] * (1 - slack) if ranked else math.inf
    close = [each for each in entrants if bounds(each, column)[0] < bar]
    if not slack and close == list(ranked[:1]):
        return None
    return min((each for each in close if not each.ended), key=lambda e: e.work, default=None)
