"""Today's system: the one that a log shows, completed or overridden by the user's options."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ...errors import series
from ...model.features import Feature
from ...model.options import ENTRY_OPTIONS, OPTIONS, SCHEDULER_OPTIONS
from ...model.scenario import Scenario
from ...model.trace import Trace
from . import verdicts
from .fit import Fit, busiest_part, can_fit, fit, names_scheduler

_SERVER_OPTIONS = ("servers", "decision_time", "read_time")
SYSTEM_OPTIONS = (*_SERVER_OPTIONS, "policy", *ENTRY_OPTIONS, "weights")
# No command of 0.2.0 had these, so a command with one has no older meaning to keep.
_NEW_SCHEDULING = {Feature.ORDERED, Feature.SCORE} | {
    feature for feature in Feature if feature.option in SCHEDULER_OPTIONS
}
_SAVE_IT = "lqf inspect saves that system as a scenario file."


@dataclass(frozen=True, eq=False)
class Today:
    """The scenario to study, and what to say of it. `fit` is None if the log cannot be fitted.

    `doubt` is one sentence if the model does not reproduce the log. It is the first of `warnings`.
    """

    scenario: Scenario
    fit: Fit | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    doubt: str = ""

    @property
    def facts(self) -> dict[str, dict[str, Any]]:
        """The `log` and `fit` of a report's meta, where there are such."""
        trace = self.scenario.trace
        facts = {"log": log_facts(trace)} if trace else {}
        return facts | {"fit": self.fit.facts()} if self.fit else facts

    def matches(self, scenario: Scenario) -> bool:
        """Whether a scenario has the workers and the scheduler of the fit."""
        return self.fit is not None and _system(scenario) == _system(self.fit.scenario)


def log_facts(trace: Trace) -> dict[str, Any]:
    return {
        "tasks": len(trace.times),
        "buffers": len(trace.names),
        "span_s": trace.span,
        "skipped": trace.skipped,
    }


def today(scenario: Scenario, chosen: Collection[str] = ()) -> Today:
    """Today's system, where the user's options say what it is and the log says the rest.

    `chosen` are options that the study sets itself, so that their values are not the user's.
    """
    if not can_fit(scenario):
        return Today(scenario)
    given = _given(scenario, chosen)
    fitted = fit(scenario, given)
    return _with_verdict(scenario.replace(**fitted.found), fitted, given)


def system_to_run(scenario: Scenario, chosen: Collection[str] = ()) -> Today:
    """The system to simulate, where the user's options ask what another system would do.

    The log gives whatever they leave out. But a command that ran in 0.2.0 with options about
    servers or the scheduler keeps its meaning, and is warned if the log shows another system.
    """
    if not can_fit(scenario):
        return Today(scenario)
    given, fitted = _given(scenario, chosen), _fit_of_log(scenario)
    if given and _ran_before(scenario):
        flags = series(OPTIONS[name].flag for name in given)
        advice = f"To take the system from the log, leave out {flags}."
        other = _other_system("The log", fitted, advice)
        return Today(scenario, fitted, warnings=(other,) if _differs(scenario, fitted) else ())
    found = {name: value for name, value in fitted.found.items() if name not in given}
    if names_scheduler(given) and scenario.policy != fitted.scenario.policy:
        found = {name: found[name] for name in found if name in _SERVER_OPTIONS}
    if scenario.definition.own_servers:
        found = {}
    return _with_verdict(scenario.replace(**found), fitted, ())


def system_for_paths(scenario: Scenario) -> Today:
    """As `system_to_run`, but every command that ran in 0.2.0 keeps its meaning.

    Where the log has no option to give, its fit is only a check, so a part of a long log will do.
    """
    if not can_fit(scenario):
        return Today(scenario)
    settled = _ran_before(scenario) or _leaves_nothing_open(scenario)
    if settled and (part := busiest_part(scenario)) is not scenario:
        fitted = _fit_of_log(part)
        other = _other_system("The busiest part of the log", fitted)
        return Today(scenario, warnings=(other,) if _differs(scenario, fitted) else ())
    found = system_to_run(scenario)
    if found.fit and found.scenario != scenario and _ran_before(scenario):
        return Today(scenario, found.fit, warnings=(_other_system("The log", found.fit),))
    return found


def _fit_of_log(scenario: Scenario) -> Fit:
    return fit(scenario.replace(**dict.fromkeys(SYSTEM_OPTIONS)), ())


def _differs(scenario: Scenario, fitted: Fit) -> bool:
    """Whether the log is known to have other workers or another scheduler than the scenario."""
    other = _system(scenario)[:2] != _system(fitted.scenario)[:2]
    return other and (fitted.reproduces or scenario.servers != fitted.workers)


def _other_system(log: str, fitted: Fit, advice: str = _SAVE_IT) -> str:
    system = verdicts.system_words(fitted)
    return f"{log} shows {system}, which is not the system simulated here. {advice}"


def _leaves_nothing_open(scenario: Scenario) -> bool:
    """Whether the options give the workers, and a scheduler that takes no weights from a log."""
    given = _given(scenario, ())
    workers = "servers" in given and "decision_time" in given
    return workers and names_scheduler(given) and not scenario.definition.ordered


def _given(scenario: Scenario, chosen: Collection[str]) -> list[str]:
    return [
        name
        for name in SYSTEM_OPTIONS
        if name not in chosen and scenario.given.get(name, False) is not False
    ]


def _ran_before(scenario: Scenario) -> bool:
    """Whether 0.2.0 took these options with this log, so that they have a meaning to keep."""
    assert scenario.trace is not None
    timed = scenario.given.keys() & {"service_time", "lam"} or not scenario.trace.durations_inferred
    return bool(timed) and scenario.features.isdisjoint(_NEW_SCHEDULING)


def _system(scenario: Scenario) -> tuple[object, ...]:
    d = scenario.d if scenario.definition.uses_d else None
    weights = scenario.weights if Feature.WEIGHTS in scenario.features else None
    return scenario.servers, scenario.scheduler, scenario.workers, d, weights


def _with_verdict(scenario: Scenario, fitted: Fit, given: Collection[str]) -> Today:
    doubt = verdicts.doubt(fitted, given)
    warnings = (doubt, *verdicts.warnings(fitted))
    notes = () if doubt else (verdicts.agreement(fitted, given),)
    return Today(scenario, fitted, notes, tuple(filter(None, warnings)), doubt)
