"""The paper's servers: every decision takes a service time, hit or miss."""

import math

import numpy as np

from ...model.policies import CURSOR, LENGTHS
from ..compiled.jit import inline, int64, kernel
from ..queues.heap import replace_first
from .draws import next_exponential, service_time, spend_exponential
from .prefetching import MANY, found_with_prefetch
from .state import BLOCK, Model, State
from .steps import (
    arrive,
    chosen_buffer,
    length_of,
    look,
    miss,
    needs_room,
    next_arrival,
    pass_time,
    serve,
)


@inline
def _decide(model: Model, state: State) -> tuple[int, int]:
    """A buffer and its length, which is 0 for a miss."""
    tally = state.tally[0]
    if model.choice.by == CURSOR:
        buffer = tally.cursor
        tally.cursor = buffer + 1 if buffer + 1 < model.n else 0
        return buffer, length_of(state, buffer)
    exponential = spend_exponential(state.draws)
    if exponential < model.hazards[np.uint64(state.ranking.counts[1])]:
        if model.n >= MANY and model.choice.by == LENGTHS:
            return found_with_prefetch(model, state, exponential)
        return chosen_buffer(model, state, state.ranking.marks, exponential)
    return int64(0), int64(0)


@inline
def _move_control_queue(state: State, elapsed: float, arriving: bool) -> None:
    tally, control = state.tally[0], state.control
    control.time[np.uint64(min(tally.control_length, len(control.time) - 1))] += elapsed
    if arriving:
        buffer = state.draws.buffers[np.uint64(tally.arrivals & (BLOCK - 1))]
        tally.control_length += control.members[np.uint64(buffer)] if len(control.members) else True
    else:
        tally.control_length -= (tally.control_length > 0) & (
            next_exponential(state.draws) < control.hazard
        )


@kernel
def advance(
    model: Model, state: State, times: np.ndarray, out: np.ndarray, log: np.ndarray, work: int
) -> None:
    tally, moments = state.tally[0], state.servers.moments
    until, endless = -1.0, times[len(times) - 1] == math.inf
    while work and not needs_room(state):
        arrival = next_arrival(state)
        now = min(arrival, moments[0].key)
        if endless and arrival == math.inf and not tally.held:
            now = math.inf
        if now > until:
            until = look(state, times, out, now)
            if until < 0:
                return
        work -= 1
        elapsed = pass_time(state, now)
        if len(state.control.time):
            _move_control_queue(state, elapsed, now == arrival)
        if now == arrival:
            arrive(model, state, log)
            continue
        buffer, length = _decide(model, state)
        if length:
            row = serve(model, state, buffer, length, log)
        else:
            buffer = row = int64(-1)
            miss(state, log)
        moment = now + service_time(model.service, state.draws, buffer, row)
        replace_first(moments, int64(len(moments) - 1), moment, 0.0, 0.0)
