"""The parts of an answer that `size` and `advise` have in common."""

from collections.abc import Sequence

from ...errors import listed, series
from ...model.options import command_line
from ...results.words import Words, percent
from ...theory.stability import Load
from ..long_run import phrases as long_run
from ..long_run.by_buffer import FEWEST_FOR_P99
from ..long_run.classes import JUDGED
from ..long_run.estimates import quantity
from ..shared.keeping_up import infinite_mean, instability
from .search import SchedulerCurve, Search
from .targets import MEASURES, Targets
from .trial import Trial, label
from .verdicts import meets, verdict

_SENTENCES = 3  # of an answer; the rest stand under the table
_OUTCOMES = {
    "max_p99": "99% of tasks wait under {}",
    "max_wait": "the mean wait is {}",
    "max_queue": "the mean queue is {}",
    "max_loss": "{} of tasks are dropped",
}


def answer_and_footnotes(sentences: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """The first few of the sentences that are not empty, as an answer, and the rest."""
    said = tuple(filter(None, sentences))
    return " ".join(said[:_SENTENCES]), said[_SENTENCES:]


def goal(targets: Targets) -> str:
    """The targets in words, as in `a p99 wait of at most 15 ms in every class of buffers`."""
    words, parts = Words(targets.scenario.time_unit), []
    for option in targets.given:
        measure = MEASURES[option]
        most = words.typed(measure.whole, targets[targets.column(option)])
        is_loss = option == "max_loss"
        parts.append(
            f"at most {most} dropped" if is_loss else f"a {measure.name} of at most {most}"
        )
    where = " in every class of buffers" if targets.fair else ""
    return series(parts) + where + with_more_traffic(targets)


def with_more_traffic(targets: Targets) -> str:
    return f" with {percent(targets.headroom, 3)} more traffic" if targets.headroom else ""


def figure(trial: Trial, column: str) -> str:
    """An estimate with its interval, as in `11.5 ±0.2 ms`."""
    found, words = trial.estimate(column), Words(trial.scenario.time_unit)
    if found is None:
        return "an unknown amount"
    if found.low == found.high:
        return words.value(quantity(column), found.value)
    if not found.value:
        return f"under {words.value(quantity(column), found.high)}"
    return long_run.figure(trial.run, column)


def outcome(
    trial: Trial, targets: Targets, today: Trial | None = None, *, named: bool = False
) -> str:
    """How a trial does in what the targets name, as in `99% of tasks wait under 11.5 ±0.2 ms`.

    `named` says that the sentence has already named the buffers that may wait.
    """
    if not trial.measured:
        return "it cannot keep up" if trial.unstable else "it could not be measured in the budget"
    usual = ("max_p99", "max_loss") if trial.scenario.limit else ("max_p99",)
    options, parts = list(targets.given or usual), []
    loss = trial.scenario.limit and trial.estimate(targets.column("max_loss"))
    if loss and loss.value and "max_loss" not in options:  # dropping tasks shortens the waits
        options.append("max_loss")
    for option in options:
        column = targets.column(option)
        part = _OUTCOMES[option].format(figure(trial, column))
        if targets.by_class and (worst := trial.estimate(column)) and worst.value:
            part = f"the worst {MEASURES[option].name} is {figure(trial, column)} ({worst.who})"
        if today and today.estimate(column) and option == targets.main_option:
            against = f"against {figure(today, column)} {_as_today(today, targets)}"
            part += f", {against}" if len(options) == 1 else f" ({against})"
        parts.append(part)
    classes = trial.run.classes
    aside = classes.aside if targets.floods_may_wait else classes.exempt
    names = listed([classes.name(buffer) for buffer in aside], 2)
    whom = "for the rest" if named else f"apart from {names}"
    return f"{whom}, {series(parts)}" if aside else series(parts)


def _as_today(today: Trial, targets: Targets) -> str:
    if today.run.row.get("traffic") == "measured":
        return "in the log"
    return "on today's system" if targets.headroom else "today"


def flood(search: Search, trial: Trial | None) -> str:
    """The worst flood, and how long it waits in a trial, as the start of a sentence."""
    first = search.classes.unexempt_floods[0]
    clause = long_run.floods_clause(search.system, search.classes)
    if trial is None or trial.run.estimates is None or search.classes.groups is None:
        return clause
    found = trial.run.estimates.of_class("wait_p99", int(search.classes.groups[first.buffer]))
    wait = found and Words(trial.scenario.time_unit).value("wait_p99", found.value)
    return f"{clause}, and would wait up to {wait}" if wait else clause


def how_to_exempt(search: Search) -> str:
    names = [search.classes.name(buffer) for buffer in search.classes.aside]
    return f"To hold only the others to the target, add {exempt_flag(names)}."


def exempt_flag(names: list[str]) -> str:
    return command_line("size", {"exempt": names}).removeprefix("lqf size ")


def judged_together(search: Search) -> list[str]:
    """A sentence if --fair holds a trace's small buffers to a target only as one class."""
    classes, targets = search.classes, search.targets
    if not (targets and targets.fair) or search.system.trace is None:
        return []
    return [
        f"--fair judges the {size} buffers with under {FEWEST_FOR_P99} tasks together, so some of "
        "them may miss the target; --per-buffer shows each."
        for size in classes.sizes[classes.parts[JUDGED]]
        if size > 1
    ]


def prediction(search: Search, curves: Sequence[SchedulerCurve]) -> str:
    """What theory expects to meet the targets; failing that, which d can keep up."""
    targets = search.targets
    known = [each for c in curves if (each := search.predictions(c).least) and each.trusted]
    if meeting := [each for each in known if meets(each, targets)]:
        least = min(meeting, key=lambda each: each.cost)
        return f"Theory predicts that {label(least.scenario)} gives {goal(targets)}."
    if known:
        names = series([each.scenario.scheduler for each in known], "or")
        return f"Theory predicts that nothing gives {goal(targets)} under {names}."
    sampling = next((c.scenario for c in curves if c.scenario.definition.uses_d), None)
    if sampling is None or sampling.trace is not None or not Load(sampling).decides:
        return ""
    if not (stable := Load(sampling).stable_range()):
        return "Theory predicts that no d keeps up with all the arrivals."
    if stable[-1] < sampling.n:
        return f"Theory predicts that only d from {stable[0]} to {stable[-1]} keep up."
    return (
        f"Theory predicts that d must be at least {stable[0]} to keep up." if stable[0] > 1 else ""
    )


def no_estimate(subject: str, trial: Trial) -> list[str]:
    """Why a trial that stands for all has no estimate. `subject` is as in `No d`."""
    if not trial.unstable:
        return [f"{subject} could be measured.", trial.run.failure or ""]
    only_the_mean = infinite_mean(trial.scenario) and not instability(trial.scenario)
    problem = "gives a finite mean" if only_the_mean else "keeps up"
    return [f"{subject} {problem}.", trial.run.failure or ""]


def is_close_call(trial: Trial, targets: Targets) -> bool:
    """Whether the trial's verdict could go either way."""
    return trial.measured and verdict(trial, targets.on(trial.scenario)) is None


def close_call(name: str, trial: Trial, targets: Targets) -> str:
    """A sentence if the trial is a close call, and else nothing."""
    if not is_close_call(trial, targets):
        return ""
    which = "a target" if len(targets) > 1 else "the target"
    return f"{name} is too close to call: lqf cannot tell whether it meets {which}."


def bursts(trial: Trial, twin: Trial | None) -> str:
    """A short sentence where a trace's bursts matter, and else nothing."""
    clause = long_run.bursts_clause(trial.run, twin.run if twin else None)
    wait = "p99" if trial.estimate("wait_p99") else "mean"
    return clause and f"The {wait} wait comes from bursts: {clause}."
