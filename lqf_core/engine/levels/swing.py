"""One path of `levels` through a stretch whose load swings, by thinning (Lewis and Shedler, 1979).

Events are drawn at the peak load, each with its time. An arrival is kept with chance λ(t) over that
peak. One that is rejected becomes a service of a rank that no buffer has, which changes nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled.jit import inline, kernel, routine
from ..random.gaps import exponential_of
from ..random.streams import CLOCK, stream_key, unit, word
from .constant import ConstantRun
from .event_draws import BLOCK
from .event_table import EventTable
from .steps import (
    DRAWN,
    EVENTS,
    EVENTS_PER_CALL,
    THINNED,
    State,
    draw_ahead,
    has_room,
    index_of,
    take_and_log,
    take_until,
    write_observation,
)
from .stretches import Stretch

# The Taylor series of sin(2πx)/x in x², last term first. For |x| ≤ 1/4 it is exact to rounding.
_SINE = tuple(
    (-1) ** k * math.tau ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(10, -1, -1)
)


class _Swing(NamedTuple):
    amplitude: float
    frequency: float
    phase: float  # in periods, at the stretch's start
    mean_gap: float
    times: np.ndarray  # of the event before the drawn block, and then of the block's events
    rejected: np.ndarray  # for each event of the block, 1 if it was thinned away


class SwingRun(ConstantRun):
    def __init__(
        self, stretch: Stretch, replication: int, counts: np.ndarray, counters: np.ndarray
    ) -> None:
        super().__init__(stretch, replication, counts, counters)
        amplitude, period = stretch.scenario.swing, stretch.scenario.period
        assert period
        self._swing = _Swing(
            float(amplitude),
            1 / period,
            stretch.start / period % 1,
            1 / stretch.event_rate,
            np.zeros(BLOCK + 1),
            np.zeros(BLOCK, np.uint32),
        )

    def observe(self, times: np.ndarray, out: np.ndarray, flows: np.ndarray) -> int:
        self._make_room(0)
        return _observe(self._table, self._swing, self._state, self.counts, times, out, flows)

    def trace(self, until: float, log: np.ndarray) -> int:
        self._make_room(len(log))
        return _trace(self._table, self._swing, self._state, self.counts, until, log)

    def latest_time(self) -> float:
        return float(self._swing.times[BLOCK + self.counters[EVENTS] - self.counters[DRAWN]])


@inline
def _sine(turns: float) -> float:
    """sin(2π·turns). Unlike the C library's sine, this one vectorises."""
    x = turns - np.rint(turns)
    x = max(min(x, 0.5 - x), -0.5 - x)
    total = 0.0
    for coefficient in _SINE:
        total = total * (x * x) + coefficient
    return total * x


@routine
def _draw_thinned(table: EventTable, swing: _Swing, state: State) -> None:
    """Draw the next block of events with their times, and thin its arrivals."""
    first, times, draws = state.counters[DRAWN], swing.times, state.draws
    draw_ahead(table, state)
    key = stream_key(state.seed, state.replication, CLOCK)
    began, elapsed = times[BLOCK], 0.0
    for at in range(BLOCK):
        times[at + 1] = exponential_of(word(key, 2 * first + at))
    times[0] = began
    for at in range(BLOCK):
        elapsed += times[at + 1]
        times[at + 1] = began + elapsed * swing.mean_gap
    for at in range(BLOCK):
        load = 1 + swing.amplitude * _sine(swing.phase + swing.frequency * times[at + 1])
        swing.rejected[at] = unit(word(key, 2 * first + BLOCK + at)) * (1 + swing.amplitude) > load
    nothing = 2 * table.n
    for at in range(BLOCK):
        event = draws[index_of(at)]
        swing.rejected[at] &= event  # only arrivals, which are odd
        draws[index_of(at)] = event + swing.rejected[at] * (nothing - event)


@kernel
def _observe(
    table: EventTable,
    swing: _Swing,
    state: State,
    counts: np.ndarray,
    times: np.ndarray,
    out: np.ndarray,
    flows: np.ndarray,
) -> int:
    counters = state.counters
    limit = counters[EVENTS] + EVENTS_PER_CALL // 2
    for seen, time in enumerate(times):
        while True:
            if counters[EVENTS] > limit or not has_room(counters, counts):
                return seen
            if counters[EVENTS] == counters[DRAWN]:
                _draw_thinned(table, swing, state)
            first = counters[DRAWN] - BLOCK
            stop = counters[EVENTS] - first
            while stop < BLOCK and swing.times[stop + 1] <= time:
                counters[THINNED] += swing.rejected[stop]
                stop += 1
            take_until(counters, counts, state.draws, first + stop)
            if stop < BLOCK:
                break
        write_observation(counters, counts, seen, out, flows)
    return len(times)


@kernel
def _trace(
    table: EventTable,
    swing: _Swing,
    state: State,
    counts: np.ndarray,
    until: float,
    log: np.ndarray,
) -> int:
    counters, row = state.counters, 0
    while row < len(log):
        if counters[EVENTS] == counters[DRAWN]:
            _draw_thinned(table, swing, state)
        at = counters[EVENTS] % BLOCK
        if swing.times[at + 1] > until:
            break
        if swing.rejected[at]:
            counters[EVENTS] += 1
            counters[THINNED] += 1
        else:
            take_and_log(state, counts, swing.times[at + 1], log[row])
            row += 1
    return row
