"""From checked settings to a `QueueingSystem`: files are read, and contradictions refused."""

import math
from dataclasses import fields, replace
from typing import Any

from .. import limits
from ..errors import BadValue, Flag, shown
from .changes import Change, spelled
from .formula import samples_for
from .inputs import FileNotes, buffer_values_in, rates_in, trace_in
from .option import TIME
from .options import (
    CAP_NEEDS_WORKERS,
    DEFAULT_D,
    DEFAULT_LAM,
    DEFAULT_N,
    MODEL_OPTIONS,
    OPTIONS,
    Settings,
    bad_value,
    blaming,
    refused,
)
from .rates import Rates, Zipf
from .rules import Context
from .service import ServiceLaw
from .system import WHOLE_BUFFER, QueueingSystem
from .trace import Trace
from .units import Duration, PerSecond, in_model_time, spoken_time

_FIELDS = {field.name for field in fields(QueueingSystem)}
_TIMES = [name for name in MODEL_OPTIONS if OPTIONS[name].unit == TIME]
# The steps of `resolve` work these out. Any other field is its option's checked value.
_WORKED_OUT = {"lam", "d", "batch", "weights", "sizes", "changes", *_TIMES}


def resolve(given: Settings) -> tuple[QueueingSystem, FileNotes]:
    """The system that checked model options describe, and the notes on its files."""
    if "rates" in given and "trace" in given:
        advice = "A replay has its own rates. Leave ", Flag("rates"), " out."
        raise bad_value("trace", getattr(given["trace"], "source", given["trace"]), *advice)
    _refuse_misplaced(Context(given))  # before a large file is read in vain
    trace, rates = trace_in(given), rates_in(given)
    context = Context(given, durations=trace is not None and trace.durations is not None)
    _refuse_misplaced(context)

    parts = {name: given[name] for name in (given.keys() & _FIELDS) - _WORKED_OUT}
    seconds = given["service_time"].seconds if "service_time" in given else None
    if trace is not None and context.durations:
        parts["service"], seconds = ServiceLaw(), seconds or trace.mean_duration
    if seconds and isinstance(rates, Rates):
        rates = rates.per_second
    n = _buffer_count(given, trace, rates)
    parts |= {"n": n, "trace": trace, "rates": rates, "service_time": seconds}
    parts |= {"policy": context.policy.name, "lam": DEFAULT_LAM, "d": 1}
    system = QueueingSystem(**parts)
    # Each step needs what the one before has worked out, such as the unit of time.
    for step in (_load, _times, _scheduler, _by_buffer, _start, _changes):
        system = replace(system, **step(system, given))
    _refuse_contradictions(system, given)
    return system, _notes(system, given)


def stated_rate(system: QueueingSystem, given: Settings) -> float | None:
    """The total arrival rate that the options or the files state, if any does."""
    if "arrivals" in given:
        return given["arrivals"].rate
    if system.trace is not None:
        return system.trace.rate
    return math.fsum(system.rates) if isinstance(system.rates, Rates) else None


def _refuse_misplaced(context: Context) -> None:
    for name, rule in refused(context).items():
        blamed = rule.blames or name
        value = context.policy.name if blamed == "policy" else context.settings[blamed]
        assert rule.advice
        raise bad_value(blamed, getattr(value, "source", None) or value, *rule.advice(context))


def _buffer_count(given: Settings, trace: Trace | None, rates: Zipf | Rates | None) -> int:
    asked = given.get("n")
    if trace is not None:
        named = len(trace.names)
        file_changed = getattr(given["trace"], "recorded", None) not in (None, trace.sha256)
        if asked is not None and asked < named and not file_changed:
            advice = Flag("trace"), f" names {named} buffers. Leave ", Flag("n"), " out."
            raise bad_value("n", asked, *advice)
        return max(asked or 0, named)
    if not isinstance(rates, Rates):
        return asked or DEFAULT_N
    if asked not in (None, len(rates)):
        advice = Flag("rates"), f" lists {len(rates)} buffers. Leave ", Flag("n"), " out."
        raise bad_value("n", asked, *advice)
    return len(rates)


def _load(system: QueueingSystem, given: Settings) -> dict[str, Any]:
    rate = stated_rate(system, given)
    if "lam" in given and "arrivals" in given:
        raise bad_value("lam", given["lam"], Flag("arrivals"), " sets the load too. Give only one.")
    if "lam" in given or rate is None:
        return {"lam": given.get("lam", DEFAULT_LAM)}
    if isinstance(system.rates, Rates) and "arrivals" not in given:
        _refuse_bare_counts(system, system.rates)
    if system.service_time is not None:
        return {"lam": _load_in_real_units(system, given, rate, system.service_time)}
    if "arrivals" in given:
        advice = "It needs ", Flag("service_time"), ", the mean time that a task takes, as in 2ms."
        raise bad_value("arrivals", given["arrivals"], *advice)
    if system.trace is not None:
        raise bad_value(
            "trace", system.trace.source, "It has no durations. ",
            *(f"{warning} " for warning in system.trace.warnings), "Add ", Flag("service_time"),
            ", or ", Flag("lam"), " to replay it in model time. Or name a column of them with ",
            Flag("duration_column"), ", or two, as in started,finished.",
        )  # fmt: skip
    assert isinstance(system.rates, Rates)
    if not 0 < (mean := system.rates.mean) < (limits.LOAD if system.limit else 1):
        raise bad_value(
            "rates", system.rates, f"The mean rate is {mean:.6g}, and the server keeps up only "
            "below 1. Add ", Flag("service_time"), " if the rates are per second, or ", Flag("lam"),
            " to rescale them.",
        )  # fmt: skip
    return {"lam": mean}


def _refuse_bare_counts(system: QueueingSystem, rates: Rates) -> None:
    """Counts give only shares, unless they make sense as rates in model time."""
    pass_as_rates = not system.service_time and (rates.mean < 1 or system.limit)
    if rates.seconds != 0 or pass_as_rates:
        return
    hint = (" If they are per second, add ", Flag("rate_column", ":/s"), ".")
    raise bad_value(
        "rates", rates, "It holds counts, which give only each buffer's share. Add the total rate, "
        "as in ", Flag("arrivals", "3200/s"), " with ", Flag("service_time"), ", or the load, "
        "as in ", Flag("lam", "0.8"), ".", *(hint if rates.source else ()),
    )  # fmt: skip


def _load_in_real_units(
    system: QueueingSystem, given: Settings, rate: float, seconds: float
) -> float:
    load = rate * seconds / system.server_count
    if 0 < load <= limits.LOAD:
        return load
    advice = f"With {PerSecond(rate)} arriving, the load is {load:.3g}. Check its unit."
    if system.trace is None or "service_time" in given:
        raise bad_value("service_time", Duration(seconds), advice)
    raise bad_value(
        "trace", system.trace.source, f"Its mean duration is {spoken_time(seconds)}. {advice} ",
        Flag("duration_column"), " takes that after a colon, as in :ms or :ns.",
    )  # fmt: skip


def _times(system: QueueingSystem, given: Settings) -> dict[str, Any]:
    """The options that are times, in model time."""
    times = {name: given[name] for name in _TIMES if name in given}
    if times.keys() & {"decision_time", "read_time"}:  # either one makes workers
        times = {"decision_time": 0.0, "read_time": 0.0} | times
    for name, time in times.items():
        with blaming(name, time):
            times[name] = in_model_time(time, system.time_unit)
    return times


def _scheduler(system: QueueingSystem, given: Settings) -> dict[str, Any]:
    formula, p, batch = given.get("d", DEFAULT_D), system.p, given.get("batch", 1)
    with blaming("d", formula):
        d = _samples(system, formula)
    if system.definition.uses_p and p is None:
        p = min(1.0, (d - 1) / max(1, system.n - 1))  # as many reads as lqf-d
    return {"d": d, "p": p, "batch": WHOLE_BUFFER if batch == "all" else batch}


def _samples(system: QueueingSystem, formula: str) -> int:
    d = samples_for(formula, system.n)
    if system.without_replacement and d > system.n:
        raise BadValue(
            Flag("without_replacement"), f" needs d at most n = {system.n}, and d is {d}."
        )
    return d


def _by_buffer(system: QueueingSystem, given: Settings) -> dict[str, Any]:
    parts = {}
    for name in ("weights", "sizes"):
        if values := buffer_values_in(name, given):
            with blaming(name, values):
                parts[name] = values.by_index(system.names, system.n)
    return parts


def _start(system: QueueingSystem, given: Settings) -> dict[str, Any]:
    """The start, rounded to whole buffers."""
    counts = [system.n]
    for k, value in enumerate(system.start, 1):
        unit = float(system.scale) ** -k
        exact = system.n * (value * unit)
        if exact >= counts[-1] + 0.5:
            advice = (
                f"Level {k} would hold {exact:.6g} buffers, but at most {counts[-1]} fit. "
                f"Use at most {counts[-1] / system.n / unit:.6g} there."
            )
            raise bad_value("start", system.start, advice)
        counts.append(math.floor(exact + 0.5))
    filled = tuple(count for count in counts[1:] if count)
    if system.limit and len(filled) > system.limit:
        raise bad_value(
            "start", system.start, f"It fills {len(filled)} levels, and ", Flag("limit"),
            f" allows {system.limit}.",
        )  # fmt: skip
    return {"start_counts": filled}


def _changes(system: QueueingSystem, given: Settings) -> dict[str, Any]:
    changes: list[Change] = []
    for step in given["changes"].steps if "changes" in given else ():
        with blaming("changes", spelled(step)):
            change = _change(system, step)
        if changes and change.t < changes[-1].t:
            advice = f"{shown(spelled(step))} is earlier than the change before it. Reorder them."
            raise bad_value("changes", given["changes"], advice)
        changes.append(change)
    return {"changes": tuple(changes)}


def _change(system: QueueingSystem, step: Settings) -> Change:
    t = step["tau"] / system.scale if "tau" in step else in_model_time(step["t"], system.time_unit)
    lam, d = step.get("lam"), None
    if "arrivals" in step:
        if system.service_time is None:
            raise BadValue("arrivals= needs ", Flag("service_time"), ". Add that, or use lam=.")
        lam = step["arrivals"].rate * system.service_time / system.server_count
        if lam > limits.LOAD:
            raise ValueError(f"The load would be {lam:.3g}. Check the unit.")
    if "d" in step and system.definition.uses_d:
        d = _samples(system, step["d"])
    return Change(t, lam, d, step.get("add", 0))


def _refuse_contradictions(system: QueueingSystem, given: Settings) -> None:
    """Those that depend on values. Whether an option applies at all is among its rules."""
    policy = system.definition
    if "score" in policy.options and system.score is None:
        advice = "It needs ", Flag("score"), ", a formula such as 'length + age/5'."
        raise bad_value("policy", policy.name, *advice)
    if system.rates is not None and system.choices[0].samples > 1:
        advice = (
            "Its arrivals choose their buffer, so buffers have no ",
            Flag("rates"),
            " of their own.",
        )
        raise bad_value("policy", policy.name, *advice)
    if system.swing and system.period is None:
        raise bad_value(
            "swing", system.swing, "It needs ", Flag("period"), ", the time of a cycle."
        )
    trace = system.trace
    log_has_workers = trace is not None and trace.waits is not None and trace.durations is not None
    if system.cap and not (system.workers or log_has_workers):
        raise bad_value("cap", system.cap, *CAP_NEEDS_WORKERS)
    if policy.name == "fifo" and system.cap and system.batch > 1:
        advice = "A batch of fifo mixes buffers, so no cap can hold. Leave ", Flag("batch"), " out."
        raise bad_value("cap", system.cap, *advice)
    if system.stale and system.workers and not system.mean_reading:
        raise bad_value(
            "stale", given["stale"], "Workers that decide in no time would miss without end until "
            "the next refresh. Give them a ", Flag("decision_time"), " above 0.",
        )  # fmt: skip


def _notes(system: QueueingSystem, given: Settings) -> FileNotes:
    trace = system.trace
    if trace is None:
        rates = system.rates
        return (
            FileNotes(rates.understood, rates.warnings) if isinstance(rates, Rates) else FileNotes()
        )
    understood, warnings = trace.understood, trace.warnings
    if trace.durations is not None and "service_time" in given:
        mean = spoken_time(given["service_time"].seconds)
        understood += f" The durations are scaled to a mean of {mean}."
    if (law := given.get("service", system.service)) != system.service:
        warnings += (
            f"The trace has each task's duration, so --service {law} is not used. "
            "--duration-column none sets the durations aside.",
        )
    return FileNotes(understood, warnings)
