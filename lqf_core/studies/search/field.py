"""All that a search tries for one system: a curve over d for each policy."""

import copy
from collections.abc import Sequence
from functools import partial

from ...model.scenario import Scenario
from ..long_run.accuracy import Accuracy
from ..long_run.run import LongRun
from . import plans
from .curve import Curve
from .family import Family
from .judging import MISS, surely_fails
from .outlook import Outlook
from .plans import Plan
from .targets import Targets
from .trial import Trial

# Work, in events, that may go on what is good to know but decides nothing.
ALLOWANCE = 3e7
_FRESH = 10**6  # the step between the replication numbers of independent trials
_SWAMPED = 0.98  # of the workers' time
_NEAR_ENOUGH = 0.03  # the share within which the nearest miss is looked for


class Field:
    """Its trials share their seed and replications, and so their arrivals, until one is redone."""

    def __init__(
        self, scenario: Scenario, policies: Sequence[str], targets: Targets, accuracy: Accuracy
    ) -> None:
        self.scenario, self.targets, self._accuracy = scenario, targets, accuracy
        self.bars = targets.bars(scenario)
        self.families = [Family(scenario, name, accuracy.engine) for name in policies]
        self.outlooks = [Outlook(family, self.bars) for family in self.families]
        self.curves = [self._curve(outlook) for outlook in self.outlooks]
        self._redone = 0

    @property
    def trials(self) -> list[Trial]:
        """Those that have something to show, the cheapest first."""
        return [each for each in plans.candidates(self.curves) if each.work or each.ended]

    def trial(
        self,
        scenario: Scenario,
        place: int = 0,
        *,
        first: int = 0,
        precision: float = 0.0,
        poisson: bool = False,
    ) -> Trial:
        """A trial on no curve, whose precision is no finer than `precision`."""
        accuracy = copy.copy(self._accuracy)
        accuracy.precision = max(accuracy.precision, precision)
        judged = tuple(self.bars) or (self.targets.tail,)
        start = partial(LongRun, scenario, accuracy, judged, first, poisson=poisson)
        return Trial(scenario, place, self.bars, start)

    def afresh(self, trial: Trial) -> Trial:
        """The same trial on paths that no choice has seen yet."""
        self._redone += 1
        return self.trial(trial.scenario, trial.cost[1], first=self._redone * _FRESH)

    def swap(self, old: Trial, new: Trial) -> None:
        for curve in self.curves:
            curve.tried.update({d: new for d, each in curve.tried.items() if each is old})

    def start(self) -> Plan[Trial, None]:
        """A first stage of each policy, at its first guess."""
        for curve in self.curves:
            if not curve.tried and (lead := curve.lead({})):
                yield curve.at(lead.d)

    def survey(self, most: float | None = None) -> Plan[Trial, None]:
        """A first stage at the powers of two up to `most`, by default n, where that is cheap."""
        return plans.survey(self.curves, most or self.scenario.n, ALLOWANCE)

    def cheapest(self, slack: float = 0.0) -> Plan[Trial, list[Trial]]:
        """Those with the fewest reads that meet the targets, after a look for a second valley."""
        found = yield from plans.cheapest(self.curves, self.bars, slack)
        yield from self.survey(found[0].d if found else None)
        return (yield from plans.cheapest(self.curves, self.bars, slack))

    def nearest(self) -> Plan[Trial, list[Trial]]:
        """Those that miss the targets by the least, the simplest first."""
        return plans.lowest(self.curves, MISS, {}, _NEAR_ENOUGH)

    def without_bursts(self, trial: Trial) -> Plan[Trial, Trial]:
        """A replay's twin, with Poisson arrivals at the same rates."""
        twin = self.trial(trial.scenario, poisson=True)
        yield from plans.polish(twin, {}, ALLOWANCE)
        return twin

    def ruled_out(self) -> str:
        """In a few words, for a line of status."""
        if not self.bars:
            return ""
        parts = []
        for family, curve in zip(self.families, self.curves, strict=True):
            top, name = curve.ruled_out(self.bars), family.policy.name
            beyond = [each.d for each in curve.points if each.d > top and each.work]
            failed = [f"= {d}" for d in beyond if surely_fails(curve.tried[d], self.bars)]
            if named := [f"≤ {top}"] * bool(top) or failed[-1:]:
                subject = f"{name} d" if len(self.curves) > 1 else "d"
                parts.append(f"{subject} {named[0]}" if family.varies else name)
        return f"ruled out {', '.join(parts)}" if parts else ""

    def _curve(self, outlook: Outlook) -> Curve[Trial]:
        guess = partial(outlook.first_guess, self.outlooks)
        return Curve(outlook.family.grid, partial(self._trial_of, outlook.family), guess)

    def _trial_of(self, family: Family, d: int) -> Trial:
        trial = self.trial(family.at(d), family.place)
        has_rivals = family.varies or len(self.families) > 1
        if has_rivals and trial.work_left > ALLOWANCE and (reason := swamped(trial.scenario)):
            trial.pass_over(reason)
        return trial


def swamped(scenario: Scenario) -> str | None:
    """Why reading leaves workers no time to spare, where it does and fewer reads would not.

    A limit keeps their queues finite, but they wander across all of it, which is slow to measure.
    """
    if not (scenario.limit and scenario.read_time) or scenario.trace is not None:
        return None
    used = scenario.lam * (1 + scenario.mean_reading / scenario.mean_service)
    saved = scenario.lam * (scenario.reads_per_decision - 1) * scenario.read_time
    if used < _SWAMPED or used - saved / scenario.mean_service >= _SWAMPED:
        return None
    return (
        f"with {scenario.reads_per_decision:.6g} reads a decision, the tasks would take "
        f"{used:.0%} of the workers' time, even with no misses"
    )
