"""How long a system takes to forget its start: a guess, good to a small factor."""

import math

from ... import theory
from ...model.scenario import Scenario
from ...theory.stability import Group, Load

_HEAVIEST = 0.95  # with a limit, the levels fill no more slowly than at this load
_WIDEST_WALK = 1e6  # events


def settling_time(scenario: Scenario, *, of_means: bool = False) -> float:
    """In model time. For queues that grow for ever, a time in which that shows.

    `of_means` leaves out the far tail of a busy group's swings, which lasts four times as long.
    """
    load = Load(scenario)
    whole, overloaded = load.whole(), load.overload() is not None
    if scenario.limit or whole.arrivals >= whole.service:
        groups = (whole, load.slowest())
        settling = _of_levels(scenario, load, _HEAVIEST)
        if scenario.limit and scenario.workers:
            settling = min(settling, _of_one_buffer(scenario, whole, scenario.limit))
        settling += max(_of_bounded(scenario, group) for group in groups)
        if scenario.limit and scenario.reads_per_decision == 1 and not scenario.workers:
            settling = min(settling, 1 + scenario.limit**2 / 4)  # each buffer is on its own
    else:
        settling = _of_levels(scenario, load, 1.0)
        if scenario.workers:
            settling += whole.swing
        if scenario.rates is not None and not overloaded:
            slowest = settling + load.slowest().swing if of_means else load.relaxation_time()
            settling = max(settling, slowest)
    # Uneven service slows it in proportion to its variance, and many servers to its length.
    timed = scenario.workers or scenario.service.name != "exp"
    variability = max(1.0, (1 + min(scenario.service.scv, 100.0)) / 2)
    return max(settling, scenario.mean_service * timed) * variability


def _of_levels(scenario: Scenario, load: Load, heaviest: float) -> float:
    """The theory's time for the paper's server and equal rates, at the same chance of a hit."""
    chance, pace = scenario.lam, 1.0
    if scenario.workers:
        # In the time that tasks leave them, they must find each task once.
        idle = scenario.servers * max(1 - scenario.lam, 1 - heaviest, 1e-9)
        chance = load.whole().arrivals * scenario.mean_reading / idle
        pace = scenario.n * scenario.mean_reading * scenario.servers / idle**2
    if not pace:
        return 0.0
    alike = Scenario(
        scenario.n,
        scenario.d,
        max(min(chance, heaviest), 1e-9),
        start=scenario.start,
        policy=scenario.policy,
        p=scenario.p,
        without_replacement=scenario.without_replacement,
    )
    return pace * theory.relaxation_time(alike)


def _of_one_buffer(scenario: Scenario, whole: Group, limit: int) -> float:
    """The time that a buffer with its share of the service needs to cross its room, or fill it."""
    excess = whole.arrivals / whole.service - 1
    turns = min(limit**2 / 4, limit / excess if excess > 0 else math.inf)
    return (1 + turns) * scenario.n / whole.service


def _of_bounded(scenario: Scenario, group: Group) -> float:
    """The time that the group's total needs to fill its room, or to wander across it."""
    room = len(group.buffers) * (scenario.limit or 4)
    excess = group.arrivals - group.service
    swing = group.swing if excess <= 0 else room / excess / 4
    # Near a load of 1, how much of its room the total roams is left to a test for drift.
    walk = min(room**2 / 8, _WIDEST_WALK) / group.arrivals
    return min(swing, walk) if group.swing > walk else swing
