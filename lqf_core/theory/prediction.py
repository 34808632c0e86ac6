"""What every approximation returns."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class Unavailable(Exception):
    """A method cannot serve this scenario. The message is one sentence for users."""


class Law(Protocol):
    """The distribution of one level at each time asked for."""

    def band(self, confidence: float) -> tuple[Floats, Floats]:
        """The ends of a central interval for F_k on one path, per time."""

    def cdf(self, time_index: int, counts: Floats) -> Floats:
        """P(m_k <= count) for whole numbers `counts`."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """One approximation at some model times.

    `mean` and `sd` are of F_k, indexed [time, level - 1], and NaN where there is no value.
    `queue` is the mean of F_k summed over all levels, shown or not. `methods` names what made each
    level, which differs from `approx` only for `best`. `warnings` are those of the `notes` that
    change how far to trust it, `flagged_levels` are those at which `best` may miss, and
    `clipped_levels` those whose mean had to be cut to [0, 1]. `bound` is the most that any
    probability can be off, if known.
    """

    approx: str
    methods: tuple[str, ...]
    mean: Floats
    sd: Floats
    queue: Floats
    laws: tuple[Law | None, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    flagged_levels: tuple[int, ...] = ()
    clipped_levels: tuple[int, ...] = ()
    bound: float | None = None
    declined: str = ""  # why there are no values, where a refusal stands in for a prediction

    def __post_init__(self) -> None:
        vars(self)["notes"] = tuple(dict.fromkeys((*self.notes, *self.warnings)))

    def band(self, confidence: float) -> tuple[Floats, Floats]:
        """The pointwise band that holds one path, shaped like `mean`; NaN where there is no law."""
        low, high = np.full((2, *self.mean.shape), np.nan)
        with np.errstate(all="ignore"):
            for column, law in enumerate(self.laws):
                if law is not None:
                    low[:, column], high[:, column] = law.band(confidence)
        return np.clip(low, 0, 1), np.clip(high, 0, 1)

    def cdf(self, time_index: int, level: int, counts: ArrayLike) -> Floats | None:
        """P(m_level <= count) for each whole number in `counts`, or None where there is no law."""
        law = self.laws[level - 1]
        if law is None:
            return None
        points = np.asarray(counts, dtype=float)
        with np.errstate(all="ignore"):
            return law.cdf(time_index, points.ravel()).reshape(points.shape)
