"""Which engine serves a scenario, and what it costs. Checking needs no compiler."""

import math

from .. import limits
from ..model.options import bad_value, check
from ..model.policies import AGES, LENGTHS
from ..model.scenario import Scenario
from .levels.widths import NARROW
from .machine import usable_memory
from .queues.pace import has_dedicated_servers

# Raise this whenever a seed's path changes, so that stores never mix two kinds of path.
STREAM_VERSION = 1


def choose_engine(
    scenario: Scenario, engine: str | None = None, *, waits: bool = False, long_run: bool = False
) -> str:
    """The engine asked for, or the best one; raises `InputError` if that cannot do it.

    `waits` needs tasks to be followed. A `long_run` shows no single path.
    """
    engine = check("engine", engine, "auto")
    counts_will_do = scenario.markov and not waits
    if engine == "auto":
        engine = "levels" if counts_will_do else _follower(scenario, waits or long_run)
    if engine == "levels":
        if counts_will_do:
            return engine
        advice = (
            "It only counts queues, under the paper's server with equal rates, exponential "
            "service and a policy that goes by length. Use buffers or tasks."
        )
        raise bad_value("engine", engine, advice)
    if engine == "tasks" and has_dedicated_servers(scenario):
        advice = f"It runs {scenario.policy} only with exponential service. Use buffers."
        raise bad_value("engine", engine, advice)
    draws = engine == "buffers" or scenario.definition.needs == AGES
    if draws and scenario.definition.uses_d and scenario.d > limits.SAMPLES_DRAWN:
        advice = f"The {engine} engine draws every sample. Use at most {limits.SAMPLES_DRAWN:_}."
        raise bad_value("d", scenario.d, advice)
    if not paths_that_fit(scenario, engine):
        advice = (
            f"The {engine} engine would need {_bytes_needed(scenario, engine) / 1e9:.3g} GB, and "
            f"may take half of the {usable_memory() / 1e9:.3g} GB at hand. Use a smaller n."
        )
        raise bad_value("n", scenario.n, advice)
    return engine


def _follower(scenario: Scenario, any_path: bool) -> str:
    """A seed keeps the path that it has in `buffers` for the paper's model and its variants."""
    beyond = scenario.workers or scenario.limit or scenario.trace is not None
    quickest = any_path or beyond or scenario.definition.needs != LENGTHS
    return "tasks" if quickest and not has_dedicated_servers(scenario) else "buffers"


def paths_that_fit(scenario: Scenario, engine: str) -> int:
    """How many paths take at most half the free memory."""
    return int(min(2**30, usable_memory() / 2 / _bytes_needed(scenario, engine)))


def _bytes_needed(scenario: Scenario, engine: str) -> int:
    """With a task in each buffer, and its share of the tables that paths have in common."""
    if engine == "levels":
        return 1
    tasks = sum(scenario.start_counts)
    if engine == "tasks":
        return 80_000 + scenario.n * (72 + 48 * (scenario.rates is not None)) + 20 * tasks
    from .buffers.setup import bytes_needed

    return bytes_needed(scenario)


def work_per_replication(scenario: Scenario, engine: str, t_end: float) -> float:
    """Roughly nanoseconds: good for sizing chunks and weighting progress, never reported."""
    events = scenario.event_rate * t_end
    if engine == "levels":
        # Each level that fills costs a little; their number grows as the tail ratio nears 1.
        ratio = scenario.lam / max(scenario.lam + 0.02, scenario.reads_per_decision)
        depth = min(math.log(30 * scenario.n) / -math.log(ratio), 3 + 2 * math.sqrt(t_end))
        return 300 + events * (0.6 + 0.05 * depth + (scenario.n > NARROW))
    if engine == "tasks":
        # Only tasks cost a worker anything, and more once the buffers outgrow the cache.
        tasks = scenario.n * scenario.lam * t_end
        steps = 3 * tasks if scenario.workers else events
        sampled = tasks * scenario.d / 2 if scenario.definition.needs == AGES else 0
        return 1e5 + 30 * scenario.n + steps * (25 if scenario.n < 100_000 else 75) + sampled
    samples = max(choice.samples for choice in scenario.choices)
    return 300 + scenario.n + events * (20 + samples)
