"""How a path stands at one moment."""

from typing import NamedTuple

import numpy as np

from .snapshot import Snapshot
from .waits import Score

LENGTHS_COUNTED = 41


class Standing(NamedTuple):
    """`tail_counts` stop at `LENGTHS_COUNTED`. `wasted` is the share of decisions that missed, or
    of the time that dedicated servers stood idle; like `loss`, it is NaN until there is one."""

    events: int
    held: int
    tail_counts: np.ndarray
    wasted: float
    loss: float
    score: Score | None
    snapshot: Snapshot | None
