"""What the theory says of a long run, to stand beside the estimates."""

from functools import cached_property

import numpy as np

from ... import theory
from ...model.scenario import Scenario
from ...theory.long_run.result import LongRunPrediction
from ..shared.forecast import forecast_queue
from .classes import JUDGED, Classes


class Predicted:
    """The predictions for the judged buffers. Nothing is worked out until it is asked for."""

    def __init__(self, scenario: Scenario, classes: Classes, waits: bool) -> None:
        self._scenario, self._classes, self._waits = scenario, classes, waits

    @cached_property
    def prediction(self) -> LongRunPrediction:
        if self._scenario.trace is not None:
            return LongRunPrediction()
        found, classes = theory.predict_long_run(self._scenario), self._classes
        return found.among(classes.members(classes.parts[JUDGED])) if classes.exempt else found

    @cached_property
    def by_levels(self) -> bool:
        """Whether the mean queue comes from the levels' equilibrium, which is the more accurate."""
        scenario = self._scenario
        return theory.has_levels(scenario) and not (scenario.limit or self._classes.exempt)

    @cached_property
    def cells(self) -> dict[str, float | None]:
        """The predicted columns of a row."""
        scenario = self._scenario
        wait: float | None
        loss: float | None
        if self.by_levels and (queue := forecast_queue(scenario)) is not None:
            wait, loss = queue / scenario.lam, 0.0
        else:
            queue, wait, loss = self.prediction.means or (None, None, None)
        return {
            "queue_theory": queue,
            "wait_theory": wait,
            "wait_p99_theory": self.prediction.value("wait_p99") if self._waits else None,
            "loss_theory": loss,
        }

    def tail(self, waits: np.ndarray) -> np.ndarray | None:
        return self.prediction.wait_tail(waits)

    def by_class(self, column: str) -> list[float | None]:
        """The prediction for each class, where there is one."""
        prediction, classes = self.prediction, self._classes
        if self._scenario.trace is not None or classes.exempt:
            return []
        if (
            self._scenario.weights
            or self._scenario.sizes
            or len(prediction.classes) != len(classes)
        ):
            members = (classes.members(slice(at, at + 1)) for at in range(len(classes)))
            return [prediction.among(each).value(column) for each in members]
        if column == "wait_p99":
            return [prediction.wait_quantile(0.99, each) for each in sorted(prediction.classes)]
        return [getattr(prediction.classes[each], column) for each in sorted(prediction.classes)]

    def exact_wait(self, buffer: int) -> float | None:
        """A buffer's mean wait, if it is known exactly."""
        if self._scenario.trace is not None:
            return None
        found = theory.predict_long_run(self._scenario)
        return found.among([buffer]).value("wait_mean") if found.exact else None
