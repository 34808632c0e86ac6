"""The rate at which a choice falls on one buffer, as a multiple of the mean rate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..prediction import Floats
from ..ranks import RankLaw
from .lengths import beyond

FLOOR = 1e-9  # no rate is lower, so that logarithms stay finite


class Secant(NamedTuple):
    """Each block's rate, and its slopes in the shares of buffers above, and at or above."""

    rate: Floats
    by_above: Floats
    by_from: Floats


def fastest(law: RankLaw, n: int) -> float:
    """The rate for the buffer that the choice prefers to all others."""
    return float(n * (law(1 / n) if law.longest else 1 - law(1 - 1 / n)))


def on_average(law: RankLaw, n: int, shares: Floats) -> Secant:
    """[G(F_k) − G(F_{k+1})]/(F_k − F_{k+1}), where `shares` is the mean law over the blocks.

    G is smoothed over the counts that a mean share stands for, which caps the rate at `fastest`.
    """
    if not law.longest:
        rate, by_below, by_to = _preferring_last(law, n, shares[..., ::-1])
        return Secant(rate[..., ::-1], -by_to[..., ::-1], -by_below[..., ::-1])
    return _preferring_last(law, n, shares)


def _preferring_last(law: RankLaw, n: int, shares: Floats) -> Secant:
    d = fastest(RankLaw(law.samples, stretch=law.stretch), n)
    ahead, rest = beyond(shares), np.cumsum(shares, axis=-1)
    log_rest = np.where(ahead < 0.5, np.log1p(-ahead), np.log(rest))
    part = np.clip(shares / rest, 1e-6 / d, 1 - 1e-16)
    log_left = np.log1p(-part)
    scale, mean = (1 - law.scan) * np.exp((d - 1) * log_rest), -np.expm1(d * log_left) / part
    by_above = scale * (mean - d) / (part * rest)
    by_from = scale * (d * np.exp((d - 1) * log_left) - mean) / (part * rest)
    # Scans find a level at x occupied for a share nx/(1 + (n − 1)x) of the time.
    above, level = 1 / (1 + (n - 1) * ahead), 1 / (1 + (n - 1) * (ahead + shares))
    scans = law.scan * n * above * level
    slope = (n - 1) * scans
    return Secant(scale * mean + scans + FLOOR, by_above - slope * above, by_from - slope * level)


def among(law: RankLaw, n: int, others: Floats) -> Floats:
    """The rate for one buffer in each block, when the other buffers' counts have these means."""
    if law.uniform:
        return np.ones_like(others)
    sampled, rate = replace(law, scan=0.0), np.zeros_like(others)
    for longer, weight in _whole_numbers(beyond(others)):
        for equal, share in _whole_numbers(others):
            first = np.minimum(longer, n - 1 - equal)
            gain = sampled((first + equal + 1) / n) - sampled(first / n)
            rate += weight * share * n * gain / (equal + 1)
    # Longer buffers come and go in bursts, as `on_average` has it, so scans often find none.
    ahead = beyond(others)
    scans = sum(share / (1 + count) for count, share in _whole_numbers(ahead + others)) / (
        1 + ahead
    )
    return np.maximum((1 - law.scan) * rate + law.scan * n * scans, FLOOR)


def _whole_numbers(mean: Floats) -> list[tuple[Floats, Floats]]:
    """The two whole numbers around a mean, with the chances that give it."""
    low = np.floor(mean)
    return [(low, 1 - (mean - low)), (low + 1, mean - low)]
