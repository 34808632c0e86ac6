"""Where a scenario's tasks come from, and how large they are. Unused arrays are empty.

A swing or sizes that a scenario lacks are None, so that numba compiles nothing for them.
"""

import math
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model.scenario import Scenario
from ..compiled.jit import inline
from ..machine import usable_memory
from ..random.alias import AliasTable, alias_table, draw_outcome
from ..random.gaps import exponential, uniform

_BYTES_PER_ADDED_TASK = 80  # in the columns, their copies and the lines


class TraceTasks(NamedTuple):
    """A trace's columns, on the kernel's clock."""

    times: np.ndarray
    buffers: np.ndarray
    durations: np.ndarray


class Swing(NamedTuple):
    """The load is multiplied by 1 + amplitude·sin(frequency·t)."""

    amplitude: float
    frequency: float


class Sizes(NamedTuple):
    """Each buffer's relative mean service time, and the buffers' shares of the tasks."""

    means: np.ndarray
    shares: AliasTable


def rate_table(scenario: Scenario) -> AliasTable:
    if scenario.rates is None:
        return AliasTable(np.zeros(0, np.uint64), np.zeros(0, np.uint64))
    return alias_table(scenario.arrival_rates())


def trace_tasks(scenario: Scenario) -> TraceTasks:
    trace = scenario.trace
    columns = (None,) * 3 if trace is None else (trace.times, trace.buffers, trace.durations)
    # A read-only or strided array would be another type, and compile the kernel again.
    return TraceTasks(
        *(
            np.require(() if column is None else column, kind, ["C", "W"])
            for column, kind in zip(columns, (np.float64, np.int32, np.float64), strict=True)
        )
    )


def swing_of(scenario: Scenario) -> Swing | None:
    if not (scenario.swing and scenario.period):
        return None
    return Swing(float(scenario.swing), 2 * math.pi / scenario.period)


def sizes_of(scenario: Scenario) -> Sizes | None:
    if not scenario.sizes:
        return None
    return Sizes(scenario.buffer_sizes(), alias_table(scenario.arrival_rates()))


@inline
def size_of(sizes: Sizes | None, buffer: int, stream: np.ndarray) -> float:
    """The factor on a service time. A wasted slot, buffer −1, is as long as a random task."""
    if sizes is None:
        return 1.0
    return sizes.means[np.uint64(buffer if buffer >= 0 else draw_outcome(sizes.shares, stream))]


@inline
def thinned(swing: Swing | None, stream: np.ndarray, time: float, gap: float) -> float:
    """The first arrival to survive thinning, of candidates from `time` on, a mean `gap` apart."""
    if swing is None:
        return time
    peak = 1 + swing.amplitude
    while uniform(stream) * peak > 1 + swing.amplitude * math.sin(swing.frequency * time):
        time += exponential(stream) * gap
    return time


class TracePlayer:
    """A trace whose future can be stretched, compressed or added to while it is played.

    `tasks` is replaced at each change. `added` has the rows that were not in the trace.
    """

    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        self.tasks = self._own = trace_tasks(scenario)
        self.added = np.zeros(0, np.int64)
        self._random = random
        # From `_since` on the kernel's clock, it plays at `_speed` from `_place` on its own.
        self._since, self._place, self._speed = 0.0, 0.0, 1.0

    def set_speed(self, now: float, row: int, speed: float) -> None:
        """Play the tasks from `row` on at `speed` times the pace of the trace."""
        self._place += (now - self._since) * self._speed
        self._since, self._speed = now, speed
        ahead = self._own.times[row - len(self.added) :] - self._place
        with np.errstate(divide="ignore", invalid="ignore"):
            future = np.fmax(now, now + ahead / speed)
        self.tasks = self.tasks._replace(times=np.concatenate((self.tasks.times[:row], future)))

    def add(self, now: float, row: int, count: int) -> None:
        """Insert `count` tasks before `row`, each with the buffer and duration of a random one."""
        if count * _BYTES_PER_ADDED_TASK > usable_memory() / 2:
            raise InputError(f"Memory has no room to add {count:.3g} tasks to a trace.", "changes")
        copied = self._random.integers(len(self._own.times), size=count)
        times, buffers, durations = self.tasks
        if len(durations):
            durations = np.insert(durations, row, self._own.durations[copied])
        self.tasks = TraceTasks(
            np.insert(times, row, np.full(count, now)),
            np.insert(buffers, row, self._own.buffers[copied]),
            durations,
        )
        self.added = np.append(self.added, np.arange(row, row + count))
