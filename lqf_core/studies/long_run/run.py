"""Long-run averages of one scenario, with intervals that can be trusted.

Independent paths are warmed up and then lengthened in stages, until the intervals are narrow
enough. Every step depends on the seed alone; only the budget can end a run differently on another
machine. docs/long-runs.md has the method.
"""

import math
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import cached_property, partial
from typing import Any

from ... import limits
from ...engine.parallel.pool import Job, run_jobs
from ...engine.path import Tick
from ...engine.queues.ledger import Ledger
from ...model.scenario import Scenario
from ...results.report import Row
from ...results.words import percent
from ..shared.keeping_up import no_equilibrium
from . import remarks
from .accuracy import Accuracy
from .classes import Classes
from .controls import controls
from .drift import Drift
from .estimates import PERCENTILES, WORST, Estimates
from .intervals import Estimate
from .paths import Lane, new_lane
from .plan import Plan, plan_for
from .predicted import Predicted
from .rows import columns_for, summary_row
from .warm import strayed

Beats = Generator[None, None, None]

_MARGIN = 1.3  # so that a run seldom stops just because its spread came out low
_GROWTH = 4  # of the length, from one stage to the next
_DEAR = 1e7  # work measured, from which stages grow half as fast: a search may stop after any
_DOUBT = 2.0  # standard deviations of that spread, either way, that a forecast allows for
_LOOSER = 5  # times the precision, for a 99th percentile that is shown but not judged
_INHERITED = 3e-3  # of the tasks at time 0: when no more are left, they are beyond the p99
_TIMED = 0.5  # seconds of work that show the machine's pace


class LongRun:
    """`judged` names the columns whose precision counts, and `first` the first replication.

    Runs with one seed and one `first` share their arrivals. With `poisson`, a trace's tasks come
    at Poisson times. `work` is counted in events. `failure` says why there is no estimate, and
    `unstable` that there is nothing to estimate.
    """

    def __init__(
        self,
        scenario: Scenario,
        accuracy: Accuracy,
        judged: Sequence[str] = ("queue_mean",),
        first: int = 0,
        *,
        per_buffer: bool = False,
        poisson: bool = False,
    ) -> None:
        self.scenario, self.accuracy, self.poisson = scenario, accuracy, poisson
        self._judged, self._first, self._per_buffer = judged, first, per_buffer
        followed = per_buffer or any(name in PERCENTILES or name in WORST for name in judged)
        self.waits = followed or accuracy.follows_tasks(scenario)
        self.columns = columns_for(scenario, self.waits)
        self.work = self.seconds = self.length = 0.0
        self.history: list[tuple[float, Estimate]] = []  # of the mean queue, by length
        self.estimates: Estimates | None = None
        self._lanes: list[Lane] = []
        self._ledgers: list[Ledger] = []
        self._drift, self._warmed = Drift(), False
        self.failure = no_equilibrium(scenario)
        self.unstable = self.ended = self.failure is not None
        self.warm_up = self._goal = 0.0
        if self.ended:
            return
        self.classes = Classes(scenario)
        self.plan: Plan = plan_for(scenario, accuracy, self.classes, self.waits, per_buffer)
        self.warm_up, self._goal = self.plan.warm_up, self.plan.opening
        if not (events := self.warm_up * scenario.event_rate) < limits.PATH_EVENTS / 100:
            self._end(remarks.out_of_reach(events))

    def estimate(self, column: str) -> Estimate | None:
        """None until there is one."""
        return self.estimates.of(column) if self.estimates else None

    @cached_property
    def predicted(self) -> Predicted:
        return Predicted(self.scenario, self.waits)

    @property
    def row(self) -> Row:
        """The estimates so far, with the predictions."""
        row = dict.fromkeys(self.columns) | self.predicted.cells
        row |= summary_row(self.scenario, self.estimates)
        row |= {"seed": self.accuracy.seed, "precision_met": self._excess() <= 1}
        if self.estimates and self.scenario.trace is None:
            row |= {"warm_up": self.warm_up, "t": self.length}
        if self.scenario.trace is not None:
            row["traffic"] = "Poisson" if self.poisson else "trace"
        return {name: row[name] for name in self.columns}

    @property
    def work_left(self) -> float:
        """Until it is precise, as far as is known: before an estimate, only until the first."""
        if self.estimates and self._needed() > self._goal:
            return self._work_to(_MARGIN * self._needed())
        return self._work_to(self._goal)

    @property
    def work_range(self) -> tuple[float, float]:
        """The least and the most that `work_left` may well turn out to be.

        The spread of the paths is itself an estimate, and will have moved by the end.
        """
        if self.ended or not self.estimates or self._lengthening() == math.inf:
            return self._work_to(self._goal), 0.0 if self.ended else math.inf
        needed, freedom = self._needed(), (self.plan.count - 1) / (2 if self.plan.shadow else 1)
        unseen = max(0.0, 1 - self.length / max(self._goal, needed))
        swing = math.exp(_DOUBT * math.sqrt(4 * unseen / freedom))
        most = _MARGIN * needed * swing if needed * swing > self._goal else self._goal
        return self._work_to(max(self._goal, needed / swing)), self._work_to(most)

    @property
    def status(self) -> str:
        if not self.estimates:
            return "measuring" if self.length or self.scenario.trace else "warming up"
        reached = self._excess() * self.accuracy.precision
        return f"±{percent(reached)} so far" if reached < math.inf else "measuring"

    def stage(self) -> Generator[float, None, None]:
        """Measure some more, and yield the share of that done. Closing it early ends the paths."""
        if self.ended:
            return
        assert self._lanes or not self.work, "The paths were released."
        try:
            yield from (0.0 for _ in self._begin())
            before, began = self.work, time.monotonic() - self.seconds
            with closing(self._measure()) as beats:
                for _ in beats:
                    self.seconds, share = time.monotonic() - began, self._share_since(before)
                    if self._out_of_budget():
                        return
                    yield share
            self.seconds = time.monotonic() - began
            self._conclude()
        except BaseException:
            self.release()
            raise

    def steps(self) -> Generator[float, None, None]:
        """All its stages."""
        while not self.ended:
            yield from self.stage()

    def release(self) -> None:
        """Free the paths. The estimates stay, and no stage can follow."""
        self._lanes = []

    def shortfall(self) -> str | None:
        """What to tell the reader, if the run has ended without its precision."""
        excess = self._excess()
        if self.failure or not self.ended or excess <= 1 or self.length >= self.plan.longest:
            return self.failure
        return remarks.imprecise(
            self.accuracy, excess, self.seconds * _MARGIN * self._lengthening()
        )

    def _begin(self) -> Beats:
        """Make the paths. That compiles their kernel, which the budget does not pay for."""
        if self._lanes:
            return

        def lane(replication: int, tick: Tick) -> Lane:
            return new_lane(self.plan, self.accuracy.seed, replication, self.poisson)

        numbers = range(self._first, self._first + self.plan.count)
        self._lanes = yield from self._on_threads([partial(lane, at) for at in numbers], 0.0)

    def _measure(self) -> Beats:
        if not self._warmed:
            yield from self._warm()
        replayed = self.scenario.trace is not None
        # The first third stands apart, to be tested for drift.
        for stop in (self._goal,) if self.length or replayed else (self._goal / 3, self._goal):
            while self.length < stop:
                rounds = math.ceil((stop - self.length) / self.plan.longest_round)
                length = (stop - self.length) / rounds
                length = math.ceil(length) if replayed else length
                ledgers = yield from self._extend(length)
                self.length = stop if rounds == 1 else self.length + length
                self._add(ledgers)

    def _warm(self) -> Beats:
        plan, self._warmed = self.plan, True
        if self.warm_up:
            yield from self._extend(self.warm_up)
        # Until the tasks of time 0 have left, the longest waits are missing from those that end.
        held = sum(plan.start.start_counts)
        allowed = held * plan.count * (_INHERITED if plan.record.groups is None else 0)
        while self.waits and sum(lane.inherited for lane in self._lanes) > allowed:
            more = max(self.warm_up / 6, held / (self.scenario.n * self.scenario.lam))
            self.warm_up += more
            yield from self._extend(more)

    def _extend(self, length: float) -> Generator[None, None, list[Ledger]]:
        tasks = [partial(lane.extend, length) for lane in self._lanes]
        return self._on_threads(tasks, self.plan.work(length))

    def _on_threads(
        self, tasks: Sequence[Callable[[Tick], Any]], work: float
    ) -> Generator[None, None, list[Any]]:
        results, before = [], self.work
        jobs = [Job(1 / len(tasks), task) for task in tasks]
        shown = time.monotonic()
        with closing(run_jobs(jobs, self.accuracy.threads)) as finished:
            for share, result in finished:
                results += [result] * (result is not None)
                self.work = before + min(1.0, share) * work
                if time.monotonic() > shown + 0.05 or len(results) == 1:
                    shown = time.monotonic()
                    yield
        self.work = before + work
        return results

    def _add(self, ledgers: list[Ledger]) -> None:
        for at, earlier in enumerate(self._ledgers):
            ledgers[at] += earlier
        self._ledgers = ledgers
        held = self.classes.pooled([each.held_time for each in ledgers], self._per_buffer)
        self._drift.mark(self.length, held)
        if self.estimates and self.length < self._goal:
            self._publish()

    def _publish(self) -> None:
        scenario, replayed = self.scenario, self.scenario.trace is not None
        self.estimates = Estimates(
            scenario,
            self.classes,
            self._ledgers,
            self.accuracy.confidence,
            waits=self.waits,
            by_buffer=self._per_buffer,
            controls=None if replayed else controls(scenario, self._ledgers, self.plan.shadow),
            replays=round(self.length) * self.plan.count if replayed else 0,
        )
        queue = self.estimate("queue_mean")
        if queue and (not self.history or self.length >= 1.2 * self.history[-1][0]):
            self.history.append((self.length, queue))

    def _conclude(self) -> None:
        """After a stage: start again, end, or set the next goal."""
        if self.scenario.trace is None and (self._drift.found() or self._began_wrong()):
            self._drift.restart(self.warm_up)
            self.warm_up += self.length
            self._goal = max(2 * self.plan.opening, self.warm_up)
            self.length, self._ledgers, self.estimates, self.history = 0.0, [], None, []
            if not self.scenario.limit and (growth := self._drift.growth()):
                self.unstable = True
                self._end(remarks.growing(self.scenario, growth, self.warm_up))
            return
        self._publish()
        if self._lengthening() <= 1 or self.length >= self.plan.longest:
            self._end(None)
            return
        wanted = _MARGIN * self._needed()
        growth = _GROWTH if self.plan.work(self.length) < _DEAR else _GROWTH / 2
        self._goal = wanted if wanted < 1.5 * growth * self.length else growth * self.length
        if self.scenario.trace is not None:
            self._goal = min(math.ceil(self._goal), self.plan.longest)

    def _began_wrong(self) -> bool:
        """Whether a warm start, which was trusted for a short warm-up, has been left far behind."""
        plan = self.plan
        if not plan.warm or self.warm_up > 4 * plan.settling:
            return False
        held = sum(each.task_time for each in self._ledgers) / (plan.count * self.length)
        return strayed(plan.start, held, self.warm_up + self.length / 3, plan.count)

    def _wanted(self, shown: bool) -> list[tuple[Estimate | None, float]]:
        """Each judged estimate, and with `shown` the p99, with the width that it may have."""
        precision = self.accuracy.precision
        wanted = [(self.estimate(name), precision) for name in self._judged]
        wanted += [(self.estimate("wait_p99"), _LOOSER * precision)] if shown and self.waits else []
        if self.estimates and self.estimates.replays:  # more would not make up for too few tasks
            return [pair for pair in wanted if pair[0]]
        return wanted

    def _excess(self) -> float:
        """The widest of the judged intervals, as a multiple of the width asked for."""
        excesses = (
            found.width / most if found else math.inf for found, most in self._wanted(False)
        )
        return max(excesses, default=0.0)

    def _lengthening(self) -> float:
        """How many times as long it must be to be precise; infinite if that cannot be told yet."""
        each = (
            found.lengthening(most) if found else math.inf for found, most in self._wanted(True)
        )
        return max(each, default=0.0)

    def _needed(self) -> float:
        """The length at which it would be precise."""
        factor = self._lengthening()
        return self.length * (factor if factor < math.inf else _GROWTH**2)

    def _work_to(self, length: float) -> float:
        if self.ended:
            return 0.0
        return max(0.0, self.plan.work(self.warm_up + min(length, self.plan.longest)) - self.work)

    def _share_since(self, before: float) -> float:
        cost = self.plan.work(self.warm_up + self._goal) - before
        return min(1.0, (self.work - before) / cost)

    def _out_of_budget(self) -> bool:
        """End the run if its time is spent, or plainly cannot bring a first estimate."""
        budget, needed = self.accuracy.budget, self.seconds
        if not self.estimates:
            needed *= 1 + self.work_left / max(self.work, 1.0)
        hopeless = self.seconds > _TIMED and self.work > 0 and needed > 2 * budget
        if self.seconds < budget and not hopeless:
            return False
        short = remarks.no_estimate(self.accuracy, needed, self._drift.rising)
        self._end(None if self.estimates else short)
        return True

    def _end(self, failure: str | None) -> None:
        self.ended, self.failure = True, failure
        self.release()
