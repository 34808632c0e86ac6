"""The state of one path of `levels`, and how its events change it.

Events are drawn in vectors along time, and the first levels are updated as one vector.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import inline, int64, routine
from ..compiled.simd import lanes_of, load, opaque, spread, store, window
from ..path import ARRIVAL, DROPPED, SERVICE, WASTED
from ..random.streams import GAMMA, PICKS, stream_key
from .event_draws import BLOCK, STEPS, draw_block
from .event_table import EventTable
from .widths import LANES

WIDTH = 16  # levels in the vector
_LANE_NUMBERS = np.arange(WIDTH, dtype=np.int32)
EVENTS_PER_CALL = 4_000_000  # about 15 ms

# The indices of `State.counters`. EVENTS, DRAWN and THINNED count within the stretch: the events
# applied, those drawn (whole blocks), and those of EVENTS that a swing rejected. DEEP is the sum of
# the levels beyond the vector. BEFORE is the number of events before the clock's slot SLOT.
ARRIVALS, DROPS, DEPTH, LIMIT, DEEP, EVENTS, DRAWN, THINNED, SLOT, BEFORE = range(10)
COUNTERS = 10


class State(NamedTuple):
    seed: int
    replication: int
    slot_rate: float
    counters: np.ndarray
    clock_key: np.ndarray
    lane_keys: np.ndarray
    draws: np.ndarray


@inline
def draw_ahead(table: EventTable, state: State) -> None:
    """Draw the next event's block if need be. Lane l holds its l-th run of STEPS events."""
    counters = state.counters
    if counters[EVENTS] == counters[DRAWN]:
        key = stream_key(state.seed, state.replication, PICKS)
        for lane in range(LANES):
            state.lane_keys[lane] = key + np.uint64(lane * STEPS // 2) * GAMMA
        draw_block(table, state.lane_keys, counters[DRAWN], state.draws)
        counters[DRAWN] += BLOCK


@inline
def index_of(number: int) -> int:
    """Where the event of that number lies in its block of draws."""
    return (number & (STEPS - 1)) * LANES + (number & (BLOCK - 1)) // STEPS


@inline
def event_at(draws: np.ndarray, number: int) -> int:
    return draws[index_of(number)]


@inline
def take_one(counters: np.ndarray, counts: np.ndarray, event: int) -> int:
    """Apply an event at any depth, and return the length of its buffer before."""
    rank, length, beyond = event >> 1, 0, counters[DEPTH] + 1
    while beyond - length > 1:
        middle = (length + beyond) >> 1
        if counts[middle] > rank:
            length = middle
        else:
            beyond = middle
    if event & 1:
        if length < counters[LIMIT]:
            counts[length + 1] += 1
            counters[DEEP] += length >= WIDTH
            counters[DEPTH] = max(counters[DEPTH], length + 1)
        else:
            counters[DROPS] += 1
        counters[ARRIVALS] += 1
    elif length:
        counts[length] -= 1
        counters[DEEP] -= length > WIDTH
        counters[DEPTH] -= counts[length] == 0
    counters[EVENTS] += 1
    return length


@inline
def total_tasks(counters: np.ndarray, counts: np.ndarray) -> int:
    total = counters[DEEP]
    for level in range(min(WIDTH, counters[DEPTH])):
        total += counts[level + 1]
    return total


@inline
def _take_shallow(
    counters: np.ndarray, counts: np.ndarray, draws: np.ndarray, stop: int, limited: int
) -> None:
    """Apply events while the levels fit the vector. `limited` says whether the limit is in it."""
    levels = load(counts, 1, WIDTH)
    zeros, ones = spread(0, levels), spread(-1, levels)
    # Levels past the limit take every event for a service, and so stay at zero.
    closed = (spread(counters[LIMIT] - 1, levels) - load(_LANE_NUMBERS, 0, WIDTH)) >> 31
    number, arrivals, drops = counters[EVENTS], 0, zeros
    while number < stop and (limited or lanes_of(levels > 0) >> (WIDTH - 1) == 0):
        event = event_at(draws, number)
        events = spread(event, levels)
        within = ((events >> 1) - levels) >> 31
        shallower, deeper = window(ones, within, 15), window(within, zeros, 1)
        arrival = spread(opaque(-(int64(event) & 1)), levels)
        if limited:
            drops -= shallower & arrival
            arrival = arrival & (closed ^ -1)
        levels = levels + within - ((shallower & arrival) | (deeper & (arrival ^ -1)))
        arrivals += int64(event) & 1
        number += 1
    if limited:
        store(counts, 1, drops)
        counters[DROPS] += counts[counters[LIMIT] + 1]
    store(counts, 1, levels)
    depth = 0
    while counts[depth + 1]:
        depth += 1
    counters[EVENTS], counters[DEPTH] = number, depth
    counters[ARRIVALS] += arrivals


@routine
def take_until(counters: np.ndarray, counts: np.ndarray, draws: np.ndarray, stop: int) -> None:
    """Apply events of the drawn block up to number `stop`."""
    # Each call is inlined with its constant, so a run without a limit pays nothing for one.
    if counters[LIMIT] < WIDTH:
        _take_shallow(counters, counts, draws, stop, int64(1))
    elif counters[DEPTH] < WIDTH:
        _take_shallow(counters, counts, draws, stop, int64(0))
    while counters[EVENTS] < stop:
        take_one(counters, counts, int64(event_at(draws, counters[EVENTS])))


@inline
def has_room(counters: np.ndarray, counts: np.ndarray) -> bool:
    """Whether `counts` can hold the levels that a block of events might open."""
    return counters[DEPTH] + BLOCK + WIDTH + 2 <= len(counts)


@inline
def write_observation(
    counters: np.ndarray, counts: np.ndarray, row: int, out: np.ndarray, flows: np.ndarray
) -> None:
    levels = out.shape[1] - 1
    out[row, levels] += total_tasks(counters, counts)
    for level in range(min(levels, counters[DEPTH])):
        out[row, level] = counts[level + 1]
    if len(flows):
        flows[row, 0], flows[row, 1] = counters[ARRIVALS], counters[DROPS]


@inline
def take_and_log(state: State, counts: np.ndarray, time: float, row: np.ndarray) -> None:
    """Apply the next event, which is drawn already, and describe it as `Path.trace` does."""
    counters = state.counters
    event = int64(event_at(state.draws, counters[EVENTS]))
    length = take_one(counters, counts, event)
    if event & 1:
        kind = ARRIVAL if length < counters[LIMIT] else DROPPED
    else:
        kind = SERVICE if length else WASTED
    row[0], row[1], row[2], row[3] = time, kind, length, total_tasks(counters, counts)
