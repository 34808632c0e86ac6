"""What the kernels work on. Times are on the clock of `Pace`, and unused arrays are empty."""

from typing import NamedTuple

import numpy as np

from ...model.policies import Choice
from ..queues.arrivals import Sizes, Swing
from ..queues.lines import Lines
from ..random.alias import AliasTable

BLOCK = 256  # numbers drawn ahead
STRIDE = 4  # offsets moved at once, so that the loop nearly always has one turn
SCAN = 0.0  # the exponential number of a decision that reads every buffer: it finds the longest


def _record(integers: str, reals: str) -> np.dtype:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()]
    return np.dtype(fields, align=True)


# Since time 0. The first two are the cursor of `Driver`, and `latest` is the last event's time.
# Workers' misses are booked at the next event: `late_misses` lie between the last and the look.
# `batched` counts the tasks that were not the first of their batch.
TALLY = _record(
    "seen logged arrivals dropped served batched held control_length cursor",
    "misses late_misses latest finished occupied_time busy_time",
)
# Entries used of the blocks that are drawn ahead.
USED = _record("services exponentials", "")
# The idle workers decide at base + offsets[i] + k·D for k ≥ 0, from entry `turn` of round 0 on.
# A batch under way may take `left` more tasks from `buffer`; the next would start after `delay`.
CREW = _record("busy idle turn left buffer", "base delay")
# A buffer as a broker sees it. The least tag is served.
ACCOUNT = _record("running", "tag weight")
# `waiting` counts the buffers in the heap, and `virtual_time` is the greatest tag yet chosen.
BROKER = _record("waiting", "virtual_time")


class Source(NamedTuple):
    """Poisson arrivals a mean `gap` apart before thinning, or a trace if it has `times`."""

    gap: float
    swing: Swing | None
    burst_end: int  # arrivals with a lower row come with no gap
    n: int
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
    sizes: Sizes | None


class Model(NamedTuple):
    n: int
    limit: int
    batch: int
    source: Source
    service: Service
    choice: Choice
    hazards: np.ndarray  # of `choice`; for the `scanners` loop, of its sample alone
    joining: np.ndarray  # the hazards of arrivals that choose their buffer
    reading: float  # a worker's time to decide on a sample
    scanning: float  # and on all buffers


class Draws(NamedTuple):
    """Numbers drawn ahead. Each purpose has a stream, so any scheduler gets the same arrivals."""

    streams: np.ndarray
    used: np.ndarray  # one USED
    times: np.ndarray
    buffers: np.ndarray
    services: np.ndarray
    exponentials: np.ndarray  # each settles a decision: see `hazards`
    guesses: np.ndarray  # the rank that each of those is likely to find


class Ranking(NamedTuple):
    order: np.ndarray  # buffers from the longest
    counts: np.ndarray  # m_0, m_1, …; a power of two long, and the last is 0
    occupied: np.ndarray  # for a cursor: a bit per buffer, then a bit per word of those
    # Only for ranking by age. Without replacement: the last decision that drew each rank.
    marks: np.ndarray | None


class Servers(NamedTuple):
    crew: np.ndarray  # one CREW
    moments: np.ndarray  # a heap of their next moments
    offsets: np.ndarray  # in order, from 0 to D


class ControlQueue(NamedTuple):
    """An M/M/1 queue on the path's own events, for use as a control variate.

    It gets the arrivals of its `members`, and loses a task at each decision that would find one of
    them if they were the longest.
    """

    members: np.ndarray  # a flag per buffer; empty for all
    hazard: float
    time: np.ndarray  # spent at each length; empty without a control queue


class Broker(NamedTuple):
    """The buffers of an ordered policy. Serving a task adds its cost, over the weight, to a tag."""

    tally: np.ndarray  # one BROKER
    accounts: np.ndarray  # of ACCOUNT
    heap: np.ndarray  # those that have a task and are under the cap, by tag and then by age
    cost_per_task: float
    cost_per_time: float
    cap: int
    shared_line: bool  # whether a batch goes on into other buffers
    workers: bool


class State(NamedTuple):
    tally: np.ndarray  # one TALLY
    lines: Lines
    ranking: Ranking
    draws: Draws
    servers: Servers
    control: ControlQueue
    broker: Broker | None
