"""Negative binomial variates: the sum of many geometric ones, in constant time."""

import math

import numpy as np

from ..compiled.jit import routine
from .gaps import exponential, normal, uniform


@routine
def _gamma(stream: np.ndarray, shape: float) -> float:
    """A gamma variate, for a shape of at least 1 (Marsaglia and Tsang, 2000)."""
    centre = shape - 1 / 3
    while True:
        z = normal(stream)
        cube = (1 + z / math.sqrt(9 * centre)) ** 3
        if cube > 0 and -exponential(stream) < z * z / 2 + centre * (1 - cube + math.log(cube)):
            return centre * cube


@routine
def _poisson(stream: np.ndarray, mean: float) -> float:
    """A Poisson variate: by counting, or for a large mean by rejection (Hörmann, 1993)."""
    if mean < 10:
        count, time = 0.0, exponential(stream)
        while time < mean:
            count, time = count + 1, time + exponential(stream)
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = 0.02483 * b - 0.059
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        edge = 0.5 - abs(u)
        count = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        log_chance = count * math.log(mean) - mean - math.lgamma(count + 1)
        if count >= 0 and math.log(height) <= log_chance:
            return count


@routine
def failures(stream: np.ndarray, successes: float, chance: float) -> float:
    """The failures before so many successes: a Poisson number whose mean is a gamma one."""
    return _poisson(stream, _gamma(stream, successes) * (1 - chance) / chance)
