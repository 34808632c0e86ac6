"""What the theory says of a long run, to stand beside the estimates."""

from functools import cached_property

import numpy as np

from ... import theory
from ...model.scenario import Scenario
from ...theory.long_run.result import LongRunPrediction
from ..shared.forecast import forecast_queue


class Predicted:
    """Nothing is worked out until it is asked for."""

    def __init__(self, scenario: Scenario, waits: bool) -> None:
        self._scenario, self._waits = scenario, waits

    @cached_property
    def whole(self) -> LongRunPrediction:
        return theory.predict_long_run(self._scenario)

    @cached_property
    def cells(self) -> dict[str, float | None]:
        scenario = self._scenario
        wait: float | None
        loss: float | None
        plain = scenario.markov and not scenario.limit
        if plain and (queue := forecast_queue(scenario)) is not None:
            wait, loss = queue / scenario.lam, 0.0
        else:
            queue, wait, loss = self.whole.means or (None, None, None)
        return {
            "queue_theory": queue,
            "wait_theory": wait,
            "wait_p99_theory": self.whole.value("wait_p99") if self._waits else None,
            "loss_theory": loss,
        }

    def tail(self, waits: np.ndarray) -> np.ndarray | None:
        return self.whole.wait_tail(waits)

    def by_class(self, column: str) -> list[float | None]:
        """From the busiest class; empty if there is no prediction."""
        classes = sorted(self.whole.classes)
        if column == "wait_p99":
            return [self.whole.wait_quantile(0.99, each) for each in classes]
        return [getattr(self.whole.classes[each], column) for each in classes]
