"""How long a scenario takes to settle, and how many of its levels are worth showing."""

import math

import numpy as np

from ..model.scenario import Scenario
from .system import System

_MOST_LEVELS = 4
_WITHIN_THEORY = 5  # the least n/d^k at which a level is taken to be within the paper's theory


def relaxation_time(scenario: Scenario) -> float:
    """The model time in which the queue forgets its start, to within a small factor.

    A scenario outside the Markov model is treated as if it were inside.
    """
    return system_relaxation_time(System.of(scenario))


@np.errstate(all="ignore")
def system_relaxation_time(system: System) -> float:
    if system.limit:
        # However the load stands, the total crosses all its room in this time.
        room, spare = system.n * system.limit, abs(1 - system.lam)
        crossing = room * min(room / 8, 1 / (4 * spare) if spare else math.inf) / system.n
        bounded = crossing + system.limit**2 / 4 + 1
        return min(bounded, _without_limit(system)) if system.lam < 1 else bounded
    return _without_limit(system) if system.lam < 1 else math.inf


def _without_limit(system: System) -> float:
    if system.n == 1:
        system = system.without_choice()
    lam, scan = system.lam, system.service.scan
    # A little more load adds tasks at that rate until the queue has risen to its new equilibrium,
    # so the slope of the queue in the load is a time.
    loads = np.array([lam, lam + (1 - lam) / 100])
    queues = system.tasks_below(1.0, loads)
    settling = (queues[1] - queues[0]) / (loads[1] - loads[0]) if loads[1] > lam else 0.0
    # However well the server chooses, the total is no faster than one M/M/1 queue.
    single_queue = 1 / (system.n * (1 - lam) ** 2)
    if lam < scan < 1:  # the scans alone keep up, and the mean field sees no queue
        settling = 1 / (system.n * (scan - lam) ** 2 + 1 - scan)
    slowest = settling + single_queue if not system.independent else 1 / (1 - lam) ** 2
    return float(slowest + _drain_time(system))


def _drain_time(system: System) -> float:
    """The longest that any group of the fullest buffers needs to shed its starting tasks."""
    if not system.start_counts:
        return 0.0
    x = system.start(len(system.start_counts))
    tasks = np.cumsum(x[::-1])[::-1] + np.arange(len(x)) * x
    surplus = np.maximum(system.service(x) - system.lam * system.arrival(x), (1 - system.lam) * x)
    return float(np.max(tasks / surplus))


@np.errstate(all="ignore")
def informative_levels(scenario: Scenario) -> int:
    """How many levels to show by default: those that hold more than a few buffers, 1 to 4."""
    most = min(_MOST_LEVELS, scenario.limit or _MOST_LEVELS)
    if scenario.lam >= 1:
        return most
    if scenario.definition.scaled:
        return max(1, levels_within_theory(scenario, most))
    system = System.of(scenario)
    fullest = np.maximum(system.equilibrium(most), system.start(most))
    return max(1, int(np.sum(system.n * fullest >= 1)))


def levels_within_theory(scenario: Scenario, most: int) -> int:
    """How many of the first `most` levels have n/d^k well above 1."""
    return sum(scenario.n >= _WITHIN_THEORY * scenario.d**k for k in range(1, most + 1))


def time_to_forget(scenario: Scenario) -> float:
    """A model time from which the start has no effect on any digit that a prediction has."""
    return 80 * relaxation_time(scenario)
