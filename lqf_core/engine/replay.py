"""A trace played to its end, with the wait of each task."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..model.policies import Reads
from ..model.scenario import Scenario
from .choose import choose_engine
from .path import Tick, no_tick
from .queues.ledger import Ledger, Record
from .simulation import new_path


class Replay(NamedTuple):
    """`waits` are in model time and in the order of `trace.times`. A dropped task has NaN."""

    waits: np.ndarray
    ledger: Ledger


def replay(
    scenario: Scenario,
    seed: int = 0,
    replication: int = 0,
    engine: str = "auto",
    tick: Tick = no_tick,
) -> Replay:
    """Serve every task of the scenario's trace."""
    if scenario.trace is None:
        raise ValueError("Only a scenario with a trace can be replayed.")
    engine = choose_engine(scenario, engine, waits=True, long_run=True)
    record = Record(tasks=len(scenario.trace.times))
    path: Any = new_path(scenario, engine, seed, replication, record=record)
    path.run(math.inf, tick)
    return Replay(path.task_waits(), path.take())


def is_deterministic(scenario: Scenario) -> bool:
    """Whether every seed gives the same replay, so that one replication is enough."""
    # The paper's servers start at a random phase, and added tasks go to random buffers.
    adds = any(change.add for change in scenario.changes)
    if scenario.trace is None or not scenario.workers or adds:
        return False
    choice = scenario.choices[1]
    fixed_choice = scenario.definition.reads in (Reads.NEXT, Reads.BROKER) or (
        scenario.n == 1 and choice.scan in (0, 1)
    )
    return fixed_choice and (scenario.trace.durations is not None or scenario.service.name == "det")
