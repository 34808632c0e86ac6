"""What the kernels of `buffers` read and change. Times are on the clock of `Pace`."""

from typing import NamedTuple

import numpy as np

from ...model.policies import Choice
from ..queues.arrivals import Sizes, Swing, TraceTasks
from ..queues.lines import Lines
from ..queues.pace import Pace
from ..random.alias import AliasTable

# Entries of `State.place`. DRAWN counts the used entries of `drawn`, and GAPS + kind the gaps that
# an event of that kind has taken.
EVENTS, ARRIVALS, DROPS, TOTAL, DEPTH, SEEN, LOGGED, DRAWN, GAPS = range(9)
PLACES = GAPS + 2
GAPS_AHEAD = 64
# Entries of `State.reals`.
NEXT_ARRIVAL, LATEST = range(2)

# `told` counts the steps narrated, and `batched` the tasks that were not the first of their batch.
# The batch under way has `taken` tasks from `buffer`, and the next would start after `delay`.
# `finished` is when the last task that a server has taken will end.
TALLY = np.dtype(
    [(name, "i8") for name in ("cursor", "parked", "misses", "told", "batched", "taken", "buffer")]
    + [(name, "f8") for name in ("occupied_time", "busy_time", "finished", "delay")],
    align=True,
)
# One event. `read` counts the buffers that were read for it, and is −1 for all of them.
STEP = np.dtype(
    [(name, "f8") for name in ("time", "wait")]
    + [(name, "i8") for name in ("kind", "buffer", "length", "server", "read", "taken")],
    align=True,
)
# One buffer of a sample, as it was read. `age` is that of its head task.
READING = np.dtype(
    [("buffer", "i8"), ("length", "i8"), ("age", "f8"), ("score", "f8")]
    + [(name, "?") for name in ("remembered", "capped")],
    align=True,
)


class Model(NamedTuple):
    n: int
    lam: float  # at the top of the swing
    burst_end: int  # arrivals with a lower row come with no gap
    limit: int
    arrival: Choice
    service: Choice
    law: int
    shape: float
    pace: Pace
    dedicated: bool  # server i belongs to buffer i, and works only while that has a task
    rates: AliasTable  # empty where rates are equal
    start: np.ndarray  # the lengths of the first buffers at time 0


class State(NamedTuple):
    """Lengths and servers. Arrays that a scenario has no use for are empty."""

    stream: np.ndarray
    draw_key: np.ndarray  # the stream of sampled buffers
    drawn: np.ndarray  # its next stretch
    gaps: np.ndarray
    place: np.ndarray
    reals: np.ndarray
    queues: np.ndarray
    counts: np.ndarray  # m_0, m_1, …
    moments: np.ndarray  # a heap of the servers' next moments
    owners: np.ndarray  # whose each moment is
    positions: np.ndarray  # where each server is in the heap
    order: np.ndarray  # buffers from the longest, so that reading them all takes no time
    ranks: np.ndarray  # its inverse
    deck: np.ndarray  # a permutation of the buffers, for drawing without replacement


class Source(NamedTuple):
    """Arrivals beyond the paper's. Paired paths draw theirs from a `stream` of their own."""

    stream: np.ndarray
    trace: TraceTasks
    swing: Swing | None
    sizes: Sizes | None


class Crew(NamedTuple):
    """The servers. One that is sure to miss until something changes may be parked."""

    workers: bool
    ordered: bool  # whether a broker hands them their buffers
    claiming: float  # the time that a worker then pays before it starts
    scanning: np.ndarray  # whether each worker is reading all the buffers
    parked: np.ndarray  # a stack
    visited: np.ndarray  # the one buffer that round-robin has just read


class Leaps(NamedTuple):
    """Permission for idle servers to skip their misses."""

    unseen: bool  # only while no event is logged, and so that the path stays as it is
    resumes: np.ndarray  # when each parked server would have decided next


class Story(NamedTuple):
    """Empty unless the path is narrated."""

    steps: np.ndarray  # a ring of the last events, of STEP
    sample: np.ndarray  # the start of the last sample, of READING


class System(NamedTuple):
    """What a path needs beyond `State`, to follow its tasks."""

    tally: np.ndarray
    lines: Lines
    source: Source
    crew: Crew
    story: Story
