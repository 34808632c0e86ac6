"""The event loop of `buffers`: every queue is kept, and a decision draws and compares its sample.

The next arrival and each server's next moment are scheduled ahead from sequential streams, so
stopping to look never changes the path.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.policies import Choice
from ..compiled.jit import inline, int64, kernel, routine
from ..compiled.simd import opaque
from ..path import ARRIVAL, SERVICE, WASTED
from ..random.alias import CUT_BITS, AliasTable
from ..random.gaps import EXP, exponential, exponential_of, gap, next_word, uniform
from ..random.streams import BUFFERS, GAMMA, below, stream_key, word
from ..waits import bin_of

# Entries of `State.place`. FREE and USED manage the pool of task records. DRAWN counts the used
# entries of `drawn`, and GAPS + kind the gaps that an event of that kind has taken.
EVENTS, ARRIVALS, TOTAL, DEPTH, FREE, USED, LOGGED, SEEN, DRAWN, GAPS = range(10)
PLACES = GAPS + 2
GAPS_AHEAD = 64
# Entries of `State.reals`.
NEXT_ARRIVAL, LATEST, WAITED = range(3)
_DRAWS = 2**24  # above limits.SAMPLES_DRAWN


class Model(NamedTuple):
    n: int
    lam: float
    arrival: Choice
    service: Choice
    law: int
    shape: float
    dedicated: bool  # server i belongs to buffer i, and works only while that has a task
    rates: AliasTable  # empty where rates are equal
    start: np.ndarray  # m_0, m_1, …


class State(NamedTuple):
    """Arrays that a scenario has no use for are empty."""

    stream: np.ndarray
    draw_key: np.ndarray  # the stream of sampled buffers
    drawn: np.ndarray  # its next stretch
    gaps: np.ndarray
    place: np.ndarray
    reals: np.ndarray
    queues: np.ndarray
    counts: np.ndarray  # m_0, m_1, …
    moments: np.ndarray  # a heap of the servers' next moments
    owners: np.ndarray  # whose each moment is
    seats: np.ndarray  # where each server is in the heap
    order: np.ndarray  # buffers from the longest, so that reading them all takes no time
    ranks: np.ndarray  # its inverse
    deck: np.ndarray  # a permutation of the buffers, for drawing without replacement
    newest: np.ndarray  # each buffer's last task record; its tasks form a ring through `links`
    links: np.ndarray
    arrived: np.ndarray  # each record's arrival time
    waits: np.ndarray


@routine
def _draw_buffers(n: int, key: np.ndarray, used: int, drawn: np.ndarray) -> None:
    """Fill `drawn` with uniform buffers, from the first word of the stream not yet used."""
    key[0] += np.uint64(used) * GAMMA
    for at in range(len(drawn)):
        # The top half of a 128-bit product, in parts that vectorise.
        bits, size, half = word(key[0], at), np.uint64(np.uint32(n)), np.uint64(32)
        drawn[at] = ((bits >> half) * size + ((bits << half >> half) * size >> half)) >> half


@inline
def _choose(n: int, choice: Choice, state: State) -> int:
    """The draws are exchangeable, so keeping the last of equals breaks ties at random."""
    stream, place, queues, drawn = state.stream, state.place, state.queues, state.drawn
    if choice.scan > 0 and uniform(stream) < choice.scan:
        return int64(state.order[below(next_word(stream), state.counts[place[DEPTH]])])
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


@routine
def _draw_gaps(stream: np.ndarray, law: int, shape: float, gaps: np.ndarray) -> None:
    if law == EXP:
        key = stream[0]
        for at in range(len(gaps)):
            gaps[at] = exponential_of(word(key, at))
        stream[0] = key + np.uint64(len(gaps)) * GAMMA
    else:
        for at in range(len(gaps)):
            gaps[at] = gap(stream, law, shape, int64(0))


@inline
def _next_gap(model: Model, state: State, kind: int) -> float:
    """A gap of mean 1. Drawing ahead keeps a logarithm from delaying the choice of next event."""
    at = state.place[GAPS + kind] & (GAPS_AHEAD - 1)
    if at == 0:
        gaps = state.gaps[kind * GAPS_AHEAD : (kind + 1) * GAPS_AHEAD]
        _draw_gaps(state.stream, model.law if kind == SERVICE else EXP, model.shape, gaps)
    state.place[GAPS + kind] += 1
    return state.gaps[kind * GAPS_AHEAD + at]


@routine
def _schedule(state: State, server: int, moment: float) -> None:
    moments, owners, seats = state.moments, state.owners, state.seats
    at = int64(seats[server])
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
        seats[owners[at]] = at
        at = other
    moments[at], owners[at], seats[server] = moment, server, at


@inline
def _move_to_rank(state: State, buffer: int, rank: int) -> None:
    other, theirs = state.order[rank], state.ranks[buffer]
    state.order[theirs], state.ranks[other] = other, theirs
    state.order[rank], state.ranks[buffer] = buffer, rank


@inline
def _add_task(state: State, buffer: int, now: float) -> None:
    place, length = state.place, state.queues[buffer]
    if len(state.order):
        _move_to_rank(state, buffer, state.counts[length + 1])
    if len(state.newest):
        links, record = state.links, place[FREE]
        if record < 0:
            record = place[USED]
            place[USED] += 1
        else:
            place[FREE] = links[record]
        last = state.newest[buffer] if length else record
        links[record] = links[last]
        links[last] = record
        state.newest[buffer], state.arrived[record] = record, now
    state.queues[buffer] = length + 1
    state.counts[length + 1] += 1
    place[DEPTH] = max(place[DEPTH], length + 1)
    place[TOTAL] += 1


@inline
def _remove_task(state: State, buffer: int, now: float) -> None:
    """Does nothing to an empty buffer, and takes no branch to find that out."""
    place, length = state.place, np.uint64(state.queues[np.uint64(buffer)])
    served = int64(length > 0)
    state.queues[np.uint64(buffer)] -= served
    state.counts[length] -= served
    place[DEPTH] -= state.counts[length] == 0
    place[TOTAL] -= served
    if len(state.order) and opaque(served):
        _move_to_rank(state, buffer, state.counts[length])
    if len(state.newest) and opaque(served):
        links, last = state.links, state.newest[buffer]
        oldest = links[last]
        links[last] = links[oldest]
        links[oldest], place[FREE] = place[FREE], oldest
        state.reals[WAITED] += now - state.arrived[oldest]
        state.waits[bin_of(now - state.arrived[oldest])] += 1


@kernel
def reset(model: Model, state: State, seed: int, replication: int) -> None:
    """Begin a replication. The pool must have room for the tasks of the start."""
    n, stream, servers = model.n, state.stream, len(state.moments)
    stream[0] = stream_key(seed, replication, BUFFERS)
    state.draw_key[0] = next_word(stream)
    _draw_buffers(n, state.draw_key, int64(0), state.drawn)
    for level in range(state.place[DEPTH] + 1):
        state.counts[level] = 0
    for entry in range(len(state.place)):
        state.place[entry] = 0
    state.counts[0], state.place[FREE] = n, -1
    for buffer in range(n):
        state.queues[buffer] = 0
    for buffer in range(len(state.order)):
        state.order[buffer] = state.ranks[buffer] = buffer
    for buffer in range(len(state.deck)):
        state.deck[buffer] = buffer
    for level in range(1, len(model.start)):
        for buffer in range(model.start[level]):
            _add_task(state, buffer, 0.0)
    for server in range(servers):
        state.moments[server] = math.inf
        state.owners[server] = state.seats[server] = server
    for server in range(servers):
        if not model.dedicated:
            # A share of a length-biased gap makes the stream stationary from time 0.
            moment = uniform(stream) * gap(stream, model.law, model.shape, int64(1))
            _schedule(state, server, moment * servers / n)
        elif state.queues[server]:
            _schedule(state, server, gap(stream, model.law, model.shape, int64(0)))
    state.reals[NEXT_ARRIVAL] = exponential(stream) / (n * model.lam)
    state.reals[LATEST] = state.reals[WAITED] = 0.0


@inline
def _arrive(model: Model, state: State, now: float) -> int:
    stream, cuts = state.stream, model.rates.cuts
    if len(cuts):
        buffer = below(next_word(stream), len(cuts))
        if next_word(stream) >> np.uint64(64 - CUT_BITS) >= cuts[buffer]:
            buffer = int64(model.rates.aliases[buffer])
    else:
        buffer = _choose(model.n, model.arrival, state)
    length = state.queues[buffer]
    _add_task(state, buffer, now)
    state.place[ARRIVALS] += 1
    state.reals[NEXT_ARRIVAL] = now + _next_gap(model, state, ARRIVAL) * (1 / (model.n * model.lam))
    if model.dedicated and length == 0:
        _schedule(state, buffer, now + _next_gap(model, state, SERVICE))
    return length


@inline
def _serve(model: Model, state: State, now: float) -> int:
    server, servers = int64(state.owners[0]), len(state.moments)
    buffer = server if model.dedicated else _choose(model.n, model.service, state)
    length = state.queues[buffer]
    _remove_task(state, buffer, now)
    idle = model.dedicated and length == 1
    moment = math.inf if idle else now + _next_gap(model, state, SERVICE) * (servers / model.n)
    if servers == 1:
        state.moments[0] = moment
    else:
        _schedule(state, server, moment)
    return length


@kernel
def advance(
    model: Model, state: State, times: np.ndarray, out: np.ndarray, log: np.ndarray, work: int
) -> bool:
    """Go on from `times[place[SEEN]]`, filling `out`, and `log` if it has rows.

    Stops after `work` events, or with False when `counts` or the pool needs more room.
    """
    place, levels = state.place, out.shape[1] - 1
    while place[SEEN] < len(times):
        until = times[place[SEEN]]
        while True:
            now = min(state.reals[NEXT_ARRIVAL], state.moments[0])
            if now > until:
                break
            if work == 0:
                return True
            if place[DEPTH] + 2 > len(state.counts) or place[USED] == len(state.links):
                return False
            if now == state.reals[NEXT_ARRIVAL]:
                kind, length = ARRIVAL, _arrive(model, state, now)
            else:
                length = _serve(model, state, now)
                kind = SERVICE if length else WASTED
            state.reals[LATEST] = now
            place[EVENTS] += 1
            work -= 1
            if len(log):
                row = log[place[LOGGED]]
                row[0], row[1], row[2], row[3] = now, kind, length, place[TOTAL]
                place[LOGGED] += 1
        for level in range(min(levels, place[DEPTH])):
            out[place[SEEN], level] = state.counts[level + 1]
        out[place[SEEN], levels] = place[TOTAL]
        place[SEEN] += 1
    return True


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
    """Whole replications, one per row of `out`; returns how many ended before room ran out."""
    for done in range(len(out)):
        reset(model, state, seed, first + done)
        if not advance(model, state, times, out[done], no_log, int64(-1)):
            return done
    return len(out)
