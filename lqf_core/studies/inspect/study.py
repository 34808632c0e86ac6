"""`lqf inspect`: a log's buffers, floods and waits, and the system that made it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...errors import shown
from ...model.description import counted
from ...model.inputs import trace_in
from ...model.options import MODEL_OPTIONS, check
from ...model.scenario import Scenario
from ...model.trace import Trace
from ...model.units import spoken_rate, spoken_time
from ...results.report import LazyTuple, PackedRows, Report, Section
from ..long_run.by_buffer import nearest_rank, wait_statistics
from ..long_run.floods import Flood, find_floods
from ..shared.study import Study, named
from . import charts, verdicts
from .today import SYSTEM_OPTIONS, Today, today

_SHOWN = 10  # buffers, and as many floods
_ASSUMED_LOAD = 0.5  # at which floods are judged where nothing gives the workers
_MEASURED = ("wait_mean_s", "wait_p99_s")
_MODELLED = ("model_wait_mean_s", "model_wait_p99_s")
_HEADINGS = {"wait_mean_s": "measured mean wait", "wait_p99_s": "measured p99 wait"}


@named
def inspect(log: Any, *, policy: str | None = None, **options: Any) -> Study:
    """What a log holds, and what system made it: a row for each buffer, the busiest first.

    `log` is a file, a DataFrame or a `Scenario` with a trace. The options are those of `Scenario`:
    they say how to read the log, or override what it shows of the workers and the scheduler.
    """
    if unknown := options.keys() - MODEL_OPTIONS:
        raise TypeError(f"inspect() got an unexpected keyword argument {min(unknown)!r}")
    given = dict(log.given) if isinstance(log, Scenario) else {"trace": log}
    options["policy"] = policy
    given |= {name: value for name, value in options.items() if value is not None}
    given = {name: check(name, value) for name, value in given.items()}
    trace = trace_in(given)
    if trace is None:
        raise TypeError("inspect() needs a log, or a Scenario with a trace.")
    untimed = trace.durations is None and given.keys().isdisjoint({"service_time", "lam"})
    scenario = Scenario(**(given | {"lam": _ASSUMED_LOAD} if untimed else given))
    if "policy" in given:
        scenario.refuse_unused()
    return Study.of(lambda: _report(today(scenario), trace, set(given)))


def _report(system: Today, trace: Trace, given: set[str]) -> Report:
    scenario, fit = system.scenario, system.fit
    model = fit.waits if fit else None
    floods, assumption = _floods(system, trace, given)
    columns, rows, order = _table(trace, model, floods)
    place = np.argsort(order)
    flooding = sorted(int(place[flood.buffer]) for flood in floods[:_SHOWN])
    in_view = tuple(sorted({*range(min(_SHOWN, len(rows))), *flooding}))
    footnotes = [*_overall(system, trace), *assumption]
    if len(in_view) < len(rows):
        also = " and any flood" if flooding else ""
        footnotes.append(
            f"These are the {_SHOWN} busiest of {len(rows)} buffers{also}; -o buffers.csv has all."
        )
    kept = {*given, *(fit.found if fit else ()), "trace_sha256"}
    settings = scenario.settings()
    if fit and scenario.definition.uses_d:
        kept |= {"policy", "d"}
    return Report(
        command="inspect",
        title=f"The log {shown(trace.source)}",
        settings={name: value for name, value in settings.items() if name in kept},
        columns=columns,
        brief=_brief(trace),
        rows=rows,
        charts=LazyTuple(lambda: charts.of_log(trace, model, floods)),
        answer=" ".join(_answer(system, trace, floods, given)),
        warnings=tuple(warning for warning in system.warnings if warning != system.doubt),
        headings=_HEADINGS,
        shown=in_view,
        tags=dict.fromkeys(flooding, "flood"),
        footnotes=tuple(footnotes),
        file_notes=scenario.notes,
        facts=system.facts,
        random=False,
    )


def comparison(system: Today) -> Section:
    """The model beside the measurement, for the busiest buffers of a log that has a fit."""
    assert system.fit is not None
    trace = system.fit.trace
    _, rows, _ = _table(trace, system.fit.waits, ())
    text = " ".join((system.doubt, *system.notes, *_overall(system, trace))).strip()
    brief = _brief(trace)
    return Section("Model against measurement", text, rows[:_SHOWN], brief, (), _HEADINGS)


def _floods(system: Today, trace: Trace, given: set[str]) -> tuple[Sequence[Flood], list[str]]:
    """The floods, and a sentence on what was assumed to find them."""
    scenario = system.scenario
    if system.fit or ("servers" in given and scenario.time_unit):
        return find_floods(scenario), []
    if scenario.service_time:
        workers = math.ceil(trace.rate * scenario.service_time / _ASSUMED_LOAD)
        scenario = scenario.under("fifo", servers=min(workers, len(trace.times), 10**6))
    floods = find_floods(scenario)
    assumed = (
        "Floods are judged as if the workers were busy half the time. --servers gives their number"
        + ("." if scenario.service_time else ", and --service-time the time that a task takes.")
    )
    return floods, [assumed] if floods else []


def _table(
    trace: Trace, model: np.ndarray | None, floods: Sequence[Flood]
) -> tuple[tuple[str, ...], PackedRows, np.ndarray]:
    """The columns, a row for each buffer, and the buffer of each row."""
    counts, n = trace.counts, len(trace.names)
    blank = np.full(n, None)
    durations = blank if trace.durations is None else np.bincount(trace.buffers, trace.durations)
    values = {
        "buffer": np.array(trace.names, object),
        "tasks": counts,
        "rate": counts / trace.span if trace.span else blank,
        "duration_mean_s": blank if trace.durations is None else durations / counts,
        "floods": np.isin(np.arange(n), [flood.buffer for flood in floods]),
    }
    for names, waits in ((_MEASURED, trace.waits), (_MODELLED, model)):
        if waits is not None:
            values |= zip(names, wait_statistics(trace.buffers, waits, n)[1:], strict=True)
        elif trace.waits is not None:
            values |= dict.fromkeys(names, blank)
    columns, order = tuple(values), np.argsort(-counts, kind="stable")
    values["rate_per_s"] = values["rate"]  # for people: a bare `rate` is elsewhere in model time
    rows = list(zip(*(column[order].tolist() for column in values.values()), strict=True))
    return columns, PackedRows(tuple(values), rows), order


def _brief(trace: Trace) -> tuple[str, ...]:
    """The columns for people. With a model beside the waits, there is no room for the rate."""
    timed = trace.durations is not None
    if timed and trace.waits is not None:
        paired = (name for pair in zip(_MEASURED, _MODELLED, strict=True) for name in pair)
        return ("buffer", "tasks", "duration_mean_s", *paired)
    columns = ["buffer", "tasks"]
    if trace.span:
        columns.append("rate_per_s")
    if timed:
        columns.append("duration_mean_s")
    if trace.waits is not None:
        columns += _MEASURED
    return tuple(columns)


def _answer(system: Today, trace: Trace, floods: Sequence[Flood], given: set[str]) -> Iterator[str]:
    holds = f"{counted(len(trace.times), 'task')} for {counted(len(trace.names), 'buffer')}"
    if not trace.span:
        yield f"The log has {holds}, all at one time: a backlog."
    elif trace.epoch is None:
        yield f"The log has {holds} over {spoken_time(trace.span)}."
    else:
        yield f"The log has {holds}, from {trace.clock(0)} to {trace.clock(trace.span)}."
    if floods:
        worst = floods[0]
        within = f"within {spoken_time(worst.span)}" if worst.span else "at once"
        more = f", the worst of {len(floods)} floods" if len(floods) > 1 else ": a flood"
        when = f" at {trace.clock(worst.time)}" if trace.span else ""
        yield f"{shown(worst.name)} sent {worst.burst} {within}{when}{more}."
    if system.fit is None:
        return
    fit, own = system.fit, given.intersection(SYSTEM_OPTIONS)
    if system.doubt:
        yield system.doubt
        return
    but = ", but see the warnings" if system.warnings else ""
    subject = "The system is taken as" if own else "The log shows"
    overhead = f"{spoken_time(fit.decision_time)} of" if fit.decision_time else "no"
    yield f"{subject} {verdicts.system_words(fit)}, with {overhead} overhead a task."
    yield f"The model reproduces the log, {verdicts.closeness(fit)}{but}."


def _overall(system: Today, trace: Trace) -> Iterator[str]:
    """Sentences on all the tasks together, and on what the log lacks."""
    if trace.span:
        edges, rates = charts.arrival_rates(trace)
        peak, width = int(rates.argmax()), spoken_time(float(edges[1]))
        yield (
            f"Arrivals peak at {spoken_rate(float(rates[peak]))}, over the {width} from "
            f"{trace.clock(float(edges[peak]))}."
        )
    if trace.waits is None:
        yield "With a start time on each row (--start-column), it would show waits and workers too."
        return
    mean, p99 = _mean_and_p99(trace.waits)
    said = f"Over all tasks, the measured mean wait is {mean} and the p99 {p99}"
    if system.fit is None:
        yield f"{said}. With durations (--duration-column), it would show the system too."
        return
    model = " and ".join(_mean_and_p99(system.fit.waits))
    yield f"{said}; the model gives {model}."
    if not system.fit.reproduces and "policy" in system.fit.found and system.fit.queued:
        yield (
            "A scheduler that samples, or takes batches, cannot be found from a log. If you know "
            "yours, name it, as in --policy lqf-d -d 8 or --policy round-robin --batch 8."
        )


def _mean_and_p99(waits: np.ndarray) -> tuple[str, str]:
    return spoken_time(float(waits.mean())), spoken_time(nearest_rank(waits, 0.99))
