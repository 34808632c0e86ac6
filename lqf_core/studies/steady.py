"""`lqf steady`: the long-run averages of one scenario, or the waits of a replay."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from ..charts.chart import Chart
from ..errors import Flag, InputError
from ..model.options import bad_value, check
from ..model.scenario import Scenario
from ..results.report import LazyTuple, Report
from ..results.words import percent
from .inspect.study import comparison
from .inspect.today import Today, system_to_run
from .long_run import charts
from .long_run.accuracy import Accuracy
from .long_run.classes import JUDGED, OTHERS, classes_for
from .long_run.experiment import Experiment, measurement_of
from .long_run.intervals import at_most
from .long_run.measurement import Measurement
from .long_run.per_task import TaskRows
from .long_run.phrases import (
    NOTABLE,
    aside_names,
    bursts_clause,
    dropped,
    figure,
    floods_clause,
    short_answer,
    times,
)
from .shared.setup import distinct
from .shared.study import Steps, Study, named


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
    per_task: bool = False,
    exempt: str | Sequence[str] | None = None,
) -> Study:
    """Run until the queue's interval is within `precision` (0.01) of it, or for `budget` s (60).

    `waits` adds percentiles. `per_buffer` gives a row per buffer, and `per_task` one per task of a
    trace. `exempt` buffers load the system, but their waits stand apart. A trace gets a second row,
    for Poisson arrivals. A log with start times gives the workers and scheduler, and a last row of
    its own waits. Raises `InputError` if the queues never settle.
    """
    per_buffer, per_task = check("per_buffer", per_buffer), check("per_task", per_task)
    if per_task and scenario.trace is None:
        raise bad_value("per_task", True, "It lists the tasks of a log. Add ", Flag("trace"), ".")
    if per_task and per_buffer:
        raise bad_value("per_task", True, "Give it or ", Flag("per_buffer"), ", not both.")
    own = {
        "per_buffer": per_buffer,
        "per_task": per_task,
        "exempt": list(check("exempt", exempt, ())),
    }
    accuracy = Accuracy(precision, budget, confidence, waits or per_buffer, seed, threads, engine)
    settings = accuracy.settings() | {"waits": check("waits", waits, False)}
    settings |= {name: value for name, value in own.items() if value}
    trial = measurement_of(scenario, accuracy, classes_for(scenario, exempt), bool(per_buffer))
    if trial.failure:
        raise InputError(trial.failure, "rates" if scenario.rates else "lam")

    def steps() -> Steps:
        base = system_to_run(scenario)
        classes = classes_for(base.scenario, exempt)
        today = base.scenario if base.fit is None or base.matches(base.scenario) else None
        experiment = Experiment([base.scenario], accuracy, classes, today, bool(per_buffer))
        tasks = TaskRows(base.scenario, accuracy) if per_task else None
        report = partial(_report, experiment, base, settings, tasks)
        as_logged = base.fit.scenario if base.fit else None
        return experiment.steps(report, as_logged, poisson=not per_task)

    return Study(steps)


def _report(
    experiment: Experiment, base: Today, settings: dict[str, Any], tasks: TaskRows | None
) -> Report | None:
    (run,), scenario = experiment.runs, base.scenario
    if not (run.estimates or run.ended):
        return None
    table = experiment.table()
    table["brief"] = _brief(experiment)
    table["footnotes"] += base.notes
    if tasks and scenario.trace is not None:
        table = {"columns": tasks.columns, "brief": tasks.brief, "rows": tasks}
        table |= {"streamed": len(scenario.trace.times), "footnotes": base.notes}
    findings = [run.failure] if run.failure else _findings(experiment)
    answer, more = short_answer(findings, doubtful=bool(base.doubt))
    kind = "whole replay" if scenario.trace else "long run"
    return Report(
        "steady",
        f"{scenario.describe()}; {kind}{'' if run.exact else f', seed {run.accuracy.seed}'}",
        scenario.settings() | settings,
        charts=LazyTuple(partial(_charts, experiment)) if run.estimates else (),
        notes=distinct([*more, *experiment.notes(), _why_no_prediction(run)]),
        answer=answer,
        warnings=distinct([*base.warnings, *experiment.warnings()]),
        failed=run.failure is not None,
        time_unit=scenario.time_unit,
        file_notes=scenario.notes,
        facts=base.facts,
        random=not run.exact,
        sections=LazyTuple(lambda: [comparison(base)] if base.fit else []),
        **table,
    )


def _brief(experiment: Experiment) -> tuple[str, ...]:
    (run,), logged = experiment.runs, experiment.logged
    scenario, aside = run.scenario, bool(run.classes.aside)
    wanted: dict[str, object]
    if experiment.per_buffer:
        wanted = {
            "buffer": True,
            "scheduler": logged,
            "tasks": scenario.trace,
            "rate": not scenario.trace,
            "queue_mean": not scenario.trace,
            "wait_mean": True,
            "wait_theory": True,
            "wait_p99": True,
            "loss": scenario.limit,
        }
        return tuple(name for name in wanted if wanted[name])
    wanted = {
        "scheduler": logged,
        "servers": logged and logged.scenario.servers != scenario.servers,
        "queue_mean": not (scenario.trace and run.waits),
        "queue_theory": True,
        "wait_mean": True,
        "wait_theory": run.waits,
        "wait_p50": not (aside or (scenario.trace and scenario.limit)),
        "wait_p95": not scenario.trace,
        "wait_p99": True,
        "wait_p99_theory": run.waits,
        "worst_p99": len(run.classes) > 1 and not run.classes.unexempt_floods,
        "others_wait_p99": run.classes.unexempt_floods,
        "others_worst_p99": run.classes.unexempt_floods,
        "aside_wait_p99": aside,
        "loss": scenario.limit,
        "loss_theory": scenario.limit,
        "F1_mean": not run.waits,
        "wasted": not (scenario.trace or (scenario.workers and scenario.definition.ordered)),
        "busy": not scenario.trace,
        "reading": not scenario.trace,
    }
    return tuple(name for name in wanted if wanted[name] and name in run.columns)


def _findings(experiment: Experiment) -> Iterator[str]:
    """The sentences of the answer, with what matters most first."""
    (run,) = experiment.runs
    yield _waits(run, experiment.twins.get(run))
    if run.classes.unexempt_floods and run.estimate("others_wait_p99"):
        floods = floods_clause(run.scenario, run.classes)
        yield f"{floods}; the other buffers' p99 is {figure(run, 'others_wait_p99')}."
    if run.scenario.limit:
        yield _drops(run)
    yield _who_waits(run)
    yield _against_theory(run)


def _waits(run: Measurement, twin: Measurement | None) -> str:
    classes, bursts = run.classes, bursts_clause(run, twin)
    ending = f"; {bursts}." if bursts else "."
    opening = ""
    if classes.exempt:
        opening = (
            f"Leaving out {'the exempt' if classes.unexempt_floods else aside_names(classes)}, "
        )
    if not run.estimate("wait_p99"):
        if not run.estimate("wait_mean"):
            return ""
        return (
            f"{opening}{'a' if opening else 'A'} buffer holds {figure(run, 'queue_mean')} tasks on "
            f"average, and a task waits {figure(run, 'wait_mean')}{ending}"
        )
    p99 = figure(run, "wait_p99")
    if not run.estimate("wait_mean"):
        return f"{opening}99% of tasks wait under {p99}, but the mean wait is infinite."
    return (
        f"{opening}{'tasks' if opening else 'Tasks'} wait {figure(run, 'wait_mean')} on average, "
        f"and 99% of them under {p99}{ending}"
    )


def _drops(run: Measurement) -> str:
    loss = run.estimate("loss")
    if loss is None:
        return ""
    if loss.value:
        return f"Full buffers drop {dropped(run)} of tasks."
    if not loss.high:
        return "No task is dropped."
    return f"No drop was seen, which puts the loss {dropped(run)}."


def _who_waits(run: Measurement) -> str:
    part = OTHERS if run.classes.unexempt_floods else JUDGED
    whole, worst = run.estimate(f"{part}wait_p99"), run.estimate(f"{part}worst_p99")
    if not (whole and worst) or run.classes.parts[part].stop == 1:
        return ""
    if at_most(worst, NOTABLE * whole.low):
        return f"No {'other ' if run.classes.aside else ''}class of buffers does much worse."
    if worst.low <= whole.high:
        return ""
    return f"For {worst.who}, the p99 is {figure(run, f'{part}worst_p99')}."


def _against_theory(run: Measurement) -> str:
    predicted = run.predicted
    twins = (
        ("wait_p99", "wait_p99_theory", "99th percentile"),
        ("queue_mean", "queue_theory", "mean queue"),
    )
    for column, twin, what in twins:
        found, value = run.estimate(column), predicted.cells[twin]
        if found and found.value and value is not None:
            exact = not predicted.by_levels and predicted.prediction.exact
            subject, ratio = f"The {'exact' if exact else 'predicted'} {what}", value / found.value
            if found.low <= value <= found.high or abs(ratio - 1) < 1e-4:
                return f"{subject} is within the interval."
            if ratio >= 2:
                return f"{subject} is {times(ratio)} as high."
            return f"{subject} is {percent(abs(ratio - 1))} {'higher' if ratio > 1 else 'lower'}."
    return ""


def _why_no_prediction(run: Measurement) -> str | None:
    if run.predicted.by_levels and not run.waits:
        return None
    declined = run.predicted.prediction.declined
    return f"No prediction. {declined}" if declined else None


def _charts(experiment: Experiment) -> Iterator[Chart]:
    (run,) = experiment.runs
    if not run.waits:
        yield charts.settling_chart(run)
        return
    drawn = [charts.Drawn(run, "replayed" if run.scenario.trace else "simulated", 0)]
    if experiment.logged:
        drawn.append(charts.Drawn(experiment.logged, "measured", 1))
    yield charts.tail_chart(drawn, predicted=True)
    if len(run.classes) > 1:
        yield charts.classes_chart(drawn, "wait_p99", predicted=True)
