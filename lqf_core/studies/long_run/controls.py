"""Control variates: statistics of a path that are correlated with its queues, and have mean 0."""

import math
from collections.abc import Sequence

import numpy as np

from ...engine.queues.ledger import Ledger
from ...model.features import Feature, Support
from ...model.scenario import Scenario
from ...theory.stability import Group, Load

CONTROL_QUEUE = Support(
    "The control queue",
    {
        Feature.START,
        Feature.UNEVEN_RATES,
        Feature.SEVERAL_SERVERS,
        Feature.WITHOUT_REPLACEMENT,
        Feature.READS_ALL,
        Feature.ROUND_ROBIN,
        Feature.RANK_BY_AGE,
    },
)
# The mean service time must not depend on whom the scheduler serves, nor the paper's server's
# opportunities on how much it takes.
SERVICE_CONTROL = Support(
    "The control by service",
    CONTROL_QUEUE.features
    | {Feature.LIMIT, Feature.GENERAL_SERVICE, Feature.WORKERS, Feature.SCORE, Feature.ORDERED}
    | {Feature.WEIGHTS, Feature.CAP, Feature.STALE, Feature.MEMORY},
)
ARRIVAL_CONTROL = Support(
    "The control by arrivals",
    SERVICE_CONTROL.features | {Feature.JOIN_SHORTEST, Feature.SIZES, Feature.BATCH},
)

FEWEST_PATHS = 16  # from which slopes can be fitted
_TAILS = (1, 0.6, 0.3, 0.1, 0.03, 0.01, 0.003)  # of the control queue, where its excesses begin
_EXCURSIONS = 3  # that a path must make beyond such a length, for a slope to be fitted there


def control_group(scenario: Scenario) -> Group | None:
    """The buffers whose arrivals and service opportunities feed the M/M/1 control queue.

    Of the busiest groups it is the one that relaxes most slowly, which makes most of the noise.
    """
    if not CONTROL_QUEUE.covers(scenario):
        return None
    load = Load(scenario)
    return load.whole() if Feature.ROUND_ROBIN in scenario.features else load.slowest()


def controls(scenario: Scenario, ledgers: Sequence[Ledger], group: Group | None) -> np.ndarray:
    """The controls [path, control] of stretches of one length. `group` fed the control queue."""
    if len(ledgers) < FEWEST_PATHS or not ARRIVAL_CONTROL.covers(scenario):
        return np.zeros((len(ledgers), 0))
    surplus = np.array([[_surplus(scenario, ledger)] for ledger in ledgers])
    if group is None:
        return surplus
    return np.hstack([surplus, _excesses(group, ledgers)])[:, : len(ledgers) // 4 + 1]


def _surplus(scenario: Scenario, ledger: Ledger) -> float:
    """How much more work came than was to be expected, against the service offered; in tasks."""
    expected = scenario.n * ledger.duration
    surplus = float(ledger.arrivals.sum()) - scenario.lam * expected
    if not SERVICE_CONTROL.covers(scenario):
        return surplus
    if not scenario.workers:
        return surplus - min(1.0, scenario.lam) * (ledger.decisions - expected)
    if scenario.start_counts:  # the tasks of time 0 take time, but do not count as served
        return surplus
    return surplus + ledger.busy_time / scenario.mean_service - float(ledger.served.sum())


def _excesses(group: Group, ledgers: Sequence[Ledger]) -> np.ndarray:
    """The control queue's mean excess over some lengths, less what its geometric law gives."""
    lam, duration = group.arrivals / group.service, ledgers[0].duration
    shares = np.array([ledger.control_time for ledger in ledgers]) / duration
    top, excursions = shares.shape[1] - 1, duration / group.time_scale
    starts = np.unique([round(math.log(tail, lam)) for tail in _TAILS])
    starts = starts[(starts == 0) | (excursions * lam**starts >= _EXCURSIONS)]
    starts = starts[starts < top]
    excesses = np.maximum(np.arange(top + 1)[:, None] - starts, 0)
    return shares @ excesses - (lam ** (starts + 1) - lam ** (top + 1)) / (1 - lam)
