"""The account of a stretch of a path, in bounded memory: waits are kept as a histogram."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

_OCTAVES = 64
_OCTAVES_BELOW = 28  # of the mean service time
_MANTISSA = 52
_LONGEST_CONTROL_QUEUE = 2**20


def control_queue_lengths(load: float) -> int:
    """How many lengths of a control queue to tell apart. It gets further with a chance of e^−40."""
    return int(min(_LONGEST_CONTROL_QUEUE, 2 + 40 / max(1e-9, -math.log(load))))


class Record(NamedTuple):
    """How to keep the account. `groups` gives each buffer's group, from 0; None makes one group.

    Fine bins are under 0.8% wide, and take 64 kB a group. Coarse ones: 12.5% and 4 kB.
    The waits of a trace's first `tasks` tasks are also kept one by one.
    """

    groups: np.ndarray | None = None
    fine: bool = True
    tasks: int = 0

    @property
    def group_count(self) -> int:
        return 1 if self.groups is None else int(self.groups.max()) + 1


class Bins(NamedTuple):
    """The bins of a histogram of waits. A wait's bin is its double's leading bits, less `first`.

    Bin 0 holds waits of exactly 0, and the next and the last also hold all that lie beyond them.
    """

    shift: int
    first: int
    size: int
    unit: float  # model time per unit of a wait's double

    @classmethod
    def around(cls, service: float, fine: bool, unit: float) -> "Bins":
        bits = 7 if fine else 3
        exponent = 1023 + math.frexp(service)[1] - _OCTAVES_BELOW
        return cls(_MANTISSA - bits, exponent << bits, _OCTAVES << bits, unit)

    @property
    def edges(self) -> np.ndarray:
        """The bins' edges in model time: bin i runs from `edges[i]` to `edges[i + 1]`."""
        edges = ((np.arange(self.size + 1) + self.first) << self.shift).view(np.float64) * self.unit
        edges[:2] = 0
        return edges


@dataclass(frozen=True, eq=False)
class Ledger:
    """Sums over a stretch, in model time; `+` joins stretches or paths. Arrays go by group.

    A wait belongs to the stretch in which it ends. Tasks that were there at time 0 count as held,
    but not as served, since their waits began unseen.
    """

    bins: Bins
    duration: float
    arrivals: np.ndarray
    dropped: np.ndarray
    waited: np.ndarray  # the sum of the waits
    held_time: np.ndarray  # the integral of the tasks held
    histogram: np.ndarray  # [group, bin]
    occupied_time: float = 0.0  # the integral of m_1
    busy_time: float = 0.0  # the service that workers began
    decisions: int = 0
    misses: int = 0
    # The time that the control queue spent at each length; the last entry takes all beyond.
    control_time: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def __add__(self, other: "Ledger") -> "Ledger":
        names = [each.name for each in fields(self)[1:]]
        return replace(self, **{name: getattr(self, name) + getattr(other, name) for name in names})

    @property
    def served(self) -> np.ndarray:
        return self.histogram.sum(axis=1)

    @property
    def task_time(self) -> float:
        return float(self.held_time.sum())

    def percentile(self, share: float, group: int | None = None) -> float | None:
        """The wait that `share` of the tasks stay under, or None if none was served."""
        counts = self._counts(group)
        cumulative = np.cumsum(counts)
        if not cumulative[-1]:
            return None
        wanted = max(share * cumulative[-1], 1e-9)
        at = int(np.searchsorted(cumulative, wanted))
        low, high = self.bins.edges[at : at + 2]
        return float(high - (high - low) * (cumulative[at] - wanted) / counts[at])

    def tail(self, waits: float | np.ndarray, group: int | None = None) -> np.ndarray:
        """The share of the served tasks that waited longer than each of `waits`."""
        cumulative = np.cumsum(self._counts(group))
        longer = np.interp(waits, self.bins.edges[1:], cumulative[-1] - cumulative)
        return np.asarray(longer / max(1, cumulative[-1]))

    def _counts(self, group: int | None) -> np.ndarray:
        return self.histogram.sum(axis=0) if group is None else self.histogram[group]
