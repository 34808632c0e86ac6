"""The normal law, read on the lattice of counts."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from .prediction import Floats, Prediction

_erfc = np.vectorize(math.erfc, otypes=[float])


@dataclass(frozen=True, eq=False)
class NormalLaw:
    """A normal law of F_k for each time. If `bounded`, mass outside [0, 1] moves to the ends."""

    n: int
    mean: Floats
    sd: Floats
    bounded: bool = False

    def band(self, confidence: float) -> tuple[Floats, Floats]:
        reach = -NormalDist().inv_cdf((1 - confidence) / 2) * self.sd
        return self.mean - reach, self.mean + reach

    def cdf(self, time_index: int, counts: Floats) -> Floats:
        gap = (counts + 0.5) / self.n - self.mean[time_index]
        sd = self.sd[time_index]
        below = _erfc(-gap / (sd * math.sqrt(2))) / 2 if sd > 0 else 1.0 * (gap >= 0)
        if self.bounded:
            return np.where(counts < 0, 0.0, np.where(counts >= self.n, 1.0, below))
        return below


def normal_prediction(
    approx: str,
    n: int,
    mean: Floats,
    sd: Floats,
    queue: Floats,
    notes: tuple[str, ...],
    warnings: tuple[str, ...] = (),
) -> Prediction:
    """A normal law for each level that has a standard deviation."""
    laws = tuple(
        None if np.isnan(spread).any() else NormalLaw(n, centre, spread)
        for centre, spread in zip(mean.T, sd.T, strict=True)
    )
    return Prediction(approx, (approx,) * len(laws), mean, sd, queue, laws, notes, warnings)
