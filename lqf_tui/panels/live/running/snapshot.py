"""The buffers of a path at one moment, and what has just happened to them."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from lqf_core.engine.buffers.path import BuffersPath
    from lqf_core.engine.buffers.story import Step

MOST_KEPT = 2048  # more than a terminal has columns
_MOST_MARKED = 256


class Snapshot(NamedTuple):
    """`lengths` is None above `MOST_KEPT` buffers. `profile` has the lengths at that many evenly
    spaced ranks, longest first, and `ranks` those of the buffers that `steps` name.

    `tails` has rows (k, m_k): of every k, or of that many evenly spaced ones. `steps` are the
    latest events, in order.
    """

    lengths: NDArray[np.int32] | None
    profile: NDArray[np.int64]
    tails: NDArray[np.int64]
    ranks: dict[int, int]
    steps: list["Step"]

    @property
    def told(self) -> "Step | None":
        """The step to narrate: the latest that involved a choice, or else the latest."""
        chose = (step for step in reversed(self.steps) if step.sample or step.scanned)
        return next(chose, self.steps[-1] if self.steps else None)


def snapshot_of(path: "BuffersPath", steps: int) -> Snapshot:
    """Its cost is free of n, and nearly so of the longest queue."""
    lengths, counts = path.queues
    n, latest = len(lengths), path.last_steps(steps)
    kept = min(n, MOST_KEPT)
    read = [reading.buffer for step in latest for reading in step.sample[:_MOST_MARKED]]
    named = np.array([step.buffer for step in latest] + read, np.int64)
    # The order among equals means nothing, so each takes the place that its number suggests.
    longer, as_long = counts[lengths[named] + 1], counts[lengths[named]]
    ranks = dict(
        zip(named.tolist(), (longer + (as_long - longer) * named // n).tolist(), strict=True)
    )
    levels = np.arange(0, len(counts) - 1, 1 + len(counts) // MOST_KEPT)
    tails = np.stack([levels, np.where(levels, counts[levels], n)], axis=1)
    profile = _lengths_at(np.arange(kept) * n // kept, counts)
    return Snapshot(lengths.copy() if n == kept else None, profile, tails, ranks, latest)


def _lengths_at(ranks: NDArray[np.int64], counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """The last k at which m_k exceeds each rank, by bisection."""
    found, stride = np.zeros_like(ranks), 1 << len(counts).bit_length()
    while stride := stride // 2:
        found += stride * (counts[np.minimum(found + stride, len(counts) - 1)] > ranks)
    return found
