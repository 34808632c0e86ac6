"""The paper's diffusion approximation: U_k is normal around the fluid limit u_k."""

from ...model.scenario import Scenario
from ..large_n.scaled_limit import caveats, scaled_limit
from ..normal import normal_prediction
from ..prediction import Floats, Prediction


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    fluid, sd, queue = scaled_limit(scenario, times, levels)
    return normal_prediction("diffusion", scenario.n, fluid, sd, queue, *caveats(scenario, levels))
