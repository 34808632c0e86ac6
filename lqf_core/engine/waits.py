"""Waits in bounded memory: a histogram whose bins are each 0.54% wider than the last."""

import math

import numpy as np

from .compiled.jit import inline

_PER_OCTAVE = 128
_OCTAVES = 48  # on each side of 1
BINS = 2 * _OCTAVES * _PER_OCTAVE


@inline
def bin_of(wait: float) -> int:
    return int(min(BINS - 1.0, max(0.0, (math.log2(wait) + _OCTAVES) * _PER_OCTAVE)))


def percentile(histogram: np.ndarray, share: float) -> float | None:
    """The wait that `share` of the tasks stay under, or None if there were no tasks."""
    cumulative = np.cumsum(histogram)
    if not cumulative[-1]:
        return None
    wanted = share * cumulative[-1]
    at = int(np.searchsorted(cumulative, wanted))
    position = at + 1 - (cumulative[at] - wanted) / histogram[at]
    return float(2 ** (position / _PER_OCTAVE - _OCTAVES))
