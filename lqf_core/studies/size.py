"""`lqf size`: the least d that meets a target."""

import math
from bisect import bisect_left
from collections.abc import Generator
from contextlib import closing

from .. import limits
from ..charts.chart import Axis, Chart, Series
from ..errors import InputError
from ..model.options import bad_value, check
from ..model.scenario import Scenario
from ..results.cells import human
from ..results.report import Report, Row
from .long_run.accuracy import Accuracy
from .long_run.remarks import cautions
from .long_run.rows import columns_for
from .long_run.run import LongRun
from .shared.forecast import forecast_queue
from .shared.setup import distinct
from .shared.study import Progress, Steps, Study

_TARGETS = {"max_queue": "queue_mean", "max_wait": "wait_mean", "max_p99": "wait_p99"}


def size(
    scenario: Scenario,
    *,
    max_queue: float | None = None,
    max_wait: float | None = None,
    max_p99: float | None = None,
    precision: float | None = None,
    budget: float | None = None,
    waits: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    confidence: float | None = None,
    engine: str | None = None,
) -> Study:
    """The least d whose long run meets the one target given, and the d below it.

    Theory gives a first guess, and simulation decides. The scenario's own d is not used. If no d
    will do, the one row is the best that reading every buffer can give.
    """
    values = zip(_TARGETS, (max_queue, max_wait, max_p99), strict=True)
    given = {name: check(name, value) for name, value in values if value is not None}
    if len(given) != 1:
        raise InputError("Give one target: --max-queue, --max-wait or --max-p99.")
    if not scenario.definition.uses_d:
        raise bad_value("policy", scenario.policy, "It has no d to choose. Use lqf-d or jsq-d.")
    if scenario.start_counts:
        raise bad_value("start", scenario.start, "A long run forgets its start. Leave it out.")
    ((option, target),) = given.items()
    waits = check("waits", waits, False) or option == "max_p99"
    accuracy = Accuracy(precision, budget, confidence, waits, seed, threads, engine)
    _Search(scenario, accuracy, option, target)
    return Study(lambda: _Search(scenario, accuracy, option, target).steps())


class _Search:
    def __init__(self, scenario: Scenario, accuracy: Accuracy, option: str, target: float) -> None:
        self._scenario, self._accuracy, self._target = scenario, accuracy, target
        self._option, self._column = option, _TARGETS[option]
        self._tried: dict[int, Row] = {}
        self._notes: list[str | None] = [*cautions(scenario)]
        self._shortfalls: dict[int, str | None] = {}
        self._answer: list[Row] = []
        self._verdict = "searching"
        self._runs = 0
        self._found: int | None = None
        n = scenario.n
        # Beyond 20n samples a buffer is missed once in 500 million decisions.
        self._most = n if scenario.without_replacement else 20 * n
        if accuracy.waits or accuracy.engine == "buffers" or not scenario.markov:
            self._most = min(self._most, limits.SAMPLES_DRAWN)
        own = scenario.definition.own_servers
        self._ideal = scenario.replace(d=min(n, self._most)) if own else scenario.under("lqf")
        if own:
            self._most = self._ideal.d
        LongRun(self._ideal, accuracy)

    def steps(self) -> Steps:
        guess = self._guess()
        # Far from the floor it need not be simulated, unless the search runs into it.
        if guess >= self._most and not (yield from self._ideal_meets()):
            return
        fails, meets, stride, d = 0, None, max(1, guess // 50), guess
        while meets is None or meets - fails > 1:
            row = self._tried[d] = yield from self._measure(self._scenario.replace(d=d))
            # A smaller d settles more slowly, so one beyond the budget counts as failing.
            if meets is None and [each["meets"] for each in self._tried.values()].count(None) == 3:
                yield self._conclude([row], f"no answer, as d = {d} could not be measured")
                return
            fails, meets = (fails, d) if row["meets"] else (d, meets)
            if meets is None:
                if d == self._most:
                    yield self._conclude([row], f"no d up to {d} meets it")
                    return
                if len(self._tried) == 3 and not (yield from self._ideal_meets()):
                    return
                d = min(self._most, d + self._stride_up(row, d, stride))
            else:
                d = (fails + meets) // 2 if fails else max(1, meets - stride)
            stride *= 2
        rows = [self._tried[each] for each in (meets, fails) if each]
        for row in rows:
            if row["too_close"]:
                self._notes.append(
                    f"d = {row['d']} is too close to call: its interval holds the target. "
                    "A smaller --precision may settle it."
                )
        if meets > self._scenario.n:
            self._notes.append("That is more than n: reading each buffer once would cost less.")
        self._found = meets
        unsure = f"d = {meets} meets it, and no smaller d could be measured"
        verdict = unsure if rows[-1]["meets"] is None else f"the least d is {meets}"
        yield self._conclude(rows, verdict)

    def _stride_up(self, row: Row, d: int, stride: int) -> int:
        """Queues fall no faster than about 1/d, so a large miss calls for a long stride."""
        miss = 1.3 if row["meets"] is None else (row[self._column] or 0) / self._target
        return max(stride, int(d * (min(miss, 4) - 1)))

    def _guess(self) -> int:
        scenario = self._scenario
        plain = scenario.replace(n=scenario.n, lam=scenario.lam, rates=None, service=None)
        # An exponential wait has its 99th percentile at ln(100) times its mean.
        per_queue = {"max_queue": 1, "max_wait": 1, "max_p99": math.log(100)}[self._option]
        wanted = self._target / per_queue * (1 if self._option == "max_queue" else scenario.lam)

        def suffices(d: int) -> bool:
            return (forecast_queue(plain.replace(d=d)) or 0) <= wanted

        high = 1
        while high < self._most and not suffices(high):
            high = min(self._most, 4 * high)
        guess = bisect_left(range(high), True, lo=max(1, high // 4), key=suffices)
        if scenario.rates is not None:
            from ..theory.stability import Load

            # Just above the least stable d, a run takes very long to settle.
            guess = max(guess, math.ceil(1.2 * Load(scenario).least_d()))
        return min(guess, self._most)

    def _ideal_meets(self) -> Generator[Progress, None, bool]:
        row = yield from self._measure(self._ideal)
        if row["meets"] is not False:
            return True
        reading = f"d = {row['d']}" if row["d"] else f"reading all {self._scenario.n} buffers"
        if row["too_close"]:
            self._notes.append("That is too close to call: its interval holds the target.")
        yield self._conclude([row], f"no d meets it, as {reading} gives {human(row[self._column])}")
        return False

    def _measure(self, scenario: Scenario) -> Generator[Progress, None, Row]:
        run = LongRun(scenario, self._accuracy, (self._column,))
        if run.unstable:
            self._shortfalls[scenario.d] = run.failure
            return {**run.row, "meets": False, "too_close": False}
        with closing(run.steps()) as shares:
            for done in shares:
                # The number of runs is not known ahead; each takes half of what is left.
                yield Progress(1 - (1 - done / 2) / 2**self._runs, self._report)
        self._runs += 1
        value = run.row[self._column]
        self._shortfalls[run.row["d"]] = run.shortfall()
        if value is None:
            return {**run.row, "meets": None, "too_close": None}
        too_close = bool(
            (found := run.estimate(self._column)) and found.low <= self._target <= found.high
        )
        return {**run.row, "meets": value <= self._target, "too_close": too_close}

    def _conclude(self, rows: list[Row], verdict: str) -> Progress:
        self._answer, self._verdict = rows, verdict
        for row in rows:
            if shortfall := self._shortfalls.get(row["d"]):
                self._notes.append(f"d = {row['d'] or 'all'}: {shortfall}")
        return Progress(1.0, self._report)

    def _report(self) -> Report:
        scenario, accuracy = self._scenario, self._accuracy
        tried = [self._tried[d] for d in sorted(self._tried)]
        settings = scenario.settings() | accuracy.settings() | {self._option: self._target}
        settings["d"] = self._found  # so that the export, as a scenario, is the system found
        goal = f"{self._column} at most {self._target:g}"
        brief = ("policy", "d", "meets", "queue_mean", "queue_se", "wait_mean")
        return Report(
            "size",
            f"{scenario.describe(omit=('d',))}; seed {accuracy.seed}; {goal}",
            settings,
            columns_for(scenario, accuracy.waits, ("meets", "too_close")),
            brief + (("wait_p95", "wait_p99") if accuracy.waits else ("F1_mean", "wasted")),
            self._answer or tried,
            (self._chart(tried or self._answer),),
            distinct([f"For {goal}, {self._verdict}.", *self._notes]),
        )

    def _chart(self, rows: list[Row]) -> Chart:
        reads = [row["reads_per_decision"] for row in rows]
        ends = [min(reads, default=1) - 0.5, max(reads, default=1) + 0.5]
        series = (
            Series("target", "dashed", ends, [self._target] * 2, colour=1),
            Series("simulated", "points", reads, [row[self._column] for row in rows]),
        )
        return Chart("The values of d that were tried", Axis("d"), Axis(self._column), series)
