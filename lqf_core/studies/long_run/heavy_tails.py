"""How much of the mean wait comes from tasks so long that a run has probably met none.

No spread between paths can show that part, but the service law gives it. While j long tasks hold
servers at once, the queue grows; j is 1 for one server. Those with over x still to run are a
Poisson number, of mean a·E(S − x)⁺ at an offered load of a. The chance of j or more, integrated
over x and divided by the spare capacity, is their part of the mean wait. For one server that is
the Pollaczek-Khinchine formula, cut off below x.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, ndtr

from ...model.scenario import Scenario
from ...model.service import ServiceLaw
from ...theory.stability import stalling_tasks

# A length counts as unseen if fewer stalls than this are expected beyond it. With 4, the 95%
# intervals of M/G/1 under lognormal:10, at a load of 0.5, held its mean in 95% of runs.
_STALLS = 8
_STEP = 0.05  # of the logarithm of x
_LENGTHS = np.exp(np.arange(0, 600, _STEP))  # x, in mean service times


class Unseen(NamedTuple):
    """A part of the mean `wait`, in model time, and the `share` of the tasks that make it."""

    wait: float = 0.0
    share: float = 0.0


def unseen(scenario: Scenario, tasks: float) -> Unseen:
    """What a run of so many tasks may have missed."""
    if scenario.limit or scenario.service.name not in ("hyperexp", "lognormal", "pareto"):
        return Unseen()
    stalls, waits, shares = _stalls(scenario)
    at = int(np.argmax(tasks * stalls < _STALLS))
    return Unseen(float(waits[at]) * scenario.mean_service, float(shares[at]))


@lru_cache(maxsize=8)
def _stalls(scenario: Scenario) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of `_LENGTHS`: the chance that a task begins a longer stall, and `Unseen`."""
    longer, excess = _tail(scenario.service)
    needed, load = stalling_tasks(scenario), min(scenario.lam, 1 - 1e-9)
    if scenario.definition.own_servers:  # every sampled server must be stalled
        spare, others, stalled = 1 - load, *((load * excess) ** k for k in (needed - 1, needed))
    else:
        spare, running = scenario.servers * (1 - load), scenario.servers * load * excess
        others = gammainc(needed - 1, running) if needed > 1 else 1.0
        stalled = gammainc(needed, running)
    shares = stalled / min(spare, needed)
    return longer * others, np.cumsum((shares * _LENGTHS * _STEP)[::-1])[::-1], shares


def _tail(law: ServiceLaw) -> tuple[np.ndarray, np.ndarray]:
    """P(S > x) and E(S − x)⁺ at `_LENGTHS`, for a service time S of mean 1."""
    x, shape = _LENGTHS, law.parameter
    if law.name == "pareto":
        least = (shape - 1) / shape
        return (least / x) ** shape, (least / x) ** (shape - 1) / shape
    if law.name == "lognormal":
        sd = math.sqrt(math.log1p(shape))
        longer = ndtr(-np.log(x) / sd - sd / 2)
        return longer, np.maximum(0, ndtr(-np.log(x) / sd + sd / 2) - x * longer)
    slow = (1 - math.sqrt((shape - 1) / (shape + 1))) / 2  # this phase carries half the mean
    return slow * np.exp(-2 * slow * x), np.exp(-2 * slow * x) / 2
