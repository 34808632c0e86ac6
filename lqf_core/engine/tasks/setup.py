"""A scenario as the kernels' model, and a path's state at time 0."""

import math
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np

from ...model.policies import AGES, CURSOR
from ...model.scenario import Scenario
from ..queues.arrivals import rate_table, trace_columns
from ..queues.lines import Lines
from ..queues.pace import Pace, pace_of
from ..random.gaps import encode
from . import state as parts
from .cursor import occupied_bits
from .draws import begin
from .hazards import hazard_table
from .state import BLOCK, Model, State

_LONGEST_SHADOW = 2**20
NO_SHADOW = parts.Shadow(np.zeros(0, bool), 0.0, np.zeros(0))


@dataclass(frozen=True)
class Plan:
    """What all paths of a scenario share. `loop` names the module whose kernel moves them."""

    model: Model
    pace: Pace
    loop: str
    servers: int

    @property
    def advance(self) -> Any:
        return import_module(f"{__package__}.{self.loop}").advance


@lru_cache(maxsize=4)
def plan_for(scenario: Scenario) -> Plan:
    n, pace, (arrival, choice) = scenario.n, pace_of(scenario), scenario.choices
    reading = pace.decision + pace.read * (n if choice.scan == 1 else choice.samples)
    scanning = pace.decision + pace.read * n
    loop = "workers" if scenario.workers else "slots"
    if scenario.workers and 0 < choice.scan < 1 and scanning > reading:
        loop = "scanners"
    # The paper's exponential servers add up to one Poisson stream.
    merged = not scenario.workers and scenario.service.name == "exp" and not pace.duration
    servers = 1 if merged else scenario.server_count
    rates, (times, buffers, durations) = rate_table(scenario), trace_columns(scenario)
    service = parts.Service(
        *encode(scenario.service),
        pace.service / (scenario.server_count // servers),
        durations,
        pace.duration,
    )
    model = Model(
        n,
        scenario.limit or 2**62,
        parts.Source(1 / (n * scenario.lam), len(rates.cuts) or n, rates, times, buffers),
        service,
        choice,
        hazard_table(n, choice._replace(scan=0.0) if loop == "scanners" else choice),
        hazard_table(n, arrival) if arrival.samples > 1 else np.zeros(0),
        reading,
        scanning,
    )
    return Plan(model, pace, loop, servers)


def first_state(
    plan: Plan, lines: Lines, seed: int, replication: int, shadow: parts.Shadow
) -> State:
    model = plan.model
    draws = parts.Draws(
        np.zeros((3, 1), np.uint64),
        np.zeros(1, parts.USED),
        np.zeros(BLOCK),
        np.zeros(BLOCK, np.int32),
        np.zeros(BLOCK),
        np.zeros(BLOCK),
        np.zeros(BLOCK, np.int32),
    )
    firsts = np.zeros(plan.servers if plan.loop == "slots" else 0)
    begin(model.source, model.service, draws, seed, replication, firsts)
    tally = np.zeros(1, parts.TALLY)
    tally["held"] = lines.buffers["length"].sum()
    servers = _servers(plan, firsts, (seed, replication))
    return State(tally, lines, _ranking(model, lines.buffers), draws, servers, shadow)


def shadow_of(scenario: Scenario, group: np.ndarray | None) -> parts.Shadow:
    members, hazard, load = np.zeros(0, bool), math.inf, scenario.lam
    if group is not None and len(group) < scenario.n:
        members, hazard = np.zeros(scenario.n, bool), plan_for(scenario).model.hazards[len(group)]
        members[group] = True
        load = scenario.arrival_rates()[group].sum() / scenario.n / -math.expm1(-hazard)
    # Its length is geometric, and gets this far with a chance of e^−40.
    longest = min(_LONGEST_SHADOW, 2 + 40 / max(1e-9, -math.log(load)))
    return parts.Shadow(members, float(hazard), np.zeros(int(longest)))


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
        np.zeros(model.n if choice.by == AGES and not choice.replace else 0, np.int64),
    )


def _servers(plan: Plan, firsts: np.ndarray, key: tuple[int, int]) -> parts.Servers:
    """Worker j of M first decides at (j + 1)/M of its reading time."""
    model, count = plan.model, plan.servers
    crew, moments = np.zeros(1, parts.CREW), np.full((count + 1, 2), math.inf)
    shares = np.arange(count + 1) / count
    if plan.loop == "slots":
        moments[:-1, 0] = np.sort(firsts)
    elif plan.loop == "workers":
        crew["idle"], crew["turn"] = count, 1  # the last worker is at offset 0 of round 1
    else:
        # A scan's luck is 0, and a sample's is exponential.
        random = np.random.default_rng(key)
        scans, lucks = random.random(count) < model.choice.scan, -np.log1p(-random.random(count))
        times = shares[1:] * np.where(scans, model.scanning, model.reading)
        moments[:-1] = np.column_stack((times, np.where(scans, parts.SCAN, lucks)))[times.argsort()]
    return parts.Servers(crew, moments, np.pad(shares[:-1] * model.reading, (0, parts.STRIDE + 1)))
