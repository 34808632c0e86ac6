"""Control variates: measures of a path's luck, whose means are known to be zero."""

import math
from collections.abc import Sequence

import numpy as np

from ...engine.queues.ledger import Ledger
from ...model.policies import CURSOR
from ...model.scenario import Scenario
from ...theory.stability import Group, Load

FEWEST_PATHS = 16  # from which slopes can be fitted
_TAILS = (1, 0.6, 0.3, 0.1, 0.03, 0.01, 0.003)  # of the control queue, where its measures begin
_SWINGS = 3  # that a path must make beyond such a length, for a slope to be fitted there


def shadowed_group(scenario: Scenario) -> Group | None:
    """The buffers whose arrivals and chances can feed one M/M/1 queue, which never wastes a chance.

    Of the busiest groups it is the one that swings most slowly, since that makes most of the noise.
    """
    plain = not (scenario.workers or scenario.limit or scenario.definition.own_servers)
    if not plain or scenario.service.name != "exp" or scenario.trace is not None:
        return None
    load = Load(scenario)
    return load.whole() if scenario.definition.needs == CURSOR else load.slowest()


def controls(scenario: Scenario, ledgers: Sequence[Ledger], shadow: Group | None) -> np.ndarray:
    """An array [path, control], for stretches of one length under Poisson arrivals."""
    if len(ledgers) < FEWEST_PATHS:
        return np.zeros((len(ledgers), 0))
    surplus = np.array([[_surplus(scenario, ledger)] for ledger in ledgers])
    if shadow is None:
        return surplus
    return np.hstack([surplus, _shadow_excesses(shadow, ledgers)])[:, : len(ledgers) // 4 + 1]


def _surplus(scenario: Scenario, ledger: Ledger) -> float:
    """How much more work came than was to be expected, against the service offered; in tasks."""
    expected = scenario.n * ledger.duration
    surplus = float(ledger.arrivals.sum()) - scenario.lam * expected
    if scenario.workers and not scenario.start_counts:
        return surplus + ledger.busy_time / scenario.mean_service - float(ledger.served.sum())
    if scenario.workers or scenario.definition.own_servers:
        return surplus
    return surplus - min(1.0, scenario.lam) * (ledger.decisions - expected)


def _shadow_excesses(shadow: Group, ledgers: Sequence[Ledger]) -> np.ndarray:
    """The control queue's mean excess over some lengths, less what its geometric law gives."""
    lam, duration = shadow.arrivals / shadow.service, ledgers[0].duration
    shares = np.array([ledger.shadow_time for ledger in ledgers]) / duration
    top, swings = shares.shape[1] - 1, duration / shadow.swing
    starts = np.unique([round(math.log(tail, lam)) for tail in _TAILS])
    starts = starts[(starts == 0) | (swings * lam**starts >= _SWINGS)]
    starts = starts[starts < top]
    excesses = np.maximum(np.arange(top + 1)[:, None] - starts, 0)
    return shares @ excesses - (lam ** (starts + 1) - lam ** (top + 1)) / (1 - lam)
