"""What theory expects of a scheduler over d, before anything is simulated."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

from ...model.scenario import Scenario
from ...theory import predict_long_run
from ...theory.stability import Load
from ..long_run.intervals import Estimate
from . import plans
from .curve import Curve
from .targets import Targets
from .verdicts import worst_ratio


class Predicted:
    """A candidate that needs no simulating. It has no estimates where theory declines."""

    ended, work, work_left = True, 0.0, 0.0

    def __init__(self, scenario: Scenario, x: int) -> None:
        self.scenario, self.x, self.cost = scenario, x, (scenario.reads_per_decision, 0)
        self._values: dict[str, float | None] = {}

    @property
    def trusted(self) -> bool:
        """Whether it may be shown. One that is known to be poor still makes a first guess."""
        return not predict_long_run(self.scenario).declined

    def estimate(self, column: str) -> Estimate | None:
        if column not in self._values:
            self._values[column] = predict_long_run(self.scenario, rough=True).value(column)
        found = self._values[column]
        return None if found is None else Estimate(found, found, found, 0.0)


class PredictedCurve(Curve[Predicted]):
    def __init__(
        self, grid: Sequence[int], scenario_at: Callable[[int], Scenario], targets: Targets
    ) -> None:
        scenario, self._targets = targets.scenario, targets
        # Theory's figures are for all the buffers of a system with Poisson arrivals.
        self._silent = bool(targets.exempt) or scenario.trace is not None
        super().__init__(
            grid, lambda x: Predicted(scenario_at(x), x), lambda: rough_guess(scenario, grid)
        )

    @cached_property
    def least(self) -> Predicted | None:
        """The least d that is predicted to meet the targets, else the nearest miss, if any."""
        targets = self._targets
        if self._silent or not targets:
            return None
        for _ in (plan := plans.cheapest([self], targets)):
            if worst_ratio(next(iter(self.tried.values())), targets) == math.inf:
                plan.close()
        known = [each for each in self.points if worst_ratio(each, targets) < math.inf]
        return min(known, key=lambda each: max(1.0, worst_ratio(each, targets)), default=None)

    def to_draw(self, column: str) -> list[Predicted]:
        """Predictions at the least d, and at the powers of two up to well beyond it."""
        if self._silent or len(self.grid) < 2:
            return []
        guess = self.least.x if self.least else round(self.first_guess())
        if not self.at(guess).estimate(column):
            return []
        for x in self.powers_of_two(4 * guess if self._targets else self._targets.scenario.n):
            self.at(x)
        return [each for each in self.points if each.estimate(column) and each.trusted]


def rough_guess(scenario: Scenario, grid: Sequence[int]) -> float:
    """A d well inside the stable range: near its ends, a run takes very long to settle."""
    guess = math.sqrt(scenario.n)
    if stable := Load(scenario).stable_range():
        guess = min(max(guess, 2 * stable.start), math.sqrt(stable.start * stable[-1]))
    return min(max(guess, grid[0]), grid[-1])
