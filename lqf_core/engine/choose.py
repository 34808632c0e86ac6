"""Which engine serves a scenario, and what it costs. Checking needs no compiler."""

import math

from .. import limits
from ..model.features import TIME_VARYING, Feature
from ..model.options import bad_value, check
from ..model.policies import AGES
from ..model.scenario import Scenario
from .buffers import support as buffers
from .levels import support as levels
from .levels.widths import NARROW
from .machine import usable_memory
from .queues.pace import has_dedicated_servers
from .tasks import support as tasks

# Raise this whenever a seed's path changes, so that stores never mix two kinds of path.
STREAM_VERSION = 1

# Where one of these paths is shown, a seed keeps the path that it has in `buffers`.
_FIRST_IN_BUFFERS = (buffers.TIMED.features | TIME_VARYING) - {Feature.LIMIT}


def choose_engine(
    scenario: Scenario, engine: str | None = None, *, waits: bool = False, long_run: bool = False
) -> str:
    """The engine asked for, or the best one; raises `InputError` if that cannot do it.

    `waits` needs tasks to be followed. A `long_run` shows no single path.
    """
    engine = check("engine", engine, "auto")
    if engine == "auto":
        keeps_path = scenario.features <= _FIRST_IN_BUFFERS and not (waits or long_run)
        quickest_first = ("levels",) if keeps_path else ("levels", "tasks")
        able = (each for each in quickest_first if not _refusal(scenario, each, waits))
        engine = next(able, "buffers")
    if refusal := _refusal(scenario, engine, waits):
        raise bad_value("engine", engine, refusal)
    draws = engine == "buffers" or scenario.definition.needs == AGES
    most = max((scenario.d, *(change.d or 0 for change in scenario.changes)))
    if draws and scenario.definition.uses_d and most > limits.SAMPLES_DRAWN:
        advice = f"The {engine} engine draws every sample. Use at most {limits.SAMPLES_DRAWN:_}."
        raise bad_value("d", most, advice)
    if not paths_that_fit(scenario, engine):
        advice = (
            f"The {engine} engine would need {_bytes_needed(scenario, engine) / 1e9:.3g} GB, and "
            f"may take half of the {usable_memory() / 1e9:.3g} GB at hand. Use a smaller n."
        )
        raise bad_value("n", scenario.n, advice)
    return engine


def _refusal(scenario: Scenario, engine: str, waits: bool) -> str | None:
    """Why the engine cannot run the scenario, if it cannot."""
    if engine == "levels":
        no_waits = f"The levels engine measures no waits. {levels.SUPPORT.hint}" if waits else None
        return levels.SUPPORT.refusal(scenario) or no_waits
    if engine == "buffers":
        return buffers.SUPPORT.refusal(scenario)
    if has_dedicated_servers(scenario):
        return f"It runs {scenario.policy} only with exponential service. Use buffers."
    return tasks.support_for(scenario).refusal(scenario)


def paths_that_fit(scenario: Scenario, engine: str) -> int:
    """How many paths take at most half the free memory."""
    return int(min(2**30, usable_memory() / 2 / _bytes_needed(scenario, engine)))


def _bytes_needed(scenario: Scenario, engine: str) -> int:
    """The memory of one path, with a task in each buffer and its share of the common tables."""
    if engine == "levels":
        return 1
    if engine == "tasks":
        tables = scenario.rates is not None or scenario.sizes or scenario.definition.ordered
        return 80_000 + scenario.n * (120 if tables else 72) + 20 * sum(scenario.start_counts)
    from .buffers.setup import bytes_needed

    return bytes_needed(scenario)


def work_per_replication(scenario: Scenario, engine: str, t_end: float) -> float:
    """A rough cost in nanoseconds, for sizing chunks and weighting progress. It is not reported."""
    events = scenario.event_rate * t_end
    if engine == "levels":
        # Each level that fills costs a little; their number grows as the tail ratio nears 1.
        ratio = scenario.lam / max(scenario.lam + 0.02, scenario.reads_per_decision)
        depth = min(math.log(30 * scenario.n) / -math.log(ratio), 3 + 2 * math.sqrt(t_end))
        return 300 + events * (0.6 + 0.05 * depth + (scenario.n > NARROW))
    arrivals = scenario.n * scenario.lam * t_end
    if engine == "tasks":
        # Only tasks cost a worker anything, and more once the buffers outgrow the cache.
        steps = 3 * arrivals if scenario.workers else events
        draws = scenario.definition.uses_d and scenario.definition.needs == AGES
        sampled = arrivals * scenario.d / 2 if draws else 0
        return 1e5 + 30 * scenario.n + steps * (25 if scenario.n < 100_000 else 75) + sampled
    samples = max(choice.samples for choice in scenario.choices)
    if scenario.workers and not scenario.definition.ordered:
        # Finding a lone task takes n/d decisions, unless the workers' time runs out first.
        searching = arrivals * scenario.n / scenario.reads_per_decision
        spare = (
            scenario.servers * t_end / scenario.mean_reading if scenario.mean_reading else math.inf
        )
        events += min(searching, spare)
    return 300 + scenario.n + events * (20 + samples)
