"""How long a system takes to forget its start: a guess, good to a small factor.

It only sets horizons and first warm-ups. A long run tests for drift, and goes on if it is wrong.
"""

import math
from dataclasses import replace

from ...model.scenario import Scenario
from ...theory.phases import after_changes, is_constant, phases_of
from ...theory.ranks import RankLaw
from ...theory.scales import system_relaxation_time
from ...theory.stability import Group, Load
from ...theory.system import System

_HEAVIEST = 0.95  # with a limit, the levels fill no more slowly than at this load
_WIDEST_WALK = 1e6  # events
_SETTLINGS = 4  # after which little is left of a start
_PERIODS_SHOWN = 3


def settling_time(scenario: Scenario, *, of_means: bool = False) -> float:
    """The model time in which the system, as it starts, settles; or in which its growth shows.

    `of_means` leaves out the far tail of a busy group's excursions, which lasts four times as long.
    """
    load = Load(scenario)
    whole, slowest = load.whole(), load.slowest()
    if scenario.limit or whole.arrivals >= whole.service:
        settling = _of_levels(scenario, whole, _HEAVIEST)
        if scenario.limit and scenario.workers:
            settling = min(settling, _of_one_buffer(scenario, whole, scenario.limit))
        settling += max(_of_bounded(scenario, group) for group in (whole, slowest))
        if scenario.limit and _is_independent(scenario):
            settling = min(settling, 1 + scenario.limit**2 / 4)
    else:
        settling = _of_levels(scenario, whole, 1.0)
        if scenario.workers:
            settling += whole.time_scale
        if (scenario.rates is not None or scenario.cap) and slowest.arrivals < slowest.service:
            of_group = settling + slowest.time_scale if of_means else load.relaxation_time()
            settling = max(settling, of_group)
    if scenario.workers or scenario.service.name != "exp":
        settling = max(settling, scenario.mean_service)  # which is long with many servers
    return settling * _variability(scenario) + _of_stale_reads(scenario, whole)


def settled_by(scenario: Scenario) -> float:
    """A model time by which the system has settled after its last change, and shown its swing."""
    if is_constant(scenario):
        return _SETTLINGS * settling_time(scenario)
    last, final = max((each.t for each in scenario.changes), default=0.0), after_changes(scenario)
    backlog = sum(scenario.start_counts) / scenario.n  # what overloads and bursts have left
    for phase in phases_of(scenario, last):
        backlog += phase.length * (1 if phase.burst else phase.system.lam - 1)
        backlog = max(backlog, 0)
    if final.lam < 1:
        rest = backlog / (1 - final.lam) + _SETTLINGS * settling_time(final)
    elif final.limit:
        rest = _SETTLINGS * settling_time(final)
    else:  # it never settles, so its growth is shown for as long again
        rest = last or _SETTLINGS * settling_time(final)
    return last + max(rest, _PERIODS_SHOWN * (scenario.period or 0.0))


def _is_independent(scenario: Scenario) -> bool:
    """Whether each buffer is served on its own, whatever the others hold."""
    blind = scenario.reads_per_decision == 1 and not scenario.definition.ordered
    return blind and not scenario.workers


def _variability(scenario: Scenario) -> float:
    """The factor by which uneven service times slow the system: (1 + SCV)/2, and at least 1."""
    square = 1 + scenario.service.scv
    if scenario.sizes:
        rates = scenario.arrival_rates()
        square *= float(rates @ scenario.buffer_sizes() ** 2 / rates.sum())
    return max(1.0, min(square, 101.0) / 2)


def _needed_hits(scenario: Scenario, whole: Group, heaviest: float) -> tuple[float, float]:
    """The share of decisions that must hit, and the model time in which n of them are made."""
    if not scenario.workers:
        return scenario.lam, 1.0
    # In the time that tasks leave them, workers must find each batch once.
    idle = scenario.servers * max(1 - scenario.lam, 1 - heaviest, 1e-9)
    hits = whole.arrivals * scenario.mean_reading / idle / scenario.batch
    return hits, scenario.n * scenario.mean_reading * scenario.servers / idle**2


def _of_levels(scenario: Scenario, whole: Group, heaviest: float) -> float:
    """The theory's time for the paper's server and equal rates, at the same chance of a hit."""
    hits, pace = _needed_hits(scenario, whole, heaviest)
    if scenario.workers and (scenario.definition.ordered or not pace):
        # No time goes on misses, so there are only the starting tasks to drain.
        spare = max(whole.service - whole.arrivals, (1 - _HEAVIEST) * whole.service)
        return sum(scenario.start_counts) / spare
    alike = replace(System.of(scenario, max(min(hits, heaviest), 1e-9)), limit=None)
    if scenario.definition.ordered:
        alike = replace(alike, service=RankLaw(scan=1.0))
    return pace * system_relaxation_time(alike)


def _of_stale_reads(scenario: Scenario, whole: Group) -> float:
    """The time in which queues grow so long that servers who all pick the same one still hit."""
    if not scenario.stale:
        return 0.0
    hits = min(_needed_hits(scenario, whole, _HEAVIEST)[0], 0.99)
    # With the 6, five simulated systems took 0.2 to 0.8 of the whole guess, as fresh reads do.
    crowding = min(scenario.reads_per_decision, scenario.n) * hits / 6
    return scenario.stale * (1 + crowding / (1 - hits))


def _of_one_buffer(scenario: Scenario, whole: Group, limit: int) -> float:
    """The time that a buffer with its share of the service needs to cross its room, or fill it."""
    excess = whole.arrivals / whole.service - 1
    turns = min(limit**2 / 4, limit / excess if excess > 0 else math.inf)
    return (1 + turns) * scenario.n / whole.service


def _of_bounded(scenario: Scenario, group: Group) -> float:
    """The time that the group's total needs to fill its room, or to wander across it."""
    room = len(group.buffers) * (scenario.limit or 4)
    excess = group.arrivals - group.service
    slowest = group.time_scale if excess <= 0 else room / excess / 4
    # Near a load of 1, how much of its room the total roams is left to a test for drift.
    walk = min(room**2 / 8, _WIDEST_WALK) / group.arrivals
    return min(slowest, walk) if group.time_scale > walk else slowest
