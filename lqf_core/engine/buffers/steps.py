"""The steps that both loops are made of: every queue is kept, and every sample drawn and compared.

The next arrival and each server's next moment are scheduled ahead from sequential streams, so
stopping to look never changes the path.
"""

import math

import numpy as np

from ...model.policies import Choice
from ..compiled.jit import inline, int64, kernel, routine
from ..compiled.simd import opaque
from ..path import ARRIVAL, SERVICE
from ..random.gaps import EXP, draw_gaps, exponential, gap, next_word, uniform
from ..random.streams import BUFFERS, GAMMA, below, stream_key, word
from .state import (
    ARRIVALS,
    DEPTH,
    DRAWN,
    EVENTS,
    GAPS,
    GAPS_AHEAD,
    LATEST,
    LOGGED,
    NEXT_ARRIVAL,
    SEEN,
    TOTAL,
    Model,
    State,
)

_DRAWS = 2**24  # above limits.SAMPLES_DRAWN


@routine
def _draw_buffers(n: int, key: np.ndarray, used: int, drawn: np.ndarray) -> None:
    """Fill `drawn` with uniform buffers, from the first word of the stream not yet used."""
    key[0] += np.uint64(used) * GAMMA
    for at in range(len(drawn)):
        # The top half of a 128-bit product, in parts that vectorise.
        bits, size, half = word(key[0], at), np.uint64(np.uint32(n)), np.uint64(32)
        drawn[at] = ((bits >> half) * size + ((bits << half >> half) * size >> half)) >> half


@inline
def will_scan(choice: Choice, state: State) -> bool:
    return choice.scan > 0 and uniform(state.stream) < choice.scan


@inline
def longest_of_all(state: State) -> int:
    return int64(state.order[below(next_word(state.stream), state.counts[state.place[DEPTH]])])


@inline
def best_of_sample(n: int, choice: Choice, state: State) -> int:
    """Draw a sample, and return its longest or shortest buffer.

    The draws are exchangeable, so keeping the last of equals breaks ties at random.
    """
    stream, place, queues, drawn = state.stream, state.place, state.queues, state.drawn
    # A length and the place of its draw share one integer, so comparing takes no branch.
    sign, best = _DRAWS if choice.longest else -_DRAWS, -(2**62)
    if not choice.replace:
        deck = state.deck
        for at in range(choice.samples):
            other = at + below(next_word(stream), n - at)
            deck[at], deck[other] = deck[other], deck[at]
            best = max(best, sign * queues[deck[at]] + at)
        return int64(deck[best & (_DRAWS - 1)])
    at = place[DRAWN]
    if at + choice.samples > len(drawn):
        _draw_buffers(n, state.draw_key, at, drawn)
        at = 0
    place[DRAWN] = stop = at + choice.samples
    if choice.samples == 1:
        return int64(drawn[np.uint64(at)])
    while at < stop:
        best = max(best, sign * queues[drawn[np.uint64(at)]] + at)
        at = opaque(at + 1)
    return int64(drawn[best & (_DRAWS - 1)])


@inline
def draw_sample(n: int, choice: Choice, state: State) -> tuple[np.ndarray, int]:
    """As `best_of_sample`, and with the buffers that were drawn."""
    best, size = best_of_sample(n, choice, state), choice.samples
    stop = state.place[DRAWN]
    return state.drawn[stop - size : stop] if choice.replace else state.deck[:size], best


@inline
def next_gap(model: Model, state: State, kind: int) -> float:
    """A gap of mean 1. Drawing ahead keeps a logarithm from delaying the choice of next event."""
    at = state.place[GAPS + kind] & (GAPS_AHEAD - 1)
    if at == 0:
        gaps = state.gaps[kind * GAPS_AHEAD : (kind + 1) * GAPS_AHEAD]
        draw_gaps(state.stream, model.law if kind == SERVICE else EXP, model.shape, gaps)
    state.place[GAPS + kind] += 1
    return state.gaps[kind * GAPS_AHEAD + at]


@inline
def poisson_gap(model: Model, state: State) -> float:
    """The time to the next arrival, which is 0 within a burst."""
    if state.place[ARRIVALS] < model.burst_end:
        return 0.0
    return next_gap(model, state, ARRIVAL) * (1 / (model.n * model.lam))


@routine
def schedule(state: State, server: int, moment: float) -> None:
    moments, owners, positions = state.moments, state.owners, state.positions
    at = int64(positions[server])
    while True:
        parent, child = (at - 1) >> 1, 2 * at + 1
        if child + 1 < len(moments) and moments[child + 1] < moments[child]:
            child += 1
        if at > 0 and moments[parent] > moment:
            other = parent
        elif child < len(moments) and moments[child] < moment:
            other = child
        else:
            break
        moments[at], owners[at] = moments[other], owners[other]
        positions[owners[at]] = at
        at = other
    moments[at], owners[at], positions[server] = moment, server, at


@inline
def _move_to_rank(state: State, buffer: int, rank: int) -> None:
    other, theirs = state.order[rank], state.ranks[buffer]
    state.order[theirs], state.ranks[other] = other, theirs
    state.order[rank], state.ranks[buffer] = buffer, rank


@inline
def lengthen(state: State, buffer: int) -> None:
    place, length = state.place, state.queues[buffer]
    if len(state.order):
        _move_to_rank(state, buffer, state.counts[length + 1])
    state.queues[buffer] = length + 1
    state.counts[length + 1] += 1
    place[DEPTH] = max(place[DEPTH], length + 1)
    place[TOTAL] += 1


@inline
def shorten(state: State, buffer: int) -> None:
    """Take a task from a buffer, if it has one. No branch is needed to find that out."""
    place, length = state.place, np.uint64(state.queues[np.uint64(buffer)])
    served = int64(length > 0)
    state.queues[np.uint64(buffer)] -= served
    state.counts[length] -= served
    place[DEPTH] -= state.counts[length] == 0
    place[TOTAL] -= served
    if len(state.order) and opaque(served):
        _move_to_rank(state, buffer, state.counts[length])


@inline
def count_event(
    state: State, log: np.ndarray, now: float, kind: int, length: int, total: int
) -> None:
    place = state.place
    state.reals[LATEST] = now
    place[EVENTS] += 1
    if len(log):
        row = log[place[LOGGED]]
        row[0], row[1], row[2], row[3] = now, kind, length, total
        place[LOGGED] += 1


@inline
def look(state: State, out: np.ndarray, total: int) -> None:
    """Fill the next row of `out`."""
    place, levels = state.place, out.shape[1] - 1
    for level in range(min(levels, place[DEPTH])):
        out[place[SEEN], level] = state.counts[level + 1]
    out[place[SEEN], levels] = total
    place[SEEN] += 1


@kernel
def reset(model: Model, state: State, seed: int, replication: int) -> None:
    """Begin a replication, with Poisson arrivals and the paper's servers."""
    n, stream, servers = model.n, state.stream, len(state.moments)
    stream[0] = stream_key(seed, replication, BUFFERS)
    state.draw_key[0] = next_word(stream)
    _draw_buffers(n, state.draw_key, int64(0), state.drawn)
    for level in range(state.place[DEPTH] + 1):
        state.counts[level] = 0
    for entry in range(len(state.place)):
        state.place[entry] = 0
    state.counts[0] = n
    for buffer in range(n):
        state.queues[buffer] = 0
    for buffer in range(len(state.order)):
        state.order[buffer] = state.ranks[buffer] = buffer
    for buffer in range(len(state.deck)):
        state.deck[buffer] = buffer
    for buffer in range(len(model.start)):
        for _ in range(model.start[buffer]):
            lengthen(state, buffer)
    for server in range(servers):
        state.moments[server] = math.inf
        state.owners[server] = state.positions[server] = server
    for server in range(servers):
        if not model.dedicated:
            # A share of a length-biased gap makes the stream stationary from time 0.
            moment = uniform(stream) * gap(stream, model.law, model.shape, int64(1))
            schedule(state, server, moment * servers / n / model.pace.unit)
        elif state.queues[server]:
            schedule(state, server, gap(stream, model.law, model.shape, int64(0)))
    state.reals[NEXT_ARRIVAL] = exponential(stream) / (n * model.lam)
    state.reals[LATEST] = 0.0
