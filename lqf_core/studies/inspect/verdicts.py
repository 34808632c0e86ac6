"""A fit in words: the system, whether its replay reproduces the log, and what casts doubt on it."""

import math
from collections.abc import Collection

import numpy as np

from ...model.description import counted
from ...model.units import spoken_time
from .fit import MOST_ERROR, Fit, names_scheduler
from .timeline import Shortage

_FEW_QUEUED = 0.01  # of the tasks
_STRETCHES = 96  # into which the log is cut, to find its quiet hours
_QUIET_ERROR = 0.25  # the relative error of their mean wait that gets a warning


def system_words(fit: Fit) -> str:
    """The system, as `12 workers on one shared line (fifo)`."""
    system = fit.scenario
    workers = counted(system.server_count, "worker")
    if system.scheduler == "fifo":
        return f"{workers} on one shared line (fifo)"
    d = f" with d = {system.d}" if system.definition.uses_d else ""
    return f"{workers} under {system.scheduler}{d}"


def closeness(fit: Fit) -> str:
    worst = max(abs(fit.errors.mean or 0.0), abs(fit.errors.p99 or 0.0))
    return f"with its mean and p99 waits within {max(1, math.ceil(100 * worst))}%"


def agreement(fit: Fit, given: Collection[str]) -> str:
    """What the log shows, and how closely the model reproduces it."""
    if given:
        return f"With {system_words(fit)}, the model reproduces the log, {closeness(fit)}."
    return f"The log shows {system_words(fit)}. The model reproduces it, {closeness(fit)}."


def doubt(fit: Fit, given: Collection[str]) -> str:
    """One sentence on how the model fails to reproduce the log, or nothing if it does not fail."""
    if fit.reproduces:
        return ""
    task, _, mean, p99 = fit.errors
    model, real = spoken_time(float(fit.waits.mean())), spoken_time(float(fit.measured.mean()))
    if mean is None or abs(mean) > MOST_ERROR:
        how = f"its mean wait is {model}, and the log's {real}"
    elif p99 is None or abs(p99) > MOST_ERROR:
        how = "its p99 wait is " + (f"{p99:+.0%} off the log's" if p99 else "longer than the log's")
    else:
        how = "the mean wait agrees, but other tasks do the waiting"
    if names_scheduler(given) or "servers" in given or "decision_time" in given:
        return f"With {system_words(fit)}, the model does not reproduce the log: {how}."
    if fit.queued < _FEW_QUEUED:
        return f"The model does not reproduce the log, whose waits are not for a worker: {how}."
    off = f"is off by {task:.0%} on each task's wait" if task else "has waits, and the log has none"
    return (
        f"No ordered policy fits, so the model does not reproduce the log: the nearest, "
        f"{system_words(fit)}, {off}."
    )


def warnings(fit: Fit) -> list[str]:
    """What the fit cannot show, or hides."""
    trace, found = fit.trace, []
    if fit.scenario.servers != fit.workers and not fit.scenario.definition.own_servers:
        if fit.scenario.servers < fit.workers or fit.queued >= _FEW_QUEUED:
            found.append(
                f"The log has up to {counted(fit.workers, 'task')} in service at once, and "
                f"--servers is {fit.scenario.servers}."
            )
    elif fit.queued < _FEW_QUEUED and "servers" in fit.found:
        found.append(
            f"Hardly any task had to wait for a worker, so there may be more than {fit.workers}, "
            "and the log says little about the scheduler. Give --servers and --policy if you know."
        )
    if fit.shortage and fit.scenario.definition.ordered and _waited_longer(fit, fit.shortage):
        begin, end, workers = fit.shortage
        found.append(
            f"Workers seem to have come and gone: from {trace.clock(begin)} to {trace.clock(end)} "
            f"tasks queued while at most {workers} of the {fit.workers} were at work. The model "
            "keeps them all, all the time."
        )
    if trace.skipped and not fit.reproduces and fit.queued >= _FEW_QUEUED:
        found.append("The rows that were left out may have kept workers busy too.")
    if fit.reproduces and (quiet := _quiet_waits(fit)):
        measured, model = map(spoken_time, quiet)
        found.append(
            f"The quiet hours fit badly, and the long waits of the busiest hide it: outside those, "
            f"the mean wait is {measured} in the log and {model} in the model."
        )
    return found


def _waited_longer(fit: Fit, stretch: Shortage) -> bool:
    """Whether tasks waited longer than the model's then. If not, overhead kept the workers."""
    starts = fit.trace.times + fit.measured
    within = (starts >= stretch.begin) & (starts <= stretch.end)
    return bool(fit.measured.sum(where=within) > (1 + MOST_ERROR) * fit.waits.sum(where=within))


def _quiet_waits(fit: Fit) -> tuple[float, float] | None:
    """The measured and modelled mean waits away from the longest waits, if they disagree."""
    trace = fit.trace
    edges = np.unique(np.searchsorted(trace.times, np.linspace(0, trace.span, _STRETCHES + 1)[:-1]))
    tasks = np.diff(edges, append=len(trace.times))
    measured, model = (np.add.reduceat(waits, edges) for waits in (fit.measured, fit.waits))
    quiet = np.maximum(measured, model) < tasks * fit.measured.mean()
    if (count := tasks[quiet].sum()) < 100:
        return None
    real, modelled = float(measured[quiet].sum() / count), float(model[quiet].sum() / count)
    # Beside the time that a task takes, a smaller gap than this changes no decision.
    least = 0.05 * (trace.mean_duration or 0.0)
    return (real, modelled) if abs(modelled - real) > max(_QUIET_ERROR * real, least) else None
