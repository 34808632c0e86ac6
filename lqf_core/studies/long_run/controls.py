"""Control variates: measures of a path's luck, whose means are known to be zero."""

import math
from collections.abc import Sequence

import numpy as np

from ...engine.queues.ledger import Ledger
from ...model.scenario import Scenario

FEWEST_PATHS = 16  # from which slopes can be fitted
_TAILS = (1, 0.6, 0.3, 0.1, 0.03, 0.01, 0.003)  # of the control queue, where its measures begin
_SWINGS = 3  # that a path must make beyond such a length, for a slope to be fitted there


def can_shadow(scenario: Scenario) -> bool:
    """Whether the same events can feed one M/M/1 queue, which never wastes a chance."""
    plain = not (scenario.workers or scenario.limit or scenario.definition.own_servers)
    return plain and scenario.service.name == "exp" and scenario.trace is None


def shadow_swing(scenario: Scenario) -> float:
    """The time scale of that queue."""
    return 1 / (scenario.n * (1 - scenario.lam) ** 2)


def controls(scenario: Scenario, ledgers: Sequence[Ledger]) -> np.ndarray:
    """An array [path, control], for stretches of one length under Poisson arrivals."""
    if len(ledgers) < FEWEST_PATHS:
        return np.zeros((len(ledgers), 0))
    surplus = np.array([[_surplus(scenario, ledger)] for ledger in ledgers])
    if not ledgers[0].shadow_time.size:
        return surplus
    return np.hstack([surplus, _shadow_excesses(scenario, ledgers)])[:, : len(ledgers) // 4 + 1]


def _surplus(scenario: Scenario, ledger: Ledger) -> float:
    """How much more work came than was to be expected, against the service offered; in tasks."""
    expected = scenario.n * ledger.duration
    surplus = float(ledger.arrivals.sum()) - scenario.lam * expected
    if scenario.workers and not scenario.start_counts:
        return surplus + ledger.busy_time / scenario.mean_service - float(ledger.served.sum())
    if scenario.workers or scenario.definition.own_servers:
        return surplus
    return surplus - min(1.0, scenario.lam) * (ledger.decisions - expected)


def _shadow_excesses(scenario: Scenario, ledgers: Sequence[Ledger]) -> np.ndarray:
    """The control queue's mean excess over some lengths, less what its geometric law gives."""
    lam, duration = scenario.lam, ledgers[0].duration
    shares = np.array([ledger.shadow_time for ledger in ledgers]) / duration
    top, swings = shares.shape[1] - 1, duration / shadow_swing(scenario)
    starts = np.unique([round(math.log(tail, lam)) for tail in _TAILS])
    starts = starts[(starts == 0) | (swings * lam**starts >= _SWINGS)]
    starts = starts[starts < top]
    excesses = np.maximum(np.arange(top + 1)[:, None] - starts, 0)
    return shares @ excesses - (lam ** (starts + 1) - lam ** (top + 1)) / (1 - lam)
