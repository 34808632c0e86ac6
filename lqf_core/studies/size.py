"""`lqf size`: the least d that meets the targets."""

from collections.abc import Sequence
from functools import partial

from ..errors import Flag, InputError, series
from ..model.options import bad_value, check
from ..model.policies import LENGTHS, POLICIES
from ..model.scenario import Scenario
from ..results.report import Report
from ..theory.stability import Load
from .inspect.today import Today, system_to_run
from .long_run import remarks
from .long_run.accuracy import Accuracy
from .long_run.classes import Classes, classes_for
from .search import phrases, plans
from .search.chart import reads_chart
from .search.phrases import close_call, goal, is_close_call, outcome
from .search.plans import Plan
from .search.search import Search, ruled_out
from .search.table import cautions, repeating, with_rows
from .search.targets import RATIO, Targets, Time
from .search.trial import Trial
from .search.verdicts import meets
from .shared.setup import distinct
from .shared.study import Steps, Study, named

_NEAR_ENOUGH = 0.03  # the share within which the nearest miss is looked for


@named
def size(
    scenario: Scenario,
    *,
    max_queue: float | None = None,
    max_wait: Time = None,
    max_p99: Time = None,
    max_loss: float | None = None,
    fair: bool = False,
    exempt: str | Sequence[str] | None = None,
    headroom: float | str | None = None,
    per_buffer: bool = False,
    precision: float | None = None,
    budget: float | None = None,
    waits: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    confidence: float | None = None,
    engine: str | None = None,
) -> Study:
    """The least d whose long run meets every target given, and the d below it.

    Theory gives a first guess, and simulation decides. The scenario's own d is not used. If no d
    will do, the one row is the nearest miss, which may be that of reading every buffer.
    """
    options = dict(locals())
    found = system_to_run(scenario, chosen=("d",))
    targets = Targets.of(found.scenario, options)
    if not targets:
        flags = [Flag(name) for name in ("max_queue", "max_wait", "max_p99", "max_loss")]
        raise InputError(f"Give a target: {series(map(str, flags), 'or')}.")
    if not scenario.definition.uses_d:
        sampling = series([name for name, policy in POLICIES.items() if policy.uses_d], "or")
        raise bad_value("policy", scenario.policy, f"It has no d to choose. Use {sampling}.")
    waits = check("waits", waits, False) or "max_p99" in targets.given
    accuracy = Accuracy(precision, budget, confidence, waits, seed, threads, engine)
    classes = classes_for(found.scenario, exempt)
    per_buffer = check("per_buffer", per_buffer, False)
    start = partial(_Sizing, scenario, found, targets, accuracy, classes, per_buffer)
    start()  # so that bad input is refused now
    return Study(lambda: start().steps())


class _Sizing:
    def __init__(
        self,
        asked: Scenario,
        found: Today,
        targets: Targets,
        accuracy: Accuracy,
        classes: Classes,
        per_buffer: bool,
    ) -> None:
        self._asked, self._found, self._per_buffer = asked, found, per_buffer
        today = found.scenario if found.matches(found.scenario) else None
        self._search = search = Search(targets, accuracy, classes, today)
        self._curve = search.curve(search.targets.scenario.under(asked.scheduler, d=1), "d")
        self._rows: list[Trial] = []  # once the search has ended
        self._for_others: Trial | None = None  # the least d, if the floods may wait

    def steps(self) -> Steps:
        return self._search.follow(self._plan(), self._report, self._ruled_out)

    def _plan(self) -> Plan[Trial, None]:
        search = self._search
        rows = yield from self._least(search.targets)
        self._rows = rows or [(yield from self._nearest_miss())]
        if search.classes.unexempt_floods:
            self._for_others = next(
                iter((yield from self._least(search.targets.for_others()))), None
            )
        yield from search.measure_today()
        yield from search.measure_without_bursts(self._rows[0])
        if self._per_buffer:
            yield from search.measure_by_buffer(self._rows[:1])

    def _least(self, targets: Targets) -> Plan[Trial, list[Trial]]:
        """The least d that meets the targets and the d below it, or nothing."""
        search, curve = self._search, self._curve
        search.enter("trying d = {0.x}", 0.8)
        rows: list[Trial] = []
        while found := (yield from search.cheapest([curve], targets)):
            least = found[0]
            if rows[:1] == [least]:
                return rows
            # A closer look may change either verdict, and then the search goes on.
            rows = [least, curve.at(least.x - 1)] if least.x > 1 else [least]
            search.enter("checking d = {0.x}", 0.95)
            for trial in rows:
                yield from plans.refine(trial, targets, 4 * search.spare_work)
        return []

    def _nearest_miss(self) -> Plan[Trial, Trial]:
        search, curve = self._search, self._curve
        search.enter("looking for the nearest miss: {0.label}", 0.95)
        nearest = (
            (yield from plans.lowest([curve], RATIO, {}, _NEAR_ENOUGH)) or curve.points[-1:]
        )[0]
        policy = curve.scenario.definition
        if nearest.measured and policy.needs == LENGTHS and not policy.own_servers:
            # Where the curve only falls, its limit is what reading every buffer gives.
            pair = [search.side_trial(curve.scenario.under("lqf")), nearest]
            yield from plans.within(search.spare_work, plans.race(pair, RATIO))
            best = plans.leaders(pair, RATIO)[0]
            nearest = nearest if meets(best, search.targets) else best
        yield from plans.refine(nearest, search.targets, 4 * search.spare_work)
        return nearest

    def _ruled_out(self) -> str:
        """What the trials have ruled out, or else the rule for keeping up."""
        scenario, said = self._curve.scenario, ruled_out([self._curve], self._search.targets)
        if said or scenario.limit or scenario.trace is not None:
            return said
        stable = Load(scenario).stable_range()
        return f"ruled out d ≤ {stable.start - 1}" if stable and stable.start > 1 else ""

    def _report(self) -> Report | None:
        search, curve, found = self._search, self._curve, self._found
        targets = search.targets
        trials = self._rows or [each for each in search.trials if each in curve.points]
        if not trials:
            return None
        least = next((each for each in trials if meets(each, targets)), None)
        settings = repeating(self._asked, found) | search.accuracy.settings() | targets.settings()
        settings["d"] = least and least.x  # so that the export, as a scenario, is the system found
        settings |= {"per_buffer": True} if self._per_buffer else {}
        said = self._sentences() if self._rows else self._so_far(least)
        answer, footnotes = phrases.answer_and_footnotes(
            [search.failure] if search.failure else said
        )
        notes = [phrases.prediction(search, [curve]), *(each.run.failure for each in self._rows)]
        report = Report(
            "size",
            curve.scenario.describe(omit=("d",)),
            settings,
            (),
            (),
            [],
            (reads_chart(search, [curve], targets, next(iter(targets)), least),),
            distinct([*notes, *remarks.notes(curve.scenario)]),
            answer=answer,
            footnotes=(*footnotes, *phrases.judged_together(search), *found.notes),
            warnings=(*found.warnings, *cautions(search, self._rows)),
            failed=bool(search.failure or (self._rows and self._rows[0].beyond_budget)),
            file_notes=search.system.notes,
            facts=found.facts,
        )
        today = search.today if search.today and search.today.started else None
        trials = list(dict.fromkeys((*trials, *filter(None, (self._for_others, today)))))
        view = targets.for_others() if self._for_others else targets
        return with_rows(report, search, view, {each: {} for each in trials}, trials, least, today)

    def _so_far(self, least: Trial | None) -> list[str]:
        known = f", and has {ruled_out}" if (ruled_out := self._ruled_out()) else ""
        so_far = f"d = {least.x} is the least that seems to give" if least else "no d gives"
        return [
            f"So far, {so_far} {goal(self._search.targets)}.",
            f"The search has not ended{known}.",
        ]

    def _sentences(self) -> list[str]:
        search, (first, *below) = self._search, self._rows
        targets, bursts = search.targets, phrases.bursts(first, search.twin)
        if not first.measured:
            return phrases.no_estimate("No d", first)
        if not meets(first, targets):
            name = f"d = {first.x}" if first.scenario.definition.uses_d else "reading every buffer"
            return [
                f"No d gives {goal(targets)}.",
                f"The nearest miss is {name}: {outcome(first, targets)}.",
                *self._flood(),
                close_call("That", first, targets),
                bursts,
            ]
        unsure = any(each.beyond_budget for each in below)
        opening = "The least d that could be measured and" if unsure else "The least d that"
        close = [each for each in self._rows if is_close_call(each, targets)]
        least = f"about {first.x}" if first in close else first.x
        beyond_n = "That is more than n: reading each buffer once would cost less."
        return [
            f"{opening} gives {goal(targets)} is {least}: {outcome(first, targets)}.",
            *(close_call(f"d = {each.x}", each, targets) for each in close[:1]),
            *(f"So is d = {each.x}." for each in close[1:]),
            *self._flood(),
            *(f"With d = {each.x}, {outcome(each, targets)}." for each in below),
            beyond_n if first.x > first.scenario.n else "",
            bursts,
        ]

    def _flood(self) -> list[str]:
        search, least = self._search, self._for_others
        if not search.classes.unexempt_floods:
            return []
        flood = phrases.flood(search, least or self._rows[0])
        if least is None:
            return [f"{flood}; no d meets the target for the others either."]
        how = outcome(least, search.targets.for_others())
        return [f"{flood}; if it may, d = {least.x} will do: {how}.", phrases.how_to_exempt(search)]
