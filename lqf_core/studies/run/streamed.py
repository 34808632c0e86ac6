"""The two tables of `lqf run` that are written as they are simulated, in constant memory."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from ...charts.chart import Chart
from ...engine.parallel.batch import chunks, sample
from ...engine.parallel.pool import Job, run_jobs
from ...engine.simulation import Simulation, events_until
from ...results.report import Lazy, LazyTuple, Report, Row
from ..shared.setup import SIMULATED
from .charts import level_charts
from .plan import RunPlan

_PER_REP_COLUMNS: tuple[str, ...] = ("rep", "t", "tau", "k", "F", "U", "queue")
_EVENT_COLUMNS = ("t", "event", "length", "queue")
_PATHS_DRAWN = 5


def streamed_report(plan: RunPlan, per_rep: bool) -> Report:
    """The report of `--per-rep`, or else of `--every-event`."""
    scenario, reps = plan.scenario, plan.sampling.reps
    if per_rep:
        columns, flag = _PER_REP_COLUMNS, "per_rep"
        rows = partial(_per_rep_rows, plan, plan.grid)
        count = reps * plan.points * len(plan.scales)
    else:
        columns, flag = _EVENT_COLUMNS, "every_event"
        rows = partial(_event_rows, plan)
        count = max(1, round(scenario.event_rate * plan.horizon.t))
    repeats = () if scenario.definition.scaled else ("tau", "U")
    return Report(
        "run",
        plan.title(reps),
        plan.settings(reps) | {flag: True},
        (*SIMULATED, *columns),
        tuple(name for name in columns if name not in repeats),
        Lazy(rows),
        LazyTuple(partial(_path_charts, plan, per_rep)),
        streamed=count,
        warnings=plan.warnings,
        time_unit=scenario.time_unit,
        file_notes=scenario.notes,
    )


def _path_charts(plan: RunPlan, per_rep: bool) -> Iterator[Chart]:
    reps = min(plan.sampling.reps, _PATHS_DRAWN)
    few = replace(plan, sampling=replace(plan.sampling, reps=reps))
    if not per_rep:  # the table of events has no τ
        few = replace(few, horizon=replace(plan.horizon, in_tau=False))
    values = [row["F"] for row in _per_rep_rows(few, plan.fine_grid)]
    paths = np.reshape(values, (reps, -1, len(plan.scales)))
    return level_charts(few, {f"path {rep}": path for rep, path in enumerate(paths)})


def _per_rep_rows(plan: RunPlan, grid: tuple[list[float], list[float]]) -> Iterator[Row]:
    scenario, sampling, identity = plan.scenario, plan.sampling, plan.identity(plan.sampling.reps)
    times, n, units = grid[0], scenario.n, plan.scales.tolist()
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
                    yield identity | dict(zip(_PER_REP_COLUMNS, values, strict=True))


def _event_rows(plan: RunPlan) -> Iterator[Row]:
    simulation = Simulation(plan.scenario, plan.sampling.seed, engine=plan.sampling.engine)
    identity = plan.identity(1)
    for event in events_until(simulation, plan.horizon.t):
        yield identity | dict(zip(_EVENT_COLUMNS, event, strict=True))
