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
    """The means of some buffers: tasks per buffer, the wait, and the share dropped."""

    queue_mean: float
    wait_mean: float
    loss: float


class BufferClass(NamedTuple):
    """Buffers whose rates lie within one halving, and that have the same weight and size."""

    buffers: int
    rate: float  # the mean of each
    weight: float = 1.0
    size: float = 1.0
    only: int | None = None  # the buffer's number, if it is alone and that is known


@dataclass(frozen=True, eq=False)
class LongRunPrediction:
    """Queues, waits and loss in equilibrium, in model time.

    What is not known is None; `declined` says why, if nothing is. If `exact`, all that is known is
    exact. `classes` and `members` share their keys, which rise from the busiest class.
    """

    method: str = ""
    exact: bool = False
    declined: str = ""
    means: Means | None = None
    classes: Mapping[int, Means] = field(default_factory=dict)
    members: Mapping[int, BufferClass] = field(default_factory=dict)
    levels: Callable[[int], Floats] | None = None  # the means of F_1 … F_k
    tails: Callable[[Floats, int | None], Floats] | None = None
    of_buffers: "Callable[[ArrayLike], LongRunPrediction] | None" = None
    load_weighted_wait: float | None = None  # given only where the plain mean is not known

    def among(self, buffers: ArrayLike) -> "LongRunPrediction":
        """The prediction for the tasks of some buffers, which only formulas give."""
        return self.of_buffers(buffers) if self.of_buffers else LongRunPrediction()

    def value(self, column: str) -> float | None:
        """One of `Means`, `wait_p50`, `wait_p95` or `wait_p99`; or `worst_` that of any class."""
        if column in _QUANTILES:
            return self.wait_quantile(_QUANTILES[column])
        if column == "worst_p99":
            quantiles = (self.wait_quantile(0.99, each) for each in self.classes)
            return max((each for each in quantiles if each is not None), default=None)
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
        at_zero = self.wait_tail([0.0], rate_class)
        if not means or at_zero is None:
            return None
        if at_zero[0] <= 1 - share:
            return 0.0
        # By Markov's inequality the quantile is under the last of these.
        waits = means.wait_mean * np.geomspace(1e-9, 1.1 / (1 - share), 200)
        for _ in range(3):
            tail = np.asarray(self.wait_tail(waits, rate_class))
            at = np.clip(np.sum(tail > 1 - share), 1, len(waits) - 1)
            waits = np.linspace(waits[at - 1], waits[at], 200)
        return float(waits[100])
