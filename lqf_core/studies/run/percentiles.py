"""The p99 of the waits that end in each stretch of a run, with its standard error."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...engine.queues.ledger import Bins

Estimate = tuple[float | None, float | None]

_SHARE = 0.99
_BLOCK = 2**18
_FEWEST = 1000  # pooled waits, so that ten lie beyond the p99
_BATCHES = 32  # of paths, whose spread gives the error


@dataclass(frozen=True)
class ReplayedWaits:
    """The exact p99 of each replay of a trace, [path][stretch], and last that of the whole run."""

    paths: tuple[np.ndarray, ...]

    @classmethod
    def of(
        cls, arrivals: np.ndarray, unit: float, waits: np.ndarray, grid: list[float]
    ) -> "ReplayedWaits":
        """The p99s of one replay, whose `arrivals` times `unit` are model times.

        It reorders `waits` in place, block by block, since a trace may have millions of tasks.
        """
        stretches: list[list[np.ndarray]] = [[] for _ in grid[1:]]
        for at in range(0, len(waits), _BLOCK):
            block = waits[at : at + _BLOCK]
            ends = arrivals[at : at + _BLOCK] * unit + block
            order = ends.argsort(kind="stable")
            block[:] = block[order]
            pieces = np.split(block, ends[order].searchsorted(grid[1:-1], "right"))
            for stretch, piece in zip(stretches, pieces, strict=True):
                stretch.append(piece)
        values = [_exact_p99(np.concatenate(pieces)) for pieces in stretches]
        return cls((np.array([*values, _exact_p99(waits)]),))

    def __add__(self, other: "ReplayedWaits") -> "ReplayedWaits":
        return ReplayedWaits(self.paths + other.paths)

    def p99(self, stretch: int) -> Estimate:
        values = [path[stretch] for path in self.paths if not math.isnan(path[stretch])]
        if len(values) < 2:
            return float(values[0]) if values else None, None
        return float(np.mean(values)), float(np.std(values, ddof=1) / math.sqrt(len(values)))


def _exact_p99(waits: np.ndarray) -> float:
    """The least wait that 99% of the served tasks do not pass. The rest are NaN, and sort last."""
    served = len(waits) - np.count_nonzero(np.isnan(waits))
    if not served:
        return math.nan
    place = (99 * served - 1) // 100
    waits.partition(place)
    return float(waits[place])


@dataclass(frozen=True)
class BinnedWaits:
    """Sparse histograms of all paths' waits. Each part is keys (stretch, batch, bin) and counts."""

    bins: Bins
    parts: tuple[tuple[np.ndarray, np.ndarray], ...]

    @staticmethod
    def part(histogram: np.ndarray, stretch: int, path: int) -> tuple[np.ndarray, np.ndarray]:
        filled = np.flatnonzero(histogram)
        return (stretch * _BATCHES + path % _BATCHES) * len(histogram) + filled, histogram[filled]

    def __add__(self, other: "BinnedWaits") -> "BinnedWaits":
        joined = BinnedWaits(self.bins, self.parts + other.parts)
        # Merging only when the size has doubled keeps the cost in proportion to the waits.
        first, *later = (len(keys) for keys, _ in joined.parts)
        return BinnedWaits(self.bins, (joined.merged,)) if sum(later) >= first else joined

    @cached_property
    def merged(self) -> tuple[np.ndarray, np.ndarray]:
        keys, counts = (np.concatenate(each) for each in zip(*self.parts, strict=True))
        distinct, places = np.unique(keys, return_inverse=True)
        return distinct, np.bincount(places, counts, len(distinct))

    def p99(self, stretch: int) -> Estimate:
        """The pooled p99. Its error is Woodruff's: that of the share beyond it, as a wait."""
        (keys, counts), size, edges = self.merged, self.bins.size, self.bins.edges
        own = slice(*keys.searchsorted(np.array([stretch, stretch + 1]) * _BATCHES * size))
        if stretch == -1:  # the whole run
            own = slice(None)
        batches, bins, counts = keys[own] // size % _BATCHES, keys[own] % size, counts[own]
        if counts.sum() < _FEWEST:
            return None, None
        shares = np.bincount(bins, counts, size).cumsum() / counts.sum()

        def quantile(share: float) -> float:
            at = int(shares.searchsorted(min(share, 1.0)))
            below = shares[at - 1] if at else 0.0
            return float(np.interp(share, (below, shares[at]), edges[at : at + 2]))

        at = int(shares.searchsorted(_SHARE))
        served, beyond = (np.bincount(batches, each) for each in (counts, counts * (bins > at)))
        residuals = (beyond - served * beyond.sum() / served.sum())[served > 0]
        if len(residuals) < 2:
            return quantile(_SHARE), None
        error = residuals.std(ddof=1) * math.sqrt(len(residuals)) / served.sum()
        # The share's interval is taken on a log scale, so that it cannot pass zero.
        ratio = math.exp(2 * error / (1 - _SHARE))
        reach = quantile(1 - (1 - _SHARE) / ratio) - quantile(1 - min(0.5, (1 - _SHARE) * ratio))
        return quantile(_SHARE), max(reach / 4, float(edges[at + 1] - edges[at]) / 1.9)
