"""The paper's modified diffusion approximation: U_k is normal around u_k − u_{k+1}/d."""

import math

from ...model.features import TIME_VARYING, Support
from ...model.scenario import Scenario
from ..normal import normal_prediction
from ..prediction import Floats, Prediction
from ..scope import require
from . import diffusion

SUPPORT = Support("modified", diffusion.SUPPORT.features - TIME_VARYING)


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    fluid, sd, *_ = diffusion.papers_limit(scenario, times, levels + 1)
    require(SUPPORT, scenario)
    centre = fluid[:, :-1] - fluid[:, 1:]
    queue = fluid[:, 0]  # the centres telescope
    notes = diffusion.caveats(scenario, levels)
    return normal_prediction("modified", scenario.n, centre, sd[:, :-1], queue, *notes)


def paper_rule(scenario: Scenario) -> tuple[float, float, bool]:
    """The equilibrium mean μ and sd σ of F_1 under `modified`, and whether the paper trusts them.

    σ comes from the paper's variance equation, not from the formula that it prints.
    """
    n, d, lam = scenario.n, scenario.d, scenario.lam
    mu = -math.log1p(-lam) / d * (1 - lam / d)
    sigma = math.sqrt(lam / ((1 - lam) * n * d))
    return mu, sigma, 2 * (mu - 1 / 4) / 3 < sigma < mu / 3
