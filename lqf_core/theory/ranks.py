"""A choice of buffer as a function: the chance that it falls among the longest fraction x.

This is A(x) for arrivals and G(x) for service. All of the theory sees a policy only through it.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..model.policies import Choice
from .prediction import Floats


@dataclass(frozen=True)
class RankLaw:
    """With chance `scan` the longest buffer, else the longest or shortest of `samples`.

    A sample misses a fraction x with chance (1 − stretch·x)^samples. With replacement `stretch` is
    1. Without, it extends the ratio of binomials to real x: exact for one buffer, and right to
    order 1/n for any number.
    """

    samples: int = 1
    longest: bool = True
    scan: float = 0.0
    stretch: float = 1.0

    @classmethod
    def of(cls, choice: Choice, n: int) -> "RankLaw":
        d = choice.samples
        if d == 1:
            return cls(scan=choice.scan)
        if choice.replace:
            return cls(d, choice.longest, choice.scan)
        stretch = n if d == n else -n * math.expm1(math.log1p(-d / n) / d)
        return cls(d, choice.longest, choice.scan, stretch)

    @property
    def uniform(self) -> bool:
        return self.samples == 1 and not self.scan

    def __call__(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        sampled = x if self.samples == 1 else self._of_sample(self._log_base(x))
        return self.scan * (x > 0) + (1 - self.scan) * sampled

    def expansion(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The law less the scan's jump at zero, with its first and second derivatives."""
        d, share = float(self.samples), 1 - self.scan
        if d == 1:
            zeros = np.zeros(x.shape)
            return share * x, zeros + share, zeros
        log_base = self._log_base(x)
        factor = share * d * self.stretch
        bend = factor * (d - 1) * self.stretch * (-1 if self.longest else 1)
        return (
            share * self._of_sample(log_base),
            factor * np.exp((d - 1) * log_base),
            bend * np.exp((d - 2) * log_base),
        )

    def inverse(self, chance: ArrayLike) -> Floats:
        """The least x at which the law reaches `chance`."""
        if self.scan == 1:
            return np.zeros_like(chance, dtype=float)
        share = np.maximum(np.subtract(chance, self.scan), 0) / (1 - self.scan)
        if self.samples == 1:
            return share
        if self.longest:
            return -np.expm1(np.log1p(-share) / self.samples) / self.stretch
        return np.where(share > 0, 1 + np.expm1(np.log(share) / self.samples) / self.stretch, 0)

    def _of_sample(self, log_base: Floats) -> Floats:
        log_miss = self.samples * log_base
        return -np.expm1(log_miss) if self.longest else np.exp(log_miss)

    def _log_base(self, x: ArrayLike) -> Floats:
        """The logarithm of the chance that one draw misses; finite, so that 0·log is 0."""
        avoided = np.asarray(x) if self.longest else np.subtract(1, x)
        return np.fmax(np.log1p(-self.stretch * avoided), -800.0)
