"""Where the corrected mean field is known to be poor. docs/model.md states the same rule."""

from ...model.scenario import Scenario
from .equilibrium import Equilibrium

_MOST_APART, _MOST_APART_UNEVEN = 0.25, 0.1
_FEW_SCANNED, _FEW_SCANNED_UNEVEN = 10, 50
_BUFFERS_PER_SAMPLE = 10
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
    field = found.centre.field
    least = _FEW_SCANNED if scenario.rates is None else _FEW_SCANNED_UNEVEN
    if field.service.scan and scenario.n < least:
        return f"The theory of {scenario.policy} needs {least} buffers or more here."
    least = _BUFFERS_PER_SAMPLE * field.arrival.samples
    if not field.arrival.uniform and scenario.n < least and found.means().loss > _NOTICEABLE_LOSS:
        return f"The theory of loss under {scenario.policy} needs {least} buffers or more here."
    return ""
