"""The two tables of `lqf run` that are written as they are simulated, in constant memory."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from ...engine.parallel.batch import chunks, sample
from ...engine.parallel.pool import Job, run_jobs
from ...engine.simulation import Simulation, events_until
from ...model.scenario import Scenario
from ...results.report import Row
from ..shared.setup import Sampling

PER_REP_COLUMNS: tuple[str, ...] = ("rep", "t", "tau", "k", "F", "U", "queue")
EVENT_COLUMNS = ("t", "event", "length", "queue")


def per_rep_rows(
    scenario: Scenario,
    sampling: Sampling,
    grid: tuple[list[float], list[float]],
    scales: np.ndarray,
    identity: dict[str, Any],
) -> Iterator[Row]:
    times, n, units = grid[0], scenario.n, scales.tolist()
    cells = len(times) * (len(units) + 1)
    parts = chunks(
        scenario, sampling.engine, range(sampling.reps), times[-1], cells, sampling.threads
    )
    task = partial(sample, scenario, sampling.seed)
    jobs = (Job(0, partial(task, part, times, len(units), sampling.engine)) for part in parts)
    with closing(run_jobs(jobs, sampling.threads)) as results:
        paths = (path for _, counts in results if counts is not None for path in counts)
        for rep, path in enumerate(paths):
            for t, tau, counts in zip(*grid, path.tolist(), strict=True):
                for k, unit in enumerate(units):
                    values = rep, t, tau, k + 1, counts[k] / n, counts[k] / n * unit, counts[-1] / n
                    yield identity | dict(zip(PER_REP_COLUMNS, values, strict=True))


def event_rows(
    scenario: Scenario, sampling: Sampling, t_end: float, identity: dict[str, Any]
) -> Iterator[Row]:
    simulation = Simulation(scenario, sampling.seed, engine=sampling.engine)
    for event in events_until(simulation, t_end):
        yield identity | dict(zip(EVENT_COLUMNS, event, strict=True))
