"""Each buffer's tasks, first in first out, as linked records from one pool."""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import inline, int64, kernel

# `rank` is the engine's to use. `row` is a task's place in its trace.
LINE = np.dtype([(name, np.int32) for name in ("length", "rank", "head", "tail")], align=True)
TASK = np.dtype([("arrived", np.float64), ("next", np.int32), ("row", np.int32)], align=True)
# `inherited` counts the removals of tasks that were there at time 0.
SUMS = np.dtype(
    [("waited", "f8"), ("dropped", "i8"), ("inherited", "i8"), ("inherited_time", "f8")], align=True
)
BEFORE_ZERO = -1e-300  # when those tasks arrived


class Lines(NamedTuple):
    buffers: np.ndarray  # of LINE
    pool: np.ndarray  # of TASK
    free: np.ndarray  # the first free record; the pool's length if there is none
    groups: np.ndarray  # empty for one group
    sums: np.ndarray  # of SUMS, by group
    histogram: np.ndarray
    shift: int  # this and the next are those of `Bins`
    first: int
    waits: np.ndarray  # by row of the trace; empty unless each task's wait is kept


@inline
def is_full(lines: Lines) -> bool:
    return lines.free[0] == len(lines.pool)


@inline
def _group_of(lines: Lines, buffer: int) -> np.uint64:
    return np.uint64(lines.groups[np.uint64(buffer)] if len(lines.groups) else 0)


@inline
def admit(lines: Lines, buffer: int, now: float, row: int) -> None:
    """The pool must not be full."""
    line, record = lines.buffers[np.uint64(buffer)], lines.free[0]
    task = lines.pool[np.uint64(record)]
    lines.free[0] = task.next
    task.arrived, task.row = now, row
    waiting = line.length > 0
    lines.pool[np.uint64(line.tail if waiting else record)].next = record
    line.head = line.head if waiting else record
    line.tail = record
    line.length += 1


@inline
def drop(lines: Lines, buffer: int) -> None:
    lines.sums[_group_of(lines, buffer)].dropped += 1


@inline
def head_of(lines: Lines, buffer: int) -> np.void:
    """The oldest task of a buffer that has one."""
    return lines.pool[np.uint64(lines.buffers[np.uint64(buffer)].head)]


@inline
def remove(lines: Lines, buffer: int, now: float) -> int:
    """End the wait of the oldest task of a buffer that has one, and return the task's row."""
    line, task = lines.buffers[np.uint64(buffer)], head_of(lines, buffer)
    record = line.head
    line.head = task.next
    line.length -= 1
    task.next = lines.free[0]
    lines.free[0] = record
    group, wait = _group_of(lines, buffer), now - task.arrived
    sums = lines.sums[group]
    if task.arrived < 0:
        sums.inherited += 1
        sums.inherited_time += wait
    else:
        sums.waited += wait
        place = (np.float64(wait).view(np.int64) >> lines.shift) - lines.first
        place = min(max(place, int64(wait > 0)), lines.histogram.shape[1] - 1)
        lines.histogram[group, np.uint64(place)] += 1
        if np.uint64(task.row) < len(lines.waits):
            lines.waits[np.uint64(task.row)] = wait
    return int64(task.row)


@kernel
def sum_held(lines: Lines, now: float, counts: np.ndarray, ages: np.ndarray) -> None:
    """Add up each group's tasks, and how long they have waited."""
    for buffer in range(len(lines.buffers)):
        line, group = lines.buffers[buffer], _group_of(lines, buffer)
        counts[group] += line.length
        record = line.head
        for _ in range(line.length):
            ages[group] += now - lines.pool[record].arrived
            record = lines.pool[record].next
