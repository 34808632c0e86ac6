"""The old name of `Measurement`, until the searches have moved."""

from typing import Any

from .classes import Classes
from .intervals import Estimate as Estimate
from .measurement import Measurement
from .replays import PoissonReplays


class LongRun(Measurement):
    def __init__(self, scenario: Any, accuracy: Any, *more: Any, poisson: bool = False) -> None:
        sampler = PoissonReplays(scenario, accuracy, Classes(scenario), 0) if poisson else None
        super().__init__(scenario, accuracy, *more, sampler=sampler)
