"""The law of m_1 given the total, from the stationary chain of the two together.

When few buffers are empty, or the sample is near n, the tasks behind the first in each buffer come
and go in bursts, which Fisher's law misses. The pair (m_1, total) is a Markov chain but for the
rate at which those tasks are served, and that needs only a rough law of m_2.
"""

import math

import numpy as np
from scipy.linalg import lapack

from ..prediction import Floats
from ..system import System
from .occupancy import Tabulated
from .odds import Calibration, balanced

_MOST_TOTALS = 3000
_MOST_STATES = 30_000
_WIDEST = 60  # counts per total; the work grows as its cube


def joint_table(system: System, largest: float) -> Tabulated | None:
    """The law of m_1 given S tasks in row S, or None if the chain is too large to solve quickly.

    Rows go up to `largest`, or to where no buffer is ever empty.
    """
    n = system.n
    totals = np.arange(min(math.ceil(largest) + 10, _MOST_TOTALS + 1), dtype=float)
    mean, variance = Calibration(balanced(system, 1)).fisher(n, totals, n).moments
    rows = min(len(totals), int(np.sum(mean < n - 1e-3) + 12 * math.sqrt(n)))
    if rows > _MOST_TOTALS:
        return None
    totals, mean = totals[:rows], mean[:rows]
    bursts = np.minimum(3 * math.sqrt(n), 6 / np.abs(np.log(totals / n)))
    reach = 2 + 5 * np.sqrt(variance[:rows])
    first = np.maximum(np.floor(mean - reach - bursts), np.minimum(totals, 1)).astype(int)
    last = np.minimum(np.ceil(mean + reach), np.minimum(totals, n)).astype(int)
    first = np.maximum(first, last - _WIDEST + 1)
    widths = last - first + 1
    if widths.sum() > _MOST_STATES or 2 * reach.max() > _WIDEST:
        return None

    starts = np.cumsum(widths) - widths
    total = np.repeat(np.arange(rows), widths)
    m = np.arange(len(total)) - starts[total] + first[total]

    def moves(step: int, crossing: Floats, others: Floats) -> list[Floats]:
        """For each total, the rates from its states to those of total + step, or the nearest kept.

        `crossing` is the rate of the moves that change m_1 too.
        """
        to = np.clip(total + step, 0, rows - 1)
        rates = np.zeros((len(m), widths.max()))
        for count, rate in ((m + step, crossing), (m, others)):
            rates[np.arange(len(m)), np.clip(count, first[to], last[to]) - first[to]] += rate
        return [
            rates[start : start + width, : widths[to[start]]]
            for start, width in zip(starts, widths, strict=True)
        ]

    joins, serves = system.arrival(m / n), system.service(m / n)
    behind = (total - m).astype(float)
    second = Calibration(balanced(system, 2)).fisher(m.astype(float), behind, n)
    serves_behind = np.minimum(second.average(lambda count: system.service(count / n)), serves)
    up = moves(1, system.lam * (1 - joins), system.lam * joins)
    down = moves(-1, serves - serves_behind, serves_behind)

    mass = np.zeros((rows, widths.max()))
    mass[total, m - first[total]] = np.concatenate(_laws_within_levels(up, down))
    return Tabulated(first.astype(float), mass) if np.isfinite(mass).all() else None


def _laws_within_levels(up: list[Floats], down: list[Floats]) -> list[Floats]:
    """The stationary law within each level of a quasi-birth-death chain, by linear level reduction.

    Level 0 has one state, and the top level reflects. One banded solve would do the same, but
    SciPy's holds the GIL throughout, which freezes the explorer.
    """
    factors = []
    returns = np.zeros((len(up[-1]),) * 2)  # rates within a level, by way of those above it
    for level in range(len(up) - 1, 0, -1):
        np.fill_diagonal(returns, 0)  # a diagonal from sums alone keeps rounding errors small
        leaving = np.diag(returns.sum(axis=1) + down[level].sum(axis=1)) - returns
        lu, pivots, landing, _ = lapack.dgesv(leaving, down[level])
        factors.append((lu, pivots))
        returns = up[level - 1] @ landing
    laws = [np.ones(1)]
    for rates, (lu, pivots) in zip(up, reversed(factors), strict=False):
        weights = lapack.dgetrs(lu, pivots, laws[-1] @ rates, trans=1)[0].clip(0)
        laws.append(weights / weights.sum())
    return laws
