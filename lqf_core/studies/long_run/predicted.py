"""What the theory says of a long run, to stand beside the estimates."""

from ...model.scenario import Scenario
from ..shared.forecast import forecast_queue


class Predicted:
    def __init__(self, scenario: Scenario, waits: bool) -> None:
        self.cells = {"queue_theory": forecast_queue(scenario)}

    def tail(self, waits):
        return None
