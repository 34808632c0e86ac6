"""The control queue of a path of `levels`: one M/M/1 queue that gets all of the path's events.

No event depends on the state, so they are simply drawn again. They come at a constant rate, so the
share of events that find a length has the same mean as the share of time spent at it.
"""

import numpy as np

from ...model.scenario import Scenario
from ..compiled.jit import int64, kernel
from .event_draws import aligned, new_draws
from .event_table import EventTable
from .steps import COUNTERS, DEPTH, DRAWN, EVENTS, EVENTS_PER_CALL, State, draw_ahead, event_at
from .stretches import stretches_of
from .widths import LANES


class ControlQueue:
    """It begins empty, and tells so many `lengths` apart. The scenario must have no changes."""

    def __init__(self, scenario: Scenario, seed: int, replication: int, lengths: int) -> None:
        (stretch,) = stretches_of(scenario, seed)
        self._table, self._lengths = stretch.event_table(), lengths
        counters = np.zeros(COUNTERS, np.int64)
        keys = np.zeros(1, np.uint64), aligned(LANES, np.uint64)
        self._state = State(stretch.seed, replication, 0.0, counters, *keys, new_draws())
        self.shares_until(0)  # which compiles it

    def shares_until(self, events: int) -> np.ndarray:
        """Go on to that event, and give the share of those taken that found each length."""
        found, counters = np.zeros(self._lengths, np.int64), self._state.counters
        while True:
            _take(self._table, self._state, min(events, counters[EVENTS] + EVENTS_PER_CALL), found)
            if counters[EVENTS] == events:
                return found / max(1, found.sum())


@kernel
def _take(table: EventTable, state: State, stop: int, found: np.ndarray) -> None:
    """Lindley's recursion. The queue's length is kept in the counter `DEPTH`."""
    counters, last = state.counters, len(found) - 1
    while counters[EVENTS] < stop:
        draw_ahead(table, state)
        length, end = counters[DEPTH], min(stop, counters[DRAWN])
        for number in range(counters[EVENTS], end):
            found[np.uint64(min(length, last))] += 1
            length = max(0, length + 2 * (int64(event_at(state.draws, number)) & 1) - 1)
        counters[DEPTH], counters[EVENTS] = length, end
