"""Workers whose decisions all take the same time, D.

While the buffers hold still, the idle workers decide in a fixed rotation. So their decisions can be
numbered, a run of misses is one geometric number, and only the hit that ends it is an event.
"""

import math

import numpy as np

from ...model.policies import CURSOR
from ..compiled.jit import inline, int64, kernel
from ..queues.heap import pop, push
from ..queues.lines import can_claim
from .cursor import empties_ahead
from .draws import next_exponential, service_time, spend_exponential
from .state import STRIDE, Model, Servers, State
from .steps import (
    arrive,
    chosen_buffer,
    length_of,
    look,
    needs_room,
    next_arrival,
    pass_time,
    serve,
    serve_in_batch,
)


@inline
def _could_hit(model: Model, state: State, until: float) -> bool:
    """Whether a hit could come by `until`. This bound spares most events two divisions."""
    if model.choice.by == CURSOR:
        return True
    hazard = model.hazards[np.uint64(state.ranking.counts[1])] * state.servers.crew[0].idle
    span = until - state.tally[0].latest + model.reading
    return next_exponential(state.draws) * model.reading <= hazard * span


@inline
def _misses_ahead(model: Model, state: State) -> tuple[float, float]:
    """The misses before the next hit if nothing changes, and that hit's exponential number."""
    if model.choice.by == CURSOR:
        return float(empties_ahead(state.ranking.occupied, model.n, state.tally[0].cursor)), 0.0
    exponential, hazard = (
        next_exponential(state.draws),
        model.hazards[np.uint64(state.ranking.counts[1])],
    )
    misses = np.floor(exponential / hazard)
    return misses, max(0.0, exponential - misses * hazard)


@inline
def _decision_after(servers: Servers, misses: float) -> tuple[float, int]:
    """The round and the turn of the decision that follows so many."""
    crew = servers.crew[0]
    number = crew.turn + misses
    rounds = np.floor(number / crew.idle)
    return rounds, int64(number - rounds * crew.idle)


@inline
def _decision_from(servers: Servers, period: float, now: float) -> tuple[float, int, float]:
    """The round and the turn of the first decision not before `now`, and how many precede it."""
    crew = servers.crew[0]
    rounds = np.floor((now - crew.base) * (1 / period))
    offset = now - (crew.base + rounds * period)
    first, size = 0, crew.idle
    while size > STRIDE:
        half = size >> 1
        first += half * (servers.offsets[np.uint64(first + half - 1)] < offset)
        size -= half
    turn = first
    for at in range(STRIDE):
        turn += (at < size) & (servers.offsets[np.uint64(first + at)] < offset)
    return rounds, turn, rounds * crew.idle + (turn - crew.turn)


@inline
def _catch_up(model: Model, state: State, now: float, most: float) -> None:
    """Book the misses before `now`. Only rounding could make them more than `most`."""
    tally, crew = state.tally[0], state.servers.crew[0]
    rounds, turn, misses = _decision_from(state.servers, model.reading, now)
    if misses >= 0:  # else some have already decided at this very moment
        crew.base += rounds * model.reading
        crew.turn = turn
        misses = min(misses, most)
        tally.misses += misses
        if model.choice.by == CURSOR:
            laps = np.floor((tally.cursor + misses) / model.n)
            tally.cursor = min(max(0, int64(tally.cursor + misses - laps * model.n)), model.n - 1)


@inline
def _leave_rotation(servers: Servers, period: float, rounds: float, turn: int) -> None:
    crew, offsets = servers.crew[0], servers.offsets
    crew.base += rounds * period
    crew.turn = turn
    crew.idle -= 1
    if period:
        while True:
            for at in range(STRIDE):
                offsets[np.uint64(turn + at)] = offsets[np.uint64(turn + at + 1)]
            turn += STRIDE
            if turn >= crew.idle:
                break


@inline
def _join_rotation(servers: Servers, period: float, now: float) -> None:
    """Put a worker just before the one whose turn is next, so that it decides a period on."""
    crew, offsets = servers.crew[0], servers.offsets
    if not crew.idle:
        crew.base, crew.turn = now, 0
    if period:
        offset = now - crew.base
        first = crew.turn
        for start in range(first + ((crew.idle - first) & -STRIDE), first - 1, -STRIDE):
            for at in range(STRIDE, 0, -1):
                offsets[np.uint64(start + at)] = offsets[np.uint64(start + at - 1)]
        offsets[np.uint64(crew.turn)] = offset
    crew.turn += 1
    crew.idle += 1


@inline
def _start_one(model: Model, state: State, buffer: int, log: np.ndarray) -> None:
    """Start a buffer's head task. This is `_take` without its cost, for a batch of one."""
    tally, crew = state.tally[0], state.servers.crew[0]
    row = serve(model, state, buffer, length_of(state, buffer), log)
    duration = service_time(model.service, state.draws, buffer, row)
    tally.busy_time += duration
    tally.finished = max(tally.finished, tally.latest)
    push(state.servers.moments, crew.busy, tally.latest + duration, 0.0, 0.0)
    crew.busy += 1


@inline
def _take(model: Model, state: State, log: np.ndarray) -> None:
    """Take the next task of a batch. If that ends it, the worker becomes busy."""
    crew = state.servers.crew[0]
    serve_in_batch(model, state, crew.buffer, log)
    if not (crew.left and length_of(state, crew.buffer)):
        push(state.servers.moments, crew.busy, state.tally[0].latest + crew.delay, 0.0, 0.0)
        crew.busy += 1
        crew.left = 0


@kernel
def advance(
    model: Model, state: State, times: np.ndarray, out: np.ndarray, log: np.ndarray, work: int
) -> None:
    tally, servers, period = state.tally[0], state.servers, model.reading
    crew, until = servers.crew[0], -1.0
    tally.late_misses = 0
    while work and not needs_room(state):
        if crew.left:
            if not can_claim(state.lines, tally.latest):
                return
            work -= 1
            _take(model, state, log)
            continue
        arrival = next_arrival(state)
        now, hit = min(arrival, servers.moments[0].key), False
        searching = (crew.idle > 0) & (tally.held > 0)
        misses, exponential, rounds, turn = math.inf, 0.0, 0.0, int64(0)
        if searching & _could_hit(model, state, now):
            misses, exponential = _misses_ahead(model, state)
            rounds, turn = _decision_after(servers, misses)
            moment = max(
                tally.latest, crew.base + rounds * period + servers.offsets[np.uint64(turn)]
            )
            hit = (moment < arrival) & (moment <= now)
            now = moment if hit else now
        if now > until:
            until = look(state, times, out, now)
            if until < 0:
                last = times[len(times) - 1]
                if crew.idle and period and last < math.inf:
                    tally.late_misses = max(0.0, _decision_from(servers, period, last)[2])
                return
        pass_time(state, now)
        spend_exponential(state.draws, int64(searching))
        if hit:
            tally.misses += misses
            _leave_rotation(servers, period, rounds, turn)
            if model.choice.by == CURSOR:
                buffer = tally.cursor + int64(misses)
                buffer -= model.n * (buffer >= model.n)
                tally.cursor = (buffer + 1) * (buffer + 1 < model.n)
            else:
                buffer = chosen_buffer(model, state, state.ranking.marks, exponential)[0]
            if model.batch > 1:
                crew.buffer, crew.left, crew.delay = buffer, model.batch, 0.0
            else:
                work -= 1
                _start_one(model, state, buffer, log)
            continue
        if (crew.idle > 0) & (period > 0):
            _catch_up(model, state, now, misses)
        if now == arrival:
            work -= 1
            arrive(model, state, log)
        else:
            crew.busy -= 1
            pop(servers.moments, crew.busy)
            _join_rotation(servers, period, now)


@kernel
def interrupt(model: Model, state: State, now: float) -> None:
    """Make `now` an event, at which the search for the next hit begins afresh.

    The exponential number in use is known to give no hit before `now`, so it is spent.
    """
    tally, crew = state.tally[0], state.servers.crew[0]
    pass_time(state, now)
    spend_exponential(state.draws, int64((crew.idle > 0) & (tally.held > 0)))
    if crew.idle and model.reading:
        _catch_up(model, state, now, math.inf)
    tally.late_misses = 0
