"""Samplers for a trace: its replays, the same tasks at Poisson times, and the log's own waits."""

import math
from collections.abc import Generator
from contextlib import closing
from functools import partial

import numpy as np

from ...engine.choose import choose_engine, work_per_replication
from ...engine.machine import usable_memory
from ...engine.path import Tick
from ...engine.replay import is_deterministic, replay
from ...model.description import counted
from ...model.scenario import Scenario
from ...model.trace import Trace
from ...model.units import Duration
from ..shared.keeping_up import overload
from ..shared.settling import settling_time
from .accuracy import Accuracy
from .classes import Classes
from .estimates import Estimates
from .replay_estimates import Figures, Moments, ReplayEstimates, Waits, figures_of
from .sampler import EVENT_COST, FIRST_STAGE_WORK, REPLICATIONS, on_threads

_SET_UP_WORK = 1.5e4  # of each replay
_SHORT_TRACE = 1000  # tasks: with fewer, replays differ too much to be worth averaging finely
_SHORT_REPLAYS = 0.025  # over the precision squared: all that such a trace gets
_BYTES_A_TASK = 32  # that a replay holds at its peak
_POISSON_SHARE = 0.1
_FREE_TASKS = 40_000  # take some milliseconds, so the Poisson row may always have them
_LEAST_SAMPLE = 5000  # tasks
_SETTLING_TIMES = 20


class Replays:
    """A `Sampler` that plays the trace from empty to its last task, as replication `first` on."""

    traffic = "trace"

    def __init__(self, scenario: Scenario, accuracy: Accuracy, classes: Classes, first: int = 0):
        assert scenario.trace is not None
        self._scenario, self._trace = scenario, scenario.trace
        self._accuracy, self._classes, self._first = accuracy, classes, first
        self._engine = choose_engine(scenario, accuracy.engine, waits=True, long_run=True)
        self._tasks = len(self._trace.times)  # in each replay
        self._moments: dict[str, Moments] = {}
        self.estimates: Estimates | None = None
        self.failure: str | None = None
        self.length = 0.0
        self.first_length = self.longest = 1.0
        if not is_deterministic(scenario):
            affordable = (each for each in REPLICATIONS if self.work(each) <= FIRST_STAGE_WORK)
            self.first_length, self.longest = next(affordable, REPLICATIONS[-1]), math.inf
            if self._tasks < _SHORT_TRACE:
                stages = math.ceil(_SHORT_REPLAYS / accuracy.precision**2 / self.first_length)
                self.longest = stages * self.first_length

    def work(self, length: float) -> float:
        span = self._tasks / (self._scenario.n * self._scenario.lam)
        each = work_per_replication(self._scenario, self._engine, span) / EVENT_COST
        return math.ceil(length) * (_SET_UP_WORK + each)

    def extend(self, length: float) -> Generator[float, None, None]:
        numbers = range(int(self.length), math.ceil(length))
        before, after = self.work(self.length), self.work(length)
        _ = self._classes.parts  # found once, and not by each thread
        tasks = [partial(self._figures, self._first + at) for at in numbers]
        fitting = int(usable_memory() / 2 / (_BYTES_A_TASK * self._tasks))
        threads = max(1, min(self._accuracy.threads, fitting))
        with closing(on_threads(tasks, threads, self._add)) as shares:
            yield from (before + share * (after - before) for share in shares)
        self.estimates = ReplayEstimates(
            self._scenario, self._classes, self._moments, numbers.stop, self._accuracy.confidence
        )

    def release(self) -> None:
        """Nothing is held between replays."""

    def method(self) -> str:
        if self.longest == 1:
            return "One replay of the trace, from empty to its last task: nothing in it is random."
        said = f"{counted(int(self.length), 'replay')} of the trace, from empty to its last task."
        if self.length >= self.longest:
            said += " So short a trace gets no more, unless --precision is finer."
        return said

    def why_no_longer(self) -> str | None:
        return None

    def _add(self, figures: Figures) -> None:
        for name, values in figures.items():
            if name not in self._moments:
                self._moments[name] = Moments(values.shape)
            self._moments[name].add(values)
        self.length += 1

    def _figures(self, replication: int, tick: Tick) -> Figures:
        return figures_of(self._scenario, self._classes, self._play(replication, tick))

    def _play(self, replication: int, tick: Tick) -> Waits:
        order, counts = self._classes.sorted_trace
        waits, ledger = replay(self._scenario, self._accuracy.seed, replication, self._engine, tick)
        return Waits(waits[order], counts, ledger.duration, ledger)


class PoissonReplays(Replays):
    """The trace's own tasks, durations and rate, in shuffled order at Poisson times.

    They get a tenth of the tasks that were `replayed`, so each may take a sample. A sample must
    span many settling times, or its waits would be too short; `failure` says if none can.
    """

    traffic = "Poisson"

    def __init__(self, scenario: Scenario, accuracy: Accuracy, classes: Classes, replayed: float):
        super().__init__(scenario, accuracy, classes)
        allowed, fewest = _POISSON_SHARE * replayed, REPLICATIONS[-1]
        settled = _SETTLING_TIMES * settling_time(scenario) * scenario.n * scenario.lam
        if not scenario.limit and overload(scenario):
            settled = math.inf
        self._tasks = int(min(self._tasks, max(allowed / fewest, _LEAST_SAMPLE, settled)))
        self.first_length = self.longest = max(fewest, allowed // self._tasks)
        if fewest * self._tasks > max(allowed, _FREE_TASKS):
            self.failure = "The Poisson row is empty: a sample of the tasks would not settle."

    def method(self) -> str:
        return (
            f"{counted(int(self.length), 'replay')} of {self._tasks} of the trace's tasks at "
            "Poisson times."
        )

    def _play(self, replication: int, tick: Tick) -> Waits:
        scenario, trace, seed = self._scenario, self._trace, self._accuracy.seed
        random = np.random.default_rng((seed, replication))
        rows = random.choice(len(trace.times), self._tasks, replace=False)
        times = random.standard_exponential(len(rows)).cumsum()
        times -= times[0]
        times *= len(rows) / trace.rate / times[-1]
        durations = None if trace.durations is None else trace.durations[rows]
        shuffled = Trace(times, trace.buffers[rows], durations, trace.names)
        seconds = scenario.service_time and Duration(scenario.service_time)
        scenario = scenario.replace(trace=shuffled, service_time=seconds)
        waits, ledger = replay(scenario, seed, replication, self._engine, tick)
        order, counts = self._classes.sorted_tasks(shuffled.buffers)
        return Waits(waits[order], counts, ledger.duration, ledger)


class LoggedWaits(Replays):
    """The waits that the log itself has, as if they were those of one replay."""

    traffic = "measured"

    def __init__(self, scenario: Scenario, accuracy: Accuracy, classes: Classes):
        super().__init__(scenario, accuracy, classes)
        self.first_length = self.longest = 1

    def method(self) -> str:
        return "The measured waits are the log's own."

    def _play(self, replication: int, tick: Tick) -> Waits:
        trace, seconds = self._trace, self._scenario.time_unit
        assert trace.waits is not None
        assert seconds
        order, counts = self._classes.sorted_trace
        duration = float(np.nanmax(trace.times + trace.waits)) / seconds
        waits = trace.waits[order]
        waits /= seconds
        return Waits(waits, counts, duration)
