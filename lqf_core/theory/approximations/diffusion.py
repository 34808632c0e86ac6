"""The paper's diffusion approximation: U_k is normal around the fluid limit u_k."""

from ...model.features import TIME_VARYING, Feature, Support
from ...model.scenario import Scenario
from ..large_n.scaled_limit import ScaledLimit, scaled_limit
from ..normal import normal_prediction
from ..phases import is_constant
from ..prediction import Floats, Prediction, Unavailable
from ..scales import levels_within_theory
from ..scope import require

SUPPORT = Support(
    "The paper's theory",
    {Feature.START, Feature.SEVERAL_SERVERS, Feature.WITHOUT_REPLACEMENT, *TIME_VARYING},
)
_CROWDED = 0.5  # the limit takes F_1 to be small


def predict(scenario: Scenario, times: Floats, levels: int) -> Prediction:
    fluid, sd, queue, _ = papers_limit(scenario, times, levels)
    notes, warnings = caveats(scenario, levels)
    if not is_constant(scenario) and fluid[:, 0].max() > _CROWDED:
        warning = "diffusion takes most buffers to be empty, and here they fill. Trust refined."
        warnings = (*warnings, warning)
    return normal_prediction("diffusion", scenario.n, fluid, sd, queue, notes, warnings)


def papers_limit(scenario: Scenario, times: Floats, levels: int) -> ScaledLimit:
    """The limit, for a scenario that it describes."""
    if not scenario.definition.scaled:
        raise Unavailable(f"The paper's approximations are for lqf-d, not {scenario.policy}.")
    require(SUPPORT, scenario)
    if scenario.lam >= 1 and is_constant(scenario):
        raise Unavailable("The paper's approximations need a load under 1.")
    return scaled_limit(scenario, times, levels)


def caveats(scenario: Scenario, levels: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The notes on the paper's approximations at these levels, and the warnings among them."""
    notes = []
    outside = levels_within_theory(scenario, levels) + 1
    if outside <= levels:
        which = f"Level {outside} is" if outside == levels else f"Levels from {outside} on are"
        ratio = "n/d" if outside == 1 else f"n/d^{outside}"
        size = scenario.n / scenario.d**outside
        notes.append(f"{which} outside the paper's theory: {ratio} = {size:.2g} is not large.")
    warnings = tuple(notes)
    if levels > 1:
        notes.append("For k >= 2 the variance is the paper's conjecture, not a theorem.")
    return tuple(notes), warnings
