"""One path of `levels` through a stretch at a constant load.

It is the same as that replication's lane in batch.py.
"""

import numpy as np

from ..compiled.jit import kernel, routine
from ..compiled.simd import first, load
from ..path import grown
from ..random.alias import AliasTable
from ..random.clock import count_within, event_time, slot_count
from ..random.streams import CLOCK, stream_key
from .event_draws import BLOCK, aligned, new_draws
from .event_table import EventTable
from .steps import (
    BEFORE,
    DEPTH,
    DRAWN,
    EVENTS,
    EVENTS_PER_CALL,
    SLOT,
    THINNED,
    WIDTH,
    State,
    draw_ahead,
    has_room,
    take_and_log,
    take_until,
    write_observation,
)
from .stretches import Stretch
from .widths import LANES


class ConstantRun:
    """A path within one stretch, whose own times it uses. It takes over the arrays."""

    def __init__(
        self, stretch: Stretch, replication: int, counts: np.ndarray, counters: np.ndarray
    ) -> None:
        self.counts, self.counters = counts, counters
        self.counters[EVENTS:] = 0
        self._table, self._clock = stretch.event_table(), stretch.clock
        keys = np.zeros(1, np.uint64), aligned(LANES, np.uint64)
        self._state = State(
            stretch.seed, replication, stretch.slot_rate, self.counters, *keys, new_draws()
        )

    @property
    def events(self) -> int:
        return int(self.counters[EVENTS] - self.counters[THINNED])

    def observe(self, times: np.ndarray, out: np.ndarray, flows: np.ndarray) -> int:
        """Work for some milliseconds, and return how many of the times were reached."""
        self._make_room(0)
        return _observe(self._table, self._clock, self._state, self.counts, times, out, flows)

    def trace(self, until: float, log: np.ndarray) -> int:
        self._make_room(len(log))
        return _trace(self._table, self._clock, self._state, self.counts, until, log)

    def latest_time(self) -> float:
        """The time of the latest event, or 0."""
        return _latest(self._clock, self._state)

    def _make_room(self, events: int) -> None:
        needed = self.counters[DEPTH] + events + BLOCK + WIDTH + 2
        if len(self.counts) < needed:
            self.counts = grown(self.counts, 2 * needed)


@routine
def _move_slot(clock: AliasTable, state: State, direction: int) -> None:
    counters = state.counters
    slot = counters[SLOT] + min(0, direction)
    counters[BEFORE] += direction * first(slot_count(clock, load(state.clock_key, 0, 1), slot))
    counters[SLOT] += direction


@routine
def _time_of(clock: AliasTable, state: State, number: int) -> float:
    counters, key = state.counters, load(state.clock_key, 0, 1)
    while counters[BEFORE] <= number:
        _move_slot(clock, state, 1)
    while counters[BEFORE] > number:
        _move_slot(clock, state, -1)
    return event_time(clock, key, counters[SLOT], number - counters[BEFORE], state.slot_rate)


@kernel
def _latest(clock: AliasTable, state: State) -> float:
    events = state.counters[EVENTS]
    return _time_of(clock, state, events - 1) if events else 0.0


@kernel
def _observe(
    table: EventTable,
    clock: AliasTable,
    state: State,
    counts: np.ndarray,
    times: np.ndarray,
    out: np.ndarray,
    flows: np.ndarray,
) -> int:
    counters = state.counters
    state.clock_key[0] = stream_key(state.seed, state.replication, CLOCK)
    limit = counters[EVENTS] + EVENTS_PER_CALL
    for seen, time in enumerate(times):
        position = time * state.slot_rate
        while counters[SLOT] != int(position) and (
            counters[BEFORE] < limit or counters[SLOT] > int(position)
        ):
            _move_slot(clock, state, 1 if counters[SLOT] < int(position) else -1)
        target, reached = counters[BEFORE], counters[SLOT] == int(position)
        if reached:
            target += first(count_within(clock, load(state.clock_key, 0, 1), position))
        while counters[EVENTS] < target:
            if not has_room(counters, counts):
                return seen
            draw_ahead(table, state)
            take_until(counters, counts, state.draws, min(target, counters[DRAWN]))
        if not reached:
            return seen
        write_observation(counters, counts, seen, out, flows)
    return len(times)


@kernel
def _trace(
    table: EventTable,
    clock: AliasTable,
    state: State,
    counts: np.ndarray,
    until: float,
    log: np.ndarray,
) -> int:
    counters = state.counters
    state.clock_key[0] = stream_key(state.seed, state.replication, CLOCK)
    for row in range(len(log)):
        time = _time_of(clock, state, counters[EVENTS])
        if time > until:
            return row
        draw_ahead(table, state)
        take_and_log(state, counts, time, log[row])
    return len(log)
