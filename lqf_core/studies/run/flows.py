"""What passes through a system between the times of `lqf run`: arrivals, drops and waits."""

import math
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from ...engine.path import Tick, part_of
from ...engine.queues.ledger import Record
from ...engine.queues.pace import pace_of
from ...engine.simulation import new_path
from ...model.features import MARKOV, TIME_VARYING, Feature, Support
from ...model.scenario import Scenario
from ...results.notation import half_width
from .percentiles import BinnedWaits, ReplayedWaits
from .plan import RunPlan

COLUMNS = ("arrival_rate", "held", "held_se", "wait_mean", "wait_se", "loss", "loss_se", "loss_hi")
P99 = ("wait_p99", "wait_p99_se")
_ARRIVED, _DROPPED, _SERVED, _WAITED, _HELD, _PATHS = range(6)
# Times are summed in fixed point, since whole numbers add up alike in any order, on any threads.
_FIXED_POINT = 2**60

_COUNTED = (MARKOV | TIME_VARYING) - {Feature.LIMIT}
_LEVELS_IN_SECONDS = Support("A table of levels in real units", _COUNTED)
_LEVELS = Support(
    "A table of levels",
    _COUNTED
    | {Feature.UNEVEN_RATES, Feature.GENERAL_SERVICE, Feature.ROUND_ROBIN, Feature.RANK_BY_AGE},
)


def has_flows(scenario: Scenario) -> bool:
    """Whether a run reports arrivals, waits and drops, and not only the levels."""
    return not (_LEVELS_IN_SECONDS if scenario.time_unit else _LEVELS).covers(scenario)


def sample_flows(plan: RunPlan, part: range, tick: Tick) -> tuple[np.ndarray, "Flows"]:
    """The counts of `batch.sample` on the plan's fine grid, and the flows of the same paths."""
    scenario, sampling, times = plan.scenario, plan.sampling, np.array(plan.fine_grid[0])
    counts = np.zeros((len(part), len(times), len(plan.scales) + 1), np.int64)
    sums = np.zeros((len(part), len(times), _PATHS), object)  # [path, time, kind]
    if sampling.engine == "levels":
        from ...engine.levels.batch import sample_lanes

        flows = np.zeros((len(part), len(times), 2), np.int64)
        sample_lanes(scenario, sampling.seed, part.start, times, counts, tick, flows)
        sums[:, 1:, :2] = flows[:, 1:]
        return counts, Flows.of(sums, plan.stride, None)
    waits = (
        _follow_tasks(plan, replication, counts[at], sums[at], part_of(tick, at, 1, len(part)))
        for at, replication in enumerate(part)
    )
    all_waits = reduce(add, waits)
    sums = sums.cumsum(axis=1)
    sums[:, 0] = 0  # what comes at time 0 belongs to the first stretch
    return counts, Flows.of(sums, plan.stride, all_waits)


def _follow_tasks(
    plan: RunPlan, replication: int, counts: np.ndarray, sums: np.ndarray, tick: Tick
) -> BinnedWaits | ReplayedWaits:
    """Fill in one path's counts and its sums for each step, and return its waits."""
    scenario, sampling, times = plan.scenario, plan.sampling, np.array(plan.fine_grid[0])
    # Changes move a trace's tasks and add others, so only without them is each task's wait kept.
    trace = None if plan.varies else scenario.trace
    histogram = 0
    binned: list[tuple[np.ndarray, np.ndarray]] = []
    record = Record(fine=False, tasks=len(trace.times)) if trace else Record()
    path: Any = new_path(scenario, sampling.engine, sampling.seed, replication, record=record)
    for at in range(len(times)):
        path.observe(times[at : at + 1], counts[at : at + 1], part_of(tick, at, 1, len(times)))
        ledger = path.take()
        tasks = ledger.arrivals[0], ledger.dropped[0], ledger.served[0]
        spans = ledger.waited[0] * _FIXED_POINT, ledger.task_time * _FIXED_POINT
        sums[at] = [int(each) for each in (*tasks, *spans)]
        histogram = ledger.histogram[0] + histogram
        if at and at % plan.stride == 0:
            binned.append(BinnedWaits.part(histogram, len(binned), replication))
            histogram = 0
    if trace:
        waits = path.task_waits()
        del path  # and with it the engine's own copy of them
        return ReplayedWaits.of(trace.times, pace_of(scenario).unit, waits, plan.grid[0])
    return BinnedWaits(ledger.bins, tuple(binned))


@dataclass(frozen=True)
class Flows:
    """The flows of several paths, summed.

    `steps` [step, kind] are on the fine grid, for charts. `products` [stretch, kind, kind] go by
    the stretches between rows, and last the whole run; they hold the totals too, as one kind is 1.
    """

    steps: Any
    products: Any
    waits: Any  # None if the engine follows no tasks

    @classmethod
    def of(
        cls, sums: np.ndarray, stride: int, waits: BinnedWaits | ReplayedWaits | None
    ) -> "Flows":
        stretches = np.concatenate([np.diff(sums[:, ::stride], axis=1), sums[:, -1:]], axis=1)
        kinds = np.concatenate([stretches, np.ones_like(stretches[..., :1])], axis=2)
        products = np.matmul(kinds.transpose(1, 2, 0), kinds.transpose(1, 0, 2))
        return cls(np.diff(sums.sum(axis=0), axis=0), products, waits)

    def __add__(self, other: "Flows") -> "Flows":
        waits = None if self.waits is None else self.waits + other.waits
        return Flows(self.steps + other.steps, self.products + other.products, waits)

    def row(self, stretch: int, duration: float, plan: RunPlan) -> dict[str, Any]:
        """The values of `COLUMNS` and `P99`. Stretch -1 is the whole run."""
        confidence = plan.band.confidence
        products, row = self.products[stretch], dict.fromkeys((*COLUMNS, *P99))
        paths, arrived = products[_PATHS, _PATHS], products[_PATHS, _ARRIVED]
        row["arrival_rate"] = arrived / paths / duration
        if self.followed:
            row["held"], row["held_se"] = _ratio(products, _HELD, _PATHS, _FIXED_POINT * duration)
            row["wait_mean"], row["wait_se"] = _ratio(products, _WAITED, _SERVED, _FIXED_POINT)
            row["wait_p99"], row["wait_p99_se"] = self.waits.p99(stretch)
        if plan.scenario.limit and arrived:
            loss, error = row["loss"], row["loss_se"] = _ratio(products, _DROPPED, _ARRIVED, 1)
            unseen = -math.log((1 - confidence) / 2) * plan.drops_in_a_row / arrived
            if error is not None or not loss:
                seen = (loss or 0) + half_width(error or 0, confidence, paths)
                row["loss_hi"] = min(1.0, max(seen, unseen))
        return row

    @property
    def followed(self) -> bool:
        """Whether the engine followed tasks, and found any."""
        return bool(self.products[-1, _PATHS, _HELD] or self.products[-1, _PATHS, _SERVED])

    def curves(self, step: float) -> dict[str, np.ndarray]:
        """Some of the columns, for each step of that length."""
        arrived, dropped, served, waited, held = self.steps.T.astype(float)
        paths = self.products[-1, _PATHS, _PATHS]
        with np.errstate(all="ignore"):
            return {
                "arrival_rate": arrived / paths / step,
                "held": held / _FIXED_POINT / paths / step,
                "wait_mean": waited / _FIXED_POINT / served,
                "loss": dropped / arrived,
            }


def _ratio(
    products: np.ndarray, top: int, bottom: int, unit: float
) -> tuple[float | None, float | None]:
    """The ratio of two totals, with the standard error that the spread of the paths gives it."""
    paths, x, y = (products[_PATHS, kind] for kind in (_PATHS, top, bottom))
    if not y or paths < 2:
        return x / y / unit if y else None, None
    squares = (
        products[top, top] * y**2
        - 2 * products[top, bottom] * x * y
        + products[bottom, bottom] * x**2
    )
    return x / y / unit, math.sqrt(squares * paths / ((paths - 1) * y**4)) / unit
