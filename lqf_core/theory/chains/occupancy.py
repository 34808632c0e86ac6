"""How many buffers are occupied, given the total number of tasks.

S tasks in n independent queues occupy m buffers with chance proportional to C(n, m)·C(S−1, m−1).
A scheduler that evens out the queues is modelled by a further factor odds^m, which gives Fisher's
noncentral hypergeometric law.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ..prediction import Floats

_NARROW = 2.0  # the variance below which a law is tabulated, not taken as a skewed normal
_OFFSETS = np.arange(19.0)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """One law per row: `mass[row, j]` is the chance of the count `first[row] + j`."""

    first: Floats
    mass: Floats

    @property
    def counts(self) -> Floats:
        return self.first[:, None] + np.arange(self.mass.shape[1])

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Mean and variance."""
        counts = self.counts
        mean = (self.mass * counts).sum(axis=1)
        return mean, (self.mass * (counts - mean[:, None]) ** 2).sum(axis=1)

    def average(self, function: Callable[[Floats], Floats]) -> Floats:
        return (self.mass * function(self.counts)).sum(axis=1)

    def cdf(self, counts: Floats) -> Floats:
        """P(m <= count), [row, count]. `counts` is one list for all rows, or one per row."""
        place = np.clip(counts - self.first[:, None] + 1, 0, self.mass.shape[1]).astype(int)
        return np.take_along_axis(self._running, place, axis=1)

    def tilted(self, log_odds: Floats) -> "Tabulated":
        """Each row reweighted by e^{log_odds·m}."""
        log_mass = np.log(self.mass) + log_odds[:, None] * np.arange(self.mass.shape[1])
        return Tabulated(self.first, _normalised(log_mass))

    @cached_property
    def _running(self) -> Floats:
        return np.cumsum(np.column_stack([np.zeros(len(self.first)), self.mass]), axis=1)


@dataclass(frozen=True, eq=False)
class Fisher:
    """One law per row, of how many of `buffers` hold some of `totals` tasks.

    `widening` multiplies the variance. `blur` is added to it where a row stands for many totals.
    """

    buffers: Floats | int
    totals: Floats
    odds: Floats
    widening: float = 1.0
    blur: Floats | float = 0.0

    @property
    def moments(self) -> tuple[Floats, Floats]:
        """Mean and variance."""
        return self._cumulants[:2]

    def average(self, function: Callable[[Floats], Floats]) -> Floats:
        """The mean of a smooth function of the count, to second order."""
        mean, variance = self.moments
        sd = np.minimum(np.sqrt(variance), np.maximum(mean - 1, 0))
        return (function(mean - sd) + function(np.minimum(mean + sd, self.buffers))) / 2

    def cdf(self, counts: Floats) -> Floats:
        """P(m <= count), [row, count]. `counts` is one list for all rows, or one per row."""
        mean, variance, third, _ = self._cumulants
        counts = np.broadcast_to(counts, (len(mean), counts.shape[-1]))
        narrow, table = self._narrow
        below = np.empty(counts.shape)
        below[narrow] = table.cdf(counts[narrow])

        # Rounding to whole numbers adds 1/12 to the variance by itself.
        sd = np.sqrt(np.maximum((variance + self.blur)[~narrow] - 1 / 12, 0.01))[:, None]
        skew = np.clip(third[~narrow, None] / sd**3, -0.4, 0.4)
        z = np.clip((counts[~narrow] + 0.5 - mean[~narrow, None]) / sd, -7, 7)
        below[~narrow] = ndtr(z - skew / 6 * (z**2 - 1))

        below[counts < np.minimum(self.totals, 1)[:, None]] = 0
        below[counts >= np.minimum(self.totals + 4 * np.sqrt(self.blur), self.buffers)[:, None]] = 1
        return below

    @cached_property
    def _cumulants(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Mean, variance, third cumulant, and the widening that each row can take."""
        most, gap = np.minimum(self.totals, self.buffers), np.abs(self.totals - self.buffers)
        pairs = most * (most - 1)
        # The law obeys E[m(m−1)] = odds·E[(n−m)(S−m)]. That is a quadratic for the mean shortfall
        # from `most`, once the variance is known as a share of that shortfall.
        share = np.full_like(most, 0.5)
        for _ in range(3):
            linear = self.odds * (gap + share) + 2 * most - 1 - share
            root = np.sqrt(np.maximum(linear**2 + 4 * (self.odds - 1) * pairs, 0))
            short = np.where(pairs > 0, 2 * pairs / (linear + root), 0)
            short = np.minimum(short, np.maximum(most - 1, 0))
            cells = np.maximum([short + gap + 0.5, most - short, most - short - 1], 1e-9)
            share = 1 / (1 + (short / cells).sum(axis=0))
        # A rare shortfall is 0 or 1, so its mean fixes its variance.
        widening = 1 + (max(self.widening, 1e-12) - 1) * -np.expm1(-short)
        bend = short**2 * (cells[0] ** -2 - cells[1] ** -2 - cells[2] ** -2)
        third = -short * share**3 * (1 + bend) * widening**2
        return most - short, short * share * widening, third, widening

    @cached_property
    def _narrow(self) -> tuple[NDArray[np.bool_], Tabulated]:
        """Which rows lie on a few counts only, and their laws."""
        mean, variance, _, widening = self._cumulants
        rows = (variance + self.blur < _NARROW) & np.less(self.blur, 0.1)
        mean, total = mean[rows], self.totals[rows, None]
        buffers = np.broadcast_to(self.buffers, rows.shape)[rows, None]
        most = np.minimum(total, buffers)
        first = np.minimum(np.round(mean[:, None]) - len(_OFFSETS) // 2, most - _OFFSETS[-1])
        m = np.maximum(first, np.minimum(total, 1)) + _OFFSETS
        ratios = self.odds[rows, None] * (buffers - m) * (total - m) / (m * (m + 1))
        # No narrower than is needed for all the mass to sit on the two counts around the mean.
        least = np.fmin(0.1 * widening / variance, 0.3)
        steps = np.where(m < most, np.log(ratios) / np.fmax(widening, least)[rows, None], -np.inf)
        log_mass = np.cumsum(np.column_stack([np.zeros(len(m)), steps[:, :-1]]), axis=1)
        table = Tabulated(m[:, 0], _normalised(log_mass))
        # Widening moves the mean a little; Newton's method tilts it back.
        for _ in range(0 if self.widening == 1 else 7):
            reached, spread = table.moments
            table = table.tilted(np.clip((mean - reached) / (spread + 1e-9), -3, 3))
        return rows, table


Occupancy = Fisher | Tabulated


def _normalised(log_mass: Floats) -> Floats:
    mass = np.exp(log_mass - log_mass.max(axis=1, keepdims=True))
    return mass / mass.sum(axis=1, keepdims=True)
