"""How a long run begins: its engine, its paths, their warm-up and their first stretch.

All of it follows from the scenario, so that a seed gives one result on any machine.
"""

import math
from dataclasses import dataclass, replace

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
from .controls import FEWEST_PATHS, shadowed_group
from .warm import relaxations_needed, warm_start

# Work is counted in events of the `tasks` engine.
_EVENT = 25.0  # in the unit of `work_per_replication`
_ALONE = 5.0  # what a path of `levels` costs over one in a batch
_COUNTS = (32, 16, 8, 4)
_OPENING = 3e7  # the work of a first stage, beyond which it takes fewer paths
_LEAST = 2e4  # of a path's first stretch
_AMPLE = 2e6  # enough for a first stretch of a huge system
_ROUND = 2e7  # so that a budget that ends within a round loses little
_REPLAY = 1.5e4  # of setting a replay up
_SHORT_TRACE = 1000  # tasks: with fewer, replays differ too much to be worth averaging finely
_SHORT_REPLAYS = 0.025  # over the precision squared: all that such a trace gets
_SWINGS = 12  # in which an M/M/1 queue forgets that it began empty
_RULING = 0.2  # the share of the settling time from which the control queue rules the noise
_WORTH_FOLLOWING = 0.6  # and that from which it saves more than `levels` would
_TASKS_EACH = 3000  # that a buffer should see, to have a row of its own
_LEDGERS = 3  # held for each path: its own, their sum, and one on its way


@dataclass(frozen=True)
class Plan:
    """`start` is the scenario as its paths begin. Lengths are model time, or replays of a trace.

    `waits` says that they are measured. `shadow` is the group that the control queue follows.
    At the length `longest`, the run ends however precise it is.
    """

    start: Scenario
    engine: str
    record: Record
    waits: bool
    count: int = _COUNTS[0]
    settling: float = 0.0
    warm_up: float = 0.0
    opening: float = 1.0
    shadow: Group | None = None
    warm: bool = False
    longest: float = math.inf

    def work(self, length: float) -> float:
        """Of all paths together, over that length."""
        start = self.start
        if start.trace is None:
            return self.count * length * _work_rate(start, self.engine)
        span = len(start.trace.times) / (start.n * start.lam)
        replay = _REPLAY + work_per_replication(start, self.engine, span) / _EVENT
        return self.count * length * replay

    @property
    def longest_round(self) -> float:
        length = _ROUND / self.work(1.0)
        if self.start.trace is not None:
            return math.ceil(length)
        # A ledger takes a pass over the buffers and their histograms.
        upkeep = (self.engine != "levels") * (self.start.n + 30 * self.record.group_count)
        return max(length, 10 * upkeep / self.start.event_rate)


def plan_for(
    scenario: Scenario, accuracy: Accuracy, classes: Classes, waits: bool, per_buffer: bool
) -> Plan:
    """For a scenario that keeps up. Raises `InputError` if no engine can serve it."""
    engine = choose_engine(scenario, accuracy.engine, waits=waits, long_run=True)
    groups = np.arange(scenario.n, dtype=np.int32) if per_buffer else classes.groups
    plan = Plan(scenario, engine, Record(groups, fine=not per_buffer), waits)
    if scenario.trace is None:
        plan = _for_poisson(plan, accuracy)
    counts = _counts_that_fit(plan, scenario.trace is None)
    plans = [_opened(plan, scenario, count) for count in counts]
    # Where the control queue does most of the work, it pays for the paths that it needs.
    relied_on = plan.shadow and plan.shadow.swing > _RULING * plan.settling
    plans = [each for each in plans if each.shadow or not relied_on] or plans
    fair = (each for each in plans if each.work(each.warm_up + each.opening) <= _OPENING)
    plan = next(fair, plans[-1])
    if per_buffer and scenario.trace is None:
        wanted = min(_TASKS_EACH / classes.rates[-1] / plan.count, 2 * _OPENING / plan.work(1.0))
        plan = replace(plan, opening=max(plan.opening, wanted))
    if scenario.trace is not None and len(scenario.trace.times) < _SHORT_TRACE:
        replays = _SHORT_REPLAYS / accuracy.precision**2
        plan = replace(plan, longest=math.ceil(replays / plan.count))
    return plan


def _for_poisson(plan: Plan, accuracy: Accuracy) -> Plan:
    scenario, engine = plan.start, plan.engine
    settling, shadow = float(settling_time(scenario, of_means=True)), shadowed_group(scenario)
    if shadow and accuracy.engine == "auto" and scenario.n <= 100_000:
        # `levels` is several times as fast, but the control queue can save hundreds of times.
        share = shadow.swing / settling
        events = 32 * (share / (1 - scenario.lam) / accuracy.precision) ** 2
        engine = "tasks" if share > _WORTH_FOLLOWING and events > 2e8 else engine
    warm = warm_start(scenario)
    return replace(
        plan,
        start=warm or scenario,
        engine=engine,
        settling=settling,
        shadow=shadow if engine == "tasks" else None,
        warm=warm is not None,
    )


def _opened(plan: Plan, scenario: Scenario, count: int) -> Plan:
    """With so many paths."""
    plan = replace(plan, count=count, shadow=plan.shadow if count >= FEWEST_PATHS else None)
    if scenario.trace is not None:
        return plan
    settling, rate = plan.settling, _work_rate(scenario, plan.engine)
    # What is left of the start, e^-(settling times), must vanish beside the standard error.
    warm_up = cold = settling * max(_SWINGS, 3 + math.log(scenario.n) / 2)
    if plan.warm:
        needed = settling * relaxations_needed(scenario, settling, count)
        warm_up = min(warm_up, max(needed, _SWINGS * Load(scenario).whole().swing))
    opening = max(
        warm_up,
        _LEAST / rate,
        min(4 * settling, _AMPLE / rate),
        settling / 16,
    )
    if plan.shadow:  # it begins empty too, and so corrects for half of its own warm-up
        warm_up = min(warm_up, cold - plan.shadow.swing * _SWINGS / 2)
    return replace(plan, warm_up=warm_up, opening=opening)


def _counts_that_fit(plan: Plan, all_at_once: bool) -> list[int]:
    scenario, record = plan.start, plan.record
    bins = Bins.around(1.0, record.fine, 1.0).size
    ledgers = _LEDGERS * 8 * bins * record.group_count
    fitting = usable_memory() / 2 / ledgers
    if all_at_once:
        fitting = min(fitting, paths_that_fit(scenario, plan.engine))
    if fitting < _COUNTS[-1]:
        advice = f"An interval needs {_COUNTS[-1]} paths in memory at once. Use a smaller n."
        raise bad_value("n", scenario.n, advice)
    # Many large paths would only push each other out of the cache, and then out of memory.
    each = ledgers + 50 * scenario.n * (plan.engine != "levels")
    most = min(fitting, max(_COUNTS[-1], 2.5e8 / each), _COUNTS[each > 5e5])
    return [count for count in _COUNTS if count <= most]


def _work_rate(scenario: Scenario, engine: str) -> float:
    """Of one path, per unit of model time."""
    early, late = (work_per_replication(scenario, engine, t) for t in (1e3, 2e3))
    return float(late - early) / 1e3 / _EVENT * (_ALONE if engine == "levels" else 1)
