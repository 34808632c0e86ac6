"""What passes through a system between the times of `lqf run`: arrivals, drops and waits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.path import Tick, part_of
from ...engine.queues.ledger import Record
from ...engine.simulation import new_path
from ...model.scenario import Scenario
from ...results.notation import half_width
from ..shared.setup import Sampling
from .plan import Plan

COLUMNS = ("arrival_rate", "held", "held_se", "wait_mean", "wait_se", "loss", "loss_se", "loss_hi")
_ARRIVED, _DROPPED, _SERVED, _WAITED, _HELD, _PATHS = range(6)
_GRAINS = 2**60  # to a unit of time. Whole numbers add up alike in any order, on any threads.


def has_flows(scenario: Scenario) -> bool:
    """Where counting buffers would miss the point: at a limit, or in a real system."""
    real = scenario.workers or scenario.trace is not None
    return bool(scenario.limit or real or (scenario.time_unit and not scenario.markov))


def sample_flows(
    scenario: Scenario, sampling: Sampling, part: range, times: np.ndarray, levels: int, tick: Tick
) -> tuple[np.ndarray, np.ndarray]:
    """The counts of `batch.sample`, and the sums [path, time, kind] since time 0."""
    counts = np.zeros((len(part), len(times), levels + 1), np.int64)
    sums = np.zeros((len(part), len(times), _PATHS), object)
    if sampling.engine == "levels":
        from ...engine.levels.batch import sample_lanes

        flows = np.zeros((len(part), len(times), 2), np.int64)
        sample_lanes(scenario, sampling.seed, part.start, times, counts, tick, flows)
        sums[..., :2] = flows
        return counts, sums
    for done, replication in enumerate(part):
        record = Record(fine=False)
        path: Any = new_path(scenario, sampling.engine, sampling.seed, replication, record=record)
        for at in range(len(times)):
            step = part_of(tick, done * len(times) + at, 1, len(part) * len(times))
            path.observe(times[at : at + 1], counts[done, at : at + 1], step)
            ledger = path.take()
            tasks = ledger.arrivals[0], ledger.dropped[0], ledger.served[0]
            spans = ledger.waited[0] * _GRAINS, ledger.task_time * _GRAINS
            sums[done, at] = [int(each) for each in (*tasks, *spans)]
    sums = sums.cumsum(axis=1)
    sums[:, 0] = 0  # a trace's first task comes at time 0, and belongs to the first stretch
    return counts, sums


@dataclass(frozen=True)
class Flows:
    """Sums over paths. `steps` go by time, for charts. `products` [stretch, kind, kind] go by the
    stretches between rows, and last the whole run; they hold the totals too, as one kind is 1."""

    steps: Any = 0
    products: Any = 0

    @classmethod
    def of(cls, sums: np.ndarray, stride: int) -> "Flows":
        stretches = np.concatenate([np.diff(sums[:, ::stride], axis=1), sums[:, -1:]], axis=1)
        kinds = np.concatenate([stretches, np.ones_like(stretches[..., :1])], axis=2)
        products = np.matmul(kinds.transpose(1, 2, 0), kinds.transpose(1, 0, 2))
        return cls(np.diff(sums.sum(axis=0), axis=0), products)

    def __add__(self, other: "Flows") -> "Flows":
        return Flows(self.steps + other.steps, self.products + other.products)

    def row(self, stretch: int, duration: float, plan: Plan) -> dict[str, Any]:
        """The values of `COLUMNS`. Stretch -1 is the whole run."""
        confidence = plan.band.confidence
        products, row = self.products[stretch], dict.fromkeys(COLUMNS)
        paths, arrived = products[_PATHS, _PATHS], products[_PATHS, _ARRIVED]
        row["arrival_rate"] = arrived / paths / duration
        if self.followed:
            row["held"], row["held_se"] = _ratio(products, _HELD, _PATHS, _GRAINS * duration)
            row["wait_mean"], row["wait_se"] = _ratio(products, _WAITED, _SERVED, _GRAINS)
        if plan.scenario.limit and arrived:
            loss, error = row["loss"], row["loss_se"] = _ratio(products, _DROPPED, _ARRIVED, 1)
            unseen = -math.log((1 - confidence) / 2) * plan.burst / arrived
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
                "held": held / _GRAINS / paths / step,
                "wait_mean": waited / _GRAINS / served,
                "loss": dropped / arrived,
            }


def _ratio(
    products: np.ndarray, top: int, bottom: int, unit: float
) -> tuple[float | None, float | None]:
    """Of two totals, with the standard error that the spread of the paths gives it."""
    paths, x, y = (products[_PATHS, kind] for kind in (_PATHS, top, bottom))
    if not y or paths < 2:
        return x / y / unit if y else None, None
    squares = (
        products[top, top] * y**2
        - 2 * products[top, bottom] * x * y
        + products[bottom, bottom] * x**2
    )
    return x / y / unit, math.sqrt(squares * paths / ((paths - 1) * y**4)) / unit
