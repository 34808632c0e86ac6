"""The parts of a sentence that `size` and `advise` have in common."""

from ...results.words import Words, series
from ..long_run import phrases as long_run
from .field import Field
from .judging import meets, too_close
from .targets import MEASURES, Targets
from .trial import Trial, label

_GOALS = {
    "max_p99": "a p99 wait of at most {}",
    "max_wait": "a mean wait of at most {}",
    "max_queue": "a mean queue of at most {}",
    "max_loss": "at most {} dropped",
}
_OUTCOMES = {
    "max_p99": "99% of tasks wait under {}",
    "max_wait": "the mean wait is {}",
    "max_queue": "the mean queue is {}",
    "max_loss": "{} of tasks are dropped",
}


def goal(field: Field) -> str:
    """As in `a p99 wait of at most 15 ms in every class`."""
    targets, words = field.targets, Words(field.scenario.time_unit)
    parts = [
        _GOALS[name].format(words.typed(MEASURES[name].whole, field.bars[targets.column(name)]))
        for name in targets.given
    ]
    return series(parts) + " in every class of buffers" * targets.fair


def figure(trial: Trial, column: str) -> str:
    """An estimate with its interval, as in `11.5 ±0.2 ms`."""
    found = trial.estimate(column)
    if found is None:
        return "an unknown amount"
    whole = next(each.whole for each in MEASURES.values() if column in each)
    if not found.value and found.high:
        return f"under {Words(trial.scenario.time_unit).value(whole, found.high)}"
    return long_run.figure(trial.run, column)


def outcome(trial: Trial, targets: Targets, *, classes: bool = True) -> str:
    """How it does in what the targets name, as in `99% of tasks wait under 11.5 ±0.2 ms`."""
    if not trial.measured:
        return "it cannot keep up" if trial.unstable else "it could not be measured in the budget"
    parts = []
    for name in targets.given or ("max_p99", *["max_loss"] * bool(trial.scenario.limit)):
        whole, judged = MEASURES[name].whole, targets.column(name)
        part = _OUTCOMES[name].format(figure(trial, whole))
        if classes and judged != whole and (worst := trial.estimate(judged)) and worst.value:
            part += f", or {figure(trial, judged)} for {trial.worst_class(judged)}"
        parts.append(part)
    return series(parts)


def prediction(field: Field) -> str:
    """What theory expects to meet the targets; failing that, which d can keep up."""
    known = [(o.family, o.least) for o in field.outlooks if o.least and o.least.trusted]
    if meeting := [pair for pair in known if meets(pair[1], field.bars)]:
        family, least = min(meeting, key=lambda pair: pair[1].cost)
        return f"Theory predicts that {label(family.at(least.d))} gives {goal(field)}."
    if known:
        names = series([family.policy.name for family, _ in known], "or")
        return f"Theory predicts that nothing gives {goal(field)} under {names}."
    sampling = next((each for each in field.outlooks if each.family.policy.uses_d), None)
    if sampling is None or field.scenario.trace is not None:
        return ""
    stable, n = sampling.stable, field.scenario.n
    if not stable:
        return "Theory predicts that no d keeps up with all the arrivals."
    if stable[-1] < n:
        return f"Theory predicts that only d from {stable[0]} to {stable[-1]} keep up."
    return f"Theory predicts that d must be at least {stable[0]} to keep up." * (stable[0] > 1)


def doubt(name: str, trial: Trial, targets: Targets) -> str:
    """A sentence if its verdict could go either way, and else nothing."""
    if not too_close(trial, trial.bars):
        return ""
    which = "a target" if len(targets.given) > 1 else "the target"
    return f"{name} is too close to call: its interval holds {which}."


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
