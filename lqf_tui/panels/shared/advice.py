"""The advice that Advise and Buffers share, so that it is worked out once."""

from lqf_core.model.options import OPTIONS, Settings
from lqf_core.model.rules import Context
from lqf_core.model.scenario import Scenario
from lqf_core.studies.advise.study import advise
from lqf_core.studies.shared.study import Steps, Study

from ...saved.settings import State
from .panel import Panel
from .session import Session
from .study_panel import call_study

PRECISION = 0.03  # a cell of the chart is coarser than this


def advice_inputs(state: State) -> Settings:
    """Advise's settings. Until the user names a policy, the advice does not depend on d."""
    settings = state.as_given("advise")
    settings["precision"] = settings["precision"] or PRECISION
    if not (settings["policy"] or settings["score"]):
        settings["d"] = 1 if settings["without_replacement"] else None
    return settings


def advice_for(state: State, session: Session) -> Study:
    """`advise` for the state, or its last result if nothing has changed. Raises `InputError`."""
    settings = advice_inputs(state)
    if session.advice and session.advice[0] == settings:
        kept = session.advice[1]
        return Study.of(lambda: kept)
    study = call_study(advise, Scenario.from_settings(settings), settings)

    def steps() -> Steps:
        for progress in study:
            yield progress
        if report := progress.report():
            session.advice = settings, report

    return Study(steps)


def toggle_fair(panel: Panel) -> None:
    """Hold every class of buffers to the targets, or no longer."""
    fair = not panel.settings["fair"]
    if fair and not OPTIONS["fair"].applies(Context(panel.settings)):
        panel.tell("Under equal rates all buffers fare alike.")
    else:
        panel.apply({"fair": fair or None})
        panel.tell(f"The targets are now for {'every class' if fair else 'all tasks together'}.")
