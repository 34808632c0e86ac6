"""Which engine serves a scenario, and what it costs. Checking needs no compiler."""

import math

from .. import limits
from ..model.options import bad_value, check
from ..model.scenario import Scenario
from .levels.widths import NARROW
from .machine import usable_memory

# Raise this whenever a seed's path changes, so that stores never mix two kinds of path.
STREAM_VERSION = 1


def choose_engine(scenario: Scenario, engine: str | None = None, *, waits: bool = False) -> str:
    """`levels` or `buffers`; raises `InputError` if the one that is needed cannot do it."""
    engine = check("engine", engine, "auto")
    needs_buffers = waits or not scenario.markov
    if engine == "levels" and needs_buffers:
        advice = "It needs equal rates and exponential service, and follows no tasks. Use buffers."
        raise bad_value("engine", engine, advice)
    if engine != "buffers" and not needs_buffers:
        return "levels"
    if scenario.definition.uses_d and scenario.d > limits.SAMPLES_DRAWN:
        advice = f"The buffers engine draws every sample. Use at most {limits.SAMPLES_DRAWN:_}."
        raise bad_value("d", scenario.d, advice)
    if not paths_that_fit(scenario, waits):
        advice = (
            f"The buffers engine would need {_bytes_needed(scenario, waits) / 1e9:.3g} GB, and may "
            f"take half of the {usable_memory() / 1e9:.3g} GB at hand. Use a smaller n."
        )
        raise bad_value("n", scenario.n, advice)
    return "buffers"


def paths_that_fit(scenario: Scenario, waits: bool = False) -> int:
    """How many paths of `buffers` take at most half the free memory."""
    return int(min(2**30, usable_memory() / 2 / _bytes_needed(scenario, waits)))


def _bytes_needed(scenario: Scenario, waits: bool) -> int:
    from .buffers.path import bytes_needed

    return bytes_needed(scenario, waits)


def work_per_replication(scenario: Scenario, engine: str, t_end: float) -> float:
    """Roughly nanoseconds: good for sizing chunks and weighting progress, never reported."""
    events = scenario.event_rate * t_end
    if engine == "levels":
        # Each level that fills costs a little; their number grows as the tail ratio nears 1.
        ratio = scenario.lam / max(scenario.lam + 0.02, scenario.reads_per_decision)
        depth = min(math.log(30 * scenario.n) / -math.log(ratio), 3 + 2 * math.sqrt(t_end))
        return 300 + events * (0.6 + 0.05 * depth + (scenario.n > NARROW))
    samples = max(choice.samples for choice in scenario.choices)
    return 300 + scenario.n + events * (20 + samples)
