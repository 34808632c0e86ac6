"""What is predicted of the long run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..prediction import Floats

_QUANTILES = {"wait_p50": 0.5, "wait_p95": 0.95, "wait_p99": 0.99}
_WORST = {"worst_queue": "queue_mean", "worst_wait": "wait_mean", "worst_loss": "loss"}


class Means(NamedTuple):
    """Of some buffers: tasks per buffer, the wait of the tasks served, and the share dropped."""

    queue_mean: float
    wait_mean: float
    loss: float


@dataclass(frozen=True, eq=False)
class LongRunPrediction:
    """In model time. What is not known is None; `declined` says why, if nothing is.

    `classes` is keyed by ⌊log₂(top rate / own rate)⌋, as is `members`: how many buffers each
    has, and their mean rate. Laws are worked out when first asked for.
    """

    method: str = ""
    exact: bool = False
    declined: str = ""
    means: Means | None = None
    classes: Mapping[int, Means] = field(default_factory=dict)
    members: Mapping[int, tuple[int, float]] = field(default_factory=dict)
    levels: Callable[[int], Floats] | None = None  # the means of F_1 … F_k
    tails: Callable[[Floats, int | None], Floats] | None = None

    def value(self, column: str) -> float | None:
        """One of `Means`, `wait_p50`, `wait_p95` or `wait_p99`; or `worst_` that of any class."""
        if column in _QUANTILES:
            return self.wait_quantile(_QUANTILES[column])
        if column == "worst_p99":
            return max(
                filter(None, (self.wait_quantile(0.99, c) for c in self.classes)), default=None
            )
        if column in _WORST:
            return max((getattr(c, _WORST[column]) for c in self.classes.values()), default=None)
        return getattr(self.means, column) if self.means else None

    def wait_tail(self, waits: ArrayLike, rate_class: int | None = None) -> Floats | None:
        """The share of the served tasks that wait longer than each of `waits`."""
        if not self.tails or (rate_class is not None and rate_class not in self.classes):
            return None
        with np.errstate(all="ignore"):
            return self.tails(np.asarray(waits, dtype=float), rate_class)

    def wait_quantile(self, share: float, rate_class: int | None = None) -> float | None:
        """The wait that `share` of the served tasks stay under."""
        means = self.means if rate_class is None else self.classes.get(rate_class)
        if not means:
            return None
        # By Markov's inequality the quantile is under the last of these.
        waits = means.wait_mean * np.geomspace(1e-9, 1.1 / (1 - share), 200)
        for _ in range(3):
            if (tail := self.wait_tail(waits, rate_class)) is None:
                return None
            at = np.clip(np.sum(tail > 1 - share), 1, len(waits) - 1)
            waits = np.linspace(waits[at - 1], waits[at], 200)
        return float(waits[100])
