"""Which systems each part of the theory describes."""

from typing import NamedTuple

from ..model.features import MARKOV, TIME_VARYING, Feature, Support
from ..model.scenario import Scenario
from .prediction import Unavailable

# All that some approximation of the levels handles.
LEVELS = Support("The theory", MARKOV | TIME_VARYING | {Feature.UNEVEN_RATES})
# The ways of choosing among the buffers that have a task. None looks at a task's duration.
SCHEDULERS = frozenset(
    {
        Feature.READS_ALL,
        Feature.ROUND_ROBIN,
        Feature.RANK_BY_AGE,
        Feature.SCORE,
        Feature.ORDERED,
        Feature.WEIGHTS,
        Feature.WITHOUT_REPLACEMENT,
    }
)


class _Features(NamedTuple):
    features: frozenset[Feature]


def refusal(support: Support, scenario: Scenario) -> str | None:
    """Why `support` declines the scenario, if it does. Features with no effect are let through."""
    idle = set()
    if scenario.cap and scenario.cap >= scenario.servers:
        idle.add(Feature.CAP)
    if scenario.d == 1 and not any(change.d for change in scenario.changes):
        idle.add(Feature.RANK_BY_AGE)
    return support.refusal(_Features(scenario.features - idle))


def require(support: Support, scenario: Scenario) -> None:
    if reason := refusal(support, scenario):
        raise Unavailable(reason)
