"""The law of one level at one time: its law given the tasks, averaged over the tasks."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..prediction import Floats
from .occupancy import Fisher, Occupancy, Tabulated
from .odds import Calibration
from .total_chain import TotalLaw, lattice

_COUNTS_PER_BLOCK = 1024
_PROBES = np.linspace(0, 1, 13)
_CELLS = np.arange(-16.0, 17.0)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A level's law. `tasks` is that of the tasks at it and below, and `given` has a row each."""

    tasks: TotalLaw
    given: Occupancy

    @classmethod
    def point(cls, tasks: int, count: int) -> "Mixture":
        return cls(TotalLaw.point(tasks), Tabulated(np.array([float(count)]), np.ones((1, 1))))

    @classmethod
    def of_fisher(cls, tasks: TotalLaw, given: Fisher) -> "Mixture":
        """The mixture, with each row spread over the totals that it stands for, to be smooth."""
        widths = tasks.widths
        if widths.max() > 1:
            slope = np.gradient(given.moments[0], tasks.totals)
            given = replace(given, blur=slope**2 * (widths**2 - 1) / 4)
        return cls(tasks, given)

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and variance of the count."""
        means, variances = self.given.moments
        mean = float((self.tasks.mass * means).sum())
        return mean, float((self.tasks.mass * (variances + (means - mean) ** 2)).sum())

    def cdf(self, counts: Floats) -> Floats:
        blocks = np.array_split(counts, 1 + len(counts) // _COUNTS_PER_BLOCK)
        parts = [np.einsum("i,ij->j", self.tasks.mass, self.given.cdf(block)) for block in blocks]
        return np.clip(np.concatenate(parts), 0, 1)

    def quantiles(self, chances: Floats) -> Floats:
        """Where the cdf, drawn straight between whole numbers, reaches each chance."""
        mean, variance = self.moments
        # By Cantelli's inequality the quantiles lie within these bounds.
        reach = math.sqrt(variance / min(chances.min(), 1 - chances.max())) + 2
        low = np.full(len(chances), max(-1, math.floor(mean - reach)), dtype=float)
        high = np.full(len(chances), math.ceil(mean + reach), dtype=float)
        each = np.arange(len(chances))
        while True:
            probes = np.round(low[:, None] + (high - low)[:, None] * _PROBES)
            below = self.cdf(probes.ravel()).reshape(probes.shape)
            reached = np.clip((below < chances[:, None]).sum(axis=1), 1, len(_PROBES) - 1)
            low, high = probes[each, reached - 1], probes[each, reached]
            if np.all(high - low <= max(1, math.sqrt(variance) / 20)):
                under, over = below[each, reached - 1], below[each, reached]
                share = np.nan_to_num((chances - under) / (over - under), nan=1)
                return low + (high - low) * np.clip(share, 0, 1)

    def next_level(self, n: int, calibration: Calibration) -> "Mixture":
        """The level below, whose tasks are those left when each occupied buffer gives up one."""
        sharp = replace(self.given, blur=0.0) if isinstance(self.given, Fisher) else self.given
        means, variances = sharp.moments
        stride = np.maximum(1, np.ceil(np.sqrt(variances) / 3))[:, None]
        tops = np.round(means)[:, None] + stride * _CELLS
        weights = np.diff(sharp.cdf(tops), axis=1) * self.tasks.mass[:, None]
        kept = weights > 1e-13
        occupied = tops[:, 1:] - (stride - 1) / 2
        behind = np.maximum(self.tasks.totals[:, None] - occupied, 0)[kept]
        weights, occupied = weights[kept], occupied[kept]

        # Each weight is split between the two nearest nodes, which keeps the mean.
        totals = lattice(behind.min(), behind.max() + 1)
        place = np.interp(behind, totals, np.arange(len(totals)))
        node = np.minimum(place.astype(int), len(totals) - 2)
        nodes = np.concatenate([node, node + 1])
        shares = np.concatenate([weights * (node + 1 - place), weights * (place - node)])
        mass = np.bincount(nodes, shares, len(totals))
        weighted = np.bincount(nodes, shares * np.tile(occupied, 2), len(totals))
        buffers = np.interp(totals, totals[mass > 0], (weighted / mass)[mass > 0])
        given = calibration.fisher(np.clip(np.round(buffers), 1, n), totals, n)
        return Mixture.of_fisher(TotalLaw(totals, mass / mass.sum()), given)
