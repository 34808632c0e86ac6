"""One scenario, measured in stages until its intervals are narrow enough or its budget ends.

A `Sampler` does the simulating. Every step depends on the seed alone; only the budget can end a
measurement differently on another machine. docs/methods.md has the method.
"""

import math
import time
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import cached_property
from typing import NamedTuple

from ...model.features import TIME_VARYING, Feature, Support
from ...model.scenario import Scenario
from ...results.columns import in_seconds
from ...results.report import Row
from ...results.words import percent
from ..shared.keeping_up import infinite_mean, instability
from . import remarks
from .accuracy import Accuracy
from .classes import Classes
from .estimates import MEANS, PERCENTILES, Estimates, quantity
from .intervals import Estimate
from .path_plan import plan_paths
from .predicted import Predicted
from .replays import LoggedWaits, PoissonReplays, Replays
from .rows import buffer_columns, buffer_rows, columns_for, estimated_cells, identity_cells
from .sampler import Sampler
from .steady_state import LongRun

# Measuring needs nothing of a system but that it does not change in time. Its engine, its
# control variates and its stability rule each decline what they cannot handle.
STATIONARY = Support(
    "An average over the long run",
    set(Feature) - TIME_VARYING,
    "It needs a system that stays the same; lqf run follows one that does not.",
)

_MARGIN = 1.3  # so that a run seldom stops just because its spread came out low
_GROWTH = 4  # of the length, from one stage to the next
_LARGE_WORK = 1e7  # from which stages grow half as fast: a search may stop after any
_LOOSER = 5  # times the precision, for a 99th percentile that is shown but not judged
_TIMED = 0.5  # seconds of work that show the machine's pace
_USUAL_PACE = 3e-8  # seconds for a unit of work, until then


class SecondsLeft(NamedTuple):
    """Seconds until a measurement is precise: the least, the likeliest and the most."""

    least: float
    likely: float
    most: float


class Measurement:
    """`judged` names the columns whose precision counts, and `first` the first replication.

    Measurements with one seed and one `first` share their arrivals. `work` is counted in events.
    `failure` says why there is no estimate, and `unstable` that there is nothing to estimate.
    Raises `InputError` for a system that changes in time, or that no engine can run.
    """

    def __init__(
        self,
        scenario: Scenario,
        accuracy: Accuracy,
        judged: Sequence[str] = ("queue_mean",),
        first: int = 0,
        *,
        classes: Classes | None = None,
        per_buffer: bool = False,
        sampler: Sampler | None = None,
    ) -> None:
        STATIONARY.require(scenario)
        self.scenario, self.accuracy, self._judged = scenario, accuracy, judged
        self.classes = Classes(scenario) if classes is None else classes
        by_class = any(quantity(name) in PERCENTILES or "worst" in name for name in judged)
        self.waits = per_buffer or by_class or accuracy.follows_tasks(scenario)
        self.work = self.seconds = 0.0
        means = any(quantity(name) in MEANS for name in judged)
        self.failure = instability(scenario) or (infinite_mean(scenario) if means else None)
        self.unstable = self.failure is not None
        self.sampler = sampler
        if scenario.trace is not None:
            self.sampler = sampler or Replays(scenario, accuracy, self.classes, first)
            self.failure = self.sampler.failure
        elif not self.failure:
            plan = plan_paths(scenario, accuracy, self.classes, self.waits, per_buffer, means)
            self.sampler = long_run = LongRun(plan, accuracy, self.classes, first)
            self.failure = long_run.out_of_reach
        self.ended = self.failure is not None
        self._goal = self.sampler.first_length if self.sampler else 0.0

    @classmethod
    def of_log(cls, scenario: Scenario, accuracy: Accuracy, classes: Classes) -> "Measurement":
        """The ended measurement of the waits that the scenario's log has."""
        sampler = LoggedWaits(scenario, accuracy, classes)
        logged = cls(scenario, accuracy, classes=classes, sampler=sampler)
        for _ in sampler.extend(1):
            pass
        logged.ended = True
        return logged

    def poisson_twin(self) -> "Measurement | None":
        """A measurement of a trace's tasks without their bursts, at a tenth of the work so far."""
        trace = self.scenario.trace
        if trace is None or not trace.span or not self.estimates:
            return None
        replayed = self.estimates.replications * len(trace.times)
        sampler = PoissonReplays(self.scenario, self.accuracy, self.classes, replayed)
        return Measurement(
            self.scenario, self.accuracy, self._judged, classes=self.classes, sampler=sampler
        )

    @property
    def estimates(self) -> Estimates | None:
        return self.sampler.estimates if self.sampler else None

    def estimate(self, column: str) -> Estimate | None:
        """A column's estimate in model time; None until there is one."""
        return self.estimates.of(column) if self.estimates else None

    @property
    def exact(self) -> bool:
        """Whether nothing is random, so that one replay tells all."""
        return isinstance(self.sampler, Replays) and self.sampler.longest == 1

    @property
    def traffic(self) -> str | None:
        return self.sampler.traffic if isinstance(self.sampler, Replays) else None

    @cached_property
    def predicted(self) -> Predicted:
        return Predicted(self.scenario, self.classes, self.waits)

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return columns_for(self.scenario, self.waits, aside=bool(self.classes.aside))

    @property
    def row(self) -> Row:
        """The estimates so far, with the predictions."""
        row = self._identity() | self.predicted.cells | {"precision_met": self._excess() <= 1}
        if self.estimates:
            row |= estimated_cells(self.estimates)
            if isinstance(self.sampler, LongRun):
                row |= {"warm_up": self.sampler.warm_up, "t": self.sampler.length}
        return self._laid_out(row, self.columns)

    def buffer_rows(self) -> list[Row]:
        """A row for each buffer. A long run has them only if it was made `per_buffer`."""
        if not self.estimates:
            return []
        rows = buffer_rows(self.scenario, self.estimates, self._identity(), self.predicted)
        columns = buffer_columns(self.scenario)
        return [self._laid_out(row, columns) for row in rows]

    @property
    def work_left(self) -> float:
        """The work until it is precise, as far as is known: before an estimate, until the first."""
        if self.estimates and self._needed() > self._goal:
            return self._work_to(_MARGIN * self._needed())
        return self._work_to(self._goal)

    def time_left(self) -> SecondsLeft:
        """The one forecast, whatever the budget. Its range is two standard deviations either way.

        The length that is needed follows from the spread between replications, which is itself an
        estimate, and will have moved by the end.
        """
        least, most = self._goal, math.inf
        if self.sampler and self.estimates and self._lengthening() < math.inf:
            needed = self._needed()
            unseen = max(0.0, 1 - self.sampler.length / max(self._goal, needed))
            # Control variates take up to half of the degrees of freedom.
            freedom = max(1, self.estimates.replications - 1) / 2
            swing = math.exp(2 * math.sqrt(4 * unseen / freedom))
            least = max(self._goal, needed / swing)
            most = _MARGIN * needed * swing if needed * swing > self._goal else self._goal
        pace = self.seconds / self.work if self.work and self.seconds else _USUAL_PACE
        works = self._work_to(least), self.work_left, self._work_to(most)
        return SecondsLeft(*(pace * work for work in works))

    @property
    def status(self) -> str:
        if not self.estimates:
            warming = isinstance(self.sampler, LongRun) and not self.sampler.length
            return "warming up" if warming else "measuring"
        reached = self._excess() * self.accuracy.precision
        return f"±{percent(reached)} so far" if reached < math.inf else "measuring"

    def stage(self) -> Generator[float, None, None]:
        """Measure some more, and yield the share of that done. Closing it early ends the paths."""
        if self.ended or not self.sampler:
            return
        try:
            before, began = self.work, time.monotonic() - self.seconds
            with closing(self.sampler.extend(self._goal)) as works:
                for work in works:
                    if not work:  # the budget does not pay for compiling
                        began = time.monotonic()
                    self.work = work
                    self.seconds = time.monotonic() - began if work else 0.0
                    if self._out_of_budget():
                        return
                    yield min(1.0, (work - before) / (self.sampler.work(self._goal) - before))
            self.work = self.sampler.work(self.sampler.length)
            self.seconds = time.monotonic() - began
            self._conclude(self.sampler)
        except BaseException:
            self.release()
            raise

    def steps(self) -> Generator[float, None, None]:
        """All its stages."""
        while not self.ended:
            yield from self.stage()

    def release(self) -> None:
        """Free the paths of a long run. The estimates stay, but no stage of it can follow."""
        if self.sampler:
            self.sampler.release()

    def method(self) -> str | None:
        """How its estimates were made."""
        return self.sampler.method() if self.sampler and self.estimates else None

    def shortfall(self) -> str | None:
        """What to tell the reader, if it has ended without its precision."""
        excess = self._excess()
        if self.failure or not (self.ended and self.sampler) or excess <= 1:
            return self.failure
        if self.sampler.length >= self.sampler.longest:
            return self.sampler.why_no_longer()
        if self._lengthening() <= 1:
            return remarks.at_resolution(self.accuracy, excess)
        seconds = self.seconds * _MARGIN * self._lengthening()
        return remarks.imprecise(self.accuracy, excess, seconds)

    def _identity(self) -> dict[str, object]:
        replications = self.estimates.replications if self.estimates else None
        return identity_cells(self.scenario, self.traffic, self.accuracy.seed, replications)

    def _laid_out(self, cells: Row, columns: Sequence[str]) -> Row:
        """Each row has its own twins in seconds, since model time changes with the servers."""
        cells = in_seconds(cells, self.scenario.time_unit)
        return {name: cells.get(name) for name in columns}

    def _conclude(self, sampler: Sampler) -> None:
        """After a stage: end, or set the next goal."""
        if sampler.failure:
            self.unstable = True
            self._end(sampler.failure)
        elif not sampler.estimates:
            self._goal = sampler.first_length
        elif self._lengthening() <= 1 or sampler.length >= sampler.longest:
            self._end(None)
        else:
            wanted, measured = _MARGIN * self._needed(), self.work - sampler.work(0)
            growth = _GROWTH if measured < _LARGE_WORK else _GROWTH / 2
            goal = wanted if wanted < 1.5 * growth * sampler.length else growth * sampler.length
            self._goal = min(goal, sampler.longest)

    def _wanted(self, shown: bool) -> list[tuple[Estimate | None, float]]:
        """Each judged estimate, and with `shown` the p99, with the width that it may have."""
        precision = self.accuracy.precision
        wanted = [(self.estimate(name), precision) for name in self._judged]
        if shown and self.waits:
            wanted.append((self.estimate("others_wait_p99"), _LOOSER * precision))
        if self.estimates and self.traffic:  # more replays would not make up for too few tasks
            return [pair for pair in wanted if pair[0]]
        return wanted

    def _excess(self) -> float:
        """The widest of the judged intervals, as a multiple of the width asked for."""
        wanted = self._wanted(shown=False)
        return max((found.width / most if found else math.inf for found, most in wanted), default=0)

    def _lengthening(self) -> float:
        """How many times as long it must be to be precise; infinite if that cannot be told yet."""
        wanted = self._wanted(shown=True)
        factors = (found.lengthening(most) if found else math.inf for found, most in wanted)
        return max(factors, default=0.0)

    def _needed(self) -> float:
        """The length at which it would be precise."""
        assert self.sampler
        factor = self._lengthening()
        return self.sampler.length * (factor if factor < math.inf else _GROWTH**2)

    def _work_to(self, length: float) -> float:
        if self.ended or not self.sampler:
            return 0.0
        length = min(length, self.sampler.longest)
        return max(0.0, self.sampler.work(length) - self.work) if length < math.inf else length

    def _out_of_budget(self) -> bool:
        """End if the time is spent, or plainly cannot bring a first estimate."""
        budget, needed = self.accuracy.budget, self.seconds
        if not self.estimates:
            needed += self.time_left().likely
        hopeless = self.seconds > _TIMED and needed > 2 * budget
        if self.seconds < budget and not hopeless:
            return False
        rising = isinstance(self.sampler, LongRun) and self.sampler.drift.rising
        self._end(None if self.estimates else remarks.no_estimate(self.accuracy, needed, rising))
        return True

    def _end(self, failure: str | None) -> None:
        self.ended, self.failure = True, failure
        self.release()
