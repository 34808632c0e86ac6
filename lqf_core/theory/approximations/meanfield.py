"""The mean field at fixed d: F is normal with mean x and covariance W/n."""

import numpy as np

from ...model.scenario import Scenario
from ..large_n.moments import moments
from ..normal import normal_prediction
from ..prediction import Floats, Prediction
from ..system import System


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    system = System.of(scenario)
    solved = moments(system, times, levels)
    normal = system.smooth and solved.has_variance
    sd = np.sqrt(solved.variance / system.n) if normal else np.full_like(solved.x, np.nan)
    notes = () if normal else (no_covariance(system),)
    return normal_prediction("meanfield", system.n, solved.x, sd, solved.queue, notes)


def no_covariance(system: System) -> str:
    """Why W and V are missing, for users."""
    if not system.smooth:
        return "The mean field of a server that reads all buffers has no variance or 1/n term."
    return "Queues here are too deep, or too abrupt, for the mean field's variance and 1/n term."
