"""A scenario as the kernels' model, and the memory of one path."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ...model.features import Feature
from ...model.option import TIME
from ...model.options import MODEL_OPTIONS, OPTIONS
from ...model.policies import BY_FORMULA, Reads
from ...model.scenario import Scenario
from ..path import NO_LIMIT
from ..queues.arrivals import rate_table, sizes_of, swing_of, trace_tasks
from ..queues.bookkeeper import start_lengths
from ..queues.heap import new_heap
from ..queues.lines import LINE, TASK, Lines
from ..queues.pace import has_dedicated_servers, pace_of, rounded
from ..random.gaps import encode
from . import scheduler as ranked
from . import state as parts
from .formula import formula_of
from .rankings import ACCOUNT, RANKINGS
from .support import PLAIN, TAKING_EVERY_MISS, TIMED

STEPS_KEPT = 256
_READINGS_KEPT = 4096
_OPTIONS_PASSED = [name for name in ranked.Scheduler._fields if name in MODEL_OPTIONS]


@lru_cache(maxsize=2)
def model_for(scenario: Scenario) -> parts.Model:
    pace = pace_of(scenario)
    dedicated = has_dedicated_servers(scenario)
    if scenario.definition.own_servers and not dedicated:  # one server stands for the n
        pace = pace._replace(service=pace.service / scenario.n)
    if scenario.definition.ordered:  # a worker pays after it has claimed: see `Crew.claiming`
        pace = pace._replace(decision=0.0, read=0.0)
    return parts.Model(
        scenario.n,
        scenario.lam * (1 + scenario.swing),
        0,
        scenario.limit or NO_LIMIT,
        *scenario.choices,
        *encode(scenario.service),
        pace._replace(decision=pace.decision + scenario.memory * pace.read),
        dedicated,
        rate_table(scenario),
        start_lengths(scenario)[: max(scenario.start_counts, default=0)].copy(),
    )


def drawn_ahead(samples: int) -> int:
    """The size of `State.drawn`: whole samples, and some 500 buffers at least."""
    return samples * (1 + 512 // samples) + 64


def _array_shapes(scenario: Scenario) -> dict[str, tuple[int, Any]]:
    n, arrival, service = scenario.n, *scenario.choices
    servers = n if has_dedicated_servers(scenario) else scenario.servers
    in_order = n if service.scan or scenario.definition.ordered else 0
    return {
        "stream": (1, np.uint64),
        "draw_key": (1, np.uint64),
        "drawn": (drawn_ahead(max(arrival.samples, service.samples)), np.uint32),
        "gaps": (2 * parts.GAPS_AHEAD, np.float64),
        "place": (parts.PLACES, np.int64),
        "reals": (2, np.float64),
        "queues": (n, np.int32),
        "counts": (len(scenario.start_counts) + 64, np.int64),
        "moments": (servers, np.float64),
        "owners": (servers, np.int32),
        "positions": (servers, np.int32),
        "order": (in_order, np.uint32),
        "ranks": (in_order, np.int32),
        "deck": (n if scenario.without_replacement else 0, np.uint32),
    }


def new_state(scenario: Scenario) -> parts.State:
    return parts.State(
        **{name: np.zeros(*shape) for name, shape in _array_shapes(scenario).items()}
    )


def new_system(scenario: Scenario, lines: Lines, *, paired: bool, narrate: bool) -> parts.System:
    pace, ordered, servers = pace_of(scenario), scenario.definition.ordered, scenario.servers
    crew = parts.Crew(
        scenario.workers,
        ordered,
        pace.decision + pace.read if ordered else 0.0,
        np.zeros(servers, np.bool_),
        np.zeros(servers, np.int32),
        np.zeros(1, np.uint32),
    )
    stream = np.zeros(1 if paired else 0, np.uint64)
    source = parts.Source(stream, trace_tasks(scenario), swing_of(scenario), sizes_of(scenario))
    steps, readings = (STEPS_KEPT, _READINGS_KEPT) if narrate else (0, 0)
    story = parts.Story(np.zeros(steps, parts.STEP), np.zeros(readings, parts.READING))
    return parts.System(np.zeros(1, parts.TALLY), lines, source, crew, story)


def new_leaps(scenario: Scenario, skip_idle: bool) -> parts.Leaps | None:
    if skip_idle or (scenario.workers and not TAKING_EVERY_MISS.covers(scenario)):
        return parts.Leaps(False, np.zeros(scenario.servers))
    # Draws can be skipped unseen only if each decision makes as many, and they shuffle nothing.
    regular = scenario.choices[1].scan in (0, 1) and not scenario.without_replacement
    return parts.Leaps(True, np.zeros(scenario.servers)) if scenario.workers and regular else None


def new_scheduler(scenario: Scenario, servers: int) -> ranked.Scheduler | None:
    if PLAIN.covers(scenario):
        return None
    policy, unit = scenario.definition, pace_of(scenario).unit
    tally, accounts = np.zeros(1, ranked.TALLY), np.zeros(scenario.n, ACCOUNT)
    tally["refresh"] = math.inf
    accounts["weight"] = scenario.buffer_weights()
    if policy.ordered:
        ties = ranked.OLDEST_HEAD
    else:
        in_random_order = policy.reads is Reads.SAMPLE and not scenario.memory
        ties = ranked.LAST_READ if in_random_order else ranked.AT_RANDOM
    read, marks = room_to_remember(scenario, scenario.d)
    return ranked.Scheduler(
        tally=tally,
        accounts=accounts,
        ranking=0 if policy.ranking == BY_FORMULA else list(RANKINGS).index(policy.ranking),
        formula=formula_of(scenario.score, rounded(unit * (scenario.time_unit or 1.0))),
        ties=ties,
        charges_time=policy.charges_time,
        replayed=scenario.trace is not None,
        shared_line=policy.ordered and policy.ranking == "oldest",
        changed=np.zeros(scenario.n if scenario.stale else 0, np.int32),
        finishes=new_heap(servers),
        remembered=np.full((servers, scenario.memory), -1, np.int32),
        read=read,
        marks=marks,
        **{name: _for_kernels(scenario, name, unit) for name in _OPTIONS_PASSED},
    )


def _for_kernels(scenario: Scenario, option: str, unit: float) -> Any:
    """An option's value, with a time on the kernel's clock and "no limit" as a number."""
    value = getattr(scenario, option)
    if OPTIONS[option].unit == TIME and unit != 1:
        return rounded(value / unit)
    return NO_LIMIT if value is None else value


def room_to_remember(scenario: Scenario, d: int) -> tuple[np.ndarray, np.ndarray]:
    """`Scheduler.read` and `Scheduler.marks`."""
    size = d + scenario.memory if scenario.memory else 0
    return np.zeros(size, np.uint32), np.zeros(size, ranked.MARK)


def bytes_needed(scenario: Scenario) -> int:
    """About the memory of one path, with a task per buffer and its share of a table of rates."""
    n, shapes = scenario.n, _array_shapes(scenario).values()
    total = sum(size * np.dtype(kind).itemsize for size, kind in shapes)
    if not TIMED.covers(scenario):
        total += n * LINE.itemsize + TASK.itemsize * (n + sum(scenario.start_counts))
    if not PLAIN.covers(scenario):
        total += n * ACCOUNT.itemsize + 4 * scenario.servers * scenario.memory
    return total + (48 * n if scenario.features & {Feature.UNEVEN_RATES, Feature.SIZES} else 0)
