"""`lqf run`: a system over time, beside its fluid limit and band where it has them."""

from dataclasses import replace
from functools import partial

import numpy as np

from ... import theory
from ...charts.chart import Chart
from ...errors import InputError
from ...model.options import check
from ...model.scenario import Scenario
from ...results.report import Lazy, LazyCharts, Report
from ..shared.forecast import Band
from ..shared.setup import CHART_POINTS, SIMULATED, Horizon, Sampling, level_scales, limit_rows
from ..shared.study import Study, named
from .charts import level_charts
from .plan import Plan
from .rows import EVENT_COLUMNS, PER_REP_COLUMNS, event_rows, per_rep_rows
from .summary import summarise, warnings_of

_PATHS = 100
_PATHS_DRAWN = 5
_TASKS_REPLAYED = 2 * 10**7  # by default, over all the paths of a long trace


@named
def run(
    scenario: Scenario,
    *,
    t_end: float | None = None,
    tau_end: float | None = None,
    points: int | None = None,
    levels: int | None = None,
    reps: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    approx: str | None = None,
    confidence: float | None = None,
    engine: str | None = None,
    per_rep: bool = False,
    every_event: bool = False,
) -> Study:
    """Simulate `reps` paths (100), and summarise each level at `points` times (11).

    The band holds one path with chance `confidence`; it is not an interval for the mean.
    `per_rep` gives each path's values instead, and `every_event` the events of replication 0.
    """
    per_rep, every_event = check("per_rep", per_rep), check("every_event", every_event)
    if per_rep and every_event:
        raise InputError("--per-rep and --every-event are different tables. Give only one.")
    replays = _TASKS_REPLAYED // len(scenario.trace.times) if scenario.trace else _PATHS
    count = check("reps", reps, max(2, min(_PATHS, replays)))
    plan = Plan(
        scenario,
        Horizon.of(scenario, t_end, tau_end).within_reach(scenario),
        points=check("points", points, 11),
        stride=1 if points is not None else (CHART_POINTS - 1) // 10,
        scales=level_scales(scenario, levels),
        band=Band(
            check("approx", approx, theory.default_approx(scenario)),
            check("confidence", confidence, 0.95),
        ),
        sampling=Sampling.of(scenario, 1 if every_event else count, seed, threads, engine),
        asked=frozenset(["levels"] * (levels is not None) + ["approx"] * (approx is not None)),
    )
    limit_rows(plan.points * len(plan.scales), "--points and --levels")
    if per_rep or every_event:
        return Study.of(partial(_streamed_report, plan, bool(per_rep)))
    return Study(partial(summarise, plan))


def _streamed_report(plan: Plan, per_rep: bool) -> Report:
    scenario, sampling = plan.scenario, plan.sampling
    identity = plan.identity(sampling.reps)
    if per_rep:
        columns, flag = PER_REP_COLUMNS, "per_rep"
        rows = partial(per_rep_rows, scenario, sampling, plan.grid, plan.scales, identity)
        count = sampling.reps * plan.points * len(plan.scales)
    else:
        columns, flag = EVENT_COLUMNS, "every_event"
        rows = partial(event_rows, scenario, sampling, plan.horizon.t, identity)
        count = max(1, round(scenario.event_rate * plan.horizon.t))
    repeats = () if scenario.definition.scaled else ("tau", "U")
    return Report(
        "run",
        plan.title(sampling.reps),
        plan.settings(sampling.reps) | {flag: True},
        (*SIMULATED, *columns),
        tuple(name for name in columns if name not in repeats),
        Lazy(rows),
        LazyCharts(partial(_path_charts, plan)),
        streamed=count,
        warnings=warnings_of(plan),
        time_unit=scenario.time_unit,
    )


def _path_charts(plan: Plan) -> tuple[Chart, ...]:
    sampling = replace(plan.sampling, reps=min(plan.sampling.reps, _PATHS_DRAWN))
    rows = per_rep_rows(plan.scenario, sampling, plan.fine_grid, plan.scales, {})
    paths = np.reshape([row["F"] for row in rows], (sampling.reps, -1, len(plan.scales)))
    return tuple(level_charts(plan, {f"path {rep}": path for rep, path in enumerate(paths)}))
