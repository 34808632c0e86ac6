"""A scenario as the kernels' model, and the memory of one path."""

from functools import lru_cache
from typing import Any

import numpy as np

from ...model.policies import LENGTHS
from ...model.scenario import Scenario
from ..queues.arrivals import rate_table, trace_columns
from ..queues.keeper import start_lengths
from ..queues.lines import LINE, TASK, Lines
from ..queues.pace import has_dedicated_servers, pace_of
from ..random.gaps import encode
from . import state as parts

STEPS_KEPT = 256
_READINGS_KEPT = 4096


def needs_tasks(scenario: Scenario) -> bool:
    """Whether it is beyond the loop that keeps lengths alone."""
    return scenario.workers or scenario.trace is not None or scenario.definition.needs != LENGTHS


@lru_cache(maxsize=2)
def model_for(scenario: Scenario) -> parts.Model:
    pace = pace_of(scenario)
    dedicated = has_dedicated_servers(scenario)
    if scenario.definition.own_servers and not dedicated:  # one server stands for the n
        pace = pace._replace(service=pace.service / scenario.n)
    return parts.Model(
        scenario.n,
        scenario.lam,
        scenario.limit or 2**62,
        *scenario.choices,
        *encode(scenario.service),
        pace,
        dedicated,
        rate_table(scenario),
        start_lengths(scenario)[: max(scenario.start_counts, default=0)].copy(),
    )


def _sizes(scenario: Scenario, depth: int) -> dict[str, tuple[int, Any]]:
    n = scenario.n
    servers = n if has_dedicated_servers(scenario) else scenario.servers
    ranked = n if any(choice.scan for choice in scenario.choices) else 0
    samples = max(choice.samples for choice in scenario.choices)
    return {
        "stream": (1, np.uint64),
        "draw_key": (1, np.uint64),
        "drawn": (samples * (1 + 512 // samples) + 64, np.uint32),
        "gaps": (2 * parts.GAPS_AHEAD, np.float64),
        "place": (parts.PLACES, np.int64),
        "reals": (2, np.float64),
        "queues": (n, np.int32),
        "counts": (depth + 64, np.int64),
        "moments": (servers, np.float64),
        "owners": (servers, np.int32),
        "seats": (servers, np.int32),
        "order": (ranked, np.int32),
        "ranks": (ranked, np.int32),
        "deck": (n if scenario.without_replacement else 0, np.uint32),
    }


def new_state(scenario: Scenario, start: np.ndarray) -> parts.State:
    sizes = _sizes(scenario, int(start.max(initial=0)))
    return parts.State(**{name: np.zeros(*size) for name, size in sizes.items()})


def new_system(scenario: Scenario, lines: Lines, paired: bool, narrate: bool) -> parts.System:
    workers = scenario.servers * scenario.workers
    readings = min(_READINGS_KEPT, max(choice.samples for choice in scenario.choices))
    return parts.System(
        np.zeros(1, parts.TALLY),
        lines,
        parts.Source(np.zeros(int(paired), np.uint64), *trace_columns(scenario)),
        parts.Crew(np.zeros(workers, np.bool_), np.zeros(workers, np.int32)),
        parts.Story(
            np.zeros(STEPS_KEPT * narrate, parts.STEP), np.zeros(readings * narrate, parts.READING)
        ),
    )


def bytes_needed(scenario: Scenario) -> int:
    """About the memory of one path, with a task per buffer and its share of a table of rates."""
    sizes = _sizes(scenario, len(scenario.start_counts)).values()
    arrays = sum(size * np.dtype(kind).itemsize for size, kind in sizes)
    if needs_tasks(scenario):
        arrays += scenario.n * LINE.itemsize + TASK.itemsize * (
            scenario.n + sum(scenario.start_counts)
        )
    return arrays + scenario.n * 48 * (scenario.rates is not None)
