"""The loops of `tasks`, and what each handles. Asking needs no compiler."""

from ...model.features import MARKOV, TIME_VARYING, Feature, Support
from ...model.scenario import Scenario

_SHARED = {
    Feature.START,
    Feature.LIMIT,
    Feature.UNEVEN_RATES,
    Feature.TRACE,
    Feature.TRACE_DURATIONS,
    Feature.GENERAL_SERVICE,
    Feature.SIZES,
    Feature.SEVERAL_SERVERS,
}
_READING = _SHARED | MARKOV | {Feature.ROUND_ROBIN, Feature.RANK_BY_AGE}
_WITH_BROKER = {Feature.ORDERED, Feature.WEIGHTS, Feature.WORKERS, Feature.CAP, Feature.BATCH}
_FEATURES = {
    "slots": _READING | TIME_VARYING,
    "workers": _READING | TIME_VARYING | {Feature.WORKERS, Feature.BATCH},
    # These plan as far as the next arrival, which a change would move.
    "scanners": _READING | {Feature.WORKERS, Feature.SWING},
    "ordered": _SHARED | TIME_VARYING | _WITH_BROKER,
}
_SERVERS = {"slots": "for the paper's server", "scanners": "for pooled workers"}


def loop_for(scenario: Scenario) -> str:
    """The module whose kernel would run the scenario."""
    if scenario.definition.ordered:
        return "ordered"
    if not scenario.workers:
        return "slots"
    choice = scenario.choices[1]
    two_times = 0 < choice.scan < 1 and scenario.read_time and choice.samples < scenario.n
    return "scanners" if two_times else "workers"


def support_for(scenario: Scenario) -> Support:
    loop = loop_for(scenario)
    name = f"The tasks engine, {_SERVERS[loop]}," if loop in _SERVERS else "The tasks engine"
    return Support(name, _FEATURES[loop], "Use the buffers engine.")
