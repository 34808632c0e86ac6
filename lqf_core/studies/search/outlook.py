"""What theory expects of a policy, before anything is simulated."""

import math
from collections.abc import Sequence
from functools import cached_property

from ...model.scenario import Scenario
from ...theory import predict_long_run
from ...theory.stability import Load
from . import plans
from .curve import Curve
from .family import Family
from .judging import Bars, Span, miss


class Forecast:
    """A candidate that needs no simulating. It has no estimates where theory declines."""

    ended, work, work_left = True, 0.0, 0.0

    def __init__(self, scenario: Scenario, d: int) -> None:
        self._scenario, self.d, self.cost = scenario, d, (scenario.reads_per_decision, 0)
        self._found: dict[str, float | None] = {}

    @property
    def trusted(self) -> bool:
        """Whether it may be shown. One that is known to be poor still makes a first guess."""
        return not predict_long_run(self._scenario).declined

    def estimate(self, column: str) -> Span | None:
        if column not in self._found:
            self._found[column] = predict_long_run(self._scenario, rough=True).value(column)
        found = self._found[column]
        return None if found is None else Span(found, found, found)


class Outlook:
    def __init__(self, family: Family, bars: Bars) -> None:
        self.family, self._bars = family, bars
        self._curve = Curve(family.grid, lambda d: Forecast(family.at(d), d), self._rough_guess)

    @cached_property
    def stable(self) -> range:
        """The d with which nothing need be dropped, were the arrivals Poisson."""
        return Load(self.family.at(1)).stable_range()

    @cached_property
    def least(self) -> Forecast | None:
        """The least d that is predicted to meet the bars, else the nearest miss, if any."""
        if not self._bars:
            return None
        for _ in (plan := plans.cheapest([self._curve], self._bars)):
            if miss(next(iter(self._curve.tried.values())), self._bars) == math.inf:
                plan.close()
        known = [each for each in self._curve.points if miss(each, self._bars) < math.inf]
        return min(known, key=lambda each: max(1.0, miss(each, self._bars)), default=None)

    def first_guess(self, others: Sequence["Outlook"] = ()) -> float:
        """Where theory is silent on this policy, its word on another is the next best."""
        found = (each.least for each in (self, *others) if each.family.varies)
        return next((least.d for least in found if least), None) or self._rough_guess()

    def curve(self, column: str) -> list[Forecast]:
        """Predictions at the least d, and at the powers of two up to well beyond it."""
        guess = round(self.first_guess())
        if not (self.family.varies and self._curve.at(guess).estimate(column)):
            return []
        list(self._curve.rungs(4 * guess if self._bars else self.family.at(1).n, 0.0))
        return [each for each in self._curve.points if each.estimate(column) and each.trusted]

    def _rough_guess(self) -> float:
        """Well inside the stable range: near its ends, a run takes very long to settle."""
        grid, stable = self.family.grid, self.stable
        guess = math.sqrt(self.family.at(1).n)
        if stable:
            guess = min(max(guess, 2 * stable.start), math.sqrt(stable.start * stable[-1]))
        return min(max(guess, grid[0]), grid[-1])
