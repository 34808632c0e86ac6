"""`lqf size`: the least d that meets the targets."""

from ..errors import InputError
from ..model.options import bad_value, check
from ..model.policies import LENGTHS, POLICIES
from ..model.scenario import Scenario
from ..results.report import Report
from ..results.words import series
from .long_run.accuracy import Accuracy
from .search import plans
from .search.chart import search_chart
from .search.driver import Driver
from .search.field import ALLOWANCE, Field
from .search.judging import MISS, meets
from .search.phrases import doubt, goal, outcome, prediction, sentences
from .search.plans import Plan
from .search.table import brief_columns, cautions, columns_of, rows_of
from .search.targets import Targets, Time
from .search.trial import Trial
from .shared.setup import distinct
from .shared.study import Steps, Study, named

_READS_ALL = "lqf"


@named
def size(
    scenario: Scenario,
    *,
    max_queue: float | None = None,
    max_wait: Time = None,
    max_p99: Time = None,
    max_loss: float | None = None,
    fair: bool = False,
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
    targets = Targets(
        scenario, fair, max_queue=max_queue, max_wait=max_wait, max_p99=max_p99, max_loss=max_loss
    )
    if not targets:
        raise InputError("Give a target: --max-queue, --max-wait, --max-p99 or --max-loss.")
    if not scenario.definition.uses_d:
        sampling = series([name for name, policy in POLICIES.items() if policy.uses_d], "or")
        raise bad_value("policy", scenario.policy, f"It has no d to choose. Use {sampling}.")
    waits = check("waits", waits, False) or "max_p99" in targets.given
    accuracy = Accuracy(precision, budget, confidence, waits, seed, threads, engine)
    _Sizing(scenario, targets, accuracy)
    return Study(lambda: _Sizing(scenario, targets, accuracy).steps())


class _Sizing:
    def __init__(self, scenario: Scenario, targets: Targets, accuracy: Accuracy) -> None:
        self._scenario, self._targets, self._accuracy = scenario, targets, accuracy
        self._field = Field(scenario, [scenario.policy], targets, accuracy)
        self._driver = Driver(self._report, self._ruled_out)
        self._rows: list[Trial] = []  # once the search has ended
        self._poisson: Trial | None = None

    def steps(self) -> Steps:
        return self._driver.follow(self._plan())

    def _plan(self) -> Plan[Trial, None]:
        field, (curve,) = self._field, self._field.curves
        self._driver.enter("trying d = {0.d}", 0.8)
        rows: list[Trial] = []
        while found := (yield from field.cheapest()):
            least = found[0]
            if rows[:1] == [least]:
                break
            # A closer look may change either verdict, and then the search goes on.
            rows = [least, curve.at(least.d - 1)] if least.d > 1 else [least]
            self._driver.enter("checking d = {0.d}", 0.95)
            for trial in rows:
                yield from plans.polish(trial, field.bars, 4 * ALLOWANCE)
        else:
            rows = [(yield from self._nearest_miss())]
        self._rows = rows
        if self._scenario.trace is not None:
            self._driver.enter("trying {0.label} with Poisson arrivals", 1.0)
            self._poisson = yield from field.without_bursts(rows[0])

    def _nearest_miss(self) -> Plan[Trial, Trial]:
        field, scenario = self._field, self._scenario
        self._driver.enter("looking for the nearest miss: {0.label}", 0.95)
        nearest = ((yield from field.nearest()) or field.trials[-1:])[0]
        policy = scenario.definition
        if nearest.measured and policy.needs == LENGTHS and not policy.own_servers:
            # Where the curve only falls, its limit is what reading every buffer gives.
            limit = field.trial(scenario.under(_READS_ALL))
            yield from plans.within(ALLOWANCE, plans.race([limit, nearest], MISS))
            if limit is plans.leaders([limit, nearest], MISS)[0] and not meets(limit, field.bars):
                nearest = limit
        yield from plans.polish(nearest, field.bars, 4 * ALLOWANCE)
        return nearest

    def _ruled_out(self) -> str:
        """By the trials, or else by the rule for keeping up."""
        scenario, said = self._scenario, self._field.ruled_out()
        if said or scenario.limit or scenario.trace is not None:
            return said
        stable = self._field.outlooks[0].stable
        return f"ruled out d ≤ {stable.start - 1}" if stable and stable.start > 1 else ""

    def _report(self) -> Report | None:
        field, scenario, targets = self._field, self._scenario, self._targets
        trials = self._rows or field.trials
        if not trials:
            return None
        found = next((each for each in trials if meets(each, field.bars)), None)
        trials = [*trials, *filter(None, [self._poisson])]
        settings = scenario.settings() | self._accuracy.settings() | targets.settings()
        settings["d"] = found and found.d  # so that the export, as a scenario, is the system found
        columns, failure = columns_of(trials), self._driver.failure
        return Report(
            "size",
            f"{scenario.describe(omit=('d',))}; seed {self._accuracy.seed}",
            settings,
            columns,
            brief_columns(scenario, columns, targets),
            rows_of(trials, columns),
            (search_chart(field, next(iter(field.bars)), found),),
            distinct([prediction(field), *(each.run.failure for each in self._rows)]),
            answer=failure or (self._answer() if self._rows else self._answer_so_far(found)),
            warnings=cautions(scenario, self._rows),
            failed=bool(failure or (self._rows and self._rows[0].beyond_budget)),
            time_unit=scenario.time_unit,
            chosen=(trials.index(found),) if found else (),
        )

    def _answer_so_far(self, found: Trial | None) -> str:
        field = self._field
        known = f", and has {ruled_out}" if (ruled_out := self._ruled_out()) else ""
        so_far = f"d = {found.d} is the least that gives" if found else "no d gives"
        return f"So far, {so_far} {goal(field)}. The search has not ended{known}."

    def _answer(self) -> str:
        field, targets, (first, *below) = self._field, self._targets, self._rows
        poisson = None
        if self._poisson:
            poisson = f"With Poisson arrivals at the same rates, {outcome(self._poisson, targets)}."
        if not first.measured:
            verdict = "No d keeps up." if first.unstable else "No d could be measured."
            return sentences(verdict, first.run.failure)
        if not meets(first, field.bars):
            has_d = first.scenario.definition.uses_d
            name = f"d = {first.d}" if has_d else f"reading all {first.scenario.n} buffers"
            return sentences(
                f"No d gives {goal(field)}.",
                f"The nearest miss is {name}: {outcome(first, targets)}.",
                doubt("That", first, targets),
                poisson,
            )
        unsure = any(each.beyond_budget for each in below)
        lead = "The least d that could be measured and" if unsure else "The least d that"
        return sentences(
            f"{lead} gives {goal(field)} is {first.d}: {outcome(first, targets)}.",
            *(f"With d = {each.d}, {outcome(each, targets)}." for each in below),
            *(doubt(f"d = {each.d}", each, targets) for each in self._rows),
            "That is more than n: reading each buffer once would cost less."
            * (first.d > self._scenario.n),
            poisson,
        )
