"""The steps that every kind of server's loop is made of.

A look is an observation of the counts at a time that the caller gave. A loop finds its next event
without spending a random number, so looking never changes the path. It stops at its last look,
after `work` events, or when an array needs more room.
"""

import math

import numpy as np

from ..compiled.jit import inline, int64
from ..path import ARRIVAL, DROPPED, SERVICE, WASTED
from ..queues.lines import admit, claim, drop, is_full, remove, unstarted
from .cursor import mark
from .draws import draw_arrivals, service_time, spend_exponential
from .oldest import oldest_found
from .prefetching import MANY, prefetch_arrivals
from .ranking import any_of_length, demote, longest_found, promote, shortest_found
from .state import BLOCK, Model, State


@inline
def next_arrival(state: State) -> float:
    return state.draws.times[np.uint64(state.tally[0].arrivals & (BLOCK - 1))]


@inline
def length_of(state: State, buffer: int) -> int:
    return int64(state.lines.buffers[np.uint64(buffer)].length)


@inline
def _total(state: State, now: float) -> int:
    """The tasks that wait, in buffers or claimed."""
    claims = state.lines.claims
    return state.tally[0].held + unstarted(claims, int64(state.lines.usage[0].claims), now)


@inline
def needs_room(state: State) -> bool:
    counts = state.ranking.counts
    return is_full(state.lines) | (counts[np.uint64(len(counts) - 2)] > 0)


@inline
def look(state: State, times: np.ndarray, out: np.ndarray, now: float) -> float:
    """Fill the rows of the times before `now`, and return the next time, or −1 after the last."""
    tally, counts, levels = state.tally[0], state.ranking.counts, out.shape[1] - 1
    while tally.seen < len(times):
        if times[tally.seen] >= now and now < math.inf:
            # An infinite time waits for the replay's end, which is an infinite `now`.
            return min(times[tally.seen], 1e308)
        for level in range(min(levels, len(counts) - 1)):
            out[tally.seen, level] = counts[level + 1]
        out[tally.seen, levels] = _total(state, times[tally.seen])
        tally.seen += 1
    return -1.0


@inline
def pass_time(state: State, now: float) -> float:
    """Move the clock to `now`, and return the time since the last event."""
    tally = state.tally[0]
    elapsed = now - tally.latest
    tally.occupied_time += elapsed * state.ranking.counts[1]
    tally.latest = now
    return elapsed


@inline
def _log_event(state: State, log: np.ndarray, kind: int, length: int) -> None:
    if len(log):
        tally = state.tally[0]
        row = log[tally.logged]
        row[0], row[1], row[2], row[3] = tally.latest, kind, length, _total(state, tally.latest)
        tally.logged += 1


@inline
def arrive(model: Model, state: State, log: np.ndarray) -> tuple[int, int]:
    """Take the next arrival, and return its buffer and that buffer's length before it."""
    tally, lines, ranking, draws = state.tally[0], state.lines, state.ranking, state.draws
    row = tally.arrivals
    if model.n >= MANY:
        prefetch_arrivals(state)
    buffer = int64(draws.buffers[np.uint64(row & (BLOCK - 1))])
    if len(model.joining):
        shortest = shortest_found(ranking.counts, model.joining, spend_exponential(draws))
        buffer = any_of_length(ranking, draws, shortest)
    length = length_of(state, buffer)
    if length < model.limit:
        promote(ranking, lines.buffers, buffer, length)
        admit(lines, buffer, tally.latest, row)
        tally.held += 1
        if len(ranking.occupied):
            mark(ranking.occupied, model.n, buffer, True)
    else:
        drop(lines, buffer)
        tally.dropped += 1
    _log_event(state, log, ARRIVAL if length < model.limit else DROPPED, length)
    tally.arrivals = row + 1
    if tally.arrivals & (BLOCK - 1) == 0:
        draw_arrivals(model.source, draws, tally.arrivals, tally.latest)
    return buffer, length


@inline
def chosen_buffer(
    model: Model, state: State, marks: np.ndarray | None, exponential: float
) -> tuple[int, int]:
    """The buffer that a sample which hits chooses, and its length.

    `marks` is `state.ranking.marks`, which only the ranking by age has. It is an argument so that
    numba, given None, leaves that branch uncompiled.
    """
    if marks is not None:
        buffer = oldest_found(model, state, marks, exponential)
        return buffer, length_of(state, buffer)
    length = longest_found(state.ranking.counts, model.hazards, exponential)
    return any_of_length(state.ranking, state.draws, length), length


@inline
def _count_service(model: Model, state: State, buffer: int, length: int, log: np.ndarray) -> None:
    tally, ranking = state.tally[0], state.ranking
    demote(ranking, state.lines.buffers, buffer, length)
    tally.held -= 1
    tally.served += 1
    if len(ranking.occupied):
        mark(ranking.occupied, model.n, buffer, length > 1)
    _log_event(state, log, int64(SERVICE), length)


@inline
def serve(model: Model, state: State, buffer: int, length: int, log: np.ndarray) -> int:
    """Start the head task of a buffer of that `length`, and return the task's row."""
    row = remove(state.lines, buffer, state.tally[0].latest)
    _count_service(model, state, buffer, length, log)
    return row


@inline
def serve_in_batch(model: Model, state: State, buffer: int, log: np.ndarray) -> float:
    """Take a buffer's head task into the batch under way, and return its service time."""
    tally, crew, length = state.tally[0], state.servers.crew[0], length_of(state, buffer)
    start = tally.latest + crew.delay
    row = claim(state.lines, buffer, tally.latest, start)
    _count_service(model, state, buffer, length, log)
    duration = service_time(model.service, state.draws, buffer, row)
    tally.batched += crew.left < model.batch
    tally.busy_time += duration
    tally.finished = max(tally.finished, start)
    crew.left -= 1
    crew.delay += duration
    return duration


@inline
def miss(state: State, log: np.ndarray) -> None:
    """Count a decision of the paper's server that found no task."""
    state.tally[0].misses += 1
    _log_event(state, log, int64(WASTED), int64(0))
