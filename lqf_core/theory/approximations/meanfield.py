"""The mean field at fixed d: F is normal with mean x and covariance W/n."""

import numpy as np

from ...model.features import MARKOV, TIME_VARYING, Feature, Support
from ...model.scenario import Scenario
from ..large_n.moments import scenario_moments
from ..large_n.uneven import uneven_means
from ..normal import normal_prediction
from ..prediction import Floats, Prediction
from ..scope import require
from ..system import System

SUPPORT = Support("meanfield", MARKOV | TIME_VARYING | {Feature.UNEVEN_RATES})


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    require(SUPPORT, scenario)
    if scenario.rates is not None:
        mean, queue = uneven_means(scenario, times, levels)
        note = "With uneven rates the mean field gives the means alone, and no band."
        return normal_prediction("meanfield", scenario.n, mean, mean * np.nan, queue, (note,))
    system = System.of(scenario)
    solved = scenario_moments(scenario, times, levels)
    normal = (system.smooth or bool(system.limit)) and solved.has_variance
    sd = np.sqrt(solved.variance / system.n) if normal else np.full_like(solved.x, np.nan)
    notes = () if normal else (no_covariance(system),)
    return normal_prediction("meanfield", system.n, solved.x, sd, solved.queue, notes)


def no_covariance(system: System) -> str:
    """Why W and V are missing, for users."""
    if not system.smooth:
        return "The mean field of a server that reads all buffers has no variance or 1/n term."
    return "Queues here are too deep, or too abrupt, for the mean field's variance and 1/n term."
