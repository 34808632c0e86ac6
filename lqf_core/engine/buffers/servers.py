"""The servers' times in the general loop: to serve, to read, and to sit out idle spells.

A server that is sure to miss until something changes is parked. When it is woken, the misses that
it would have made are counted at once.
"""

import math

import numpy as np

from ...model.policies import CURSOR
from ..compiled.jit import inline, int64, kernel, routine
from ..path import SERVICE
from ..queues.arrivals import size_of
from ..queues.idle import just_after, leap_cycles, repeat_step
from ..random.gaps import exponential, next_word
from ..random.streams import GAMMA, below
from .state import DRAWN, EVENTS, Leaps, Model, State, System
from .steps import next_gap, schedule, will_scan

# The paper's server takes the last of a long run of wasted slots one by one, so that it ends near
# its equilibrium phase.
_SLOTS_TAKEN = 256


@inline
def service_time(model: Model, state: State, system: System, buffer: int, row: int) -> float:
    """The time spent on a task, or by the paper's server on a miss: buffer and row −1."""
    durations = system.source.trace.durations
    if not len(durations):
        gap = next_gap(model, state, SERVICE) * model.pace.service
        return gap * size_of(system.source.sizes, buffer, state.stream)
    row = row if row >= 0 else below(next_word(state.stream), len(durations))
    return durations[row] * model.pace.duration


@inline
def time_to_read(model: Model, count: int) -> float:
    return model.pace.decision + model.pace.read * count


@inline
def begin_reading(model: Model, state: State, system: System, worker: int) -> float:
    """Begin a worker's next decision, and return how long it takes."""
    scanning = system.crew.scanning[worker] = will_scan(model.service, state)
    return time_to_read(model, model.n if scanning else model.service.samples)


@inline
def park(state: State, system: System, server: int) -> None:
    tally = system.tally[0]
    system.crew.parked[tally.parked] = server
    tally.parked += 1
    schedule(state, server, math.inf)


@inline
def unpark(system: System) -> int:
    system.tally[0].parked -= 1
    return int64(system.crew.parked[system.tally[0].parked])


@inline
def _skip_slots(
    model: Model, state: State, system: System, moment: float, until: float
) -> tuple[float, float]:
    """Leap by mean service times, which is exact in law only for exponential and fixed ones."""
    misses = max(0.0, np.floor((until - moment) / model.pace.service) - _SLOTS_TAKEN)
    moment += misses * model.pace.service
    while moment < until:
        moment += service_time(model, state, system, int64(-1), int64(-1))
        misses += 1
    return moment, misses


@inline
def _skip_cycles(
    model: Model, state: State, system: System, worker: int, moment: float, until: float
) -> tuple[float, float]:
    """Skip the decisions of a `pooled` worker: runs of samples, each ended by a scan."""
    reading, scanning = time_to_read(model, model.service.samples), time_to_read(model, model.n)
    chance = model.service.scan
    moment, misses = leap_cycles(state.stream, moment, until, reading, scanning, chance)
    while moment < until:
        samples = np.floor(exponential(state.stream) / -math.log1p(-chance))
        needed = np.ceil((until - moment) / reading)
        system.crew.scanning[worker] = samples < needed
        if needed <= samples:
            return max(until, moment + needed * reading), misses + needed
        moment = max(moment + (samples * reading + scanning), just_after(moment))
        misses += samples + 1
    return moment, misses


@inline
def _skip_draws(model: Model, state: State, system: System, decisions: int) -> None:
    """Move the cursor and the random streams as so many decisions would have."""
    choice, place = model.service, state.place
    if choice.by == CURSOR:
        system.tally[0].cursor = (system.tally[0].cursor + decisions) % model.n
    elif choice.scan == 1:
        state.stream[0] += np.uint64(2 * decisions) * GAMMA
    elif decisions:
        skipped = np.uint64(decisions) * np.uint64(choice.samples)
        state.draw_key[0] += (skipped - np.uint64(len(state.drawn) - place[DRAWN])) * GAMMA
        place[DRAWN] = len(state.drawn)


@routine
def wake_all(model: Model, state: State, system: System, leaps: Leaps, until: float) -> None:
    """Bring each parked server to its first decision at or after `until`."""
    tally, crew, choice, total = system.tally[0], system.crew, model.service, 0.0
    while tally.parked:
        server = unpark(system)
        moment = leaps.resumes[server]
        if not crew.workers:
            moment, misses = _skip_slots(model, state, system, moment, until)
        elif 0 < choice.scan < 1:
            moment, misses = _skip_cycles(model, state, system, server, moment, until)
        else:
            step = time_to_read(model, model.n if choice.scan else choice.samples)
            moment, misses = repeat_step(moment, step, until)
        schedule(state, server, moment)
        total += misses
    decisions = int64(min(total, 2.0**62 - tally.misses))
    _skip_draws(model, state, system, decisions)
    tally.misses += decisions
    state.place[EVENTS] += decisions


@kernel
def wake_after(model: Model, state: State, system: System, leaps: Leaps, now: float) -> None:
    wake_all(model, state, system, leaps, just_after(now))
