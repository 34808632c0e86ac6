"""How `advise` comes to its choice."""

import math
from collections.abc import Callable, Sequence

from ... import limits
from ...model.scenario import Scenario
from ...model.units import PerSecond
from ..long_run.accuracy import Accuracy
from ..search import plans
from ..search.field import ALLOWANCE, Field
from ..search.judging import meets, value
from ..search.plans import Plan
from ..search.targets import Targets
from ..search.trial import Trial

MOST_GROWTH = 10.0
SLIGHT_LOSS = 1e-6  # telling smaller losses apart would take billions of tasks
_MOST_SERVERS = 100  # times those that the load needs
_HEADROOM_PRECISION = 0.02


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
        self.loss_bar: float | None = None
        self.headroom: float | None = None
        self.most_servers: int | None = None  # the count that was tried in vain
        self.poisson: Trial | None = None  # the choice without the bursts of its trace
        self.finished = False

    @property
    def reads_cost(self) -> bool:
        return bool(self.given.scenario.read_time)

    def plan(self, enter: Callable[[str, float], None]) -> Plan[Trial, None]:
        self._enter = enter
        enter("trying {}", 0.6)
        if self.targets:
            yield from self._meet_targets()
        elif self.reads_cost:
            yield from self._lowest_tail()
        else:
            yield from self._frontier()
        if self.chosen and self.chosen.scenario.trace is not None:
            enter("trying {} with Poisson arrivals", 1.0)
            self.poisson = self.field.trial(as_poisson(self.chosen.scenario))
            yield from plans.polish(self.poisson, {}, ALLOWANCE)
        self.finished = True

    def _meet_targets(self) -> Plan[Trial, None]:
        yield from self._cheapest()
        if not self.chosen and self.given.scenario.time_unit:
            yield from self._add_servers()
        if not self.chosen:
            yield from self._nearest_miss()
        if self.chosen and meets(self.chosen, self.field.bars):
            self._enter("finding the headroom of {}", 0.9)
            factor = yield from plans.headroom(
                self.chosen, self._grown, self.field.bars, MOST_GROWTH
            )
            self.headroom = factor - 1
        # The runners-up get a fair hearing too, though they cannot change the choice.
        self._enter("comparing with {}", 1.0)
        yield from self.field.survey()
        for curve in self.field.curves:
            if self.chosen not in curve.points:
                yield from plans.within(ALLOWANCE, plans.cheapest([curve], self.field.bars))

    def _cheapest(self) -> Plan[Trial, None]:
        field = self.field
        while equals := (yield from field.cheapest()):
            yield from plans.within(4 * ALLOWANCE, plans.race(equals, self.targets.tail))
            alike = plans.leaders(equals, self.targets.tail)
            fresh = yield from self._confirm(alike[0])
            if meets(fresh, field.bars):
                self.chosen, self.alike = fresh, alike[1:]
                return
            self._enter("trying {}", 0.75)

    def _confirm(self, trial: Trial) -> Plan[Trial, Trial]:
        """The best of many noisy estimates flatters itself, so it is measured again."""
        self._enter("confirming {} on fresh paths", 0.75)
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
                return
        self.field, self.most_servers = self.given, max(self.fields)

    def _enough_servers(self, servers: int) -> Plan[Trial, bool]:
        self._enter(f"trying {{}} on {servers} servers", 0.7)
        field = self._field_for(servers)
        found = yield from plans.cheapest(field.curves, field.bars, any_will_do=True)
        return bool(found)

    def _field_for(self, servers: int) -> Field:
        if servers not in self.fields:
            given = self.given.scenario
            assert given.arrivals is not None
            stated = "lam" not in given.given and given.given.keys() & {"arrivals", "trace"}
            same_load = {} if stated else {"lam": None, "arrivals": PerSecond(given.arrivals)}
            scenario = given.replace(servers=servers, **same_load)
            self.fields[servers] = Field(scenario, self._policies, self.targets, self._accuracy)
        return self.fields[servers]

    def _nearest_miss(self) -> Plan[Trial, None]:
        self._enter("looking for the nearest miss: {}", 0.75)
        if nearest := (yield from self.field.nearest()):
            self.chosen = yield from self._confirm(nearest[0])

    def _lowest_tail(self) -> Plan[Trial, None]:
        field, bars = self.field, {}
        yield from field.start()
        yield from field.survey()
        if field.scenario.limit:
            loss = self.targets.column("max_loss")
            least = yield from plans.lowest(field.curves, loss, {}, 0.1, SLIGHT_LOSS)
            losses = [value(each, loss) for each in least]
            bars[loss] = self.loss_bar = 2 * max(SLIGHT_LOSS, min(losses, default=1.0))
        if best := (yield from plans.lowest(field.curves, self.targets.tail, bars)):
            self.chosen, self.alike = (yield from self._confirm(best[0])), best[1:]

    def _frontier(self) -> Plan[Trial, None]:
        yield from self.field.start()
        yield from self.field.survey()
        self._enter("measuring {}", 1.0)
        trials = self.field.trials
        for trial in trials:
            yield from plans.polish(trial, {}, 8 * ALLOWANCE / len(trials))

    def _grown(self, factor: float) -> Trial:
        assert self.chosen is not None
        scenario = self.chosen.scenario
        grown = scenario.replace(lam=min(limits.LOAD, scenario.lam * factor), arrivals=None)
        return self.field.trial(grown, precision=_HEADROOM_PRECISION)
