"""Whether the queues still remember their start, or grow for ever."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

_FALSE_ALARM = 0.002
_RISES = 4  # restarts in a row, each about twice as long, that show a steady rise
_LINEAR = 0.85  # the least power of time; a load of exactly 1 gives 0.5


class Drift:
    """A test for drift, on the integral of the tasks held, [path, class], as a run lengthens."""

    def __init__(self) -> None:
        self._lengths: list[float] = []
        self._held: list[np.ndarray] = []
        self._rises: list[tuple[float, float]] = []  # a time, and the tasks held around it

    def mark(self, length: float, held: np.ndarray) -> None:
        self._lengths.append(length)
        self._held.append(np.column_stack([held.sum(axis=1), held]) if held.shape[1] > 1 else held)

    def found(self) -> bool:
        """Whether the first third differs from the rest, in all buffers or in a class."""
        # After a rise, the burden of proof is on having settled.
        alarm = 0.1 if self._rises else _FALSE_ALARM
        changes = self._changes()
        count, tests = changes.shape
        shares = np.r_[alarm, np.full(tests - 1, _FALSE_ALARM / tests)]
        reach = stdtrit(count - 1, 1 - shares / 2) * changes.std(axis=0, ddof=1) / math.sqrt(count)
        differs = bool(np.any(np.abs(changes.mean(axis=0)) > reach))
        if not differs:
            self._rises.clear()
        return differs

    def restart(self, began: float) -> None:
        """Forget what was measured from time `began` on, but for whether it rose."""
        length, held = self._lengths[-1], float(self._held[-1][:, 0].mean())
        rose = self._changes()[:, 0].mean() > 0
        self._rises = [*self._rises, (began + length / 2, held / length)] if rose else []
        self._lengths, self._held = [], []

    @property
    def rising(self) -> bool:
        return bool(self._rises)

    def growth(self) -> float | None:
        """The growth in tasks per unit of time, if it has long been in step with time."""
        if len(self._rises) < _RISES:
            return None
        (early, few), (late, many) = self._rises[-3], self._rises[-1]
        return (many - few) / (late - early) if many > few * (late / early) ** _LINEAR else None

    def _changes(self) -> np.ndarray:
        whole, cut = self._lengths[-1], _nearest(self._lengths[:-1], self._lengths[-1] / 3)
        head, early = self._lengths[cut], self._held[cut]
        return (self._held[-1] - early) / (whole - head) - early / head


def _nearest(values: Sequence[float], wanted: float) -> int:
    return int(np.argmin(np.abs(np.log(np.array(values) / wanted))))
