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
# Counts per total. On wider bands BLAS wakes its threads, which costs more than it saves.
_WIDEST = 60


def joint_table(system: System, largest: float, typical: float) -> Tabulated | None:
    """The law of m_1 given S tasks in row S, or None if the chain is too large to solve quickly.

    Rows go up to `largest`, or to where no buffer is ever empty. `typical` is a likely total.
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

    def state(total: np.ndarray, m: np.ndarray) -> np.ndarray:
        """The index of the nearest state that is kept."""
        row = np.clip(total, 0, rows - 1)
        return starts[row] + np.clip(m, first[row], last[row]) - first[row]

    joins, serves = system.arrival(m / n), system.service(m / n)
    behind = (total - m).astype(float)
    second = Calibration(balanced(system, 2)).fisher(m.astype(float), behind, n)
    serves_behind = np.minimum(second.average(lambda count: system.service(count / n)), serves)
    room = system.lam * (total < rows - 1)
    moves = [
        (state(total + 1, m + 1), room * (1 - joins)),
        (state(total + 1, m), room * joins),
        (state(total - 1, m - 1), serves - serves_behind),
        (state(total - 1, m), serves_behind),
    ]
    likely = min(round(typical), rows - 1)
    weights = _stationary(moves, int(state(np.array(likely), np.round(mean[likely]).astype(int))))

    mass = np.zeros((rows, widths.max()))
    mass[total, m - first[total]] = np.maximum(weights, 0)
    sums = mass.sum(axis=1, keepdims=True)
    return Tabulated(first.astype(float), mass / sums) if np.all(sums > 1e-280) else None


def _stationary(moves: list[tuple[np.ndarray, Floats]], pinned: int) -> Floats:
    """Stationary weights relative to state `pinned`, which must be likely or digits are lost."""
    source = np.arange(len(moves[0][0]))
    width = max(int(np.abs(target - source).max()) for target, _ in moves)
    bands = np.zeros((len(source), 3 * width + 1))
    for target, rate in moves:
        bands[source, 2 * width + target - source] -= rate * (target != pinned)
        bands[:, 2 * width] += rate
    bands[pinned, 2 * width] = 1
    right = np.zeros(len(source))
    right[pinned] = 1
    *_, weights, singular = lapack.dgbsv(width, width, bands.T, right, overwrite_ab=True)
    return weights * np.nan if singular else weights
