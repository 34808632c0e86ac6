"""Long-run averages of one scenario, with an interval that can be trusted.

Several independent paths are warmed up and then averaged over time. Their averages are
independent whatever the correlation within a path, so Student's t applies to them. The run is
lengthened in rounds until the interval is narrow enough. Every step depends on the seed alone;
only the time budget can end a run differently on another machine.
"""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ... import limits
from ...engine.choose import choose_engine, paths_that_fit, work_per_replication
from ...engine.machine import usable_cores
from ...engine.parallel.pool import Job, run_jobs
from ...engine.path import Tick, no_tick
from ...engine.simulation import draw_seed, new_path, opportunities_wasted
from ...errors import InputError
from ...model.options import bad_value, check
from ...model.scenario import Scenario
from ...results.cells import duration
from ...results.report import Row
from ..shared.forecast import forecast_queue
from ..shared.keeping_up import instability
from ..shared.setup import SIMULATED, settling_time

_CORE = ("queue_mean", "queue_se", "F1_mean", "wasted", "wait_mean", "reads_per_decision")
_PERCENTILES = {"wait_p50": 0.5, "wait_p95": 0.95, "wait_p99": 0.99}
_DETAIL = ("queue_lo", "queue_hi", "queue_theory", "p", "warm_up", "t", "precision_met")
_PATHS, _FEW_PATHS, _FEWEST_PATHS = 32, 8, 3
_ROUND_WORK = 2e8  # per path, so that a budget that ends mid-round loses little
_COSTLY = 2e9  # work beyond which a clear answer need not be precise as well
_LOOKS = 50_000  # per path and round
_GOLDEN = (math.sqrt(5) - 1) / 2
# A path's sums over a round.
_SEEN, _BUSY, _TASKS, _WASTED, _OPPORTUNITIES, _WAITED = range(6)


class Accuracy:
    """How precise an answer must be, and what may be spent on it."""

    def __init__(
        self,
        precision: float | None,
        budget: float | None,
        confidence: float | None,
        waits: bool,
        seed: int | None,
        threads: int | None,
        engine: str | None,
    ) -> None:
        self.precision: float = check("precision", precision, 0.01)
        self.budget: float = check("budget", budget, 60.0)
        self.confidence: float = check("confidence", confidence, 0.95)
        self.waits: bool = check("waits", waits, False)
        self.seed: int = check("seed", seed, draw_seed())
        self.threads: int = check("threads", threads, usable_cores())
        self.engine: str = check("engine", engine, "auto")

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "threads"}

    @property
    def columns(self) -> tuple[str, ...]:
        waits = (*_PERCENTILES, "wait_p99_se") if self.waits else ()
        return (*SIMULATED, *_CORE, *waits, *_DETAIL)

    @property
    def brief(self) -> tuple[str, ...]:
        return ("queue_mean", "queue_se", "wait_mean", *_PERCENTILES) if self.waits else _CORE


def no_equilibrium(scenario: Scenario) -> str | None:
    """Why the mean queue has no finite long-run value, if it has none."""
    alone = scenario.d == 1 if scenario.definition.own_servers else scenario.servers == 1
    if alone and scenario.service.scv == math.inf:
        return (
            f"With --service {scenario.service} the gaps have infinite variance, and the mean "
            "queue is infinite. Use an ALPHA above 2."
        )
    return instability(scenario)


class LongRun:
    """`judged` names the column whose precision counts."""

    def __init__(self, scenario: Scenario, accuracy: Accuracy, judged: str = "queue_mean") -> None:
        self.scenario, self._accuracy, self._judged = scenario, accuracy, judged
        self._engine = choose_engine(scenario, accuracy.engine, waits=accuracy.waits)
        if self._engine == "tasks":
            self._engine = "buffers"
        if reason := no_equilibrium(scenario):
            raise InputError(reason, "rates" if scenario.rates else "service")
        self._settling = settling_time(scenario)
        # What is left of the start, e^-(relaxation times), must vanish beside the standard error.
        self._warm_up = self._settling * max(10, 3 + math.log(scenario.n) / 2)
        events = self._warm_up * scenario.event_rate
        if not events < limits.PATH_EVENTS / 100:
            advice = f"Warming up would take {events:.1g} events. Use a lower load or a larger d."
            raise bad_value("lam", scenario.lam, advice)
        self._count = _PATHS if events < 1e7 else _FEW_PATHS
        self._count = min(self._count, paths_that_fit(scenario, self._engine))
        if self._count < _FEWEST_PATHS:
            advice = f"An interval needs {_FEWEST_PATHS} paths in memory at once. Use a smaller n."
            raise bad_value("n", scenario.n, advice)
        self._paths: list[Any] = []
        self._sums = np.zeros((self._count, _WAITED + 1))
        self._waits: Any = 0
        self._length, self._out_of_time = 0.0, False
        self.half_width = math.inf  # of the judged column
        self.history: list[Row] = []  # earlier estimates, at growing lengths

    @cached_property
    def row(self) -> Row:
        """The estimate so far."""
        return blank_row(self.scenario, self._accuracy)

    def steps(self, enough: Callable[[], bool] = lambda: False) -> Generator[float, None, None]:
        """Yield the share done until precise, out of budget, or costly with `enough` known."""
        scenario, precision = self.scenario, self._accuracy.precision
        beginnings = [partial(self._begin, replication) for replication in range(self._count)]
        with closing(self._on_threads(beginnings, self._paths)) as shares:
            yield from (0.0 for _ in shares)
        deadline = time.monotonic() + self._accuracy.budget
        longest = _ROUND_WORK * 1e3 / work_per_replication(scenario, self._engine, 1e3)
        longest = min(longest, _LOOKS * self._spacing)
        target = self._settling * min(50, max(1, 2e5 / (self._settling * scenario.event_rate)))
        warmed, head = 0.0, None
        while True:
            warming = warmed < self._warm_up
            # The first quarter stands apart, to be tested for drift.
            goal = target / 4 if head is None else target
            length = self._warm_up - warmed if warming else min(longest, goal - self._length)
            tasks = [partial(self._extend, path, length, not warming) for path in self._paths]
            results: list[Any] = []
            with closing(self._on_threads(tasks, results)) as shares:
                for share in shares:
                    done = (warmed + self._length + share * length) / (self._warm_up + target)
                    spent = 1 - (deadline - time.monotonic()) / self._accuracy.budget
                    if spent >= 1:
                        self._out_of_time = True
                        return
                    yield min(1.0, max(done, spent))
            if warming:
                warmed = self._warm_up
                continue
            self._add(results, length)
            if self._length < goal * (1 - 1e-9):
                continue
            if head is None:
                head = self._sums.copy()
            elif self._drifts(head):
                self._warm_up = warmed = warmed + self._length
                self._sums[:], self._waits, self._length = 0, 0, 0.0
                target, head, self.history = 2 * target, None, []
            elif self.row["precision_met"]:
                return
            else:
                # A margin, so that a run seldom stops just because its spread came out low.
                excess = self.half_width / (precision * (self.row[self._judged] or 1.0))
                target *= min(16, max(1.3, 1.3 * excess**2)) if excess < math.inf else 4
                work = self._count * work_per_replication(scenario, self._engine, target)
                if work > _COSTLY and enough():
                    return

    @property
    def _spacing(self) -> float:
        rate = self.scenario.event_rate
        return min(500 / rate, max(20 / rate, self._settling / 8))

    def _on_threads(self, tasks: list[Any], results: list[Any]) -> Generator[float, None, None]:
        jobs = [Job(1 / len(tasks), task) for task in tasks]
        with closing(run_jobs(jobs, self._accuracy.threads)) as finished:
            for share, result in finished:
                if result is not None:
                    results.append(result)
                yield share

    def _begin(self, replication: int, tick: Tick) -> Any:
        """A new path, with its kernel compiled before the budget starts to run."""
        seed, waits = self._accuracy.seed, self._accuracy.waits
        path = new_path(self.scenario, self._engine, seed, replication, waits=waits)
        path.observe(np.zeros(1), np.zeros((1, 2), np.int64), no_tick)
        return path

    def _extend(self, path: Any, length: float, looking: bool, tick: Tick) -> tuple[Any, Any]:
        looks = math.ceil(length / self._spacing) if looking else 0
        # Uneven looks cannot fall in step with a deterministic server.
        steps = np.arange(looks)
        times = path.time + length * np.append(
            (steps + (steps + 1) * _GOLDEN % 1) / max(1, looks), 1
        )
        before = opportunities_wasted(self.scenario, path), path.events - path.arrivals
        out = np.zeros((len(times), 2), np.int64)
        path.observe(times, out, tick)
        wasted = opportunities_wasted(self.scenario, path) - before[0]
        opportunities = path.events - path.arrivals - before[1]
        waits, waited = path.take_waits() if self._accuracy.waits else (0, 0.0)
        # Each look stands for its share of the round's time.
        busy, tasks = out[:-1].sum(axis=0) * (length / max(1, looks))
        return (length, busy, tasks, wasted, opportunities, waited), waits

    def _drifts(self, head: np.ndarray) -> bool:
        rest = self._sums - head
        change = rest[:, _TASKS] / rest[:, _SEEN] - head[:, _TASKS] / head[:, _SEEN]
        return bool(abs(change.mean()) > stdtrit(self._count - 1, 0.9995) * _standard_error(change))

    def _add(self, results: list[Any], length: float) -> None:
        self._sums += [sums for sums, _ in results]
        self._waits = self._waits + np.array([waits for _, waits in results])
        self._length += length
        scenario, accuracy, total = self.scenario, self._accuracy, self._sums.sum(axis=0).tolist()
        queues = self._sums[:, _TASKS] / self._sums[:, _SEEN] / scenario.n
        queue, error = float(queues.mean()), _standard_error(queues)
        quantile = float(stdtrit(self._count - 1, (1 + accuracy.confidence) / 2))
        busy = total[_BUSY] / total[_SEEN] / scenario.n
        wasted = total[_WASTED] / total[_OPPORTUNITIES] if total[_OPPORTUNITIES] else None
        row = dict(self.row) | {
            "reps": self._count,
            "queue_mean": queue,
            "queue_se": error,
            "queue_lo": max(0.0, queue - quantile * error),
            "queue_hi": queue + quantile * error,
            "F1_mean": busy,
            "wasted": 1 - busy if scenario.definition.own_servers else wasted,
            "wait_mean": queue / scenario.lam,
            "warm_up": self._warm_up,
            "t": self._length,
        }
        if accuracy.waits:
            row |= self._measured_waits(total)
        errors = {"queue_mean": error, "wait_mean": error / scenario.lam}
        judged_error = errors.get(self._judged, row.get("wait_p99_se"))
        self.half_width = quantile * judged_error if judged_error else math.inf
        row["precision_met"] = self.half_width <= accuracy.precision * (row[self._judged] or 0)
        self.row = row
        if not self.history or self._length >= 1.2 * self.history[-1]["t"]:
            self.history.append(row)

    def _measured_waits(self, total: list[float]) -> dict[str, float | None]:
        from ...engine.waits import percentile

        pooled = self._waits.sum(axis=0)
        found = {name: percentile(pooled, share) for name, share in _PERCENTILES.items()}
        each = [percentile(waits, 0.99) for waits in self._waits]
        found["wait_p99_se"] = None if None in each else _standard_error(np.array(each))
        served = total[_OPPORTUNITIES] - total[_WASTED]
        found["wait_mean"] = total[_WAITED] / served if served else None
        return found

    def shortfall(self) -> str | None:
        """What to tell the reader of a run that has ended, if the budget ended it."""
        budget = f"The budget of {duration(self._accuracy.budget)} ended"
        if self.row["queue_mean"] is None:
            return f"{budget} in the warm-up to t = {self._warm_up:.3g}. Raise --budget."
        if self.row["precision_met"] or not self._out_of_time:
            return None
        reached = self.half_width / (self.row[self._judged] or math.nan)
        precision = f"at ±{100 * reached:.2g}%" if math.isfinite(reached) else "with too few tasks"
        return (
            f"{budget} {precision}, short of ±{100 * self._accuracy.precision:g}%. Raise --budget."
        )


def blank_row(scenario: Scenario, accuracy: Accuracy) -> Row:
    return dict.fromkeys(accuracy.columns) | {
        **scenario.identity(),
        "seed": accuracy.seed,
        "p": scenario.p,
        "reads_per_decision": scenario.reads_per_decision,
        "queue_theory": forecast_queue(scenario),
        "precision_met": False,
    }


def tail_warning(scenario: Scenario) -> str | None:
    if scenario.service.name == "pareto" and scenario.service.parameter <= 4:
        return "With ALPHA at most 4, rare long gaps rule the mean: the interval may be too narrow."
    return None


def _standard_error(values: np.ndarray) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values)))
