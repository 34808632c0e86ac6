"""The ways to rank the buffers that a scheduler has read. The highest value is served.

A policy names its ranking in `model/policies.py`. A ranking is given an `ACCOUNT`, of a buffer that
shows a task, and the time on the kernel's clock.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..compiled.jit import inline

# The first three are as a read returns them, and so may be stale. `arrived` is when the head task
# did, and `order` is less for an older one. `tag` is that of start-time fair queueing.
ACCOUNT = np.dtype(
    [(name, "f8") for name in ("length", "arrived", "order", "weight", "tag", "last_served")]
    + [("served", "i8"), ("running", "i4")]
    + [(name, "?") for name in ("changed", "shows_task", "servable")],
    align=True,
)
Ranking = Callable[[Any, float], float]
RANKINGS: dict[str, Ranking] = {}


def ranking(function: Ranking) -> Ranking:
    RANKINGS[function.__name__] = inline(function)
    return function


@ranking
def longest(buffer: Any, now: float) -> float:
    return buffer.length


@ranking
def oldest(buffer: Any, now: float) -> float:
    return -buffer.order


@ranking
def heaviest(buffer: Any, now: float) -> float:
    return buffer.weight


@ranking
def least_served(buffer: Any, now: float) -> float:
    return -buffer.tag


def _switch(code: int) -> Any:
    """One compiled function for the rankings from number `code` on, so that all share a kernel."""
    first, *others = list(RANKINGS.values())[code:]
    rest = _switch(code + 1) if others else None

    def only(wanted: int, buffer: Any, now: float) -> float:
        return first(buffer, now)

    def either(wanted: int, buffer: Any, now: float) -> float:
        return first(buffer, now) if wanted == code else rest(wanted, buffer, now)  # type: ignore[misc]

    return inline(either if others else only)


rank = _switch(0)
