"""What `advise` says. Its sentences come in order of importance."""

from ...errors import series
from ...model.units import spoken_rate
from ...results.words import Words, percent
from ..long_run.classes import OTHERS
from ..long_run.phrases import aside_names, gains_and_losses
from ..search import phrases
from ..search.phrases import close_call, figure, goal, outcome
from ..search.search import is_backlog
from ..search.targets import MEASURES, Targets
from ..search.trial import Trial
from ..search.verdicts import bounds, meets, value, verdict
from .advice import LITTLE_ROOM, MOST_GROWTH, Advice
from .candidates import changed_settings
from .choice import WORTH_A_CHANGE, Choice, started

_LITTLE = 0.1  # a gain that is hardly worth a mention
_NAMED = 2  # of the rows that cannot be told from the choice
_WAITING = "So far, nothing has been found that keeps up."


def sentences(advice: Advice) -> list[str]:
    search, advised = advice.search, advice.advised
    chosen = advised.trial
    if not advice.has_measured:
        return _nothing_keeps_up(advice) if advice.finished else [_WAITING]
    if not advised.has_aim:
        return [*_frontier(advice), _shared_line(advice)]
    if chosen is None:
        return [_so_far(advice)]
    today = advice.today
    changed = today and today is not chosen and today.measured and chosen.measured
    return [
        _recommendation(advice, chosen) if advised.met else _nearest_miss(advised, chosen),
        _overhead(advised, chosen),
        "Name today's scheduler with --policy, for advice that starts from it."
        if advice.guessed
        else "",
        # These two are about the choice, and so come before any other system is named.
        close_call("That", chosen, advised.targets),
        _room(advice, chosen),
        _flood(advice),
        _deciding_buffer(advice),
        _fewer_servers(advice),
        _assumed_servers(advice, chosen),
        _shared_line(advice),
        gains_and_losses(today.run, chosen.run) if today and changed else "",
        _ties(advised),
        _price_of_loss(advised, chosen),
        phrases.bursts(chosen, search.twin),
        close_call(advised.too_close.label, advised.too_close, advised.targets)
        if advised.too_close
        else "",
    ]


def _servers(trial: Trial, count: int | None = None) -> str:
    scenario = trial.scenario
    noun, count = "worker" if scenario.workers else "server", count or scenario.servers
    return f"one {noun}" if count == 1 else f"{count} {noun}s"


def _nothing_keeps_up(advice: Advice) -> list[str]:
    first = advice.choice.trials[0]
    could_add = first.scenario.time_unit and not advice.choice.targets
    hint = "Give a target, such as --max-p99, to find how many servers would do."
    return [*phrases.no_estimate("Nothing", first), hint if could_add else ""]


def _so_far(advice: Advice) -> str:
    advised = advice.advised
    leader, targets = advised.leader, advised.targets
    if leader is None or not leader.measured:
        return _WAITING
    best = f"{leader.label} on {_servers(leader)}" if advised.added_servers else leader.label
    if meets(leader, targets):
        return f"So far, the best is {best}: {outcome(leader, targets)}."
    opening = "Nothing" if advice.finished else "So far, nothing"
    return f"{opening} gives {goal(targets)}; the nearest is {best}: {outcome(leader, targets)}."


def _recommendation(advice: Advice, chosen: Trial) -> str:
    """What to do and what it gives, after its condition if a flood would miss the target."""
    conditional = advice.advised is advice.for_others
    said = _action(advice, chosen, conditional)
    if conditional:
        return f"If {aside_names(advice.search.classes)} may wait, {said[0].lower()}{said[1:]}"
    return said


def _action(advice: Advice, chosen: Trial, conditional: bool) -> str:
    advised, today = advice.advised, advice.today
    targets = advised.targets
    logged = advice.search.logged if advice.guessed and not targets.headroom else None
    alone = outcome(chosen, targets, named=conditional)
    how = f"with {chosen.label} on {_servers(chosen)}, {alone}"
    if chosen is today:
        return _keep(advice, how)
    if logged and targets and meets(logged, targets.on(logged.scenario)):
        wait = figure(logged, targets.wait)
        return f"The log's own waits meet the target, at {wait}; in the model, {how}."
    action = _change(advice, today, chosen) if today else _use(advice, chosen)
    if targets.headroom:
        action += f", for {percent(targets.headroom, 3)} more traffic"
    if not targets:
        action += ", for the lowest p99 wait" + "".join(
            f" among those that drop at most {percent(most, 2)}"
            for most in advised.loss_target.values()
        )
    return f"{action}: {outcome(chosen, targets, today or logged, named=conditional)}."


def _keep(advice: Advice, how: str) -> str:
    """That today's system will do, unless its log says otherwise."""
    targets, logged = advice.advised.targets, advice.search.logged
    if logged and not meets(logged, targets.on(logged.scenario)):
        limit = advice.search.system.limit
        where = f"with --limit {limit}" if limit else "in the model"
        return (
            f"Today's system meets the target only {where}: {how}, but the log has "
            f"{figure(logged, targets.wait)}."
        )
    reason = "" if targets else ", since nothing else is clearly better"
    return f"Keep it as it is{reason}: {how}{phrases.with_more_traffic(targets)}."


def _use(advice: Advice, chosen: Trial) -> str:
    """What to do, where today's system is not known."""
    advised = advice.advised
    if advice.guessed or (advised.added_servers and advice.assumes_servers):
        return f"Use {chosen.label} on {_servers(chosen)}"
    if advised.added_servers:
        given = advised.given_targets.scenario.servers
        return f"Use {_servers(chosen)} in place of {given}, and {chosen.label}"
    return f"Use {chosen.label}"


def _change(advice: Advice, today: Trial, chosen: Trial) -> str:
    """What to do, as a change from today's system."""
    advised, changed = advice.advised, changed_settings(today.scenario, chosen.scenario)
    uncapped = today.scenario.cap and not chosen.scenario.cap
    switch = f"Switch to {chosen.label}{' with no cap' if uncapped else ''}"
    action = switch if changed else f"Keep {chosen.label}"
    if added := advised.added_servers:
        action += f" and add {_servers(chosen, added)}, to make {chosen.scenario.servers}"
    if not (advised.targets and today.measured and verdict(today, advised.given_targets)):
        return action
    if not advice.search.keeps_up(today.scenario):
        return f"Today's system would not keep up, so {action[0].lower()}{action[1:]}"
    enough = f"Today's {today.label} will do, so you can keep it, but {chosen.label} is enough"
    return action if added else enough


def _nearest_miss(advised: Choice, chosen: Trial) -> str:
    most = advised.most_servers
    even = f", even with {_servers(chosen, most)}" if most else ""
    where = f" on {_servers(chosen)}" if most else ""
    return (
        f"Nothing gives {goal(advised.targets)}{even}; the nearest miss{where} is {chosen.label}: "
        f"{outcome(chosen, advised.targets)}."
    )


def _overhead(advised: Choice, chosen: Trial) -> str:
    """A sentence if no task can start within a target, however many workers there are."""
    scenario, targets = chosen.scenario, advised.targets
    waits = [targets[targets.column(name)] for name in targets.given if MEASURES[name].is_time]
    if advised.met or not scenario.definition.ordered:
        return ""
    if not any(most < scenario.mean_reading for most in waits):
        return ""
    overhead = Words(scenario.time_unit).typed("wait_mean", scenario.mean_reading)
    return f"The overhead of {overhead} a decision alone exceeds the target."


def _assumed_servers(advice: Advice, chosen: Trial) -> str:
    if not advice.assumes_servers:
        return ""
    if advice.advised.added_servers:
        return "--servers was not given, so that is the number in all."
    return f"--servers was not given, so this assumes {_servers(chosen)}." if advice.today else ""


def _deciding_buffer(advice: Advice) -> str:
    """A sentence if a scheduler is out only for the waits of one buffer, which is no flood."""
    advised, classes = advice.advised, advice.search.classes
    easily_met = advised.targets and advised.met and not advised.added_servers
    system = advice.search.system
    if easily_met or system.trace is None or is_backlog(system):
        return ""
    judged = range(len(classes))[classes.parts[OTHERS]]
    ranked = {}  # by trial, each class's p99 wait and number, the longest first
    for trial in started([curve for curve in advised.given_curves if not curve.varies]):
        if estimates := trial.run.estimates:
            waits = [
                (p99.value, at) for at in judged if (p99 := estimates.of_class("wait_p99", at))
            ]
            if len(waits) > 1:
                ranked[trial] = sorted(waits, reverse=True)
    if not ranked:
        return ""
    kindest = min(ranked, key=lambda each: ranked[each][1])
    (_, at), (rest, _) = ranked[kindest][:2]
    rest_as_ranked = min(ranked.values())[1][0]
    if not (name := classes.sole_name(at)) or rest >= (1 - WORTH_A_CHANGE) * rest_as_ranked:
        return ""
    wait = Words(kindest.scenario.time_unit).value("wait_p99", rest)
    return (
        f"The waits of {classes.words(at)} decide this, and {phrases.exempt_flag([name])} may "
        f"change it: {kindest.label} on {_servers(kindest)} gives the rest a worst p99 of {wait}."
    )


def _flood(advice: Advice) -> str:
    """The flood, and what it takes to hold it to the targets too."""
    search, stated, advised = advice.search, advice.choice, advice.advised
    if not search.classes.unexempt_floods:
        return ""
    flood = phrases.flood(search, advised.trial)
    if not stated.targets:
        return f"{flood}; no scheduler can help that, so the ranking goes by the others' waits."
    if stated is advised:
        return f"{flood}{', which is within the target' if stated.met else ''}."
    if stated.trial is None and not advice.finished:
        return f"{flood}."
    if stated.trial is None or not stated.met:
        return f"{flood}; nothing that was tried holds it to the target too."
    needs = f"{stated.trial.label} on {_servers(stated.trial)}"
    return f"{flood}; holding it to the target too takes {needs}."


def _fewer_servers(advice: Advice) -> str:
    fewest, today = advice.fewest_servers, advice.search.today
    if not (fewest and today):
        return ""
    if fewest is today:
        return f"Fewer than {_servers(today)} would not do." if today.scenario.servers > 1 else ""
    wait = figure(fewest, advice.advised.targets.wait)
    under = "" if advice.advised.trial is today else f" under {today.label}"
    return f"{_servers(fewest).capitalize()} would do too{under}, with {wait}."


def _room(advice: Advice, chosen: Trial) -> str:
    share, scenario = advice.room.get(chosen), advice.search.system
    if share is None:
        return ""
    if share >= MOST_GROWTH - 1:
        return f"The targets hold even with {MOST_GROWTH:g} times the arrivals."
    if share < LITTLE_ROOM and not advice.advised.targets.headroom:
        return _little_room(advice, chosen)
    if scenario.arrivals:
        limit = spoken_rate(float(f"{scenario.arrivals * (1 + share):.3g}"), None) + " tasks/s"
    else:
        limit = f"a load of {scenario.lam * (1 + share):.3g}"
    return f"Traffic can grow by {_growth(share)}, to {limit}."


def _little_room(advice: Advice, chosen: Trial) -> str:
    room, ways = advice.room, []
    if (most := advice.roomiest) and most is not chosen:
        ways.append(f"{most.label} has the most, {_growth(room[most])}")
    if advice.one_more:
        server = "worker" if chosen.scenario.workers else "server"
        ways.append(f"one more {server} would give {_growth(room[advice.one_more])}")
    more = ", and ".join(ways) or "to ask for more, add --headroom 20%"
    return f"Traffic can grow by {_growth(room[chosen])}; {more}."


def _growth(share: float) -> str:
    return "under 1%" if share < 0.01 else f"{share:.0%}"


def _shared_line(advice: Advice) -> str:
    trial, advised = advice.shared_line, advice.advised
    if trial is None or not trial.estimate(column := advised.targets.wait):
        return ""
    where = f" on {_servers(trial)}" if advised.added_servers else ""
    wait = figure(trial, column)
    return f"One shared line (fifo), if a broker could keep it, would give {wait}{where}."


def _ties(advised: Choice) -> str:
    if not advised.alike:
        return ""
    names = [each.label for each in advised.alike[:_NAMED]]
    if more := len(advised.alike) - len(names):
        names.append(f"{more} more")
    simpler = "simplest" if len(advised.alike) > 1 else "simpler"
    return f"The choice cannot be told from {series(names)}, and is the {simpler}."


def _price_of_loss(advised: Choice, chosen: Trial) -> str:
    """A sentence if the rule on loss has kept out a clearly shorter wait."""
    tail = advised.targets.tail
    quickest = min(advised.trials, key=lambda each: bounds(each, tail)[1])
    if advised.targets or meets(quickest, advised.loss_target):
        return ""
    if bounds(quickest, tail)[1] > (1 - _LITTLE) * value(chosen, tail):
        return ""
    return (
        f"If more loss will do, {quickest.label} gives {figure(quickest, tail)} and drops "
        f"{figure(quickest, 'loss')}."
    )


def _frontier(advice: Advice) -> list[str]:
    choice = advice.choice
    wait = choice.targets.wait
    best = min(choice.trials, key=lambda each: value(each, wait), default=None)
    if best is None or best.estimate(wait) is None:
        return [_WAITING]
    curves = [[each for each in curve.points if each.estimate(wait)] for curve in choice.curves]
    curves = [curve for curve in curves if len(curve) > 1]
    points = min(curves, key=lambda curve: min(value(each, wait) for each in curve), default=[])
    so_far = "" if advice.finished else " so far"
    return [
        f"With no target and free reads, there is no one choice; the lowest {_tail(choice.targets)}"
        f"{so_far} is {figure(best, wait)}, by {best.label}.",
        _doubling(points, choice.targets),
        "Give a target, such as --max-p99, or the cost of a read, --read-time.",
    ]


def _tail(targets: Targets) -> str:
    return "worst p99 wait" if targets.by_class else "p99 wait"


def _doubling(points: list[Trial], targets: Targets) -> str:
    """What each doubling of d buys along a curve."""
    waits = {each.x: value(each, targets.wait) for each in points}
    gains = {d: 1 - waits[2 * d] / waits[d] for d in waits if 2 * d in waits and waits[d]}
    if not gains:
        return ""
    opening = f"Under {points[0].scenario.scheduler}, doubling d takes"
    if not (worthwhile := [d for d in gains if gains[d] >= _LITTLE]):
        return f"{opening} less than {_LITTLE:.0%} off it."
    first, last = worthwhile[0], worthwhile[-1]
    parts = [f"{gains[first]:.0%} off the {_tail(targets)} at d = {first}"]
    if last > first:
        parts.append(f"{gains[last]:.0%} at d = {last}")
    if max(gains) > last:
        parts.append(f"less than {_LITTLE:.0%} beyond")
    return f"{opening} {series(parts)}."
