"""The measured CPU time of a decision, split into a fixed cost and the cost of each read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...results.report import Row

ROUNDS = 15
# The 95% interval of a median reaches this many interquartile ranges, over √rounds, to each side:
# 1.96 × 1.253 / 1.349 for normal data, which is 1.82, and a little more for few rounds.
_MEDIAN_INTERVAL = 1.86


def cpu_error(row: Row) -> float | None:
    """The half-width of the 95% interval of `cpu_per_buffer`, if there were several rounds."""
    if row["cpu_iqr"] is None:
        return None
    return _MEDIAN_INTERVAL * row["cpu_iqr"] / math.sqrt(min(ROUNDS, row["reps"]))


class Cost(NamedTuple):
    """A decision's cost in seconds. `fixed` is all but its reads: arrivals, clock and queues."""

    fixed: float
    read: float
    r_squared: float


def fit_cost(rows: Sequence[Row]) -> Cost | None:
    """The least-squares line through the rows of one n, or None unless it clearly rises with d."""
    errors = [cpu_error(row) for row in rows]
    if len(rows) < 2 or None in errors:
        return None
    d, decisions, cpu = (values_of(rows, name) for name in ("d", "decisions", "cpu_per_buffer"))
    each, weights = cpu / decisions, (d - d.mean()) / np.sum((d - d.mean()) ** 2)
    read = float(weights @ each)
    fixed = float(each.mean() - read * d.mean())
    if read <= np.linalg.norm(weights * np.array(errors) / decisions) or fixed < 0:
        return None
    return Cost(fixed, read, float(np.corrcoef(d, each)[0, 1] ** 2))


def values_of(rows: Sequence[Row], name: str) -> np.ndarray:
    return np.array([row[name] for row in rows], float)


def by_size(rows: Sequence[Row]) -> list[list[Row]]:
    """The rows of each n, in order of n and then of d."""
    ordered = sorted(rows, key=lambda row: row["d"])
    return [[row for row in ordered if row["n"] == n] for n in sorted({row["n"] for row in rows})]
