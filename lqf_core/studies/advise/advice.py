"""All that `advise` finds out: its choice, and what is good to know beside it."""

import math
from collections.abc import Sequence
from functools import partial

from ..search import plans
from ..search.plans import Plan
from ..search.search import (
    SchedulerCurve,
    Search,
    is_backlog,
    most_traffic,
    with_servers,
    with_traffic,
)
from ..search.targets import Targets
from ..search.trial import Trial
from ..search.verdicts import bounds, meets, verdict, worst_ratio
from .choice import Choice, started

MOST_GROWTH = 10.0
LITTLE_ROOM = 0.05
_PRECISION = 0.02  # of the runs that find the choice's headroom
_ROUGH = 0.06  # and of those that look for a setting with more


class Advice:
    """`choice` holds to the targets as stated, and `for_others` lets the floods wait.

    With floods and no target, `choice` itself goes by the others' waits. With `guessed`, the
    search starts from a scheduler that nobody named, and that does not reproduce the log.
    """

    def __init__(
        self, search: Search, curves: Sequence[SchedulerCurve], per_buffer: bool, guessed: bool
    ) -> None:
        self.search, self._per_buffer, self.guessed = search, per_buffer, guessed
        targets, today = search.targets, search.today
        self.from_today = bool(today and today.scenario.definition.ordered)
        if today and self.from_today:
            curves = list(dict.fromkeys((search.curve(today.scenario, None), *curves)))
        choose = partial(Choice, search, curves, today=today if self.from_today else None)
        floods = search.classes.unexempt_floods
        self.choice = choose(targets.for_others() if floods and not targets else targets)
        self.for_others = choose(targets.for_others()) if floods and targets else None
        self.room: dict[Trial, float] = {}  # the share by which today's traffic can grow
        self.roomiest: Trial | None = None  # on the choice's servers, where that has little room
        self.one_more: Trial | None = None  # the choice on one more server, if that gives room
        self.fewest_servers: Trial | None = None  # of today's scheduler, where that will do
        self.shared_line: Trial | None = None
        self.finished = False

    @property
    def advised(self) -> Choice:
        """The choice that the answer opens with: the others', unless the floods cost nothing."""
        others, stated = self.for_others, self.choice
        if others is None or (stated.trial and (stated.trial is others.trial or not others.met)):
            return stated
        return others

    @property
    def has_measured(self) -> bool:
        """Whether any candidate has an estimate, on the servers that the answer is about."""
        return any(each.measured for each in self.advised.trials)

    @property
    def assumes_servers(self) -> bool:
        """Whether the number of servers in a real system is only the default."""
        system = self.search.system
        known = "servers" in system.given or system.definition.own_servers
        return system.time_unit is not None and not known

    @property
    def today(self) -> Trial | None:
        """The system that the search starts from, unless it seems not to be the user's."""
        made_up = self.guessed or (self.assumes_servers and self.advised.added_servers)
        return None if made_up else self.search.today

    @property
    def asks_servers(self) -> bool:
        """Whether the question is the number of servers, and not the number of reads."""
        in_real_units = self.search.system.time_unit is not None
        return bool(self.advised.added_servers or (self.from_today and in_real_units))

    def plan(self) -> Plan[Trial, None]:
        search = self.search
        yield from search.measure_today()
        for choice in filter(None, (self.for_others, self.choice)):
            yield from choice.plan()
        advised = self.advised
        if advised.trial and advised.met and advised.targets:
            yield from self._find_room(advised, advised.trial)
        yield from self._find_fewest_servers()
        if advised.targets:
            yield from self._hear_the_rest(advised)
        if self.asks_servers:
            yield from plans.within(search.spare_work, self._fill_chart())
        yield from self._try_a_shared_line()
        if advised.trial:
            yield from search.measure_without_bursts(advised.trial)
        if self._per_buffer:
            best = advised.trial or advised.best_of(advised.trials)
            yield from search.measure_by_buffer([search.today, best, self.choice.trial])
        self.finished = True

    def by_servers(self) -> dict[str, list[Trial]]:
        """Each scheduler's best trial on each number of servers near the answer."""
        advised, counts = self.advised, self._server_counts()
        lines = {}
        for curve in self._charted_curves():
            name = curve.scenario.policy + " with a cap" if curve.varies == "cap" else None
            bests = (advised.best_of(started([curve.on(servers)])) for servers in counts)
            lines[name or curve.scenario.scheduler] = [each for each in bests if each]
        return lines

    def _server_counts(self) -> list[int]:
        """Today's and the answer's, their neighbours, and a few in between."""
        given = self.search.system.servers
        found = (self.fewest_servers or self.advised.targets).scenario.servers
        low, high = sorted((given, found))
        between = {round(low + (high - low) * share / 4) for share in range(5)}
        return sorted((between | {found - 1, found + 1}) - {0})

    def _charted_curves(self) -> list[SchedulerCurve]:
        advised = self.advised
        pairs = zip(advised.given_curves, advised.curves, strict=True)
        capped = advised.trial and advised.trial.scenario.cap
        return [
            given
            for given, moved in pairs
            if given.varies != "cap" or (capped and advised.trial in moved.points)
        ]

    def _find_room(self, advised: Choice, chosen: Trial) -> Plan[Trial, None]:
        search, stated = self.search, self.choice
        search.enter("finding the headroom of {0.label}", 0.85)
        if stated is not advised and stated.trial and stated.met:
            yield from self._room_of(stated.trial, stated.targets, _PRECISION)
        yield from self._room_of(chosen, advised.targets, _PRECISION)
        if advised.targets.headroom or self.room.get(chosen, math.inf) >= LITTLE_ROOM:
            return
        search.enter("looking for more room: {0.label}", 0.9)
        yield from plans.within(4 * search.spare_work, self._most_room(advised, chosen))
        if self.room[self.roomiest or chosen] < LITTLE_ROOM:
            yield from plans.within(2 * search.spare_work, self._one_more(advised, chosen))

    def _room_of(self, trial: Trial, targets: Targets, precision: float) -> Plan[Trial, None]:
        """Fill `room`, unless an estimate has no interval, or the trace is a backlog."""
        if is_backlog(trial.scenario) or any(bounds(trial, c)[1] == math.inf for c in targets):
            return
        today, grown = 1 + targets.headroom, partial(self._grown, trial, precision=precision)
        most = MOST_GROWTH / today
        if trial.scenario.trace is not None:  # a replay ends, so it would go on meeting lax targets
            most = most_traffic(trial.scenario, most)
        factor = yield from plans.headroom(trial, grown, targets, max(1.0, most))
        self.room[trial] = factor * today - 1

    def _most_room(self, advised: Choice, chosen: Trial) -> Plan[Trial, None]:
        """Try each scheduler's best setting just beyond the most room found so far."""
        targets, bests = advised.targets, []
        ratio = partial(worst_ratio, targets=targets)
        for curve in advised.lasting:
            best = plans.lowest([curve], targets.ratio, targets, _ROUGH)
            yield from plans.within(self.search.spare_work / 3, best)
            bests += sorted((e for e in started([curve]) if meets(e, targets)), key=ratio)[:1]
        self.roomiest = chosen
        for trial in sorted((each for each in bests if each is not chosen), key=ratio):
            beyond = self._grown(trial, (1 + self.room[self.roomiest]) * (1 + _PRECISION), _ROUGH)
            if (yield from plans.settle(beyond, targets)):
                yield from self._room_of(trial, targets, _ROUGH)
                if self.room.get(trial, 0.0) > self.room[self.roomiest]:
                    self.roomiest = trial

    def _one_more(self, advised: Choice, chosen: Trial) -> Plan[Trial, None]:
        """Find the room that the choice would have with one more server."""
        scenario = chosen.scenario
        if scenario.time_unit and not scenario.definition.own_servers:
            trial = self.search.trial(with_servers(scenario, scenario.servers + 1))
            targets = advised.targets.on(trial.scenario)
            if (yield from plans.settle(trial, targets)):
                yield from self._room_of(trial, targets, _ROUGH)
                self.one_more = trial if self.room.get(trial, 0.0) >= LITTLE_ROOM else None

    def _grown(self, trial: Trial, factor: float, precision: float) -> Trial:
        return self.search.side_trial(with_traffic(trial.scenario, factor), precision)

    def _find_fewest_servers(self) -> Plan[Trial, None]:
        """Where today's system meets the targets: the fewest servers on which it still would."""
        search, advised, today = self.search, self.advised, self.search.today
        if not (today and advised.targets and today.scenario.time_unit and today.measured):
            return
        if not verdict(today, advised.given_targets) or today.scenario.definition.own_servers:
            return
        curve, servers = search.curve(today.scenario, None), today.scenario.servers
        # Servers that only get through a log because it ends would not do for the next.
        busy = 0 if is_backlog(today.scenario) else math.floor(today.scenario.lam * servers)
        counts = range(min(busy + 1, servers), servers + 1)
        fewer = plans.fewest(partial(advised.meets_on, curve), counts, servers - 1)
        least = yield from plans.within(8 * search.spare_work, fewer)
        for count in range(least, servers + 1) if least else ():
            trial = search.trial(with_servers(today.scenario, count))
            targets = advised.given_targets.on(trial.scenario)
            yield from plans.within(search.spare_work, plans.settle(trial, targets))
            if verdict(trial, targets):
                self.fewest_servers = trial
                return

    def _hear_the_rest(self, advised: Choice) -> Plan[Trial, None]:
        """Measure the other schedulers for the table and the chart. That changes no choice."""
        search, spare = self.search, self.search.spare_work
        search.enter("comparing with {0.label}", 0.97)
        curves = [curve for curve in advised.curves if curve.varies != "cap"]
        yield from plans.survey(curves, advised.targets.scenario.n, spare)
        for curve in curves:
            if advised.trial not in curve.points:
                cheapest = plans.cheapest([curve], advised.targets, advised.slack)
                yield from plans.within(spare, cheapest)

    def _fill_chart(self) -> Plan[Trial, None]:
        """Try each scheduler's best setting on the other numbers of servers."""
        advised, spare = self.advised, self.search.spare_work
        self.search.enter("comparing with {0.label}", 0.97)
        for curve in self._charted_curves():
            best = advised.best_of(started([curve.on(advised.targets.scenario.servers)]))
            for servers in self._server_counts() if best else ():
                moved = curve.on(servers)
                if best and best.x in moved.grid:
                    yield from moved.start([best.x], spare / 4)

    def _try_a_shared_line(self) -> Plan[Trial, None]:
        """Where no ordered policy was a candidate, measure fifo on the advised servers."""
        search, scenario = self.search, self.advised.targets.scenario
        ordered = any(curve.scenario.definition.ordered for curve in self.choice.curves)
        if ordered or scenario.definition.own_servers or search.accuracy.engine == "levels":
            return
        search.enter("trying one shared line", 0.98)
        trial = search.side_trial(scenario.under("fifo", cap=None))
        yield from plans.within(search.spare_work, plans.refine(trial, {}, search.spare_work / 4))
        self.shared_line = trial if trial.measured else None
