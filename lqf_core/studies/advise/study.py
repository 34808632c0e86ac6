"""The study, and its report."""

from collections.abc import Sequence
from functools import partial

from ...charts.chart import Chart
from ...model.options import SCHEDULER_OPTIONS, Settings, check, command_line
from ...model.scenario import Scenario
from ...results.report import LazyTuple, Report, Row
from ..inspect.fit import can_fit, names_scheduler
from ..inspect.today import Today, today
from ..long_run import remarks
from ..long_run.accuracy import Accuracy
from ..long_run.classes import Classes, classes_for
from ..long_run.entries import refuse_unused_options
from ..search import phrases
from ..search.chart import reads_chart, workers_chart
from ..search.search import Search, ruled_out, with_servers
from ..search.table import cautions, repeating, with_rows
from ..search.targets import Targets, Time
from ..search.trial import Trial
from ..search.verdicts import frontier, meets, value
from ..shared.setup import distinct
from ..shared.study import Steps, Study, named
from .advice import Advice
from .answer import sentences
from .candidates import curves_for, default_policies
from .choice import WORTH_A_CHANGE, started
from .sections import sections

_PRECISION = 0.02  # a finer one seldom changes the choice, and half of it takes four times as long


@named
def advise(
    scenario: Scenario,
    *,
    max_queue: float | None = None,
    max_wait: Time = None,
    max_p99: Time = None,
    max_loss: float | None = None,
    fair: bool = False,
    exempt: str | Sequence[str] | None = None,
    headroom: float | str | None = None,
    policies: str | Sequence[str] | None = None,
    from_scratch: bool = False,
    per_buffer: bool = False,
    precision: float | None = None,
    budget: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    confidence: float | None = None,
    engine: str | None = None,
) -> Study:
    """Which scheduler to use, on how many servers: a row for each tried, and one `recommended`.

    Today's system is the one that a log with start times shows, or that the scenario's `policy`
    names. If its scheduler is ordered, the advice is the least change that meets the targets. For
    any other it is the fewest reads that do. docs/methods.md has the rules.
    """
    options = dict(locals())
    precision = check("precision", precision, _PRECISION)
    accuracy = Accuracy(precision, budget, confidence, True, seed, threads, engine)
    from_scratch = check("from_scratch", from_scratch, False)
    found = Today(scenario) if from_scratch else today(_as_run(scenario))
    targets = Targets.of(found.scenario, options)
    classes = classes_for(found.scenario, exempt)
    start = partial(_Study, scenario, found, targets, accuracy, classes, options)
    start()  # so that bad input is refused now
    return Study(lambda: start().steps())


def _as_run(scenario: Scenario) -> Scenario:
    """The scenario to fit a log to. Without a policy, a score is a candidate, and not today's."""
    is_candidate = scenario.score and "policy" not in scenario.given and can_fit(scenario)
    return scenario.replace(score=None) if is_candidate else scenario


def preview(scenario: Scenario, settings: Settings) -> tuple[str, Chart]:
    """What theory alone says of `advise` with these keywords: a sentence, if any, and a chart."""
    targets = Targets.of(scenario, settings)
    study = _Study(scenario, Today(scenario), targets, Accuracy(), Classes(scenario), settings)
    search, curves = study.search, study.curves
    chart = reads_chart(search, curves, search.targets, search.targets.wait, None)
    return phrases.prediction(search, curves), chart


def scenario_of(row: Row, scenario: Scenario) -> Scenario:
    """The system of a row of advice for that scenario, at the scenario's own traffic."""
    cleared = dict.fromkeys(SCHEDULER_OPTIONS)
    system = scenario.under(row["scheduler"], d=row["d"], p=row["p"], **cleared)
    return system if system.definition.own_servers else with_servers(system, row["servers"])


class _Study:
    """`asked` is the scenario as the user gave it, and `found` has what a log adds to that."""

    def __init__(
        self,
        asked: Scenario,
        found: Today,
        targets: Targets,
        accuracy: Accuracy,
        classes: Classes,
        options: Settings,
    ) -> None:
        self._asked, self._found, self._options = asked, found, options
        system = found.scenario
        named = found.fit or "policy" in asked.given
        today = system if named and not options.get("from_scratch") else None
        self._listed = check("policies", options.get("policies"), None)
        entries = self._listed or default_policies(asked, today)
        if self._listed:
            refuse_unused_options(asked, [*entries, today.policy] if today else entries)
        self.search = Search(
            targets, accuracy, classes, today, reads_all="lqf" in entries, lasting=bool(targets)
        )
        self.curves, self._left_out = curves_for(self.search, entries, asked, caps=not self._listed)

    def steps(self) -> Steps:
        per_buffer = check("per_buffer", self._options.get("per_buffer"), False)
        guessed = bool(self._found.doubt) and not names_scheduler(_as_run(self._asked).given)
        self._advice = Advice(self.search, self.curves, per_buffer, guessed)
        return self.search.follow(self._advice.plan(), self._report, self._known)

    def _known(self) -> str:
        advised = self._advice.advised
        leader = advised.leader
        found = leader and leader.measured and meets(leader, advised.targets)
        best = f"best so far {leader.label}" if leader and found else ""
        reads = [curve for curve in advised.curves if not curve.scenario.definition.ordered]
        return "; ".join(filter(None, (best, ruled_out(reads, advised.targets))))

    def _report(self) -> Report | None:
        search, advice, found = self.search, self._advice, self._found
        advised = advice.advised
        if not (trials := search.trials):
            return None
        cells = self._own_cells(trials)
        bests = self._bests({each for each in trials if cells[each]["frontier"]})
        said = [search.failure] if search.failure else [found.doubt, *sentences(advice)]
        answer, footnotes = phrases.answer_and_footnotes(said)
        if advised is advice.for_others:
            footnotes += (phrases.how_to_exempt(search),)
        reasons = [each.run.failure or each.skipped for each in bests]
        unsettled = [] if advised.met and not advised.added_servers and advised.targets else bests
        omit = ("policy", "d", "p") if search.today is None else ()
        report = Report(
            "advise",
            search.system.describe(omit=omit),
            self._settings(),
            (),
            (),
            [],
            (self._chart(),),
            distinct(
                [
                    phrases.prediction(search, self.curves),
                    *reasons,
                    *remarks.notes((advised.trial or trials[0]).scenario),
                ]
            ),
            answer=answer,
            footnotes=(*footnotes, *phrases.judged_together(search), *found.notes),
            warnings=(
                *found.warnings,
                *self._left_out,
                *cautions(search, self._deciding()),
                *distinct(each.skipped for each in unsettled),
            ),
            failed=bool(advice.finished or search.failure) and not advice.has_measured,
            next_command=self._explorer_command(advised.trial) if advised.trial else "",
            file_notes=search.system.notes,
            facts=found.facts,
            sections=LazyTuple(partial(sections, found, search, advice.today, advised.trial)),
        )
        shown = [each for each in bests if not each.skipped]
        return with_rows(report, search, advised.targets, cells, shown, advised.trial, advice.today)

    def _own_cells(self, trials: Sequence[Trial]) -> dict[Trial, Row]:
        advice, choice = self._advice, self._advice.choice
        unbeaten = {
            each
            for servers in {trial.scenario.servers for trial in trials}
            for each in frontier(
                [trial for trial in trials if trial.scenario.servers == servers],
                choice.targets.wait,
            )
        }
        cells: dict[Trial, Row] = {}
        for trial in trials:
            as_stated = advice.advised is choice or trial is choice.trial
            cells[trial] = {
                "servers": trial.scenario.server_count,
                "frontier": trial in unbeaten,
                "recommended": trial is choice.trial,
                "headroom": advice.room.get(trial) if as_stated else None,
            }
            if not choice.targets:
                tied = bool(choice.alike) and trial in (choice.trial, *choice.alike)
                cells[trial] = {**cells[trial], "too_close": tied}
        return cells

    def _bests(self, unbeaten: set[Trial]) -> list[Trial]:
        """For people: the choice and each scheduler's best; with no aim, the frontier."""
        advice, advised = self._advice, self._advice.advised
        if not advised.has_aim:
            alone = [curve.points[0] for curve in advised.curves if len(curve.tried) == 1]
            return [each for each in advised.trials if each in unbeaten or each in alone]
        by_scheduler: dict[str, Trial] = {}
        for trial in filter(None, (advised.leader, *self._ranked(advised.trials))):
            # The caps that were tried unasked get one row with their policy.
            scenario = trial.scenario
            by_scheduler.setdefault(scenario.scheduler if self._listed else scenario.policy, trial)
        fewer = self._ranked(started(advised.given_curves))[:1] if advised.added_servers else []
        others = advice.roomiest, advice.one_more, advice.fewest_servers, advice.choice.trial
        return list(dict.fromkeys(filter(None, (*fewer, *by_scheduler.values(), *others))))

    def _ranked(self, trials: Sequence[Trial]) -> list[Trial]:
        """The best first, less those with a cap that buys little and was not asked for."""
        advised = self._advice.advised
        uncapped = {each.scenario.policy: each for each in trials if not each.scenario.cap}

        def is_worth_a_row(trial: Trial) -> bool:
            plain, targets = uncapped.get(trial.scenario.policy), advised.targets.on(trial.scenario)
            if self._listed or not (plain and trial.scenario.cap):
                return True
            if meets(trial, targets) and not meets(plain, targets):
                return True
            return value(trial, targets.wait) < (1 - WORTH_A_CHANGE) * value(plain, targets.wait)

        return sorted(filter(is_worth_a_row, trials), key=advised.rank)

    def _deciding(self) -> list[Trial]:
        """The choice, and the last that might have been chosen had the budget reached it."""
        advised = self._advice.advised
        if advised.trial is None:
            return []
        cheaper = [each for each in advised.trials if each.cost < advised.trial.cost]
        return [advised.trial, *[each for each in cheaper if each.beyond_budget][-1:]]

    def _chart(self) -> Chart:
        advice, advised = self._advice, self._advice.advised
        if advice.asks_servers:
            return workers_chart(advice.by_servers(), advised.given_targets, advised.leader)
        targets = advised.targets
        return reads_chart(self.search, advised.curves, targets, targets.wait, advised.leader)

    def _system_of(self, trial: Trial) -> Scenario:
        """The trial's scenario at today's traffic, without the headroom."""
        scenario, system = trial.scenario, self.search.system
        if self.search.targets.headroom:
            if not scenario.definition.own_servers:
                system = with_servers(system, scenario.servers)
            return scenario.replace(
                **{name: system.given.get(name) for name in ("lam", "arrivals")}
            )
        return scenario

    def _settings(self) -> dict[str, object]:
        """Settings that repeat the run.

        With no system to start from, they are also the scenario of the system recommended, unless
        that has other servers or other options than those given.
        """
        search, asked, choice = self.search, self._asked, self._advice.choice
        settings = repeating(asked, self._found)
        if not search.today:
            settings |= {"d": None, "from_scratch": True}
            if choice.trial and not choice.added_servers:
                system = self._system_of(choice.trial)
                if system.given.keys() ^ asked.given.keys() <= {"policy", "d"}:
                    settings |= system.settings()
        accuracy = {name: v for name, v in search.accuracy.settings().items() if name != "waits"}
        own = {"per_buffer": True} if self._options.get("per_buffer") else {}
        listed = list(self._listed or ()) or None
        return settings | accuracy | search.targets.settings() | own | {"policies": listed}

    def _explorer_command(self, trial: Trial) -> str:
        system = self._system_of(trial)
        typed = {*system.given, "p"}
        if "weights" not in system.definition.options:
            typed.discard("weights")
        settings = {name: value for name, value in system.settings().items() if name in typed}
        if not system.definition.uses_d:
            settings.pop("d", None)
        return command_line("tui", settings).replace("lqf tui", "lqf-tui", 1)
