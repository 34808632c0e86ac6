"""The study, and its report."""

from collections.abc import Sequence

from ...charts.chart import Chart
from ...errors import InputError
from ...model.options import Settings, check, command_line
from ...model.policies import POLICIES
from ...model.scenario import Scenario
from ...results.report import Report
from ..long_run.accuracy import Accuracy
from ..search.chart import search_chart
from ..search.driver import Driver
from ..search.family import Family
from ..search.field import Field
from ..search.judging import frontier, meets
from ..search.phrases import prediction
from ..search.table import brief_columns, cautions, columns_of, rows_of
from ..search.targets import MEASURES, Targets, Time
from ..search.trial import Trial
from ..shared.setup import distinct
from ..shared.study import Steps, Study, named
from .answer import answer
from .choice import Choosing

DEFAULT_POLICIES = ("round-robin", "lqf-d", "oldest-d", "lqf")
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
    policies: str | Sequence[str] | None = None,
    precision: float | None = None,
    budget: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    confidence: float | None = None,
    engine: str | None = None,
) -> Study:
    """Which policy and d to use: a row for each that was tried, of which one is `recommended`.

    With targets, that is the fewest reads that meet them all, on more servers if need be. Without,
    it is the lowest 99th percentile if reads take time, and else none. The scenario's own policy
    and d are not used.
    """
    targets = Targets(
        scenario, fair, max_queue=max_queue, max_wait=max_wait, max_p99=max_p99, max_loss=max_loss
    )
    precision = check("precision", precision, _PRECISION)
    accuracy = Accuracy(precision, budget, confidence, True, seed, threads, engine)
    names = check("policies", policies, DEFAULT_POLICIES)
    _Advice(scenario, names, targets, accuracy)
    return Study(lambda: _Advice(scenario, names, targets, accuracy).steps())


def preview(scenario: Scenario, settings: Settings) -> tuple[str, Chart]:
    """What theory alone says of `advise` with these keywords: a sentence, if any, and a chart."""
    given = {name: settings.get(name) for name in MEASURES}
    targets = Targets(scenario, settings.get("fair"), **given)
    names, _ = usable_policies(
        scenario, check("policies", settings.get("policies"), DEFAULT_POLICIES)
    )
    field = Field(scenario, names, targets, Accuracy())
    return prediction(field), search_chart(field, targets.wait, None)


def usable_policies(scenario: Scenario, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Those that can serve this system, and a sentence on each of the others."""
    usable: list[str] = []
    left_out: list[str] = []
    for name in names:
        if POLICIES[name].own_servers == scenario.definition.own_servers:
            usable.append(name)
            continue
        try:
            if scenario.workers:  # `under` would drop the workers, and with them the cost of reads
                scenario.replace(policy=name, servers=None)
            Family(scenario, name)
            usable.append(name)
        except InputError as problem:
            if len(left_out) + 1 == len(names):
                raise
            left_out.append(f"{name} was left out. {str(problem).partition(': ')[2]}")
    return usable, left_out


class _Advice:
    def __init__(
        self, scenario: Scenario, names: Sequence[str], targets: Targets, accuracy: Accuracy
    ) -> None:
        self._scenario, self._names, self._accuracy = scenario, names, accuracy
        usable, self._left_out = usable_policies(scenario, names)
        self._search = Choosing(scenario, usable, targets, accuracy)
        self._driver = Driver(self._report, self._known)

    def steps(self) -> Steps:
        return self._driver.follow(self._search.plan(self._driver.enter))

    def _known(self) -> str:
        leader = self._search.leader
        found = leader and leader.measured and meets(leader, leader.bars)
        best = f"best so far {leader.label}" if leader and found else ""
        return "; ".join(filter(None, (best, self._search.field.ruled_out())))

    def _report(self) -> Report | None:
        search, scenario = self._search, self._scenario
        field, targets, chosen = search.field, search.targets, search.chosen
        fields = [search.fields[servers] for servers in sorted(search.fields)]
        trials = [each for one in fields for each in one.trials]
        if not trials:
            return None
        unbeaten = [each for one in fields for each in frontier(one.trials, targets.wait)]
        bests = self._bests(unbeaten)
        shown = [each for each in bests if not each.passed_over]
        if search.poisson:
            trials.append(search.poisson)
            shown.insert(1, search.poisson)
        reasons = [each.run.failure or each.passed_over for each in bests]
        own = ("servers", "frontier", "recommended", "headroom")
        columns = columns_of(trials, own)
        rows = rows_of(trials, columns)
        for trial, row in zip(trials, rows, strict=True):
            row["servers"] = trial.scenario.server_count
            row |= {"frontier": trial in unbeaten, "recommended": trial is chosen}
            row["headroom"] = search.headroom if trial is chosen else None
            if not targets:
                row["too_close"] = bool(search.alike) and trial in (chosen, *search.alike)
        return Report(
            "advise",
            f"{scenario.describe(omit=('policy', 'd', 'p'))}; seed {self._accuracy.seed}",
            self._settings(),
            columns,
            brief_columns(scenario, columns, targets, ("servers",) * (field is not search.given)),
            rows,
            (search_chart(field, targets.wait, search.leader),),
            distinct([prediction(search.given), *reasons]),
            answer=self._driver.failure or answer(search),
            warnings=(
                *self._left_out,
                *cautions(scenario, search.deciding),
                *distinct(each.passed_over for each in bests if not search.settled),
            ),
            failed=bool(search.finished or self._driver.failure)
            and not any(each.measured for each in trials),
            time_unit=field.scenario.time_unit,
            shown=tuple(map(trials.index, shown)),
            chosen=(trials.index(chosen),) if chosen else (),
            next_command=_explorer_command(chosen.scenario) if chosen else "",
        )

    def _bests(self, unbeaten: list[Trial]) -> list[Trial]:
        """For people: the best of each policy, the best first; with no aim, the frontier."""
        search, field = self._search, self._search.field
        if not search.has_aim:
            alone = [curve.points[0] for curve in field.curves if len(curve.tried) == 1]
            return [each for each in field.trials if each in unbeaten or each in alone]
        trials = field.trials
        bests = [search.best_of([e for e in c.points if e in trials]) for c in field.curves]
        first = search.leader
        others = [
            e for e in bests if e and not (first and e.scenario.policy == first.scenario.policy)
        ]
        today = search.best_of(search.given.trials) if field is not search.given else None
        return [each for each in (first, *sorted(others, key=search.rank), today) if each]

    def _settings(self) -> dict[str, object]:
        search = self._search
        # The export, as a scenario, is the system recommended, unless that needs more servers.
        found = search.chosen and search.field is search.given and search.chosen.scenario
        same_kind = found and found.given.keys() >= self._scenario.given.keys() - {"d"}
        system = (
            found.settings() if found and same_kind else self._scenario.settings() | {"d": None}
        )
        accuracy = {k: v for k, v in self._accuracy.settings().items() if k != "waits"}
        return system | accuracy | search.targets.settings() | {"policies": list(self._names)}


def _explorer_command(scenario: Scenario) -> str:
    typed = {*scenario.given, "p"}
    settings = {name: value for name, value in scenario.settings().items() if name in typed}
    return command_line("tui", settings).replace("lqf tui", "lqf-tui", 1)
