"""Which method gives a scenario's long run, if any does."""

from functools import lru_cache

import numpy as np

from ...model.policies import CURSOR, LENGTHS
from ...model.scenario import Scenario
from ..prediction import Unavailable
from ..stability import Load
from .equilibrium import Equilibrium
from .formulas import mean_wait
from .result import LongRunPrediction, Means


def predict_long_run(scenario: Scenario, rough: bool = False) -> LongRunPrediction:
    """Queues, waits and loss in equilibrium, or the reason why there is no prediction.

    With `rough`, one that is known to be poor is given all the same, as a first guess.
    """
    return _predict(scenario)


@lru_cache(maxsize=32)
@np.errstate(all="ignore")
def _predict(scenario: Scenario) -> LongRunPrediction:
    try:
        _refuse(scenario)
        return _for_workers(scenario) if scenario.workers else _for_the_papers_server(scenario)
    except Unavailable as reason:
        return LongRunPrediction(declined=str(reason))


def _refuse(scenario: Scenario) -> None:
    if scenario.trace is not None:
        raise Unavailable("The theory needs Poisson arrivals, and a trace has its own.")
    if not scenario.limit and Load(scenario).overload():
        raise Unavailable("The queues grow without end, so they have no equilibrium.")
    if scenario.workers:
        return
    choice = scenario.choices[1]
    if choice.by == CURSOR or (choice.by != LENGTHS and choice.samples > 1):
        raise Unavailable(f"The theory does not describe {scenario.policy}.")
    if scenario.service.name != "exp":
        raise Unavailable("The theory needs exponential service.")


def _for_workers(scenario: Scenario) -> LongRunPrediction:
    wait, name = mean_wait(scenario)
    means = Means(scenario.lam * wait, wait, 0.0)
    classes = {0: means} if scenario.rates is None else {}
    return LongRunPrediction(name, exact=True, means=means, classes=classes)


def _for_the_papers_server(scenario: Scenario) -> LongRunPrediction:
    found = Equilibrium(scenario, swinging=True)
    return LongRunPrediction(
        "separate queues" if found.independent else "corrected mean field",
        exact=found.independent and scenario.rates is None,
        means=found.means(),
        classes={int(each): found.means(each) for each in np.unique(found.groups.classes)},
        tails=found.tail,
        draws=found.draw,
    )
