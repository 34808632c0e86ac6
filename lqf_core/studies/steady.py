"""`lqf steady`: long-run averages of one scenario."""

from collections.abc import Iterator
from functools import partial

from ..charts.chart import Chart
from ..errors import InputError
from ..model.options import check
from ..model.scenario import Scenario
from ..results.report import Report, Row
from ..results.words import percent
from .long_run import charts
from .long_run.accuracy import Accuracy
from .long_run.pacing import together
from .long_run.phrases import bursts_cost, dropped, figure, method
from .long_run.remarks import cautions, outpaced
from .long_run.rows import BUFFER_COLUMNS, buffer_rows
from .long_run.run import LongRun
from .shared.setup import SIMULATED, distinct
from .shared.study import Steps, Study, named

_SHOWN = 40  # buffers in a table for people


@named
def steady(
    scenario: Scenario,
    *,
    precision: float | None = None,
    budget: float | None = None,
    waits: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    confidence: float | None = None,
    engine: str | None = None,
    per_buffer: bool = False,
) -> Study:
    """Run until the queue's interval is within `precision` (0.01) of it, or for `budget` s (60).

    `waits` follows every task and adds percentiles, and `per_buffer` gives a row per buffer. A
    trace gets a second row, for Poisson arrivals. Raises `InputError` if the queues never settle.
    """
    accuracy = Accuracy(precision, budget, confidence, waits, seed, threads, engine)
    per_buffer = check("per_buffer", per_buffer, False)
    if failure := LongRun(scenario, accuracy, per_buffer=per_buffer).failure:
        raise InputError(failure, "rates" if scenario.rates else "lam")

    def steps() -> Steps:
        runs = [LongRun(scenario, accuracy, per_buffer=per_buffer)]
        if scenario.trace is not None and not per_buffer:
            runs.append(LongRun(scenario, accuracy, poisson=True))
        return together(runs, partial(_report, runs, per_buffer))

    return Study(steps)


def _report(runs: list[LongRun], per_buffer: bool) -> Report | None:
    run, *twin = runs
    if not (run.estimates or run.ended):
        return None
    scenario, accuracy = run.scenario, run.accuracy
    rows, columns, brief = [each.row for each in runs], run.columns, _brief(run)
    answer = [run.failure or _answer(run), *(bursts_cost(run, each) for each in twin)]
    shown, footnotes = None, []
    if per_buffer and run.estimates:
        shared = {name: rows[0][name] for name in SIMULATED}
        rows, columns = buffer_rows(scenario, run.estimates, shared), BUFFER_COLUMNS
        brief = (*BUFFER_COLUMNS[:5], *("loss",) * bool(scenario.limit))
        shown = _sample(rows, in_order=scenario.trace is None)
        if shown and len(shown) < len(rows):
            footnotes = [
                f"These are {len(shown)} of {len(rows)} buffers: the busiest, the quietest and "
                "those that wait longest. --format csv or -o FILE gives them all."
            ]
    shortfalls = [each.shortfall() for each in runs if each.estimates or each is not run]
    return Report(
        "steady",
        f"{scenario.describe()}; {'whole replay' if scenario.trace else 'long run'}, "
        f"seed {accuracy.seed}",
        scenario.settings() | accuracy.settings() | ({"per_buffer": True} if per_buffer else {}),
        columns,
        brief,
        rows,
        tuple(_charts(runs)) if run.estimates else (),
        distinct([*map(method, runs), *_theory_notes(run)]),
        answer=" ".join(filter(None, answer)),
        warnings=distinct([*shortfalls, outpaced(scenario), *cautions(scenario)]),
        failed=run.failure is not None,
        time_unit=scenario.time_unit,
        shown=shown,
        footnotes=tuple(footnotes),
    )


def _brief(run: LongRun) -> tuple[str, ...]:
    scenario = run.scenario
    uneven = scenario.rates is not None or scenario.trace is not None
    wanted = {
        "traffic": True,
        "queue_mean": not (scenario.trace and run.waits),
        "queue_theory": True,
        "wait_mean": True,
        "wait_theory": run.waits,
        "wait_p50": not (scenario.trace and scenario.limit),
        "wait_p95": not scenario.trace,
        "wait_p99": True,
        "wait_p99_theory": run.waits,
        "worst_p99": uneven,
        "loss": scenario.limit,
        "loss_theory": scenario.limit,
        "F1_mean": not run.waits,
        "wasted": not scenario.trace,
        "busy": not scenario.trace,
        "reading": not scenario.trace,
    }
    return tuple(name for name in wanted if wanted[name] and name in run.columns)


def _answer(run: LongRun) -> str:
    parts = []
    if run.estimate("wait_p99"):
        parts.append(
            f"Tasks wait {figure(run, 'wait_mean')} on average, and 99% of them under "
            f"{figure(run, 'wait_p99')}."
        )
        parts.append(_who_waits(run))
    elif run.estimate("wait_mean"):
        parts.append(
            f"A buffer holds {figure(run, 'queue_mean')} tasks on average, and a task waits "
            f"{figure(run, 'wait_mean')}."
        )
    if run.scenario.limit and run.estimate("loss"):
        parts.append(_drops(run))
    parts.append(_against_theory(run))
    return " ".join(filter(None, parts))


def _drops(run: LongRun) -> str:
    if (loss := run.estimate("loss")) and loss.value:
        return f"Full buffers drop {dropped(run)} of tasks."
    return f"No drop was seen, which puts the loss {dropped(run)}."


def _who_waits(run: LongRun) -> str:
    whole, worst = run.estimate("wait_p99"), run.estimate("worst_p99")
    if not (whole and worst and run.estimates) or len(run.estimates.classes) == 1:
        return ""
    if worst.high < 1.1 * whole.value:
        return "No class of buffers does much worse."
    if worst.low <= whole.high:
        return ""
    return f"For {worst.who}, that is {figure(run, 'worst_p99')}."


def _against_theory(run: LongRun) -> str:
    cells = run.predicted.cells
    named = (
        ("wait_p99", "wait_p99_theory", "99th percentile"),
        ("queue_mean", "queue_theory", "mean queue"),
    )
    for column, twin, what in named:
        found, predicted = run.estimate(column), cells.get(twin)
        if found and found.value and predicted is not None:
            exact = "exact" if run.scenario.workers else "predicted"
            miss = predicted / found.value - 1
            if found.low <= predicted <= found.high or abs(miss) < 1e-4:
                return f"The {exact} {what} agrees."
            return (
                f"The {exact} {what} is {percent(abs(miss))} {'higher' if miss > 0 else 'lower'}."
            )
    return ""


def _theory_notes(run: LongRun) -> tuple[str, ...]:
    if run.scenario.markov and not (run.waits or run.scenario.limit):
        return ()
    found = run.predicted.whole
    return (f"No prediction. {found.declined}",) if found.declined else ()


def _sample(rows: list[Row], in_order: bool) -> tuple[int, ...] | None:
    """Of many buffers: the busiest, the quietest, and those that wait longest; busiest first.

    A few are all shown, and stay as they are if the user put them `in_order`.
    """
    by_rate = sorted(range(len(rows)), key=lambda at: -rows[at]["rate"])
    if len(rows) <= _SHOWN:
        return None if in_order else tuple(by_rate)
    by_wait = sorted(by_rate, key=lambda at: -(rows[at]["wait_mean"] or 0))
    kept = {*by_rate[:10], *by_rate[-5:], *by_wait[:5]}
    return tuple(at for at in by_rate if at in kept)


def _charts(runs: list[LongRun]) -> Iterator[Chart]:
    run = runs[0]
    labels = ("trace", "Poisson") if run.scenario.trace else ("simulated",)
    drawn = [charts.Drawn(*each) for each in zip(runs, labels, range(2), strict=False)]
    if not run.waits:
        yield charts.settling_chart(run)
        return
    yield charts.tail_chart(drawn, predicted=True)
    if run.estimates and len(run.estimates.classes) > 1:
        yield charts.classes_chart(drawn, "wait_p99", predicted=True)
