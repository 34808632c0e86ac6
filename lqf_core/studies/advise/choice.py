"""How `advise` comes to its choice."""

import math
from collections.abc import Callable, Sequence

from ... import limits
from ...model.options import Settings
from ...model.scenario import Scenario
from ...model.units import PerSecond
from ..long_run.accuracy import Accuracy
from ..search import plans
from ..search.field import ALLOWANCE, Field
from ..search.judging import meets, miss, surely_meets, too_close, value
from ..search.plans import Plan
from ..search.targets import Targets
from ..search.trial import Trial

MOST_GROWTH = 10.0
_LOSS_SLACK = 0.1  # the share within which the least loss is looked for
_SLIGHT_LOSS = 1e-5  # telling smaller losses apart would take 10^8 tasks for each row
_MOST_SERVERS = 100  # times those that the load needs
_SLACK, _MOST_SLACK = 10, 0.1  # the reads not worth saving: so many times the precision, up to this
_HEADROOM_PRECISION = 0.02


def same_arrivals(scenario: Scenario) -> Settings:
    """The changes that keep its tasks a second, and not its load, when servers are added."""
    if "lam" not in scenario.given and scenario.given.keys() & {"arrivals", "trace"}:
        return {}
    return {"lam": None, "arrivals": PerSecond(float(f"{scenario.arrivals:.12g}"))}


class Choosing:
    """The plan, and what it has found so far."""

    def __init__(
        self, scenario: Scenario, policies: Sequence[str], targets: Targets, accuracy: Accuracy
    ) -> None:
        self.targets, self._policies, self._accuracy = targets, policies, accuracy
        self.given = self.field = Field(scenario, policies, targets, accuracy)
        self.fields = {scenario.servers: self.given}  # `field` is the one that holds the choice
        self.chosen: Trial | None = None
        self.alike: list[Trial] = []  # those that could not be told from the choice
        self.headroom: float | None = None
        self.most_servers: int | None = None  # the count that was tried in vain
        self.poisson: Trial | None = None  # the choice without the bursts of its trace
        self.finished = False
        self._slack = min(_SLACK * accuracy.precision, _MOST_SLACK)

    @property
    def has_aim(self) -> bool:
        """Whether anything makes one row the best: a target, or a price on reads."""
        return bool(self.targets or self.given.scenario.read_time)

    @property
    def leader(self) -> Trial | None:
        """The choice, or until it is made, the best as the estimates stand."""
        return self.chosen or (self.best_of(self.field.trials) if self.has_aim else None)

    @property
    def settled(self) -> bool:
        """Whether the targets are met on today's servers, so that more reads cannot matter."""
        chosen = self.chosen
        return bool(
            chosen and chosen.bars and meets(chosen, chosen.bars) and self.field is self.given
        )

    @property
    def deciding(self) -> list[Trial]:
        """The choice, and those that might have been chosen had the budget reached them."""
        if self.chosen is None:
            return []
        cheaper = [each for each in self.field.trials if each.cost < self.chosen.cost]
        return [self.chosen, *[each for each in cheaper if each.beyond_budget][-1:]]

    def rank(self, trial: Trial) -> tuple[float, ...]:
        """The better sorts first."""
        bars = trial.bars or self.loss_bars
        over = 0.0 if meets(trial, bars) else miss(trial, bars)
        tail = value(trial, self.targets.tail)
        return (over, trial.cost[0], tail) if self.targets else (over, tail)

    def best_of(self, trials: Sequence[Trial]) -> Trial | None:
        return min(trials, key=self.rank, default=None)

    @property
    def loss_bars(self) -> dict[str, float]:
        """Twice the least loss. A loss that is barely seen counts by its upper bound."""
        column = self.targets.column("max_loss")
        seen = [found for each in self.field.trials if (found := each.estimate(column))]
        if not (seen and self.field.scenario.limit):
            return {}
        least = min(each.value if each.high < 1.5 * each.value else each.high for each in seen)
        return {column: 2 * max(least, _SLIGHT_LOSS)}

    def plan(self, enter: Callable[[str, float], None]) -> Plan[Trial, None]:
        self._enter = enter
        enter("trying {0.label}", 0.6)
        if self.targets:
            yield from self._meet_targets()
        elif self.has_aim:
            yield from self._lowest_tail()
        else:
            yield from self._frontier()
        if self.chosen and self.chosen.scenario.trace is not None:
            enter("trying {0.label} with Poisson arrivals", 1.0)
            self.poisson = yield from self.field.without_bursts(self.chosen)
        self.finished = True

    def _meet_targets(self) -> Plan[Trial, None]:
        yield from self._cheapest()
        if not self.chosen and self.given.scenario.time_unit:
            yield from self._add_servers()
        if not self.chosen:
            yield from self._nearest_miss()
        if self.chosen and meets(self.chosen, self.field.bars):
            self._enter("finding the headroom of {0.label}", 0.9)
            factor = yield from plans.headroom(
                self.chosen, self._grown, self.field.bars, MOST_GROWTH
            )
            self.headroom = factor - 1
            self._enter("looking for a safer choice: {0.label}", 0.95)
            yield from plans.within(ALLOWANCE, self._safer())
        # The runners-up get a fair hearing too, though they cannot change the choice.
        self._enter("comparing with {0.label}", 1.0)
        yield from self.field.survey()
        for curve in self.field.curves:
            if self.chosen not in curve.points:
                yield from plans.within(
                    ALLOWANCE, plans.cheapest([curve], self.field.bars, self._slack)
                )

    def _cheapest(self) -> Plan[Trial, None]:
        field = self.field
        while equals := (yield from field.cheapest(self._slack)):
            yield from plans.within(4 * ALLOWANCE, plans.race(equals, self.targets.tail))
            alike = plans.leaders(equals, self.targets.tail)
            fresh = yield from self._confirm(alike[0])
            if meets(fresh, field.bars):
                self.chosen, self.alike = fresh, alike[1:]
                return
            self._enter("trying {0.label}", 0.75)

    def _safer(self) -> Plan[Trial, None]:
        """Where the choice is too close to call, the next that surely meets the targets."""
        assert self.chosen is not None
        if too_close(self.chosen, self.field.bars):
            for trial in self.field.trials:
                if trial.cost > self.chosen.cost and meets(trial, trial.bars):
                    yield from plans.settle(trial, trial.bars)
                    if surely_meets(trial, trial.bars):
                        return

    def _confirm(self, trial: Trial) -> Plan[Trial, Trial]:
        """The best of many noisy estimates flatters itself, so it is measured again."""
        self._enter("confirming {0.label} on fresh paths", 0.75)
        fresh = self.field.afresh(trial)
        yield from plans.polish(fresh, self.field.bars, 4 * ALLOWANCE)
        self.field.swap(trial, fresh)
        return fresh

    def _add_servers(self) -> Plan[Trial, None]:
        scenario = self.given.scenario
        if any(family.policy.own_servers for family in self.given.families):
            return
        busy = math.floor(scenario.lam * scenario.servers)
        most = min(limits.SERVERS, _MOST_SERVERS * max(busy, scenario.servers))
        fails = scenario.servers if scenario.limit else max(scenario.servers, min(busy, most) - 1)
        count = yield from plans.fewest(self._enough_servers, fails, most)
        # A count that looked enough may fail on fresh paths.
        for servers in range(count, min(most, count + 2) + 1) if count else ():
            self.field = self._field_for(servers)
            yield from self._cheapest()
            if self.chosen:
                self._enter("trying {0.label} on today's servers", 0.8)
                yield from plans.within(ALLOWANCE, self.given.nearest())
                return
        self.field, self.most_servers = self.given, max(self.fields)

    def _enough_servers(self, servers: int) -> Plan[Trial, bool]:
        self._enter(f"trying {{0.label}} on {servers} servers", 0.7)
        field = self._field_for(servers)
        found = yield from plans.cheapest(field.curves, field.bars, self._slack, any_will_do=True)
        return bool(found)

    def _field_for(self, servers: int) -> Field:
        if servers not in self.fields:
            given = self.given.scenario
            scenario = given.replace(servers=servers, **same_arrivals(given))
            self.fields[servers] = Field(scenario, self._policies, self.targets, self._accuracy)
        return self.fields[servers]

    def _nearest_miss(self) -> Plan[Trial, None]:
        self._enter("looking for the nearest miss: {0.label}", 0.75)
        if nearest := (yield from self.field.nearest()):
            self.chosen = yield from self._confirm(nearest[0])

    def _lowest_tail(self) -> Plan[Trial, None]:
        field = self.field
        yield from field.start()
        yield from field.survey()
        if field.scenario.limit:
            loss = self.targets.column("max_loss")
            least = plans.lowest(field.curves, loss, {}, _LOSS_SLACK, _SLIGHT_LOSS)
            yield from plans.within(2 * ALLOWANCE, least)
        confirmed = []
        while True:
            bars = self.loss_bars
            # Twice the least loss is a rough bar, and a close call on a rare event is dear.
            best = yield from plans.lowest(
                field.curves, self.targets.tail, bars, self._slack / 4, patience=ALLOWANCE / 2
            )
            if best and best[0] not in confirmed:
                best[0] = yield from self._confirm(best[0])
                confirmed.append(best[0])
            # A closer look may have moved the least loss, or shown the choice to drop too much.
            if best and meets(best[0], self.loss_bars):
                self.chosen, self.alike = best[0], best[1:]
                return
            if not best and bars == self.loss_bars:
                return

    def _frontier(self) -> Plan[Trial, None]:
        yield from self.field.survey()
        yield from self.field.start()
        self._enter("measuring {0.label}", 1.0)
        trials = self.field.trials
        for trial in trials:
            yield from plans.polish(trial, {}, 8 * ALLOWANCE / len(trials))

    def _grown(self, factor: float) -> Trial:
        assert self.chosen is not None
        scenario = self.chosen.scenario
        grown = scenario.replace(lam=min(limits.LOAD, scenario.lam * factor), arrivals=None)
        return self.field.trial(grown, precision=_HEADROOM_PRECISION)
