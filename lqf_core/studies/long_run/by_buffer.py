"""Exact statistics of tasks' waits, grouped by buffer. A dropped task's wait is NaN."""

import math
from typing import NamedTuple

import numpy as np

FEWEST_FOR_P99 = 100  # with fewer tasks, the 99th percentile is the longest wait


class WaitStatistics(NamedTuple):
    """Arrays with an entry for each buffer. `mean` and `p99` are NaN where none was served."""

    served: np.ndarray
    mean: np.ndarray
    p99: np.ndarray


def wait_statistics(buffers: np.ndarray, waits: np.ndarray, n: int) -> WaitStatistics:
    """The statistics of `n` buffers, from each task's buffer and wait."""
    return grouped_statistics(waits[order_by(buffers, n)], np.bincount(buffers, minlength=n))


def order_by(groups: np.ndarray, count: int) -> np.ndarray:
    """The indices that sort tasks by group, and keep their order within each of `count` groups."""
    # numpy's stable sort is fast only for keys of up to 16 bits, and its plain sort for any.
    if count < 2**16:
        return np.argsort(groups.astype(np.uint16), kind="stable").astype(np.int32)
    keys = groups.astype(np.int64) << 32
    keys |= np.arange(len(groups), dtype=np.int32)
    keys.sort()
    return keys.astype(np.int32)


def grouped_statistics(waits: np.ndarray, counts: np.ndarray) -> WaitStatistics:
    """The statistics of consecutive groups of `counts` waits. It reorders each group in place."""
    starts, fed = np.cumsum(counts) - counts, counts > 0
    served, total, p99 = counts.copy(), np.zeros(len(counts)), np.full(len(counts), np.nan)
    dropped = np.isnan(waits)
    any_dropped = dropped.any()
    if any_dropped:
        served[fed] -= np.add.reduceat(dropped, starts[fed], dtype=np.int32)
    total[fed] = np.add.reduceat(np.nan_to_num(waits) if any_dropped else waits, starts[fed])
    p99[fed] = np.fmax.reduceat(waits, starts[fed])
    for at in np.flatnonzero(served >= FEWEST_FOR_P99).tolist():
        own, place = waits[starts[at] : starts[at] + counts[at]], rank(0.99, served[at])
        own.partition(place)
        p99[at] = own[place]
    with np.errstate(invalid="ignore"):
        return WaitStatistics(served, total / served, p99)


def rank(share: float, count: int) -> int:
    """The index, among `count` sorted values, of the least that `share` of them do not exceed."""
    return max(0, math.ceil(share * count - 1e-7) - 1)


def nearest_rank(waits: np.ndarray, share: float) -> float:
    """The least wait that `share` of the served tasks do not exceed; NaN if none was served."""
    served = len(waits) - int(np.isnan(waits).sum())
    place = rank(share, served)
    return float(np.partition(waits, place)[place]) if served else math.nan
