"""The paper's second theorem: Z = √(n/d)·(U_1 − u_1), as simulated and as predicted."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ... import theory
from ...engine.parallel.tally import Summary
from ...errors import series
from ..shared.setup import number
from .plan import RunPlan
from .tally import RunTally

COLUMNS = ("Z_mean", "Z_sd", "Z_sd_theory")
_SHOWN_NEAR = (0.8, 0.5, 0.2)  # the lags shown are those with about these predicted correlations
_MOST_LAGS = 100
_FEWEST = 10  # paths


def z_cells(plan: RunPlan, at: int, level: Summary) -> dict[str, float | None]:
    """The values of `COLUMNS` in the row of time number `at`, from the summary of F_1."""
    unit, limit = math.sqrt(plan.scenario.n * plan.scenario.scale), plan.diffusion
    if not math.isfinite(limit.sd[at, 0]):
        return dict.fromkeys(COLUMNS)
    values = level.mean - limit.mean[at, 0], level.sd, limit.sd[at, 0]
    cells = (None if each is None else number(each * unit) for each in values)
    return dict(zip(COLUMNS, cells, strict=True))


class Correlation(NamedTuple):
    """The correlation of Z at scaled times `since` and `tau`, with the ends of its interval."""

    since: float
    tau: float
    simulated: float
    low: float
    high: float
    theory: float


def autocorrelation(plan: RunPlan, tally: RunTally) -> list[Correlation]:
    """Z's correlation between the table's middle time and a few later ones, if there is a Z."""
    (times, taus), moments = plan.grid, tally.moments
    middle = len(times) // 2
    if moments.reps < _FEWEST or not plan.diffusion.sd[-1, 0] > 0 or middle == len(times) - 1:
        return []
    later = np.arange(middle, min(len(times), middle + _MOST_LAGS + 1))
    covariance = theory.z_covariance(plan.scenario, np.array(times)[later])
    with np.errstate(all="ignore"):
        predicted = covariance[0] / np.sqrt(covariance[0, 0] * covariance.diagonal())
    lags = sorted({1 + int(abs(predicted[1:] - near).argmin()) for near in _SHOWN_NEAR})
    # Fisher's intervals, wide enough to hold all together at the chosen confidence.
    z = NormalDist().inv_cdf(1 - (1 - plan.band.confidence) / (2 * len(lags)))
    reach, totals = z / math.sqrt(moments.reps - 3), moments.totals[:: plan.stride, 0]
    variances, found = moments.reps * moments.squares[:: plan.stride, 0] - totals**2, []
    for lag in lags:
        at = middle + lag
        cross = moments.reps * tally.products[at] - totals[middle] * totals[at]
        if cross**2 < variances[middle] * variances[at]:
            simulated = cross / math.sqrt(variances[middle] * variances[at])
            low, high = (math.tanh(math.atanh(simulated) + side * reach) for side in (-1, 1))
            expected = float(predicted[lag])
            found.append(Correlation(taus[middle], taus[at], simulated, low, high, expected))
    return found


def in_words(found: list[Correlation]) -> str:
    if not found:
        return ""
    simulated = series(
        f"{each.simulated:.2f} ±{(each.high - each.low) / 2:.2f} at τ = {each.tau:.4g}"
        for each in found
    )
    predicted = series(f"{each.theory:.2f}" for each in found)
    agree = all(each.low <= each.theory <= each.high for each in found)
    return (
        f"Z's autocorrelation from τ = {found[0].since:.4g} is {simulated}. The theorem gives "
        f"{predicted}: {'the same to within noise' if agree else 'a gap that is more than noise'}."
    )
