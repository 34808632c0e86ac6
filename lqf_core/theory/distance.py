"""The Kolmogorov-Smirnov distance between a prediction and observed counts."""

import numpy as np
from numpy.typing import ArrayLike

from .prediction import Prediction

_NOISE_DRAWS = 1000
_NOISE_BINS = 64
# A random walk looked at every h of variance misses its maximum by this much times √h: −ζ(½)/√(2π).
_MISSED_PEAK = 0.5826


def ks_distance(
    prediction: Prediction, time_index: int, level: int, counts: ArrayLike, frequencies: ArrayLike
) -> float | None:
    """The largest gap between the two distribution functions of m_level, over all whole numbers.

    `counts` are the distinct observed values in increasing order. None if there is no law or data.
    """
    seen = np.asarray(counts, dtype=np.int64)
    running = np.cumsum(np.asarray(frequencies, dtype=float))
    if not running.size or not running[-1]:
        return None
    # The observed function is flat between counts, so the gap peaks at the end of a flat stretch.
    predicted = prediction.cdf(time_index, level, np.concatenate([seen - 1, seen]))
    if predicted is None:
        return None
    observed = np.concatenate([[0], running[:-1], running]) / running[-1]
    return float(np.abs(predicted - observed).max())


def ks_noise(frequencies: ArrayLike) -> float:
    """The mean distance that a perfect prediction would show, from this many samples of this law.

    It is found by resampling with a fixed seed, to about 1%.
    """
    weights = np.asarray(frequencies, dtype=np.int64)
    weights = weights[weights > 0]
    if weights.size < 2:
        return 0.0
    samples = int(weights.sum())
    fine = np.cumsum(weights) / samples
    coarse = fine
    if fine.size > _NOISE_BINS:
        coarse = np.unique(fine[np.searchsorted(fine, np.linspace(0, 1, _NOISE_BINS + 1))])
    shares = np.diff(coarse, prepend=0)
    draws = np.random.default_rng(0).multinomial(samples, shares, _NOISE_DRAWS)
    distance = np.abs(np.cumsum(draws, axis=1) / samples - coarse).max(axis=1).mean()
    missed = np.sum(shares**1.5) - np.sum((weights / samples) ** 1.5)
    return float(distance + _MISSED_PEAK * missed / np.sqrt(samples))
