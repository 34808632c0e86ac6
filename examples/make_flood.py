"""Writes the log of a job system in which one tenant floods a shared line.

    python examples/make_flood.py                     # flood.csv: 40 minutes, 4 workers
    python examples/make_flood.py day.csv --hours 24 --workers 12 --tenants 150 --flood 5000

Workers take jobs in order of arrival, and lose 5 ms before each. The tenants keep them about half
busy, until `importer` sends its jobs all at once.
"""

import argparse
import heapq
from pathlib import Path

import numpy as np

FIRST_MOMENT = np.datetime64("2026-05-11T13:55")
MEAN_SECONDS, OVERHEAD, LOAD = 2.0, 0.005, 0.5
FLOOD_AT = 0.375  # of the way through the log
TREES = "acorn birch cedar elm fern hazel juniper larch maple oak pine rowan"


def jobs(hours, workers, tenants, flood, seed):
    """Arrival times, tenants and durations, in seconds and in order of arrival."""
    # NumPy keeps the streams of RandomState the same in every version.
    random = np.random.RandomState(seed)
    span = 3600 * hours
    shares = np.arange(1, tenants + 1) ** -0.9
    shares /= shares.sum()
    means = random.lognormal(0, 0.5, tenants)
    means *= MEAN_SECONDS / (means @ shares)
    count = random.poisson(span * LOAD * workers / MEAN_SECONDS)
    times = np.append(random.uniform(0, span, count), FLOOD_AT * span + random.uniform(0, 1, flood))
    owners = np.append(random.choice(tenants, count, p=shares), np.full(flood, tenants))
    durations = np.append(means, MEAN_SECONDS)[owners] * random.gamma(3, 1 / 3, len(times))
    order = np.argsort(times, kind="stable")
    return times[order].round(3), owners[order], durations[order].round(3) + 0.001


def start_times(times, durations, workers):
    """When each job starts, if the worker that is free first takes the oldest job."""
    free, starts = [0.0] * workers, []
    for arrived, duration in zip(times.tolist(), durations.tolist(), strict=True):
        starts.append(max(arrived, free[0]) + OVERHEAD)
        heapq.heapreplace(free, starts[-1] + duration)
    return np.array(starts)


def text(hours=2 / 3, workers=4, tenants=12, flood=400, seed=1):
    times, owners, durations = jobs(hours, workers, tenants, flood, seed)
    starts = start_times(times, durations, workers)
    names = [*TREES.split(), *(f"tenant-{number}" for number in range(13, tenants + 1))]
    names = [*names[:tenants], "importer"]
    columns = [
        np.datetime_as_string(FIRST_MOMENT + (seconds * 1000).round().astype("timedelta64[ms]"))
        for seconds in (times, starts, starts + durations)
    ]
    lines = (
        f"{arrived}Z,{started}Z,{finished}Z,{names[owner]}\n"
        for arrived, started, finished, owner in zip(*columns, owners.tolist(), strict=True)
    )
    return "enqueued_at,started_at,finished_at,tenant\n" + "".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(argument_default=argparse.SUPPRESS)
    parser.add_argument("file", nargs="?", default=Path(__file__).with_name("flood.csv"))
    parser.add_argument("--hours", type=float)
    for name in ("--workers", "--tenants", "--flood", "--seed"):
        parser.add_argument(name, type=int)
    options = vars(parser.parse_args())
    Path(options.pop("file")).write_text(text(**options))
