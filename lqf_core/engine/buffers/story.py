"""What a narrated path did: each event, with the buffers that were read for it."""

from typing import NamedTuple

import numpy as np

from ..path import EVENT_NAMES
from .state import Story


class Reading(NamedTuple):
    """A buffer as the scheduler found it. `age` is how long its head task had waited."""

    buffer: int
    length: int
    age: float


class Step(NamedTuple):
    """One event, in model time. `length` is the buffer's before it, and `wait` the served task's.

    `read` buffers were read for it, or all if it `scanned`. `sample` has the first few thousand,
    and only for the last step that read any. An arrival has no `server`.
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


def last_steps(story: Story, events: int, most: int, unit: float) -> list[Step]:
    """Up to `most` of a path's `events`, the latest last. `unit` is that of `Pace`."""
    kept = np.arange(max(0, events - min(most, len(story.steps))), events)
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
        )
        for time, wait, kind, buffer, length, server, read in rows
    ]
    for at in reversed(range(len(steps))):
        if steps[at].read:
            found = story.sample[: steps[at].read].tolist()
            sample = tuple(Reading(buffer, length, age * unit) for buffer, length, age in found)
            steps[at] = steps[at]._replace(sample=sample)
            break
    return steps
