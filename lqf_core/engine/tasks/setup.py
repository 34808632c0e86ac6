"""A scenario as the kernels' model, and a path's state at time 0."""

import math
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np

from ...model.policies import AGES, CURSOR
from ...model.scenario import Scenario
from ..path import NO_LIMIT
from ..queues.arrivals import rate_table, sizes_of, swing_of, trace_tasks
from ..queues.heap import new_heap
from ..queues.ledger import control_queue_lengths
from ..queues.lines import BEFORE_ZERO, Lines
from ..queues.pace import Pace, pace_of
from ..random.gaps import encode
from . import state as parts
from .cursor import occupied_bits
from .draws import begin
from .hazards import hazard_table
from .state import BLOCK, Model, State
from .support import loop_for

NO_CONTROL_QUEUE = parts.ControlQueue(np.zeros(0, bool), 0.0, np.zeros(0))


@dataclass(frozen=True)
class Setup:
    """What all paths of a scenario share. `loop` names the module whose kernel moves them."""

    model: Model
    pace: Pace
    loop: str
    servers: int

    @property
    def kernels(self) -> Any:
        return import_module(f"{__package__}.{self.loop}")


@lru_cache(maxsize=4)
def setup_for(scenario: Scenario) -> Setup:
    n, pace, loop = scenario.n, pace_of(scenario), loop_for(scenario)
    # The paper's exponential servers add up to one Poisson stream.
    exponential = scenario.service.name == "exp" and not (pace.duration or scenario.sizes)
    servers = 1 if loop == "slots" and exponential else scenario.server_count
    times, buffers, durations = trace_tasks(scenario)
    source = parts.Source(
        mean_gap(scenario, scenario.lam),
        swing_of(scenario),
        0,
        n,
        rate_table(scenario),
        times,
        buffers,
    )
    service = parts.Service(
        *encode(scenario.service),
        pace.service / (scenario.server_count // servers),
        durations,
        pace.duration,
        sizes_of(scenario),
    )
    decisions = decision_fields(scenario, scenario.d)
    model = Model(n, scenario.limit or NO_LIMIT, scenario.batch, source, service, **decisions)
    return Setup(model, pace, loop, servers)


def mean_gap(scenario: Scenario, lam: float) -> float:
    """The mean time between arrivals at that load, at the top of the swing."""
    return 1 / (scenario.n * lam * (1 + scenario.swing)) if lam else math.inf


def decision_fields(scenario: Scenario, d: int) -> dict[str, Any]:
    """The fields of `Model` that depend on d."""
    n, pace, loop = scenario.n, pace_of(scenario), loop_for(scenario)
    arrival, choice = scenario.choices_with(d)
    sampled = choice._replace(scan=0.0) if loop == "scanners" else choice
    return {
        "choice": choice,
        "hazards": np.zeros(0) if loop == "ordered" else hazard_table(n, sampled),
        "joining": hazard_table(n, arrival) if arrival.samples > 1 else np.zeros(0),
        "reading": pace.decision + pace.read * (n if choice.scan == 1 else choice.samples),
        "scanning": pace.decision + pace.read * n,
    }


def first_state(
    scenario: Scenario, lines: Lines, seed: int, replication: int, control: parts.ControlQueue
) -> State:
    setup = setup_for(scenario)
    model = setup.model
    draws = parts.Draws(
        np.zeros((3, 1), np.uint64),
        np.zeros(1, parts.USED),
        np.zeros(BLOCK),
        np.zeros(BLOCK, np.int32),
        np.zeros(BLOCK),
        np.zeros(BLOCK),
        np.zeros(BLOCK, np.int32),
    )
    firsts = np.zeros(0 if scenario.workers else setup.servers)
    begin(model.source, model.service, draws, seed, replication, firsts)
    tally = np.zeros(1, parts.TALLY)
    tally["held"] = lines.buffers["length"].sum()
    servers = _servers(setup, firsts, (seed, replication))
    broker = _broker(scenario, lines) if setup.loop == "ordered" else None
    return State(tally, lines, _ranking(model, lines.buffers), draws, servers, control, broker)


def control_queue_of(scenario: Scenario, buffers: np.ndarray | None) -> parts.ControlQueue:
    members, hazard, load = np.zeros(0, bool), math.inf, scenario.lam
    if buffers is not None and len(buffers) < scenario.n:
        members = np.zeros(scenario.n, bool)
        members[buffers] = True
        hazard = setup_for(scenario).model.hazards[len(buffers)]
        load = scenario.arrival_rates()[buffers].sum() / scenario.n / -math.expm1(-hazard)
    return parts.ControlQueue(members, float(hazard), np.zeros(control_queue_lengths(load)))


def _ranking(model: Model, buffers: np.ndarray) -> parts.Ranking:
    lengths, choice = np.ascontiguousarray(buffers["length"]), model.choice
    depth = int(lengths.max())
    order = np.argsort((depth - lengths).astype(np.min_scalar_type(depth)), kind="stable")
    buffers["rank"][order] = np.arange(model.n, dtype=np.int32)
    sizes = np.bincount(lengths, minlength=1 << max(3, (depth + 2).bit_length()))
    return parts.Ranking(
        order.astype(np.int32),
        np.cumsum(sizes[::-1])[::-1].astype(np.int64),
        occupied_bits(lengths) if choice.by == CURSOR else np.zeros(0, np.uint64),
        np.zeros(0 if choice.replace else model.n, np.int64) if choice.by == AGES else None,
    )


def _servers(setup: Setup, firsts: np.ndarray, key: tuple[int, int]) -> parts.Servers:
    """The servers at time 0. Worker j of M first decides at (j + 1)/M of its reading time."""
    model, count = setup.model, setup.servers
    crew, moments = np.zeros(1, parts.CREW), new_heap(count)
    shares = np.arange(count + 1) / count
    if len(firsts):
        moments["key"][:-1] = np.sort(firsts)
    elif setup.loop == "scanners":
        random = np.random.default_rng(key)
        scans = random.random(count) < model.choice.scan
        exponentials = np.where(scans, parts.SCAN, -np.log1p(-random.random(count)))
        times = shares[1:] * np.where(scans, model.scanning, model.reading)
        order = times.argsort()
        moments["key"][:-1], moments["item"][:-1] = times[order], exponentials[order]
    else:
        crew["idle"], crew["turn"] = count, 1  # the last worker is at offset 0 of round 1
    return parts.Servers(crew, moments, np.pad(shares[:-1] * model.reading, (0, parts.STRIDE + 1)))


def _broker(scenario: Scenario, lines: Lines) -> parts.Broker:
    ranking, charges_time = scenario.definition.ranking, scenario.definition.charges_time
    accounts, heap = np.zeros(scenario.n, parts.ACCOUNT), new_heap(scenario.n)
    accounts["weight"] = scenario.buffer_weights()
    if ranking == "heaviest":
        accounts["tag"] = -accounts["weight"]
    waiting = np.flatnonzero(lines.buffers["length"])
    waiting = waiting[np.argsort(accounts["tag"][waiting], kind="stable")]
    first = heap[: len(waiting)]
    first["key"], first["tie"], first["item"] = accounts["tag"][waiting], BEFORE_ZERO, waiting
    return parts.Broker(
        np.array([(len(waiting), -math.inf)], parts.BROKER),
        accounts,
        heap,
        float(ranking == "least_served" and not charges_time),
        float(charges_time),
        scenario.cap or NO_LIMIT,
        ranking == "oldest",
        scenario.workers,
    )
