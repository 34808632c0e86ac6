"""The paper's servers: every decision takes a service time, hit or miss."""

import math

import numpy as np

from ...model.policies import CURSOR, LENGTHS
from ..compiled.jit import inline, int64, kernel
from ..path import WASTED
from .draws import next_luck, service_time, spend_luck
from .foresight import MANY, foreseen
from .heap import replace_first
from .state import BLOCK, Model, State
from .steps import arrive, found, look, needs_room, next_arrival, pass_time, serve, write


@inline
def _decide(model: Model, state: State) -> tuple[int, int]:
    """A buffer and its length, which is 0 for a miss."""
    tally = state.tally[0]
    if model.choice.by == CURSOR:
        buffer = tally.cursor
        tally.cursor = buffer + 1 if buffer + 1 < model.n else 0
        return buffer, int64(state.lines.buffers[np.uint64(buffer)].length)
    luck = spend_luck(state.draws)
    if luck < model.hazards[np.uint64(state.ranking.counts[1])]:
        if model.n >= MANY and model.choice.by == LENGTHS:
            return foreseen(model, state, luck)
        return found(model, state, luck)
    return int64(0), int64(0)


@inline
def _move_shadow(state: State, elapsed: float, arriving: bool) -> None:
    tally, shadow = state.tally[0], state.shadow
    shadow.time[np.uint64(min(tally.shadow, len(shadow.time) - 1))] += elapsed
    if arriving:
        buffer = state.draws.buffers[np.uint64(tally.arrivals & (BLOCK - 1))]
        tally.shadow += shadow.members[np.uint64(buffer)] if len(shadow.members) else True
    else:
        tally.shadow -= (tally.shadow > 0) & (next_luck(state.draws) < shadow.hazard)


@kernel
def advance(
    model: Model, state: State, times: np.ndarray, out: np.ndarray, log: np.ndarray, work: int
) -> None:
    tally, moments = state.tally[0], state.servers.moments
    until, endless = -1.0, times[len(times) - 1] == math.inf
    while work and not needs_room(state):
        arrival = next_arrival(state)
        now = min(arrival, moments[0, 0])
        if endless and arrival == math.inf and not tally.held:
            now = math.inf
        if now > until:
            until = look(state, times, out, now)
            if until < 0:
                return
        work -= 1
        elapsed = pass_time(state, now)
        if len(state.shadow.time):
            _move_shadow(state, elapsed, now == arrival)
        if now == arrival:
            arrive(model, state, log)
            continue
        buffer, length = _decide(model, state)
        if length:
            row = serve(model, state, buffer, length, log)
        else:
            row = int64(-1)
            tally.misses += 1
            write(state, log, int64(WASTED), length)
        moment = now + service_time(model.service, state.draws, row)
        replace_first(moments, len(moments) - 1, moment, 0.0)
