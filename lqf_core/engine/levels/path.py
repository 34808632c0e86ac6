"""`levels` for one path. Its events are drawn in vectors along time, and its levels are a vector.

The path is the same as that replication's lane in batch.py.
"""

from typing import NamedTuple

import numpy as np

from ...model.scenario import Scenario
from ..compiled.jit import inline, int64, kernel, routine
from ..compiled.simd import first, lanes_of, load, opaque, spread, store, window
from ..path import ARRIVAL, DROPPED, SERVICE, WASTED, Tick, grown
from ..random.alias import AliasTable
from ..random.clock import SLOT_EVENTS, count_within, event_time, slot_count, slot_table
from ..random.streams import CLOCK, GAMMA, PICKS, stream_key
from .event_draws import BLOCK, STEPS, aligned, draw_block, new_draws
from .event_table import EventTable, event_table
from .widths import LANES

_WIDTH = 16  # levels in the vector
_LANE_NUMBERS = np.arange(_WIDTH, dtype=np.int32)
_WORK = 4_000_000  # events per call: some 15 ms
NO_FLOWS = np.zeros((0, 2), np.int64)

# _DRAWN is the number of events drawn so far, always a whole number of blocks. _DEEP is the sum of
# the levels beyond the vector, kept so that a look does not slow as the queues grow.
_EVENTS, _ARRIVALS, _DROPPED, _DEPTH, _LIMIT, _SLOT, _BEFORE, _DRAWN, _DEEP = range(9)


class _State(NamedTuple):
    seed: int
    replication: int
    slot_rate: float
    place: np.ndarray
    clock_key: np.ndarray
    lane_keys: np.ndarray
    draws: np.ndarray


class LevelsPath:
    def __init__(self, scenario: Scenario, seed: int, replication: int) -> None:
        self.time = 0.0
        self._table = event_table(scenario)
        self._counts = np.array((scenario.n, *scenario.start_counts), np.int32)
        self._place = np.zeros(9, np.int64)
        self._place[_LIMIT] = scenario.limit or 2**62
        self._place[_DEPTH] = len(scenario.start_counts)
        self._place[_DEEP] = sum(scenario.start_counts[_WIDTH:])
        keys = np.zeros(1, np.uint64), aligned(LANES, np.uint64)
        slot_rate = scenario.event_rate / SLOT_EVENTS
        self._state = _State(seed, replication, slot_rate, self._place, *keys, new_draws())

    @property
    def events(self) -> int:
        return int(self._place[_EVENTS])

    @property
    def arrivals(self) -> int:
        return int(self._place[_ARRIVALS])

    @property
    def dropped(self) -> int:
        return int(self._place[_DROPPED])

    @property
    def tail_counts(self) -> np.ndarray:
        return self._counts[1 : self._place[_DEPTH] + 1].astype(np.int64)

    def observe(
        self, times: np.ndarray, out: np.ndarray, tick: Tick, flows: np.ndarray = NO_FLOWS
    ) -> None:
        """`flows` [time, 2], if given, gets the arrivals and the drops since time 0."""
        began, seen = self.events, 0
        expected = max(1.0, (times[-1] - self.time) * self._state.slot_rate * SLOT_EVENTS)
        while seen < len(times):
            self._make_room(0)
            try:
                rest = times[seen:], out[seen:], flows[seen:]
                seen += _observe(self._table, slot_table(), self._state, self._counts, *rest)
                tick(min(1.0, (self.events - began) / expected))
            except BaseException:
                # Stopped between two times: the path stands at its latest event.
                self.time = max(self.time, _latest(slot_table(), self._state))
                raise
        self.time = float(times[-1])

    def trace(self, until: float, log: np.ndarray) -> int:
        self._make_room(len(log))
        taken = _trace(self._table, slot_table(), self._state, self._counts, until, log)
        self.time = float(log[-1, 0]) if taken == len(log) else until
        return taken

    def _make_room(self, events: int) -> None:
        needed = self._place[_DEPTH] + events + BLOCK + _WIDTH + 2
        if len(self._counts) < needed:
            self._counts = grown(self._counts, 2 * needed)


@inline
def _draw(table: EventTable, state: _State) -> None:
    """Have the next event's block drawn. Lane l holds its l-th run of STEPS events."""
    place = state.place
    if place[_EVENTS] == place[_DRAWN]:
        key = stream_key(state.seed, state.replication, PICKS)
        for lane in range(LANES):
            state.lane_keys[lane] = key + np.uint64(lane * STEPS // 2) * GAMMA
        draw_block(table, state.lane_keys, place[_DRAWN], state.draws)
        place[_DRAWN] += BLOCK


@inline
def _event(draws: np.ndarray, number: int) -> int:
    return draws[(number & (STEPS - 1)) * LANES + (number & (BLOCK - 1)) // STEPS]


@inline
def _take_one(place: np.ndarray, counts: np.ndarray, event: int) -> int:
    """Apply an event at any depth, and return the length of its buffer before."""
    rank, length, beyond = event >> 1, 0, place[_DEPTH] + 1
    while beyond - length > 1:
        middle = (length + beyond) >> 1
        if counts[middle] > rank:
            length = middle
        else:
            beyond = middle
    if event & 1:
        if length < place[_LIMIT]:
            counts[length + 1] += 1
            place[_DEEP] += length >= _WIDTH
            place[_DEPTH] = max(place[_DEPTH], length + 1)
        else:
            place[_DROPPED] += 1
        place[_ARRIVALS] += 1
    elif length:
        counts[length] -= 1
        place[_DEEP] -= length > _WIDTH
        place[_DEPTH] -= counts[length] == 0
    place[_EVENTS] += 1
    return length


@inline
def _held(place: np.ndarray, counts: np.ndarray) -> int:
    total = place[_DEEP]
    for level in range(min(_WIDTH, place[_DEPTH])):
        total += counts[level + 1]
    return total


@inline
def _take_shallow(
    place: np.ndarray, counts: np.ndarray, draws: np.ndarray, stop: int, limited: int
) -> None:
    """Apply events while the levels fit the vector. `limited` says whether the limit is in it."""
    levels = load(counts, 1, _WIDTH)
    zeros, ones = spread(0, levels), spread(-1, levels)
    # Levels past the limit take every event for a service, and so stay at zero.
    closed = (spread(place[_LIMIT] - 1, levels) - load(_LANE_NUMBERS, 0, _WIDTH)) >> 31
    number, arrivals, drops = place[_EVENTS], 0, zeros
    while number < stop and (limited or lanes_of(levels > 0) >> (_WIDTH - 1) == 0):
        event = _event(draws, number)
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
        place[_DROPPED] += counts[place[_LIMIT] + 1]
    store(counts, 1, levels)
    depth = 0
    while counts[depth + 1]:
        depth += 1
    place[_EVENTS], place[_DEPTH] = number, depth
    place[_ARRIVALS] += arrivals


@routine
def _take_until(place: np.ndarray, counts: np.ndarray, draws: np.ndarray, stop: int) -> None:
    """Apply events of the drawn block up to number `stop`."""
    # Each call is inlined with its constant, so a run without a limit pays nothing for one.
    if place[_LIMIT] < _WIDTH:
        _take_shallow(place, counts, draws, stop, int64(1))
    elif place[_DEPTH] < _WIDTH:
        _take_shallow(place, counts, draws, stop, int64(0))
    while place[_EVENTS] < stop:
        _take_one(place, counts, int64(_event(draws, place[_EVENTS])))


@routine
def _move_slot(clock: AliasTable, state: _State, direction: int) -> None:
    place = state.place
    slot = place[_SLOT] + min(0, direction)
    place[_BEFORE] += direction * first(slot_count(clock, load(state.clock_key, 0, 1), slot))
    place[_SLOT] += direction


@routine
def _time_of(clock: AliasTable, state: _State, number: int) -> float:
    place, key = state.place, load(state.clock_key, 0, 1)
    while place[_BEFORE] <= number:
        _move_slot(clock, state, 1)
    while place[_BEFORE] > number:
        _move_slot(clock, state, -1)
    return event_time(clock, key, place[_SLOT], number - place[_BEFORE], state.slot_rate)


@kernel
def _latest(clock: AliasTable, state: _State) -> float:
    events = state.place[_EVENTS]
    return _time_of(clock, state, events - 1) if events else 0.0


@kernel
def _observe(
    table: EventTable,
    clock: AliasTable,
    state: _State,
    counts: np.ndarray,
    times: np.ndarray,
    out: np.ndarray,
    flows: np.ndarray,
) -> int:
    """Returns how many times were reached before the work or the room for levels ran out."""
    place, levels = state.place, out.shape[1] - 1
    state.clock_key[0] = stream_key(state.seed, state.replication, CLOCK)
    limit = place[_EVENTS] + _WORK
    for seen, time in enumerate(times):
        position = time * state.slot_rate
        while place[_SLOT] != int(position) and (
            place[_BEFORE] < limit or place[_SLOT] > int(position)
        ):
            _move_slot(clock, state, 1 if place[_SLOT] < int(position) else -1)
        target, reached = place[_BEFORE], place[_SLOT] == int(position)
        if reached:
            target += first(count_within(clock, load(state.clock_key, 0, 1), position))
        while place[_EVENTS] < target:
            if place[_DEPTH] + BLOCK + _WIDTH + 2 > len(counts):
                return seen
            _draw(table, state)
            _take_until(place, counts, state.draws, min(target, place[_DRAWN]))
        if not reached:
            return seen
        out[seen, levels] += _held(place, counts)
        for level in range(min(levels, place[_DEPTH])):
            out[seen, level] = counts[level + 1]
        if len(flows):
            flows[seen, 0], flows[seen, 1] = place[_ARRIVALS], place[_DROPPED]
    return len(times)


@kernel
def _trace(
    table: EventTable,
    clock: AliasTable,
    state: _State,
    counts: np.ndarray,
    until: float,
    log: np.ndarray,
) -> int:
    place = state.place
    state.clock_key[0] = stream_key(state.seed, state.replication, CLOCK)
    total = _held(place, counts)
    for row in range(len(log)):
        time = _time_of(clock, state, place[_EVENTS])
        if time > until:
            return row
        _draw(table, state)
        event = int64(_event(state.draws, place[_EVENTS]))
        length = _take_one(place, counts, event)
        if event & 1:
            kind = ARRIVAL if length < place[_LIMIT] else DROPPED
        else:
            kind = SERVICE if length else WASTED
        total += (kind == ARRIVAL) - (kind == SERVICE)
        log[row, 0], log[row, 1], log[row, 2], log[row, 3] = time, kind, length, total
    return len(log)
