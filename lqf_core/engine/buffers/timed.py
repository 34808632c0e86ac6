"""The loop that keeps lengths alone: Poisson arrivals, the paper's servers, choices by length.

It does nothing that a scheduler would not, so its time is the scheduler's.
"""

import math

import numpy as np

from ..compiled.jit import inline, int64, kernel
from ..path import ARRIVAL, DROPPED, SERVICE, WASTED
from ..random.alias import draw_outcome
from .state import ARRIVALS, DEPTH, DROPS, NEXT_ARRIVAL, SEEN, TOTAL, Model, State
from .steps import (
    best_of_sample,
    count_event,
    lengthen,
    longest_of_all,
    look,
    next_gap,
    poisson_gap,
    reset,
    schedule,
    shorten,
    will_scan,
)


@inline
def _arrive(model: Model, state: State, now: float) -> int:
    if len(model.rates.cuts):
        buffer = draw_outcome(model.rates, state.stream)
    else:
        buffer = best_of_sample(model.n, model.arrival, state)
    length = state.queues[buffer]
    if length < model.limit:
        lengthen(state, buffer)
    else:
        state.place[DROPS] += 1
    state.place[ARRIVALS] += 1
    state.reals[NEXT_ARRIVAL] = now + poisson_gap(model, state)
    if model.dedicated and length == 0:
        schedule(state, buffer, now + next_gap(model, state, SERVICE))
    return length


@inline
def _serve(model: Model, state: State, now: float) -> int:
    server = int64(state.owners[0])
    if model.dedicated:
        buffer = server
    elif will_scan(model.service, state):
        buffer = longest_of_all(state)
    else:
        buffer = best_of_sample(model.n, model.service, state)
    length = state.queues[buffer]
    shorten(state, buffer)
    idle = model.dedicated and length == 1
    moment = math.inf if idle else now + next_gap(model, state, SERVICE) * model.pace.service
    if len(state.moments) == 1:
        state.moments[0] = moment
    else:
        schedule(state, server, moment)
    return length


@kernel
def advance(
    model: Model, state: State, times: np.ndarray, out: np.ndarray, log: np.ndarray, work: int
) -> bool:
    """Go on from `times[place[SEEN]]`, filling `out`, and `log` if it has rows.

    Stops after `work` events, or with False when `counts` needs more room.
    """
    place = state.place
    while place[SEEN] < len(times):
        until = times[place[SEEN]]
        while True:
            now = min(state.reals[NEXT_ARRIVAL], state.moments[0])
            if now > until:
                break
            if work == 0:
                return True
            if place[DEPTH] + 2 > len(state.counts):
                return False
            if now == state.reals[NEXT_ARRIVAL]:
                length = _arrive(model, state, now)
                kind = ARRIVAL if length < model.limit else DROPPED
            else:
                length = _serve(model, state, now)
                kind = SERVICE if length else WASTED
            count_event(state, log, now, int64(kind), length, place[TOTAL])
            work -= 1
        look(state, out, place[TOTAL])
    return True


@kernel
def redraw_arrival(model: Model, state: State, now: float) -> None:
    state.reals[NEXT_ARRIVAL] = now + poisson_gap(model, state)


@kernel
def replicate(
    model: Model,
    state: State,
    seed: int,
    first: int,
    times: np.ndarray,
    out: np.ndarray,
    no_log: np.ndarray,
) -> int:
    """Run a replication for each row of `out`, and return how many ended before room ran out."""
    for done in range(len(out)):
        reset(model, state, seed, first + done)
        if not advance(model, state, times, out[done], no_log, int64(-1)):
            return done
    return len(out)
