"""How a long run begins: its engine, its paths, their warm-up and their first stretch.

All of it follows from the scenario, so that a seed gives one result on any machine.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine.choose import choose_engine, paths_that_fit, work_per_replication
from ...engine.machine import usable_memory
from ...engine.queues.ledger import Bins, Record
from ...model.options import bad_value
from ...model.scenario import Scenario
from ...theory.stability import Group, Load
from ..shared.settling import settling_time
from .accuracy import Accuracy
from .classes import Classes
from .controls import FEWEST_PATHS, control_group
from .sampler import EVENT_COST, FIRST_STAGE_WORK, REPLICATIONS
from .warm_start import relaxations_needed, warm_start

_LEVELS_ALONE = 5.0  # how many times as much a path of `levels` costs as one in a batch
_LEAST_WORK = 2e4  # of a path's first stretch
_AMPLE_WORK = 2e6  # enough for the first stretch of a path of a huge system
_ROUND_WORK = 2e7  # between two estimates, so that a budget that ends loses little
_RELAXATIONS = 12  # in which an M/M/1 queue forgets that it began empty
# The control queue's relaxation time, as a share of the settling time: from the first it explains
# most of the noise, and from the second it is worth adding to a run that follows no tasks.
_RELIED_ON, _WORTH_ADDING = 0.2, 0.6
_TASKS_EACH = 3000  # that a buffer should see, to have a row of its own
_FINE_BUFFERS = 40  # up to which each buffer's own histogram has fine bins
_LEDGERS = 3  # held for each path: its own, their sum, and one on its way


@dataclass(frozen=True)
class PathPlan:
    """`start` is the scenario as its `count` paths begin. Lengths are model time.

    `waits` says that percentiles are measured, and `judges_means` that a mean must be precise.
    `control_queue` is the group of buffers that feeds it.
    """

    scenario: Scenario
    start: Scenario
    engine: str
    record: Record
    waits: bool
    per_buffer: bool
    judges_means: bool
    settling: float
    control_queue: Group | None
    count: int = REPLICATIONS[0]
    warm_up: float = 0.0
    first_length: float = 1.0

    @property
    def warm(self) -> bool:
        return self.start is not self.scenario

    @cached_property
    def work_rate(self) -> float:
        """The work of one path in a unit of model time."""
        early, late = (work_per_replication(self.start, self.engine, t) for t in (1e3, 2e3))
        rate = float(late - early) / 1e3 / EVENT_COST
        return rate * _LEVELS_ALONE if self.engine == "levels" else rate

    def work(self, length: float) -> float:
        """The work of all paths over that length."""
        return self.count * length * self.work_rate

    @property
    def longest_round(self) -> float:
        # A ledger takes a pass over the buffers and their histograms.
        upkeep = 0 if self.engine == "levels" else self.start.n + 30 * self.record.group_count
        return max(_ROUND_WORK / self.work(1.0), 10 * upkeep / self.start.event_rate)


def plan_paths(
    scenario: Scenario,
    accuracy: Accuracy,
    classes: Classes,
    waits: bool,
    per_buffer: bool,
    judges_means: bool,
) -> PathPlan:
    """The plan for a scenario that keeps up. Raises `InputError` if no engine can serve it."""
    groups = np.arange(scenario.n, dtype=np.int32) if per_buffer else classes.groups
    record = Record(groups, fine=not per_buffer or scenario.n <= _FINE_BUFFERS)
    follows_tasks = waits or groups is not None
    engine = choose_engine(scenario, accuracy.engine, waits=follows_tasks, long_run=True)
    settling, group = float(settling_time(scenario, of_means=True)), control_group(scenario)
    if group and engine != "tasks":
        # The control queue slows each event, but near λ = 1 it needs hundreds of times fewer.
        share = group.time_scale / settling
        events = 32 * (share / (1 - scenario.lam) / accuracy.precision) ** 2
        allowed = accuracy.engine == "auto" and scenario.n <= 100_000
        if not (allowed and share > _WORTH_ADDING and events > 2e8):
            group = None
        elif engine != "levels" or len(group.buffers) < scenario.n:
            engine = "tasks"  # `levels` cannot tell one group of buffers from the rest
    # A warm start gives the first buffers the longest queues, which would show in their figures.
    start = (groups is None and warm_start(scenario)) or scenario
    plan = PathPlan(
        scenario, start, engine, record, waits, per_buffer, judges_means, settling, group
    )
    plans = [_with_paths(plan, count) for count in _counts_that_fit(plan)]
    if group and group.time_scale > _RELIED_ON * settling:  # it pays for the paths that it needs
        plans = [each for each in plans if each.control_queue] or plans
    affordable = (p for p in plans if p.work(p.warm_up + p.first_length) <= FIRST_STAGE_WORK)
    plan = next(affordable, plans[-1])
    if per_buffer:
        rates = scenario.arrival_rates()
        wanted = _TASKS_EACH / rates[rates > 0].min() / plan.count
        wanted = min(wanted, 2 * FIRST_STAGE_WORK / plan.work(1.0))
        plan = replace(plan, first_length=max(plan.first_length, wanted))
    return plan


def _with_paths(plan: PathPlan, count: int) -> PathPlan:
    """The plan with so many paths, and the warm-up and first length that suit them."""
    scenario, settling, rate = plan.scenario, plan.settling, plan.work_rate
    group = plan.control_queue if count >= FEWEST_PATHS else None
    # What is left of the start, e^-(settling times), must vanish beside the standard error.
    warm_up = cold = settling * max(_RELAXATIONS, 3 + math.log(scenario.n) / 2)
    if plan.warm:
        needed = settling * relaxations_needed(scenario, settling, count)
        warm_up = min(warm_up, max(needed, _RELAXATIONS * Load(scenario).whole().time_scale))
    length = max(warm_up, _LEAST_WORK / rate, min(4 * settling, _AMPLE_WORK / rate), settling / 16)
    if group:  # it begins empty too, and so corrects for half of its own warm-up
        warm_up = min(warm_up, cold - group.time_scale * _RELAXATIONS / 2)
    return replace(plan, count=count, control_queue=group, warm_up=warm_up, first_length=length)


def _counts_that_fit(plan: PathPlan) -> list[int]:
    scenario, record, fewest = plan.start, plan.record, REPLICATIONS[-1]
    ledger_bytes = _LEDGERS * 8 * Bins.around(1.0, record.fine, 1.0).size * record.group_count
    fitting = min(usable_memory() / 2 / ledger_bytes, paths_that_fit(scenario, plan.engine))
    if fitting < fewest:
        advice = f"An interval needs {fewest} paths in memory at once. Use a smaller n."
        raise bad_value("n", scenario.n, advice)
    # Many large paths would only push each other out of the cache, and then out of memory.
    path_bytes = ledger_bytes + (0 if plan.engine == "levels" else 50 * scenario.n)
    most = min(fitting, max(fewest, 2.5e8 / path_bytes), 16 if path_bytes > 5e5 else math.inf)
    return [count for count in REPLICATIONS if count <= most]
