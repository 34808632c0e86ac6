"""Leaps over the decisions of an idle server, when each of them is sure to miss."""

import math

import numpy as np

from ..compiled.jit import inline, int64, routine
from ..random.counts import failures

_FEW = 24  # cycles that are quicker one by one
_SURE = 45  # a leap overshoots with a chance under e^−45, or 2^−64
_MANTISSA = 2**52 - 1


@inline
def just_after(time: float) -> float:
    """The next double above a time that is not negative. Infinity stays."""
    return int64(np.float64(time).view(np.int64) + (time < math.inf)).view(np.float64)


@routine
def repeat_step(moment: float, step: float, until: float) -> tuple[float, float]:
    """Add `step` to `moment` until it reaches `until`. Return it, and the number of steps.

    The sum is bit for bit that of adding one step at a time: between two powers of two, every
    addition after the first is rounded in the same way.
    """
    count = 0.0
    while moment < until:
        first = moment + step
        second = first + step
        stride = (second + step) - second
        if first == moment or stride == 0:  # too short a step for the clock to show
            return until, count + np.floor((until - moment) / step)
        power = int64((np.float64(first).view(np.int64) | _MANTISSA) + 1).view(np.float64)
        strides = np.floor((min(until, power) - second) / stride) - 1
        if strides > 0:
            moment, count = second + strides * stride, count + 2 + strides
        else:
            moment, count = first, count + 1
    return moment, count


@routine
def leap_cycles(
    stream: np.ndarray, begun: float, until: float, reading: float, scanning: float, chance: float
) -> tuple[float, float]:
    """Skip most of the decisions of a `pooled` worker from `begun` to `until`, and count them.

    A cycle is some samples that take `reading` and then, with that `chance`, one that takes
    `scanning`. So the samples of many cycles are one negative binomial number.
    """
    samples = reading / -math.log1p(-chance)  # they take at most this times an exponential
    cycle, misses = scanning + samples, 0.0
    while True:
        most = (until - begun) / cycle
        cycles = np.floor(most - (math.sqrt(2 * _SURE * most) + _SURE) * samples / cycle) - 1
        if not cycles >= _FEW:
            return begun, misses
        sampled = failures(stream, cycles, chance)
        misses += cycles + sampled
        later = begun + (cycles * scanning + sampled * reading)
        begun = later if later > begun else until  # too short a time for the clock to show
