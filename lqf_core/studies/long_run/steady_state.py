"""A long run: independent paths under Poisson arrivals, warmed up and then averaged."""

import math
from collections.abc import Generator
from contextlib import closing
from functools import partial

from ... import limits
from ...engine.path import Tick
from ...engine.queues.ledger import Ledger
from ...results.words import Words
from . import remarks
from .accuracy import Accuracy
from .classes import Classes
from .drift import Drift
from .estimates import PERCENTILES, Estimates
from .heavy_tails import unseen
from .intervals import Estimate
from .path_estimates import PathEstimates
from .path_plan import PathPlan
from .paths import MeasuredPath, new_measured_path
from .sampler import on_threads
from .warm_start import strayed

_INHERITED = 3e-3  # of the tasks at time 0: when no more are left, they are beyond the p99
# A precision that a heavy tail rules out for the first amount of work gets only the second.
_REACHABLE_WORK, _FUTILE_WORK = 1e11, 5e7


class LongRun:
    """A `Sampler` of replications `first` and on. `history` has the mean queue by length."""

    def __init__(self, plan: PathPlan, accuracy: Accuracy, classes: Classes, first: int) -> None:
        self.plan, self._accuracy, self._classes, self._first = plan, accuracy, classes, first
        self.warm_up, self.first_length = plan.warm_up, plan.first_length
        self.length, self.longest = 0.0, math.inf
        self.estimates: Estimates | None = None
        self.failure: str | None = None
        self.history: list[tuple[float, Estimate]] = []
        self.drift = Drift()
        self._paths: list[MeasuredPath] = []
        self._ledgers: list[Ledger] = []
        self._time = 0.0  # that the paths have reached

    def work(self, length: float) -> float:
        return self.plan.work(self.warm_up + length)

    def extend(self, length: float) -> Generator[float, None, None]:
        if not self._paths:
            assert not self._time, "The paths were released."
            yield from self._start()
        # The first third stands apart, to be tested for drift.
        for stop in (length,) if self.length else (length / 3, length):
            while self.length < stop:
                rounds = math.ceil((stop - self.length) / self.plan.longest_round)
                step = (stop - self.length) / rounds
                ledgers = yield from self._advance(step)
                self.length = stop if rounds == 1 else self.length + step
                self._add(ledgers)
                if self.estimates and self.length < length:
                    self._publish()
        if self.drift.found() or self._began_wrong():
            self._restart()
        else:
            self._publish()

    def release(self) -> None:
        self._paths = []

    def method(self) -> str:
        plan, words = self.plan, Words(self.plan.scenario.time_unit)
        began = "began at the predicted equilibrium, " if plan.warm else ""
        said = (
            f"{plan.count} paths of the {plan.engine} engine {began}were warmed up until "
            f"{words.time(self.warm_up)} and were averaged until "
            f"{words.time(self.warm_up + self.length)}."
        )
        if plan.control_queue:
            said += " An M/M/1 control variate reduced the variance."
        return said

    def why_no_longer(self) -> str | None:
        return remarks.tail_too_heavy(self.plan.scenario, self._accuracy)

    @property
    def out_of_reach(self) -> str | None:
        """Why the warm-up could never end, if that is so."""
        events = self.warm_up * self.plan.scenario.event_rate
        return None if events < limits.PATH_EVENTS / 100 else remarks.out_of_reach(events)

    def _start(self) -> Generator[float, None, None]:
        """Make the paths, which compiles their kernel, and warm them up."""
        plan, scenario = self.plan, self.plan.scenario

        def new_path(replication: int, tick: Tick) -> MeasuredPath:
            return new_measured_path(plan, self._accuracy.seed, replication)

        tasks = [partial(new_path, self._first + at) for at in range(plan.count)]
        with closing(on_threads(tasks, self._accuracy.threads, self._paths.append)) as shares:
            yield from (0.0 for _ in shares)
        if self.warm_up:
            yield from self._advance(self.warm_up)
        # Until the tasks of time 0 have left, the longest waits are missing from those that end.
        held = sum(plan.start.start_counts)
        allowed = held * plan.count * (_INHERITED if plan.record.groups is None else 0)
        while plan.waits and sum(path.inherited for path in self._paths) > allowed:
            more = max(self.warm_up / 6, held / (scenario.n * scenario.lam))
            self.warm_up += more
            yield from self._advance(more)

    def _advance(self, step: float) -> Generator[float, None, list[Ledger]]:
        ledgers: list[Ledger] = []
        tasks = [partial(path.extend, step) for path in self._paths]
        with closing(on_threads(tasks, self._accuracy.threads, ledgers.append)) as shares:
            yield from (self.plan.work(self._time + share * step) for share in shares)
        self._time += step
        return ledgers

    def _add(self, ledgers: list[Ledger]) -> None:
        for at, earlier in enumerate(self._ledgers):
            ledgers[at] += earlier
        self._ledgers = ledgers
        held = self._classes.pooled([each.held_time for each in ledgers], self.plan.per_buffer)
        self.drift.mark(self.length, held)

    def _publish(self) -> None:
        plan, scenario = self.plan, self.plan.scenario
        longest_wait = self.warm_up if plan.warm else math.inf
        self.estimates = estimates = PathEstimates(
            plan, self._classes, self._ledgers, self._accuracy.confidence, longest_wait
        )
        queue = estimates.of("queue_mean")
        if queue and (not self.history or self.length >= 1.2 * self.history[-1][0]):
            self.history.append((self.length, queue))
        most_tasks = plan.count * scenario.n * scenario.lam * _REACHABLE_WORK / plan.work(1.0)
        missed, precision = unseen(scenario, most_tasks), self._accuracy.precision
        futile = missed.share > precision * (1 - PERCENTILES["wait_p99"])
        if plan.judges_means and queue:
            futile = scenario.lam * missed.wait > precision * queue.value
        self.longest = _FUTILE_WORK / plan.work(1.0) if futile else math.inf

    def _restart(self) -> None:
        """Take all that was measured as warm-up."""
        scenario = self.plan.scenario
        self.drift.restart(self.warm_up)
        self.warm_up += self.length
        self.first_length = max(2 * self.plan.first_length, self.warm_up)
        self.length, self._ledgers, self.estimates, self.history = 0.0, [], None, []
        self.longest = math.inf
        if not scenario.limit and (growth := self.drift.growth()):
            self.failure = remarks.growing(scenario, growth, self.warm_up)

    def _began_wrong(self) -> bool:
        """Whether a warm start, which was trusted for a short warm-up, has been left far behind."""
        plan = self.plan
        if not plan.warm or self.warm_up > 4 * plan.settling:
            return False
        held = sum(each.task_time for each in self._ledgers) / (plan.count * self.length)
        return strayed(plan.start, held, self.warm_up + self.length / 3, plan.count)
