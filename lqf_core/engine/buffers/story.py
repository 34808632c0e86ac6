"""What a narrated path did: each event, with the buffers that were read for it."""

import math
from typing import NamedTuple

import numpy as np

from ..compiled.jit import inline, int64
from ..path import EVENT_NAMES
from ..queues.lines import head_of
from .scheduler import Scheduler, value_of
from .state import Story, System


class Reading(NamedTuple):
    """A buffer as a read returned it, perhaps stale. `age` is how long its head task had waited.

    `score` is NaN but for a formula's. A `capped` buffer looked empty, whatever its length.
    """

    buffer: int
    length: int
    age: float
    score: float = math.nan
    remembered: bool = False
    capped: bool = False


class Step(NamedTuple):
    """One event, in model time. `length` is the buffer's before it, and 0 for a miss.

    `read` buffers were read for it, or all if it `scanned`. `sample` has the first few thousand,
    and only for the last step that read any. An arrival has no `server`. Each task of a batch is a
    step, and `taken` is its place there, from 1. Its `wait` runs to its own start.
    """

    t: float
    kind: str
    buffer: int
    length: int
    wait: float
    server: int | None
    read: int
    scanned: bool
    sample: tuple[Reading, ...]
    taken: int = 0


@inline
def note_sample(
    system: System, scheduler: Scheduler | None, read: np.ndarray, drawn: int, now: float
) -> None:
    """Keep the buffers `read`. Those after the first `drawn` were remembered."""
    for at in range(min(len(read), len(system.story.sample))):
        reading, buffer = system.story.sample[at], int64(read[at])
        reading.buffer, reading.remembered, reading.score = buffer, at >= drawn, math.nan
        if scheduler is None:
            reading.length = system.lines.buffers[buffer].length
            reading.age = now - head_of(system.lines, buffer).arrived if reading.length else 0.0
        else:
            account = scheduler.accounts[buffer]
            reading.length, reading.capped = account.length, account.running >= scheduler.cap
            reading.age = now - account.arrived if account.length else 0.0
            if account.shows_task and len(scheduler.formula.operations):
                reading.score = value_of(scheduler, buffer, now)


@inline
def note_step(
    system: System, now: float, kind: int, buffer: int, length: int, server: int, read: int
) -> None:
    """Keep an event, before its buffer changes."""
    tally, steps = system.tally[0], system.story.steps
    if len(steps):
        step, serving = steps[tally.told % len(steps)], server >= 0 and length > 0
        step.time, step.kind, step.server, step.read = now, kind, server, read
        step.buffer, step.length, step.taken = buffer, length, tally.taken + 1 if serving else 0
        step.wait = now + tally.delay - head_of(system.lines, buffer).arrived if serving else 0.0
        tally.told += 1


def last_steps(story: Story, told: int, most: int, unit: float) -> list[Step]:
    """Up to `most` of the steps `told`, the latest last. `unit` is that of `Pace`."""
    kept = np.arange(max(0, told - min(most, len(story.steps))), told)
    rows = story.steps[kept % len(story.steps)].tolist()
    steps = [
        Step(
            time * unit,
            EVENT_NAMES[kind],
            buffer,
            length,
            wait * unit,
            server if server >= 0 else None,
            max(0, read),
            read < 0,
            (),
            taken,
        )
        for time, wait, kind, buffer, length, server, read, taken in rows
    ]
    for at in reversed(range(len(steps))):
        if steps[at].read:
            found = story.sample[: steps[at].read].tolist()
            sample = (Reading(b, length, age * unit, *rest) for b, length, age, *rest in found)
            steps[at] = steps[at]._replace(sample=tuple(sample))
            break
    return steps
