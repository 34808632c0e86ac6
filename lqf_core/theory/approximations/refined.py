"""The refined mean field of Gast and Van Houdt: the mean field plus its 1/n term."""

import numpy as np

from ...model.features import MARKOV, TIME_VARYING, Support
from ...model.scenario import Scenario
from ..large_n.moments import scenario_moments
from ..normal import normal_prediction
from ..prediction import Floats, Prediction, Unavailable
from ..scope import require
from ..system import System
from .meanfield import no_covariance

SUPPORT = Support("refined", MARKOV | TIME_VARYING)


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    require(SUPPORT, scenario)
    system, n = System.of(scenario), scenario.n
    solved = scenario_moments(scenario, times, levels) if system.smooth else None
    if solved is None or not solved.has_variance:
        raise Unavailable(no_covariance(system))
    shift, sd = solved.correction / n, np.sqrt(solved.variance / n)
    warnings = []
    if np.any(np.abs(shift[:, 0]) > sd[:, 0] + 1e-3 / n):
        warnings.append("The 1/n term of refined exceeds the sd of F_1: n is too small for it.")
    queue = solved.queue + solved.queue_correction / n
    return normal_prediction("refined", n, solved.x + shift, sd, queue, (), tuple(warnings))
