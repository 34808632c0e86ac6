"""The system that made a log: its workers and overhead, and the scheduler that replays it best.

Workers and overhead are read off the starts and finishes, and are never tuned to the waits. So the
waits of a replay are a real test of the model.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from ...engine.replay import is_deterministic, replay
from ...model.options import ENTRY_OPTIONS
from ...model.policies import POLICIES
from ...model.scenario import Scenario
from ...model.trace import Trace
from ...model.units import Duration
from ..long_run.by_buffer import nearest_rank
from .timeline import Shortage, Timeline

# In the order of the table, which has the plainest first.
ORDERED = tuple(name for name, policy in POLICIES.items() if policy.ordered)
# Options that ask what would be, and so say nothing of the system that made the log.
WHAT_IF = ("lam", "arrivals", "service_time", "limit", "changes", "swing", "period")
# A broker has no use for these, so each says that the scheduler samples.
_SAMPLING_OPTIONS = [name for name in ENTRY_OPTIONS if name not in POLICIES["fifo"].options]
# On logs of Celery and RQ, the true scheduler's task error was up to 0.10, and others' from 0.2.
MOST_TASK_ERROR = 0.15
MOST_ERROR = 0.10  # of the mean wait, and of the p99
_EXACT = 1e-5  # a task error that is only rounding. A flood can bring a wrong scheduler's to 1e-2
_GAIN = 0.9  # a scheduler replaces a plainer one if it has at most this share of its task error
# The tasks on which a scheduler is tried: a part of a long log, or several replays of a short one.
_TRIAL_TASKS = 200_000


class Errors(NamedTuple):
    """A replay against the log, as shares of the measured values. None where those are 0.

    `task` is the mean of |model - measured| over the mean wait. `buffer` is the same for buffers'
    mean waits, weighted by their tasks.
    """

    task: float | None
    buffer: float | None
    mean: float | None
    p99: float | None


@dataclass(frozen=True, eq=False)
class Fit:
    """A system, and how its replay compares with the log. `waits` are the model's, in seconds.

    `found` are the settings that were read off the log. `workers` is what the log shows, even if
    the user gave another number, and `queued` the share of tasks that found them all busy.
    """

    scenario: Scenario
    found: dict[str, Any]
    errors: Errors
    waits: np.ndarray = field(repr=False)
    workers: int
    queued: float
    shortage: Shortage | None

    @property
    def trace(self) -> Trace:
        assert self.scenario.trace is not None
        return self.scenario.trace

    @property
    def measured(self) -> np.ndarray:
        assert self.trace.waits is not None
        return self.trace.waits

    @property
    def decision_time(self) -> float:
        """A worker's whole overhead for each decision, in seconds."""
        return float(f"{self.scenario.mean_reading * (self.scenario.time_unit or 0):.12g}")

    @property
    def reproduces(self) -> bool:
        """Whether the waits agree. A scheduler that samples is judged by buffer, not by task."""
        task, buffer, mean, p99 = (np.inf if error is None else abs(error) for error in self.errors)
        detail = task if self.scenario.definition.ordered else buffer
        return detail <= MOST_TASK_ERROR and max(mean, p99) <= MOST_ERROR

    def facts(self) -> dict[str, Any]:
        return {
            "servers": self.scenario.servers,
            "decision_time_s": self.decision_time,
            "policy": self.scenario.policy,
            "reproduces": self.reproduces,
            "task_error": self.errors.task,
            "mean_error": self.errors.mean,
            "p99_error": self.errors.p99,
        }


def can_fit(scenario: Scenario) -> bool:
    """Whether a scenario's log says when each task started and finished."""
    trace = scenario.trace
    return trace is not None and trace.waits is not None and trace.durations is not None


def names_scheduler(given: Collection[str]) -> bool:
    return any(name in given for name in ("policy", *_SAMPLING_OPTIONS))


def fit(scenario: Scenario, given: Collection[str]) -> Fit:
    """The fit of a scenario's log, in which the options in `given` stay as they are."""
    trace = scenario.trace
    assert trace is not None
    assert trace.waits is not None
    base = scenario.replace(**dict.fromkeys(WHAT_IF))
    timeline = Timeline(trace, trace.waits)
    workers, shortage = timeline.workers, timeline.shortage()
    queued = timeline.queued(workers)

    def judged(log: Scenario, found: dict[str, Any]) -> Fit:
        system = log.replace(**found)
        errors, waits = _compare(system)
        missing = None if system.cap else shortage  # a cap leaves workers idle too
        return Fit(system, found, errors, waits, workers, float(queued.mean()), missing)

    part = busiest_part(base, queued)
    best: Fit | None = None

    def explained() -> bool:
        return best is not None and best.reproduces and not best.shortage

    for found in _candidates(base, given, timeline, explained):
        trial = judged(part, found)
        better = best is None or _task_error(trial) < _GAIN * _task_error(best)
        if better and ("cap" not in found or trial.reproduces):
            best = trial
        if best and _task_error(best) <= _EXACT:
            break
    assert best is not None
    del timeline  # its arrays would add to the peak of memory
    return best if part is base else judged(base, best.found)


def _task_error(fit: Fit) -> float:
    return np.inf if fit.errors.task is None else fit.errors.task


def busiest_part(scenario: Scenario, queued: np.ndarray | None = None) -> Scenario:
    """The scenario, with a long log cut to a run of tasks around the most waiting.

    The run begins with a task that was not `queued`, or else with one of the shortest waits.
    """
    trace = scenario.trace
    assert trace is not None
    waits, durations = trace.waits, trace.durations
    assert waits is not None
    assert durations is not None
    if len(waits) <= 2 * _TRIAL_TASKS:
        return scenario
    if queued is None:
        queued = waits > np.quantile(waits[:: len(waits) // _TRIAL_TASKS], 0.01)
    starts = np.arange(0, len(waits), _TRIAL_TASKS // 2)
    worst = int(starts[np.add.reduceat(waits, starts).argmax()])
    first = worst - int(queued[worst::-1].argmin())
    some = slice(first, worst + _TRIAL_TASKS)
    times = trace.times[some] - trace.times[first]
    part = Trace(times, trace.buffers[some], durations[some], trace.names, waits=waits[some])
    return scenario.replace(trace=part, **dict.fromkeys(WHAT_IF))


def _candidates(
    base: Scenario, given: Collection[str], timeline: Timeline, explained: Callable[[], bool]
) -> Iterator[dict[str, Any]]:
    """The settings that may complete the user's, the plainest first.

    Those with a cap come last, and only until the log is `explained`.
    """
    if base.definition.own_servers:
        yield {}
        return
    workers = timeline.workers
    least, idle = timeline.least_wait(workers), timeline.idle_per_start(workers)
    servers = {} if "servers" in given else {"servers": workers}

    def overhead(seconds: float, reads: float = 1.0) -> dict[str, Any]:
        reading = reads * (base.read_time or 0.0) * (base.time_unit or 0.0)
        left = Duration(float(f"{max(0.0, seconds - reading):.4g}"))
        return servers if "decision_time" in given else servers | {"decision_time": left}

    usual = least if idle is None or base.cap else idle
    if names_scheduler(given) and not base.definition.ordered:
        reads = base.reads_per_decision
        seconds = max(usual, 1e-9)
        # Idle time holds the misses too. Find the overhead at which the model idles as much.
        if idle and "decision_time" not in given:
            for _ in range(3):
                system = base.replace(**overhead(seconds, reads))
                assert system.trace is not None
                modelled = Timeline(system.trace, _waits(system, 0)).idle_per_start(system.servers)
                if modelled:
                    seconds *= np.clip(idle / modelled, 0.1, 10)
        yield overhead(seconds, reads)
        return

    priorities = cache(lambda: timeline.priorities(usual))

    def under_each_policy(shared: dict[str, Any]) -> Iterator[dict[str, Any]]:
        for policy in (base.policy,) if "policy" in given else ORDERED:
            found = shared if "policy" in given else shared | {"policy": policy}
            if policy == "priority" and "weights" not in given and priorities():
                found = found | {"weights": priorities()}
            if not (policy == "fifo" and base.cap and base.batch > 1):
                yield found

    yield from under_each_policy(overhead(usual))
    if "cap" in given or base.batch > 1 or explained():
        return
    if (cap := timeline.most_on_one_buffer()) < workers:
        capped = under_each_policy(overhead(least) | {"cap": cap})
        yield from takewhile(lambda _: not explained(), capped)


def _waits(system: Scenario, replication: int) -> np.ndarray:
    """A replay's waits in seconds. A task that a limit dropped counts as not waiting."""
    waits = replay(system, replication=replication).waits
    waits *= system.time_unit or 1.0
    return np.nan_to_num(waits, copy=False)


def _compare(system: Scenario) -> tuple[Errors, np.ndarray]:
    """The errors of a system's replays against its log, and the waits of the first."""
    trace = system.trace
    assert trace is not None
    assert trace.waits is not None
    tasks, first = len(trace.times), _waits(system, 0)
    replays = 1 if is_deterministic(system) else min(16, _TRIAL_TASKS // tasks + 1)
    by_buffer, p99, apart = np.zeros(len(trace.names)), 0.0, 0.0
    for replication in range(replays):
        waits = _waits(system, replication) if replication else first
        p99 += nearest_rank(waits, 0.99) / replays
        for at in range(0, tasks, 2**20):
            some = slice(at, at + 2**20)
            gaps = (waits[some] - trace.waits[some]) / (tasks * replays)
            by_buffer += np.bincount(trace.buffers[some], gaps, len(by_buffer))
            apart += float(abs(gaps).sum())

    def share(error: float, measured: float) -> float | None:
        if abs(error) <= 1e-9 * (system.service_time or 0.0):  # the rounding of the replay's sums
            return 0.0
        return float(error / measured) if measured else None

    mean, measured_p99 = float(trace.waits.mean()), nearest_rank(trace.waits, 0.99)
    of_mean = (share(error, mean) for error in (apart, abs(by_buffer).sum(), by_buffer.sum()))
    return Errors._make([*of_mean, share(p99 - measured_p99, measured_p99)]), first
