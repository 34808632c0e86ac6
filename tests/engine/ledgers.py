"""Independent paths of a scenario, and figures from their ledgers."""

import functools
import operator
from itertools import accumulate

import numpy as np

from lqf_core.engine.queues.ledger import Record
from lqf_core.engine.simulation import new_path
from lqf_core.model.trace import Trace

PATHS = 32
T = 4.6  # with 32 paths, the t law's tail beyond this is the normal's beyond stats.Z


def ledgers(scenario, engine, tasks, groups=None, paths=PATHS):
    """Each path has about so many `tasks`, after a warm-up of a quarter as many."""
    length, found = tasks / (scenario.n * scenario.lam), []
    for replication in range(paths):
        path = new_path(scenario, engine, 1, replication, record=Record(groups))
        if scenario.trace is None:
            path.run(length / 4)
            path.take()
        path.run(1.25 * length if scenario.trace is None else np.inf)
        found.append(path.take())
    return found


def total(parts):
    return functools.reduce(operator.add, parts)


def estimate(parts, figure):
    """A figure of all paths together, and its standard error by the jackknife."""
    heads, tails = list(accumulate(parts)), list(accumulate(reversed(parts)))[::-1]
    without = [tails[1], *map(operator.add, heads, tails[2:]), heads[-2]]
    return figure(heads[-1]), np.std(list(map(figure, without))) * np.sqrt(len(parts) - 1)


def agree(first, second):
    """For two pairs of a value and its standard error."""
    return abs(first[0] - second[0]) <= T * np.hypot(first[1], second[1])


def mean_wait(ledger, group=slice(None)):
    return ledger.waited[group].sum() / ledger.served[group].sum()


def loss(ledger):
    return ledger.dropped.sum() / ledger.arrivals.sum()


def bursty_trace(rows, n, durations=False):
    """Some 1000 tasks a second, in bursts, on a clock so coarse that many tie."""
    random = np.random.default_rng(3)
    gaps = random.exponential(1e-3, rows) * random.choice([0.1, 3.7], rows, p=[0.75, 0.25])
    times = np.round(np.cumsum(gaps) - gaps[0], 4)
    buffers = np.minimum(random.geometric(3 / n, rows) - 1, n - 1).astype(np.int32)
    # A buffer's tasks take longer the higher its number, so it matters who is served.
    taken = random.exponential(1e-3, rows) * (0.5 + buffers / n) if durations else None
    return Trace(times, buffers, taken, tuple(map(str, range(n))))
