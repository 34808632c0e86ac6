"""What the kernels work on. Times are on the clock of `Pace`, and unused arrays are empty."""

from typing import NamedTuple

import numpy as np

from ...model.policies import Choice
from ..queues.lines import Lines
from ..random.alias import AliasTable

BLOCK = 256  # numbers drawn ahead
STRIDE = 4  # offsets moved at once, so that the loop nearly always has one turn
SCAN = 0.0  # the luck of a decision that reads every buffer: it finds the longest


def _record(integers: str, reals: str) -> np.dtype:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()]
    return np.dtype(fields, align=True)


# Since time 0. The first two are the cursor of `Driver`, and `latest` is the last event's time.
# Workers' misses are booked at the next event: `late_misses` lie between the last and the look.
TALLY = _record(
    "seen logged arrivals dropped served held shadow cursor",
    "misses late_misses latest finished occupied_time busy_time",
)
# Entries used of the blocks that are drawn ahead.
USED = _record("services lucks", "")
# The idle workers decide at base + offsets[i] + k·D for k ≥ 0, from entry `turn` of round 0 on.
CREW = _record("busy idle turn", "base")


class Source(NamedTuple):
    """Poisson arrivals a mean `gap` apart, or a trace if it has `times`."""

    gap: float
    spread: int  # the buckets of `rates`, or n where rates are equal
    rates: AliasTable
    times: np.ndarray
    buffers: np.ndarray


class Service(NamedTuple):
    """A law with a `mean`, or a trace's `durations` times `scale`."""

    law: int
    shape: float
    mean: float
    durations: np.ndarray
    scale: float


class Model(NamedTuple):
    n: int
    limit: int
    source: Source
    service: Service
    choice: Choice
    hazards: np.ndarray  # of `choice`; for the `scanners` loop, of its sample alone
    joining: np.ndarray  # the hazards of arrivals that choose their buffer
    reading: float  # a worker's time to decide on a sample
    scanning: float  # and on all buffers


class Draws(NamedTuple):
    """Each purpose has a stream of its own, so one seed gives any scheduler the same arrivals."""

    streams: np.ndarray
    used: np.ndarray  # of USED
    times: np.ndarray
    buffers: np.ndarray
    services: np.ndarray
    lucks: np.ndarray
    guesses: np.ndarray  # the rank that each luck is likely to find


class Ranking(NamedTuple):
    order: np.ndarray  # buffers from the longest
    counts: np.ndarray  # m_0, m_1, …; a power of two long, and the last is 0
    occupied: np.ndarray  # for a cursor: a bit per buffer, then a bit per word of those
    marks: np.ndarray  # for drawing without replacement: the last decision that drew each rank


class Servers(NamedTuple):
    crew: np.ndarray  # of CREW
    moments: np.ndarray  # a heap of (moment, luck)
    offsets: np.ndarray  # in order, from 0 to D


class Shadow(NamedTuple):
    """The control queue gets the arrivals of its `members`, and loses a task at each decision that
    would find one of them if they were the longest. So it is an M/M/1 queue."""

    members: np.ndarray  # a flag per buffer; empty for all
    hazard: float
    time: np.ndarray  # spent at each length; empty without a control queue


class State(NamedTuple):
    tally: np.ndarray  # of TALLY
    lines: Lines
    ranking: Ranking
    draws: Draws
    servers: Servers
    shadow: Shadow
