"""What `advise` says."""

from ...model.policies import CURSOR
from ...results.words import percent, series
from ..long_run.phrases import times
from ..search.judging import bounds, meets, surely_meets, value
from ..search.phrases import doubt, figure, goal, outcome, sentences
from ..search.trial import Trial
from .choice import MOST_GROWTH, Choosing

_LITTLE = 0.1  # a gain that is hardly worth a mention
_NAMED = 2  # of the rows that cannot be told from the choice


def answer(search: Choosing) -> str:
    chosen, targets = search.chosen, search.targets
    if not any(each.measured for field in search.fields.values() for each in field.trials):
        first = search.given.trials[0]
        if search.finished:
            hint = "Give a target, such as --max-p99, to find how many servers would do."
            could_add = bool(first.scenario.time_unit) and not targets
            return sentences("Nothing keeps up.", first.run.failure, hint * could_add)
        return _WAITING
    if not search.has_aim:
        return _frontier(search)
    if chosen is None:
        return _so_far(search)
    smooth = outcome(search.poisson, targets, classes=False) if search.poisson else None
    poisson = smooth and f"With Poisson arrivals at the same rates, {smooth}."
    if not meets(chosen, chosen.bars):
        return sentences(_nearest_miss(search, chosen), doubt("That", chosen, targets), poisson)
    return sentences(
        _recommendation(search, chosen),
        _headroom(search, chosen),
        _close_call(search, chosen),
        _ties(search),
        _price_of_loss(search, chosen),
        poisson,
    )


_WAITING = "So far, nothing has been found that keeps up."


def _so_far(search: Choosing) -> str:
    leader, so_far = search.leader, "" if search.finished else "So far, "
    if leader is None or not leader.measured:
        return _WAITING
    how = outcome(leader, search.targets)
    if not meets(leader, leader.bars):
        opening = f"{so_far}nothing gives" if so_far else "Nothing gives"
        return f"{opening} {goal(search.field)}. The nearest is {leader.label}: {how}."
    return f"So far, the best is {leader.label}{_on_servers(search)}: {how}."


def _servers(search: Choosing, count: int) -> str:
    return f"{count} {'worker' if search.given.scenario.workers else 'server'}{'s' * (count > 1)}"


def _on_servers(search: Choosing) -> str:
    added = search.field is not search.given
    return f" on {_servers(search, search.field.scenario.servers)}" if added else ""


def _recommendation(search: Choosing, chosen: Trial) -> str:
    how, given = outcome(chosen, search.targets), search.given
    if search.field is not given:
        return (
            f"With {_servers(search, given.scenario.servers)}, nothing gives {goal(given)}. "
            f"Use {_servers(search, chosen.scenario.servers)}, and {chosen.label}: {how}."
        )
    # Most systems take turns today.
    verb = "Keep" if chosen.scenario.definition.needs == CURSOR else "Use"
    if search.targets:
        return f"{verb} {chosen.label}: {how}."
    whose = " in the worst class" * search.targets.fair
    among = "".join(
        f" among those that drop at most {percent(bar, 2)}" for bar in search.loss_bars.values()
    )
    return f"{verb} {chosen.label}, for the lowest p99 wait{whose}{among}: {how}."


def _price_of_loss(search: Choosing, chosen: Trial) -> str:
    """A sentence if the rule on loss has kept out a clearly shorter wait."""
    tail = search.targets.tail
    quickest = min(search.field.trials, key=lambda each: bounds(each, tail)[1])
    if search.targets or bounds(quickest, tail)[1] > (1 - _LITTLE) * value(chosen, tail):
        return ""
    return (
        f"If more loss will do, {quickest.label} gives {figure(quickest, tail)} and drops "
        f"{figure(quickest, 'loss')}."
    )


def _nearest_miss(search: Choosing, chosen: Trial) -> str:
    most = search.most_servers
    even = f", even with {_servers(search, most)}" if most else ""
    today = f" on {_servers(search, chosen.scenario.servers)}" if most else ""
    return (
        f"Nothing gives {goal(search.field)}{even}. The nearest miss{today} is {chosen.label}: "
        f"{outcome(chosen, search.targets)}."
    )


def _headroom(search: Choosing, chosen: Trial) -> str:
    share, scenario = search.headroom, chosen.scenario
    if share is None:
        return ""
    if share >= MOST_GROWTH - 1:
        return f"That holds even with {MOST_GROWTH:g} times the arrivals."
    if share < 0.01:
        return "That leaves under 1% of room for arrivals to grow."
    if scenario.arrivals:
        most, now = f"{_round(scenario.arrivals * (1 + share), 3)} tasks/s", scenario.arrivals
    else:
        most, now = f"a load of {scenario.lam * (1 + share):.3g}", scenario.lam
    more = f"{share:.0%} above" if share < 1 else times(1 + share)
    return f"That holds up to {most}, {more} today's {_round(now, 4)}."


def _round(number: float, digits: int) -> str:
    return f"{float(f'{number:.{digits}g}'):.12g}"


def _close_call(search: Choosing, chosen: Trial) -> str:
    if not (warning := doubt("The choice", chosen, search.targets)):
        return ""
    safe = next((each for each in search.field.trials if surely_meets(each, each.bars)), None)
    return sentences(warning, f"To be safe, use {safe.label}." if safe else None)


def _ties(search: Choosing) -> str:
    if not search.alike:
        return ""
    names = [each.label for each in search.alike[:_NAMED]]
    if more := len(search.alike) - len(names):
        names.append(f"{more} more")
    simpler = "simplest" if len(search.alike) > 1 else "simpler"
    return f"It cannot be told from {series(names)}, and is the {simpler}."


def _frontier(search: Choosing) -> str:
    field, wait = search.field, search.targets.wait
    best = min(field.trials, key=lambda each: value(each, wait))
    if best.estimate(wait) is None:
        return _WAITING
    curves = [[each for each in curve.points if each.estimate(wait)] for curve in field.curves]
    curves = [curve for curve in curves if len(curve) > 1]
    points = min(curves, key=lambda curve: min(value(each, wait) for each in curve), default=[])
    what = "the worst class's p99 wait" if wait != "wait_p99" else "the p99 wait"
    lowest = "The lowest" if search.finished else "So far, the lowest"
    return sentences(
        "With no target and free reads, there is no one choice.",
        _doubling(points, wait, what),
        f"{lowest} is {figure(best, wait)}, by {best.label}.",
        "Give a target, such as --max-p99, or the cost of a read, --read-time.",
    )


def _doubling(points: list[Trial], wait: str, what: str) -> str:
    rungs = {each.d: value(each, wait) for each in points}
    gains = {d: 1 - rungs[2 * d] / rungs[d] for d in rungs if 2 * d in rungs and rungs[d]}
    if not gains:
        return ""
    policy, first = points[0].scenario.policy, min(gains)
    worthwhile = [d for d in gains if gains[d] >= _LITTLE]
    if not worthwhile:
        return f"Under {policy}, doubling d takes less than {_LITTLE:.0%} off {what}."
    first, last = worthwhile[0], worthwhile[-1]
    parts = [f"{gains[first]:.0%} off {what} at d = {first}"]
    parts += [f"{gains[last]:.0%} at d = {last}"] * (last > first)
    parts += [f"less than {_LITTLE:.0%} beyond"] * (max(gains) > last)
    return f"Under {policy}, doubling d takes {series(parts)}."
