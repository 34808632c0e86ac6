"""Which method gives a scenario's long run, if any does."""

from functools import lru_cache

import numpy as np

from ...model.scenario import Scenario
from ..prediction import Unavailable
from ..scope import check_arrivals, check_described
from .declining import why_poor
from .equilibrium import Equilibrium
from .formulas import mean_wait
from .result import LongRunPrediction, Means


def predict_long_run(scenario: Scenario, rough: bool = False) -> LongRunPrediction:
    """Queues, waits and loss in equilibrium, or the reason why there is no prediction.

    With `rough`, one that is known to be poor is given all the same, as a first guess.
    """
    found, doubt = _predict(scenario)
    return LongRunPrediction(declined=doubt) if doubt and not rough else found


@lru_cache(maxsize=32)
@np.errstate(all="ignore")
def _predict(scenario: Scenario) -> tuple[LongRunPrediction, str]:
    """The prediction, and why it is poor if it is."""
    try:
        if scenario.workers:
            return _for_workers(scenario), ""
        check_described(scenario, steady=True)
        found = Equilibrium(scenario, swinging=True)
        return _for_the_papers_server(scenario, found), why_poor(scenario, found)
    except Unavailable as reason:
        return LongRunPrediction(declined=str(reason)), ""


def _for_workers(scenario: Scenario) -> LongRunPrediction:
    check_arrivals(scenario, steady=True)
    wait, name = mean_wait(scenario)
    means = Means(scenario.lam * wait, wait, 0.0)
    classes = {0: means} if scenario.rates is None else {}
    return LongRunPrediction(name, exact=True, means=means, classes=classes)


def _for_the_papers_server(scenario: Scenario, found: Equilibrium) -> LongRunPrediction:
    classes = np.unique(found.groups.classes).tolist()
    return LongRunPrediction(
        "separate queues" if found.independent else "corrected mean field",
        exact=found.independent and scenario.rates is None,
        means=found.means(),
        classes={each: found.means(each) for each in classes},
        members={each: found.groups.pooled(each) for each in classes},
        levels=found.levels,
        tails=found.tail,
    )
