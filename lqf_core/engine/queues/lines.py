"""Each buffer's tasks, first in first out, as linked records from one pool.

A task may leave its buffer before it starts: in a batch, or while a worker pays for claiming it.
It is then a claim, and its wait is booked once its start has passed.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline, int64, kernel, routine

# `rank` is the engine's to use. `row` numbers the arrivals, and so is a task's place in its trace.
LINE = np.dtype([(name, np.int32) for name in ("length", "rank", "head", "tail")], align=True)
TASK = np.dtype([("arrived", "f8"), ("next", "i4"), ("row", "i4")], align=True)
CLAIM = np.dtype([("arrived", "f8"), ("start", "f8"), ("buffer", "i4"), ("row", "i4")], align=True)
# `free` is the first free record, or the pool's length. `crowded` asks for more room for claims.
USAGE = np.dtype([(name, np.int32) for name in ("free", "claims", "crowded")], align=True)
# `inherited` counts the removals of tasks that were there at time 0.
SUMS = np.dtype(
    [("waited", "f8"), ("dropped", "i8"), ("inherited", "i8"), ("inherited_time", "f8")], align=True
)
BEFORE_ZERO = -1e-300  # when those tasks arrived


class Lines(NamedTuple):
    buffers: np.ndarray  # of LINE
    pool: np.ndarray  # of TASK
    claims: np.ndarray  # of CLAIM, in no order
    usage: np.ndarray  # one USAGE
    groups: np.ndarray  # empty for one group
    sums: np.ndarray  # of SUMS, by group
    histogram: np.ndarray
    shift: int  # this and the next are those of `Bins`
    first: int
    waits: np.ndarray  # by row; empty unless each task's wait is kept


@inline
def is_full(lines: Lines) -> bool:
    return lines.usage[0].free == len(lines.pool)


@inline
def _group_of(lines: Lines, buffer: int) -> np.uint64:
    return np.uint64(lines.groups[np.uint64(buffer)] if len(lines.groups) else 0)


@inline
def admit(lines: Lines, buffer: int, now: float, row: int) -> None:
    """Put a task at the end of a buffer. The pool must not be full."""
    line, record = lines.buffers[np.uint64(buffer)], lines.usage[0].free
    task = lines.pool[np.uint64(record)]
    lines.usage[0].free = task.next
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
def arrival_order(task: Any, replayed: bool) -> float:
    """A number that is less for an older task. A trace's equal times keep the file's order."""
    return float(task.row) if replayed else task.arrived


@inline
def _unlink_head(lines: Lines, buffer: int) -> np.void:
    """Take the head task out of its buffer. Its record stays readable until the next arrival."""
    line, task = lines.buffers[np.uint64(buffer)], head_of(lines, buffer)
    record = line.head
    line.head = task.next
    line.length -= 1
    task.next = lines.usage[0].free
    lines.usage[0].free = record
    return task


@inline
def _book_wait(lines: Lines, buffer: int, row: int, arrived: float, start: float) -> None:
    group, wait = _group_of(lines, buffer), start - arrived
    sums = lines.sums[group]
    if arrived < 0:
        sums.inherited += 1
        sums.inherited_time += wait
    else:
        sums.waited += wait
        place = (np.float64(wait).view(np.int64) >> lines.shift) - lines.first
        place = min(max(place, int64(wait > 0)), lines.histogram.shape[1] - 1)
        lines.histogram[group, np.uint64(place)] += 1
        if np.uint64(row) < np.uint64(len(lines.waits)):
            lines.waits[np.uint64(row)] = wait


@inline
def remove(lines: Lines, buffer: int, now: float) -> int:
    """Start the oldest task of a buffer that has one, and return the task's row."""
    task = _unlink_head(lines, buffer)
    _book_wait(lines, buffer, int64(task.row), task.arrived, now)
    return int64(task.row)


@inline
def claim(lines: Lines, buffer: int, now: float, start: float) -> int:
    """As `remove`, for a task that starts now or later. `can_claim` must have said yes."""
    if start == now:
        return remove(lines, buffer, now)
    task, usage = _unlink_head(lines, buffer), lines.usage[0]
    entry = lines.claims[np.uint64(usage.claims)]
    entry.arrived, entry.start, entry.buffer, entry.row = task.arrived, start, buffer, task.row
    usage.claims += 1
    return int64(task.row)


@routine
def _book_started(lines: Lines, now: float) -> None:
    """Book the waits of the claims that have started by `now`, and forget those claims."""
    usage, kept = lines.usage[0], 0
    for at in range(usage.claims):
        entry = lines.claims[at]
        if entry.start <= now:
            _book_wait(lines, int64(entry.buffer), int64(entry.row), entry.arrived, entry.start)
        else:
            lines.claims[kept] = entry
            kept += 1
    usage.claims = kept


@kernel
def book_started(lines: Lines, now: float) -> None:
    _book_started(lines, now)


@inline
def can_claim(lines: Lines, now: float) -> bool:
    """Whether there is room for another claim. If not, `Bookkeeper.make_room` will make some."""
    usage = lines.usage[0]
    if usage.claims < len(lines.claims):
        return True
    _book_started(lines, now)
    usage.crowded = 2 * usage.claims > len(lines.claims)
    return not usage.crowded


@routine
def unstarted(claims: np.ndarray, count: int, now: float) -> int:
    """How many of the first `count` claims start after `now`."""
    total = 0
    for at in range(count):
        total += claims[at].start > now
    return total


@kernel
def sum_held(lines: Lines, now: float, counts: np.ndarray, ages: np.ndarray) -> None:
    """Add up each group's tasks in buffers, and how long they have waited."""
    for buffer in range(len(lines.buffers)):
        line, group = lines.buffers[buffer], _group_of(lines, buffer)
        counts[group] += line.length
        record = line.head
        for _ in range(line.length):
            ages[group] += now - lines.pool[record].arrived
            record = lines.pool[record].next
