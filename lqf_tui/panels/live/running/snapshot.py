"""The buffers of a path at one moment, and what has just happened to them."""

from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from lqf_core.engine.buffers.path import BuffersPath
    from lqf_core.engine.buffers.story import Step

MOST_KEPT = 2048  # more than a terminal has columns
_MOST_MARKED = 256


class Snapshot(NamedTuple):
    """The queues, and the latest events.

    `lengths` is None above `MOST_KEPT` buffers, and so is `running`, the workers on each.
    `tails` has rows (k, m_k) from 0 to the longest queue: for every k, or for that many evenly
    spaced ones. `steps` are in order, and `ranks` are the places of the buffers that they name,
    longest first and from 0.
    """

    lengths: NDArray[np.int32] | None
    tails: NDArray[np.int64]
    ranks: dict[int, int]
    steps: list["Step"]
    running: NDArray[np.int32] | None = None

    @property
    def longest(self) -> int:
        return int(self.tails[-1, 0])

    def lengths_at(self, ranks: NDArray[np.int64]) -> NDArray[np.int64]:
        """The length of the buffer at each rank: the last k at which m_k exceeds it."""
        return self.tails[np.searchsorted(-self.tails[:, 1], -ranks) - 1, 0]

    @property
    def told(self) -> "Step | None":
        """The step to narrate: the latest that involved a choice, or else the latest."""
        chose = (step for step in reversed(self.steps) if step.sample or step.scanned)
        return next(chose, self.steps[-1] if self.steps else None)

    @property
    def taken(self) -> int:
        """The size of the batch that the narrated step began, as far as it has been taken."""
        later = self.steps[self.steps.index(self.told) + 1 :] if self.told else []
        return 1 + len(list(takewhile(lambda step: step.taken > 1, later)))


def snapshot_of(path: "BuffersPath", steps: int) -> Snapshot:
    """The path with its last `steps` events, at a cost that no n or long queue raises."""
    lengths, counts = path.queues
    n, longest, latest = len(lengths), len(counts) - 2, path.last_steps(steps)
    read = [reading.buffer for step in latest for reading in step.sample[:_MOST_MARKED]]
    named = np.array([step.buffer for step in latest] + read, np.int64)
    # The order among equals means nothing, so each takes the place that its number suggests.
    longer = counts[lengths[named] + 1]
    equals = np.where(lengths[named], counts[lengths[named]], n) - longer
    ranks = dict(zip(named.tolist(), (longer + equals * named // n).tolist(), strict=True))
    for step, first in zip(latest, longer.tolist(), strict=False):
        if step.kind == "service":  # it stays beside those that it was as long as
            ranks[step.buffer] = first
    levels = np.append(np.arange(0, longest, 1 + longest // MOST_KEPT), longest)
    tails = np.stack([levels, np.where(levels, counts[levels], n)], axis=1)
    if n > MOST_KEPT:
        return Snapshot(None, tails, ranks, latest)
    running = None if path.running is None else path.running.copy()
    return Snapshot(lengths.copy(), tails, ranks, latest, running)
