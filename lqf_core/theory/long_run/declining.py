"""Where the corrected mean field is known to be poor. docs/model.md states the same rule."""

from ...model.scenario import Scenario
from .equilibrium import Equilibrium

_MOST_APART, _MOST_APART_UNEVEN = 0.25, 0.1
_FEW_POOLED, _FEW_FOR_LOSS = 10, 50
_NOTICEABLE_LOSS = 1e-4


def why_poor(scenario: Scenario, found: Equilibrium) -> str:
    """A sentence for users, or nothing if the prediction can be trusted."""
    if found.independent:
        return ""
    apart = _MOST_APART if scenario.rates is None else _MOST_APART_UNEVEN
    if not abs(found.agreement - 1) <= apart:
        return (
            "The buffers rise and fall together too much here: the theory's two counts of the "
            f"waiting tasks differ by over {apart:.0%}."
        )
    if 0 < found.centre.field.service.scan < 1 and scenario.n < _FEW_POOLED:
        return f"The theory of pooled needs {_FEW_POOLED} buffers or more."
    lossy = found.means().loss > _NOTICEABLE_LOSS
    if lossy and not scenario.definition.scaled and scenario.n < _FEW_FOR_LOSS:
        return f"The theory of loss under {scenario.policy} needs {_FEW_FOR_LOSS} buffers or more."
    return ""
