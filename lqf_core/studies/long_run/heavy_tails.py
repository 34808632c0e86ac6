"""How much of the mean wait comes from tasks so long that a run has probably met none.

No spread between paths can show that part, but the service law gives it. While j long tasks hold
servers at once, the queue grows; j is 1 for one server. Those with over x still to run are a
Poisson number, of mean a·E(S − x)⁺ at an offered load of a. The chance of j or more, integrated
over x and divided by the spare capacity, is their part of the mean wait. For one server that is
the Pollaczek-Khinchine formula, restricted to the long tasks.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, ndtr

from ...model.scenario import Scenario
from ...model.service import ServiceLaw
from ...theory.stability import stalling_tasks

# A length counts as unseen if fewer stalls than this are expected beyond it: 95% of runs meet one.
_STALLS = 3
_STEP = 0.05  # of the logarithm of x
_LENGTHS = np.exp(np.arange(0, 340, _STEP))  # x, in mean service times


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
    needed, load, x = stalling_tasks(scenario), min(scenario.lam, 1 - 1e-9), _LENGTHS
    if scenario.definition.own_servers:  # every sampled server must be stalled
        offered, spare = load, 1 - load
        others, stalled = ((load * excess) ** count for count in (needed - 1, needed))
    else:
        offered, spare = scenario.servers * load, scenario.servers * (1 - load)
        others = gammainc(needed - 1, offered * excess) if needed > 1 else 1.0
        stalled = gammainc(needed, offered * excess)
    # A stall that is missed is missed whole: its last x too, and not only what lies beyond.
    stalls = longer * others
    shares = stalled + offered * stalls * x
    waits = np.cumsum((stalled * x * _STEP)[::-1])[::-1] + x * (stalled + shares) / 2
    return stalls, waits / min(spare, needed), shares / min(spare, needed)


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
