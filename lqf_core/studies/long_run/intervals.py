"""Estimates with intervals, from sums over independent paths.

Paths are independent whatever the correlation within each, so Student's t applies to them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

# Edgeworth's term for a studentised sum, (2z² + 1)/6 times its skewness, less what the logarithm
# takes out. A queue's excursions give a skewness of three times the relative error.
_SKEW = 2.4


class Estimate(NamedTuple):
    """`who` names the class of buffers, where this is the worst of several.

    `allowed` is the share of se² that allows for unseen bursts. It falls as the square of the rest.
    """

    value: float
    low: float
    high: float
    se: float
    who: str = ""
    allowed: float = 0.0

    @property
    def width(self) -> float:
        """Half of its interval, as a share of its value."""
        half = (self.high - self.low) / 2
        return half and (half / self.value if self.value else math.inf)

    def lengthening(self, width: float) -> float:
        """How many times as long a run would give it that width."""
        excess = (self.width / width) ** 2
        if excess == math.inf:
            return excess
        plain = excess * (1 - self.allowed) / 2
        return plain + math.sqrt(plain**2 + excess * self.allowed)


class Averager:
    """Averages over `count` paths, less what `controls` explain.

    `controls` [path, k] have mean zero. Each path is corrected with the slopes fitted to the
    others, which are independent of it. So the correction adds no bias, and a poor fit shows as a
    wide interval.
    """

    def __init__(self, count: int, confidence: float, controls: np.ndarray | None = None) -> None:
        self._count, self._confidence = count, confidence
        self._blend = np.eye(count)
        freedom = count - 1
        if controls is not None and (controls := _well_seen(controls)).size:
            controls = controls / controls.std(axis=0)
            others = np.array([np.delete(np.arange(count), at) for at in range(count)])
            centred = controls[others] - controls[others].mean(axis=1, keepdims=True)
            fits = np.einsum("pk,pko->po", controls, np.linalg.pinv(centred, 1e-9))
            self._blend[np.arange(count)[:, None], others] -= fits
            freedom -= controls.shape[1]
        # The freedom that the slopes cost goes into the error, so that a row's `reps` still give
        # its interval.
        self._reach, fitted = stdtrit([count - 1, freedom], (1 + confidence) / 2).tolist()
        self._widening = fitted / self._reach

    def mean(self, values: np.ndarray, rounding: float = 0.0) -> tuple[float, float]:
        """The mean of one value a path, and its standard error: 0 if they differ by `rounding`."""
        corrected = self._blend @ values
        spread = float(corrected.std(ddof=1)) if np.ptp(values) > rounding else 0.0
        return float(corrected.mean()), self._widening * spread / math.sqrt(self._count)

    def ratio(self, tops: np.ndarray, bottoms: np.ndarray, unseen: float = 2) -> Estimate | None:
        """Its error allows for `unseen` bursts more or fewer, of the kind that made the spread.

        Controls cannot correct what no path has met, and paths that met few bursts differ too
        little. A plain relative error of r is that of a count of 1/r² bursts.
        """
        bottom = self.mean(bottoms)[0]
        if bottom <= 0:
            return None
        value = max(0.0, self.mean(tops)[0] / bottom)
        error = self.mean(tops - value * bottoms, 1e-12 * float(tops.max()))[1] / bottom
        allowance = 0.0
        if value and error and unseen:
            shares = tops / tops.mean() - bottoms / bottoms.mean()
            allowance = unseen * value * float(shares.var(ddof=1)) / self._count
        error = math.hypot(error, allowance)
        reach, allowed = self._reach * error, error and (allowance / error) ** 2
        return Estimate(value, max(0.0, value - reach), value + reach, error, allowed=allowed)

    def tail(self, longer: np.ndarray, served: np.ndarray) -> np.ndarray:
        """The share of tasks that waited beyond each edge. `longer` [path, edge] counts them."""
        weights = self._blend.mean(axis=0)
        return np.minimum.accumulate(np.clip(weights @ longer / (weights @ served), 0, 1))

    def quantile(
        self, share: float, edges: np.ndarray, longer: np.ndarray, served: np.ndarray
    ) -> Estimate:
        """Woodruff's interval: that of the share beyond the quantile, read back through the tail.

        Unlike the spread of each path's own quantile, it holds however short the paths are.
        """
        tail, beyond = self.tail(longer, served), 1 - share
        at, value = _crossing(tail, edges, beyond)
        found = self.ratio(longer[:, max(0, at - 1)], served)
        relative = found.se / beyond if found else 0.0
        # On a log scale and more, since a few long bursts make most of the share. Paths that met
        # none show too little spread and too steep a tail, so the wider side stands for both.
        stretch = math.exp(min(10.0, relative * (self._reach + _SKEW * relative)))
        ends = (_crossing(tail, edges, beyond * by)[1] for by in (stretch, 1 / stretch))
        half = max(abs(end - value) for end in ends)
        error = math.hypot(half, _blur(longer.sum(axis=0), edges, at)) / self._reach
        allowed = found.allowed if found else 0.0
        return Estimate(value, max(0.0, value - half), value + half, error, allowed=allowed)

    def rare(self, events: np.ndarray, trials: np.ndarray, burst: float) -> Estimate | None:
        """A share that may be too small to see, of events that come some `burst` at a time.

        The interval is that of a Poisson count of bursts, so it has an upper end even for none.
        """
        found = self.ratio(events, trials, unseen=0)
        if found is None:
            return found
        outside = (1 - self._confidence) / 2
        missed = min(1.0, -math.log(outside) * burst / float(trials.sum()))
        if not found.se:
            return found._replace(high=max(found.value, missed))
        bursts = (found.value * ndtri(outside) / (self._reach * found.se)) ** 2
        low, high = gammaincinv([bursts, bursts + 1], [outside, 1 - outside]) * found.value / bursts
        return found._replace(low=float(low), high=min(1.0, max(float(high), missed)))


def _well_seen(controls: np.ndarray) -> np.ndarray:
    """Those that move on enough paths for a slope to be fitted."""
    moved = (controls > controls.min(axis=0) + 1e-12).sum(axis=0)
    return controls[:, moved >= len(controls) / 4]


def _blur(longer: np.ndarray, edges: np.ndarray, at: int) -> float:
    """How far a quantile may be misplaced in the bin that ends at edge `at`.

    Little where the density is smooth across the neighbouring bins, and up to all of it if not.
    """
    if not at:
        return 0.0
    width = float(edges[at] - edges[at - 1])
    if at < 2 or at + 1 >= len(edges):
        return width
    near = slice(at - 2, at + 2)
    densities = (1 - np.diff(longer[near])) / np.diff(edges[near])
    return width * min(1.0, abs(float(np.diff(np.log(densities), 2)[0])) / 8)


def _crossing(tail: np.ndarray, edges: np.ndarray, beyond: float) -> tuple[int, float]:
    """The first edge with no more than that share beyond it, and the wait with just that share."""
    at = min(int(np.searchsorted(-tail, -beyond)), len(tail) - 1)
    if not at:
        return 0, float(edges[0])
    before, after = float(tail[at - 1]), float(tail[at])
    if after > 1e-12:  # a tail is nearly exponential within a bin
        before, after, beyond = math.log(before), math.log(after), math.log(beyond)
    part = min(1.0, (before - beyond) / (before - after)) if before > after else 1.0
    return at, float(edges[at - 1] + part * (edges[at] - edges[at - 1]))
