"""Estimates with intervals, from sums over independent paths.

Paths are independent whatever the correlation within each, so Student's t applies to them.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

# Edgeworth's term for a studentised sum, (2z² + 1)/6 times its skewness, less what the logarithm
# takes out. A queue's excursions give a skewness of three times the relative error.
_SKEW = 2.4
_ROUNDING = 1e-9  # exact values that differ by a smaller share are the same


class Interval(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...


class Estimate(NamedTuple):
    """A value with its confidence interval and its standard error.

    For the worst of several classes, `who` describes that class, and `buffer` is the name of the
    buffer that is most to blame, or the same description. `inflation` is the share of se² that
    allows for unseen excursions; it falls as the square of the rest. `at_resolution` says that the
    interval is as wide as a bin of the histogram, so that no longer run would narrow it.
    """

    value: float
    low: float
    high: float
    se: float
    who: str = ""
    buffer: str = ""
    inflation: float = 0.0
    at_resolution: bool = False

    @property
    def width(self) -> float:
        """Half of its interval, as a share of its value."""
        half = (self.high - self.low) / 2
        return half and (half / self.value if self.value else math.inf)

    def lengthening(self, width: float) -> float:
        """How many times as long a run would give it that width, or the least that it can have."""
        excess = 0.0 if self.at_resolution else (self.width / width) ** 2
        if excess == math.inf:
            return excess
        plain = excess * (1 - self.inflation) / 2
        return plain + math.sqrt(plain**2 + excess * self.inflation)

    def scaled(self, factor: float) -> "Estimate":
        """The same in another unit."""
        value, low, high, se = (factor * each for each in self[:4])
        return self._replace(value=value, low=low, high=high, se=se)


def student(value: float, se: float, critical: float) -> Estimate:
    """The estimate of a quantity that cannot be negative, `critical` standard errors either way."""
    return Estimate(value, max(0.0, value - critical * se), value + critical * se, se)


def differ(one: Interval | None, other: Interval | None) -> bool:
    """Whether two estimates can be told apart: their gap is beyond its own interval.

    They are taken as independent. Shared arrivals only make that safer.
    """
    if one is None or other is None:
        return False
    less, more = sorted((one, other), key=lambda each: each.value)
    reach = math.hypot(less.high - less.value, more.value - more.low)
    return more.value - less.value > max(reach, _ROUNDING * more.value)


def at_most(estimate: Interval | None, bound: float) -> bool | None:
    """Whether the true value is within the bound; None if the interval cannot tell."""
    if estimate is None or estimate.low <= bound < estimate.high:
        return None
    return estimate.high <= bound


def rare_share(found: Estimate, trials: float, burst: float, confidence: float) -> Estimate:
    """`found` with an interval for a share that may be too small to see in so many `trials`.

    The events come some `burst` at a time. The interval is that of a Poisson count of bursts, so it
    has an upper end even for none.
    """
    outside = (1 - confidence) / 2
    missed = min(1.0, -math.log(outside) * burst / trials)
    if not (found.se and found.value):
        return found._replace(high=max(found.value, missed))
    bursts = (found.value * ndtri(outside) / (found.high - found.value)) ** 2
    low, high = gammaincinv([bursts, bursts + 1], [outside, 1 - outside]) * found.value / bursts
    return found._replace(low=float(low), high=min(1.0, max(float(high), missed)))


class Averager:
    """Averages over `count` paths, with the control variates `controls`.

    `controls` [path, k] have mean zero. Each path is corrected with the slopes fitted to the
    others, which are independent of it. So the correction adds no bias, and a poor fit shows as a
    wide interval.
    """

    def __init__(self, count: int, confidence: float, controls: np.ndarray | None = None) -> None:
        self._count = count
        self._blend = np.eye(count)
        freedom = count - 1
        if controls is not None and (controls := _well_seen(controls)).size:
            controls = controls / controls.std(axis=0)
            others = np.array([np.delete(np.arange(count), at) for at in range(count)])
            centred = controls[others] - controls[others].mean(axis=1, keepdims=True)
            fits = np.einsum("pk,pko->po", controls, np.linalg.pinv(centred, 1e-9))
            self._blend[np.arange(count)[:, None], others] -= fits
            freedom -= controls.shape[1]
        # The degrees of freedom that the slopes cost go into the error, so that a row's `reps`
        # still give its interval.
        self.critical, fitted = stdtrit([count - 1, freedom], (1 + confidence) / 2).tolist()
        self._widening = fitted / self.critical

    def mean(self, values: np.ndarray, rounding: float = 0.0) -> tuple[float, float]:
        """The mean of one value a path, and its standard error: 0 if they differ by `rounding`."""
        corrected = self._blend @ values
        spread = float(corrected.std(ddof=1)) if np.ptp(values) > rounding else 0.0
        return float(corrected.mean()), self._widening * spread / math.sqrt(self._count)

    def ratio(self, tops: np.ndarray, bottoms: np.ndarray, unseen: float = 2) -> Estimate | None:
        """Ratio estimator; its standard error is inflated for `unseen` rare excursions.

        Controls cannot correct what no path has met, and paths that met few excursions differ too
        little. A plain relative error of r is that of a count of 1/r² excursions.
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
        inflation = error and (allowance / error) ** 2
        return student(value, error, self.critical)._replace(inflation=inflation)

    def tail(self, longer: np.ndarray, served: np.ndarray) -> np.ndarray:
        """The share of tasks that waited beyond each edge. `longer` [path, edge] counts them."""
        weights = self._blend.mean(axis=0)
        return np.minimum.accumulate(np.clip(weights @ longer / (weights @ served), 0, 1))

    def quantile(
        self,
        share: float,
        edges: np.ndarray,
        longer: np.ndarray,
        served: np.ndarray,
        unseen: float = 0.0,
    ) -> Estimate:
        """Woodruff's interval: that of the share beyond the quantile, read back through the tail.

        Unlike the spread of each path's own quantile, it holds however short the paths are.
        `unseen` is a share of the tasks whose long waits may be missing from `longer`.
        """
        tail, beyond = self.tail(longer, served), 1 - share
        at, value = _crossing(tail, edges, beyond)
        found = self.ratio(longer[:, max(0, at - 1)], served)
        relative = ((found.se if found else 0.0) + unseen / self.critical) / beyond
        # On a log scale and more, since a few long excursions make most of the share. Paths that
        # met none show too little spread and too steep a tail, so the wider side stands for both.
        stretch = math.exp(min(10.0, relative * (self.critical + _SKEW * relative)))
        ends = (_crossing(tail, edges, beyond * by)[1] for by in (stretch, 1 / stretch))
        half = max(abs(end - value) for end in ends)
        # The histogram does not say where in its bin the quantile lies.
        resolution = float(edges[at] - edges[at - 1]) if at else 0.0
        estimate = student(value, max(half, resolution) / self.critical, self.critical)
        inflation = found.inflation if found else 0.0
        return estimate._replace(inflation=inflation, at_resolution=half < resolution)


def _well_seen(controls: np.ndarray) -> np.ndarray:
    """The controls that vary on enough paths for a slope to be fitted."""
    moved = (controls > controls.min(axis=0) + 1e-12).sum(axis=0)
    return controls[:, moved >= len(controls) / 4]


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
