"""The law of the rank that a sample picks, where rank 0 is the longest buffer.

A law is (samples, longest, replace), as in `Choice`. Its probabilities are monotone in the rank.
"""

import math

import numpy as np

from ..compiled.jit import kernel, routine


@routine
def _stirling_rest(count: int) -> float:
    """log(count!) less (count + ½)·log(count) − count + ½·log(2π)."""
    x = float(count)
    if count < 30:
        return math.lgamma(x + 1) - (x + 0.5) * math.log(x) + x - 0.5 * math.log(2 * math.pi)
    s = 1 / (x * x)
    return (1 / 12 - (1 / 360 - (1 / 1260 - s / 1680) * s) * s) / x


@routine
def _log_falling(top: int, terms: int) -> float:
    """log of top·(top − 1)···(top − terms + 1) / top^terms, without subtracting huge lgammas."""
    if top == terms:
        return 0.5 * math.log(2 * math.pi * top) - top + _stirling_rest(top)
    rest = _stirling_rest(top) - _stirling_rest(top - terms)
    return rest - terms - (top - terms + 0.5) * math.log1p(-terms / top)


@routine
def _misses(n: int, samples: int, replace: int, count: int) -> float:
    """The chance that the sample misses `count` given buffers."""
    if count == 0 or count == n:
        return 1.0 - count / n
    if replace:
        return math.exp(samples * math.log1p(-count / n))
    if count + samples > n:
        return 0.0
    # The chance is symmetric in the two sizes, and the smaller one loses fewer digits.
    few, many = min(count, samples), max(count, samples)
    falling = _log_falling(n - many, few) - _log_falling(n, few)
    return math.exp(few * math.log1p(-many / n) + falling)


@routine
def chance_at(n: int, law: np.ndarray, rank: int) -> float:
    samples, longest, replace = law[0], law[1], law[2]
    if samples == 1:
        return 1 / n
    passed = rank if longest else n - 1 - rank
    left = n - passed
    hits = -math.expm1(samples * math.log1p(-1 / left)) if replace else min(1.0, samples / left)
    return _misses(n, samples, replace, passed) * hits


@kernel
def describe_spans(
    n: int, law: np.ndarray, starts: np.ndarray, width: int, out: np.ndarray
) -> None:
    """For each span of `width` ranks: the least and greatest chance of a rank, and their sum."""
    for i, start in enumerate(starts):
        head = chance_at(n, law, start)
        if width == 1:
            out[0, i] = out[1, i] = out[2, i] = head
            continue
        tail = chance_at(n, law, start + width - 1)
        out[0, i], out[1, i] = min(head, tail), max(head, tail)
        passed = start if law[1] else n - start - width
        out[2, i] = _misses(n, law[0], law[2], passed) - _misses(n, law[0], law[2], passed + width)
