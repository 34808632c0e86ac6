"""How `advise` comes to its choice of a scheduler, and of a number of servers."""

import math
from collections.abc import Sequence
from functools import partial

from ... import limits
from ..long_run.intervals import differ
from ..search import plans
from ..search.plans import Plan
from ..search.search import SchedulerCurve, Search, with_servers
from ..search.targets import Targets
from ..search.trial import Trial
from ..search.verdicts import meets, value, verdict, worst_ratio
from .candidates import changed_settings

WORTH_A_CHANGE = 0.2  # with no target, the share of the wait that a changed setting must save
_LOSS_SLACK = 0.1  # the share within which the least loss is looked for
_SLIGHT_LOSS = 1e-5  # telling smaller losses apart would take 10^8 tasks for each row
_NEAR_ENOUGH = 0.03  # the share within which the nearest miss is looked for
_MOST_SERVERS = 100  # times those that the load needs
_SLACK, _MOST_SLACK = 10, 0.1  # the reads not worth saving: so many times the precision, up to this
_FEW_CAPS = 32  # up to which every cap is tried, if that takes at most a tenth of the spare work


class Choice:
    """The search for the trial to recommend, and what it has found so far.

    `today` is given where today's scheduler is ordered: the fewest changed settings then win, and
    otherwise the fewest reads. `curves` and `targets` are on the servers now being looked at.
    """

    def __init__(
        self,
        search: Search,
        curves: Sequence[SchedulerCurve],
        targets: Targets,
        today: Trial | None,
    ) -> None:
        self._search, self._today = search, today
        self.given_curves = self.curves = curves
        self.given_targets = self.targets = targets
        self.trial: Trial | None = None
        self.alike: list[Trial] = []  # those that could not be told from the choice
        self.too_close: Trial | None = None  # one that would have won, had its verdict been clear
        self.most_servers: int | None = None  # the count that was tried in vain
        self.slack = min(_SLACK * search.accuracy.precision, _MOST_SLACK)

    @property
    def has_aim(self) -> bool:
        """Whether anything makes one row the best. Else more free reads would always win."""
        trade_off = any(each.varies or each.scenario.reads_per_decision > 1 for each in self.curves)
        scenario, classes = self.targets.scenario, self._search.classes
        priced = self.targets or scenario.read_time or self._today
        return bool(priced or classes.floods or not trade_off)

    @property
    def trials(self) -> list[Trial]:
        """Those of `curves` that have something to show, the cheapest first."""
        return started(self.curves)

    @property
    def lasting(self) -> list[SchedulerCurve]:
        """Those of `curves` that keep up, and so may be chosen to meet a target."""
        return [curve for curve in self.curves if curve.keeps_up]

    @property
    def leader(self) -> Trial | None:
        """The choice, or until it is made, the best as the estimates stand."""
        return self.trial or (self.best_of(self.trials) if self.has_aim else None)

    @property
    def met(self) -> bool:
        return self.trial is not None and meets(self.trial, self.targets)

    @property
    def added_servers(self) -> int:
        return self.targets.scenario.servers - self.given_targets.scenario.servers

    @property
    def loss_target(self) -> dict[str, float]:
        """Twice the least loss. A loss that is barely seen counts by its upper bound."""
        if not self.targets.scenario.limit:
            return {}
        column = self.targets.column("max_loss")
        seen = [found for each in self.trials if (found := each.estimate(column))]
        losses = [each.value if each.high < 1.5 * each.value else each.high for each in seen]
        return {column: 2 * max(min(losses), _SLIGHT_LOSS)} if losses else {}

    def rank(self, trial: Trial) -> tuple[float, ...]:
        """The key by which the better trial sorts first."""
        targets = self.targets.on(trial.scenario) or self.loss_target
        ratio = max(1.0, worst_ratio(trial, targets))
        if not self.targets:
            return ratio, value(trial, self.targets.tail)
        if self._today:
            return ratio, self._changes(trial), value(trial, self.targets.wait)
        return ratio, trial.cost[0], value(trial, self.targets.tail)

    def best_of(self, trials: Sequence[Trial]) -> Trial | None:
        return min(trials, key=self.rank, default=None)

    def plan(self) -> Plan[Trial, None]:
        self._search.enter("trying {0.label}", 0.5)
        if not self.has_aim:
            yield from self._frontier()
        elif not self.targets:
            yield from self._lowest_tail()
        else:
            yield from self._meet_targets()
            if not self.trial and self.targets.scenario.time_unit:
                yield from self._add_servers()
            yield from self._be_sure() if self.trial else self._nearest_miss()

    def meets_on(self, curve: SchedulerCurve, servers: int) -> Plan[Trial, bool]:
        """Whether the curve's scheduler meets the targets on so many servers, at any setting."""
        self._search.enter(f"trying {{0.label}} on {servers} servers", 0.7)
        curve = curve.on(servers)
        if not curve.keeps_up:
            return False
        targets = self.given_targets.on(curve.scenario)
        yield from self._try_every_cap(curve)
        return bool((yield from plans.cheapest([curve], targets, self.slack, any_will_do=True)))

    def _changes(self, trial: Trial) -> int:
        return changed_settings(self._today.scenario, trial.scenario) if self._today else 0

    def _meet_targets(self) -> Plan[Trial, None]:
        """Choose among `curves`, if any of them meets the targets."""
        while equals := (
            yield from self._fewest_changes() if self._today else self._fewest_reads()
        ):
            yield from self._confirm(equals[0])
            if meets(equals[0], self.targets):
                self.trial, *self.alike = equals
                return
            self._search.enter("trying {0.label}", 0.75)

    def _fewest_changes(self) -> Plan[Trial, list[Trial]]:
        """Of those with the fewest changed settings that meet the targets, the lowest waits."""
        assert self._today is not None
        today = self._today.scenario
        changes = {c: changed_settings(today, c.scenario, c.varies) for c in self.lasting}
        for count in sorted(set(changes.values())):
            curves = [curve for curve in changes if changes[curve] == count]
            for curve in curves:
                yield from self._try_every_cap(curve)
            targets = self.targets
            if best := (yield from plans.lowest(curves, targets.wait, targets, self.slack / 4)):
                return best
        return []

    def _fewest_reads(self) -> Plan[Trial, list[Trial]]:
        """Of those with the fewest reads that meet the targets, the lowest 99th percentiles."""
        search, tail = self._search, self.targets.tail
        yield from start([c for c in self.curves if not c.varies and c.scenario.definition.ordered])
        equals = yield from search.cheapest(self.lasting, self.targets, self.slack)
        yield from plans.within(4 * search.spare_work, plans.race(equals, tail))
        return plans.leaders(equals, tail)

    def _try_every_cap(self, curve: SchedulerCurve) -> Plan[Trial, None]:
        """Where that is cheap. A replay's percentiles are too ragged to trust a slope."""
        if curve.varies == "cap" and 0 < len(curve.grid) <= _FEW_CAPS:
            yield from curve.start(curve.grid, self._search.spare_work / 10 / len(curve.grid))

    def _confirm(self, trial: Trial) -> Plan[Trial, None]:
        self._search.enter("confirming {0.label} on fresh paths", 0.75)
        yield from self._search.confirm(trial, self.targets)

    def _be_sure(self) -> Plan[Trial, None]:
        """Put the next best that surely meets the targets in place of one too close to call."""
        assert self.trial is not None
        if verdict(self.trial, self.targets) is not None:
            return
        self._search.enter("looking for a safer choice: {0.label}", 0.8)
        if safer := (yield from plans.within(4 * self._search.spare_work, self._safer(self.trial))):
            self.trial, self.too_close, self.alike = safer, self.trial, []

    def _safer(self, close: Trial) -> Plan[Trial, Trial | None]:
        for curve in self.curves:
            if curve.varies == "d" and close in curve.points:
                steps = {math.ceil(close.x * (1 + self.slack * share)) for share in (0.5, 1, 2)}
                further = [x for x in sorted(steps) if x in curve.grid]
                yield from curve.start(further, self._search.spare_work)
        for trial in sorted(started(self.lasting), key=self.rank):
            if trial is not close and meets(trial, self.targets):
                yield from plans.refine(trial, self.targets, self._search.spare_work)
                if verdict(trial, self.targets):
                    return trial
        return None

    def _add_servers(self) -> Plan[Trial, None]:
        if any(curve.scenario.definition.own_servers for curve in self.curves):
            return
        counts = self._server_counts()
        least = yield from self._fewest_servers(counts)
        # A count that looked enough may fail on fresh paths.
        for servers in range(least, min(counts.stop, least + 3)) if least else ():
            self._move_to(servers)
            yield from self._meet_targets()
            if self.trial:
                return
        self._move_to(self.given_targets.scenario.servers)
        self.most_servers = least + 2 if least else counts.stop - 1

    def _server_counts(self) -> range:
        """The numbers of servers worth trying, above those given."""
        scenario = self.targets.scenario
        busy = math.floor(scenario.lam * scenario.servers)
        most = _MOST_SERVERS * max(busy, scenario.servers)
        if scenario.trace is not None:
            most = max(most, len(scenario.trace.times))
        # A replay ends and a limit drops tasks, so neither needs the servers of its mean load.
        must_keep_up = scenario.trace is None and not scenario.limit
        least = max(scenario.servers + 1, busy if must_keep_up else 0)
        return range(min(least, limits.SERVERS), min(most, limits.SERVERS) + 1)

    def _fewest_servers(self, counts: range) -> Plan[Trial, int | None]:
        """Bisect for the likeliest scheduler. Each other need then only be tried with one fewer."""

        def promise(curve: SchedulerCurve) -> tuple[bool, float, bool]:
            ratios = (worst_ratio(each, self.targets) for each in curve.points)
            return curve.varies == "cap", min(ratios, default=math.inf), curve.varies is None

        least, first = None, counts.start
        for curve in sorted(self.given_curves, key=promise):
            if found := (yield from plans.fewest(partial(self.meets_on, curve), counts, first)):
                least, counts = found, range(counts.start, found)
            first = counts.stop - 1
        return least

    def _move_to(self, servers: int) -> None:
        self.curves = [curve.on(servers) for curve in self.given_curves]
        self.targets = self.given_targets.on(with_servers(self.given_targets.scenario, servers))

    def _nearest_miss(self) -> Plan[Trial, None]:
        self._search.enter("looking for the nearest miss: {0.label}", 0.75)
        if nearest := (yield from plans.lowest(self.curves, self.targets.ratio, {}, _NEAR_ENOUGH)):
            self.trial = min(nearest, key=self._changes)
            yield from self._confirm(self.trial)

    def _lowest_tail(self) -> Plan[Trial, None]:
        """With no target: the lowest 99th percentile, among those that drop little."""
        tail, spare = self.targets.tail, self._search.spare_work
        yield from start(self.curves)
        yield from plans.survey(self.curves, self.targets.scenario.n, spare)
        if self.targets.scenario.limit:
            loss = self.targets.column("max_loss")
            least = plans.lowest(self.curves, loss, {}, _LOSS_SLACK, _SLIGHT_LOSS)
            yield from plans.within(2 * spare, least)
        while True:
            little = self.loss_target
            # Twice the least loss is a rough target, and a close call on a rare event is slow.
            best = yield from plans.lowest(
                self.curves, tail, little, self.slack / 4, max_work=spare / 2
            )
            if best and self._today:
                best = [self._least_changed(best[0], little)]
            if best:
                yield from self._confirm(best[0])
            # A closer look may have moved the least loss, or shown the choice to drop too much.
            if best and meets(best[0], self.loss_target):
                self.trial, *self.alike = best
                return
            if not best and little == self.loss_target:
                return

    def _least_changed(self, best: Trial, loss_target: dict[str, float]) -> Trial:
        """The trial nearest to today's system whose wait `best` does not clearly improve on."""
        tail = self.targets.tail

        def is_as_good(trial: Trial) -> bool:
            near = value(trial, tail) * (1 - WORTH_A_CHANGE) <= value(best, tail)
            return near or not differ(trial.estimate(tail), best.estimate(tail))

        rivals = [e for e in self.trials if e.estimate(tail) and meets(e, loss_target)]
        return min(filter(is_as_good, rivals), key=lambda e: (self._changes(e), value(e, tail)))

    def _frontier(self) -> Plan[Trial, None]:
        search = self._search
        yield from plans.survey(self.curves, self.targets.scenario.n, search.spare_work)
        yield from start(self.curves)
        search.enter("measuring {0.label}", 0.9)
        for trial in (trials := self.trials):
            yield from plans.refine(trial, {}, 8 * search.spare_work / len(trials))


def started(curves: Sequence[SchedulerCurve]) -> list[Trial]:
    return [each for each in plans.candidates(curves) if each.started]


def start(curves: Sequence[SchedulerCurve]) -> Plan[Trial, None]:
    """Take a first stage of each curve that has none, at its first guess."""
    for curve in curves:
        if not curve.tried and (first := curve.next_try({})):
            yield curve.at(first[1])
