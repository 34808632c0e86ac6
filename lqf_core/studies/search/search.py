"""The trials of one question: making them, running a plan on them, and when to give up."""

import copy
import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import cached_property, partial

from ... import limits
from ...model.scenario import Scenario
from ...model.units import PerSecond
from ...results.report import Report
from ...theory.stability import Load, stable_range
from ..long_run.accuracy import Accuracy
from ..long_run.classes import Classes
from ..long_run.measurement import Measurement
from ..shared.study import Progress, Steps
from . import plans, predicted
from .curve import Curve
from .plans import Plan
from .targets import Targets
from .trial import Trial, place_on_curve, scheduler_options, swamped
from .verdicts import surely_fails

_SPARE_WORK = 3e7  # events, about a second
_SPARE_REPLAYS = 30  # times a trace's tasks, where that is more
_SAMPLES_A_BUFFER = 20  # beyond 20n samples, a buffer is missed once in 500 million decisions
_FRESH = 10**6  # the step between the replication numbers of independent trials
_STAGE_SHARE = 0.06  # of what is left of a phase, for each stage: their number is not known
_LIVE_BUFFERS = 1_000_000  # summed over the trials that keep their paths
_MOST_BEYOND_BUDGET = 3  # trials, with none measured, after which a search ends


def with_servers(scenario: Scenario, servers: int) -> Scenario:
    """The scenario on other servers, with the same tasks a second and so another load."""
    if servers == scenario.servers:
        return scenario
    if "lam" not in scenario.given and scenario.given.keys() & {"arrivals", "trace"}:
        return scenario.replace(servers=servers)
    return _at_rate(scenario, scenario.arrivals or 0.0, servers=servers)


def with_traffic(scenario: Scenario, factor: float) -> Scenario:
    """The scenario with its arrivals multiplied. A trace is compressed in time."""
    factor = min(factor, limits.LOAD / scenario.lam)
    if factor == 1:
        return scenario
    if scenario.arrivals:
        return _at_rate(scenario, scenario.arrivals * factor)
    return scenario.replace(lam=scenario.lam * factor)


def _at_rate(scenario: Scenario, per_second: float, **changes: int) -> Scenario:
    return scenario.replace(lam=None, arrivals=PerSecond(float(f"{per_second:.12g}")), **changes)


def is_backlog(scenario: Scenario) -> bool:
    """Whether a trace brings more than the servers can do while it lasts.

    Its waits then depend on how many tasks it has, and hardly on how fast they come.
    """
    return scenario.trace is not None and (scenario.lam >= 1 or not scenario.trace.span)


def most_traffic(scenario: Scenario, most: float) -> float:
    """The largest factor on its arrivals that the system keeps up with: to 1%, from 1 to `most`."""

    def falls_behind(percent: int) -> bool:
        return bool(Load(with_traffic(scenario, percent / 100)).overload())

    percents = range(101, math.floor(100 * min(most, 1 / scenario.lam)) + 1)
    return 1 + bisect_left(percents, True, key=falls_behind) / 100


class SchedulerCurve(Curve[Trial]):
    """The trials of a scenario's scheduler over the option `varies`: "d", "cap" or None."""

    def __init__(self, search: "Search", scenario: Scenario, varies: str | None) -> None:
        self.scenario, self.varies, self._search = scenario, varies, search
        super().__init__(self._grid(), self._trial, self._first_guess)

    def scenario_at(self, x: int) -> Scenario:
        return self.scenario.replace(**{self.varies: x}) if self.varies else self.scenario

    def on(self, servers: int) -> "SchedulerCurve":
        return self._search.curve(with_servers(self.scenario, servers), self.varies)

    @cached_property
    def keeps_up(self) -> bool:
        """Whether any of its settings does, as far as the search asks that."""
        ends = dict.fromkeys((*self.grid[:1], *self.grid[-1:]))
        return not self.grid or any(self._search.keeps_up(self.scenario_at(x)) for x in ends)

    def _grid(self) -> Sequence[int]:
        scenario = self.scenario
        if self.varies is None:
            return [place_on_curve(scenario)]
        if self.varies == "cap":
            behind = self._search.must_keep_up and Load(scenario.replace(cap=1)).overload()
            busy = math.floor(behind.arrivals / behind.service) if behind and behind.capped else 0
            return range(busy + 1, scenario.servers)
        if not scenario.definition.uses_d:  # it takes the p that reads as much as each d
            return range(1, scenario.n + 1)
        most = scenario.n
        if not (scenario.definition.own_servers or self._search.reads_all):
            most *= _SAMPLES_A_BUFFER
        if self._search.accuracy.engine == "buffers":
            most = min(most, limits.SAMPLES_DRAWN)
        stable = stable_range(scenario)
        if self._search.must_keep_up:
            stable = Load(scenario).stable_range() or stable
        # Where no d keeps up, the first stands for all, and tells why.
        return range(stable.start, min(stable.stop, most + 1)) or [1]

    def _trial(self, x: int) -> Trial:
        trial = self._search.trial(self.scenario_at(x))
        has_rivals = self.varies or len(self._search.curves) > 1
        slow = not trial.work and trial.work_left > self._search.spare_work
        if has_rivals and slow and (reason := swamped(trial.scenario)):
            trial.skipped = f"{trial.label} was not simulated: {reason}."
        return trial

    def _first_guess(self) -> float:
        if self.varies != "d":
            return self.scenario.servers / 2
        # Where theory is silent on this policy, its word on another is the next best.
        servers = self.scenario.servers
        others = [c for c in self._search.curves.values() if c.scenario.servers == servers]
        for curve in (self, *others):
            if curve.varies == "d" and (least := self._search.predictions(curve).least):
                return least.x
        return predicted.rough_guess(self.scenario, self.grid)


class Search:
    """Its trials share their seed and replications, and so their arrivals, until one is redone.

    `system` is the scenario at today's traffic, and `targets.scenario` has the headroom on top.
    `spare_work` is what may go on something that is good to know, but decides nothing. With
    `reads_all`, reading every buffer is a candidate, and so no d above n is. With `lasting`, a
    system that gets through a trace only because it ends will not do, unless that is a backlog.
    """

    def __init__(
        self,
        targets: Targets,
        accuracy: Accuracy,
        classes: Classes,
        today: Scenario | None,
        *,
        reads_all: bool = False,
        lasting: bool = False,
    ) -> None:
        self.system = scenario = targets.scenario
        self.accuracy, self.classes, self.reads_all = accuracy, classes, reads_all
        can_fall_behind = scenario.trace is not None and not scenario.limit
        self.must_keep_up = lasting and can_fall_behind and not is_backlog(scenario)
        growth = 1 + targets.headroom
        self.targets = targets.on(with_traffic(scenario, growth))
        tasks = 0 if scenario.trace is None else len(scenario.trace.times)
        self.spare_work = max(_SPARE_WORK, _SPARE_REPLAYS * tasks)
        self.curves: dict[tuple[object, ...], SchedulerCurve] = {}
        self.failure = ""  # why it gave up, if it did
        self._trials: dict[tuple[object, ...], Trial] = {}
        self._predictions: dict[SchedulerCurve, predicted.PredictedCurve] = {}
        self._live: list[Trial] = []
        self._redone = self._beyond_budget = 0
        self._done = self._until = 0.0
        self._doing = ""
        self.today = self.trial(with_traffic(today, growth)) if today else None
        self.logged: Trial | None = None  # the waits that the log has
        self.twin: Trial | None = None  # the choice, without the bursts of its trace
        self.by_buffer: dict[Trial, Trial] = {}  # trials, and the same measured buffer by buffer

    @property
    def trials(self) -> list[Trial]:
        """Those that have something to show, by their servers and then the cheapest first."""
        started = [each for each in self._trials.values() if each.started]
        return sorted(started, key=lambda each: (each.scenario.servers, each.cost))

    def keeps_up(self, scenario: Scenario) -> bool:
        """False if the system must keep up with its trace's mean rates, and cannot."""
        return not (self.must_keep_up and Load(scenario).overload())

    def curve(self, scenario: Scenario, varies: str | None) -> SchedulerCurve:
        if (key := (*_key(scenario), varies)) not in self.curves:
            self.curves[key] = SchedulerCurve(self, scenario, varies)
        return self.curves[key]

    def predictions(self, curve: SchedulerCurve) -> predicted.PredictedCurve:
        if curve not in self._predictions:
            targets = self.targets.on(curve.scenario)
            self._predictions[curve] = predicted.PredictedCurve(
                curve.grid, curve.scenario_at, targets
            )
        return self._predictions[curve]

    def trial(self, scenario: Scenario) -> Trial:
        """The one trial of that scheduler on those servers, which gets a row."""
        if (key := _key(scenario)) not in self._trials:
            self._trials[key] = self.side_trial(scenario)
        return self._trials[key]

    def side_trial(
        self, scenario: Scenario, precision: float = 0.0, *, per_buffer: bool = False
    ) -> Trial:
        """A trial that gets no row, and whose precision is no finer than `precision`."""
        accuracy = copy.copy(self.accuracy)
        accuracy.precision = max(accuracy.precision, precision)
        targets = self.targets.on(scenario)
        views = [targets, targets.for_others()] if self.classes.unexempt_floods else [targets]
        judged = [column for view in views for column in view] or [views[-1].tail]
        measure = partial(
            Measurement, scenario, accuracy, judged, classes=self.classes, per_buffer=per_buffer
        )
        return Trial(targets, measure)

    def confirm(self, trial: Trial, targets: Targets) -> Plan[Trial, None]:
        """Measure a winner again on fresh paths: the best of many noisy estimates is biased."""
        if not (trial.exact or trial.first):
            self._redone += 1
            trial.restart(self._redone * _FRESH)
        yield from plans.refine(trial, targets, 4 * self.spare_work)

    def cheapest(
        self, curves: Sequence[SchedulerCurve], targets: Targets, slack: float = 0.0
    ) -> Plan[Trial, list[Trial]]:
        """Those with the fewest reads that meet the targets, after a look for a second valley."""
        found = yield from plans.cheapest(curves, targets, slack)
        most = found[0].cost[0] if found else targets.scenario.n
        yield from plans.survey(curves, most, self.spare_work)
        return (yield from plans.cheapest(curves, targets, slack))

    def measure_today(self) -> Plan[Trial, None]:
        """Measure today's system, and take the waits that its log has."""
        trace = self.system.trace
        if trace is not None and trace.waits is not None and self.system.time_unit:
            logged = Measurement.of_log(self.system, self.accuracy, self.classes)
            self.logged = Trial(self.targets.on(self.system), lambda _: logged)
        if self.today:
            self.enter("measuring today's {0.label}", 0.1)
            yield self.today
            yield from plans.refine(self.today, {}, self.spare_work)

    def measure_without_bursts(self, trial: Trial) -> Plan[Trial, None]:
        """Make `twin`, if the trial replays a trace."""
        if twin := trial.run.poisson_twin():
            self.enter("trying {0.label} with Poisson arrivals", 1.0)
            measured = Trial(trial.targets, lambda _: twin)
            yield from plans.refine(measured, {}, math.inf)
            self.twin = measured

    def measure_by_buffer(self, trials: Iterable[Trial | None]) -> Plan[Trial, None]:
        """Fill `by_buffer`. A replay has its buffers' waits already."""
        self.enter("measuring each buffer under {0.label}", 1.0)
        found = {}
        for trial in dict.fromkeys(filter(None, trials)):
            found[trial] = trial
            if trial.scenario.trace is None and trial.measured:
                found[trial] = self.side_trial(trial.scenario, per_buffer=True)
                yield found[trial]
                yield from plans.refine(found[trial], {}, 4 * self.spare_work)
        self.by_buffer = found

    def enter(self, doing: str, until: float) -> None:
        """Begin a phase. `doing` is formatted with the trial; progress approaches `until`."""
        self._doing, self._until = doing, max(until, self._until)

    def follow(
        self, plan: Plan[Trial, None], report: Callable[[], Report | None], known: Callable[[], str]
    ) -> Steps:
        """Run a plan. `known` says in a few words what has been found so far."""
        try:
            yield Progress(0.0, report, paced=False)
            for trial in plan:
                self._keep_paths_of(trial)
                status = "; ".join(filter(None, [self._doing.format(trial), known()]))
                start, step = self._done, _STAGE_SHARE * (self._until - self._done)
                with closing(trial.stage()) as shares:
                    for share in shares:
                        self._done = max(self._done, start + step * share)
                        yield Progress(self._done, report, status, paced=False)
                self._done = start + step
                self._beyond_budget += trial.beyond_budget
                if self._beyond_budget >= _MOST_BEYOND_BUDGET and not self.has_measured:
                    reason = trial.run.failure
                    self.failure = f"Nothing could be measured. For {trial.label}: {reason}"
                    break
        finally:
            for trial in self._live:
                trial.release()
        yield Progress(1.0, report, paced=False)

    @property
    def has_measured(self) -> bool:
        return any(each.measured for each in self._trials.values())

    def _keep_paths_of(self, trial: Trial) -> None:
        """Make room for its paths, by freeing those that were used longest ago."""
        self._live = [*(each for each in self._live if each is not trial), trial]
        while len(self._live) > max(1, _LIVE_BUFFERS // trial.scenario.n):
            self._live.pop(0).release()


def ruled_out(curves: Sequence[SchedulerCurve], targets: Targets) -> str:
    """What is known to miss the targets, in a few words for a line of status."""
    parts = []
    for curve in curves if targets else ():
        top, name = curve.ruled_out(targets), curve.scenario.policy
        failed = [e.x for e in curve.points if e.work and surely_fails(e, targets)]
        if top or failed:
            which = f"{curve.varies} ≤ {top}" if top else f"{curve.varies} = {failed[-1]}"
            which = f"{name} {which}" if len(curves) > 1 else which
            parts.append(which if curve.varies else name)
    return f"ruled out {', '.join(parts)}" if parts else ""


def _key(scenario: Scenario) -> tuple[object, ...]:
    """What tells the scenarios of one search apart."""
    return (*scheduler_options(scenario), scenario.p, scenario.servers)
