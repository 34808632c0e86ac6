"""`lqf run`: a system over time, beside its fluid limit and band where it has them."""

from dataclasses import replace
from functools import partial

from ... import theory
from ...engine.replay import is_deterministic
from ...errors import Flag, InputError
from ...model.features import Feature, Support
from ...model.options import bad_value, check, check_list
from ...model.scenario import Scenario
from ..inspect.today import system_for_paths
from ..shared.forecast import Band
from ..shared.horizon import Horizon, chart_points
from ..shared.setup import Listed, Sampling, level_scales, limit_rows
from ..shared.study import Study, named
from .convergence import converge
from .plan import RunPlan
from .streamed import streamed_report
from .summary import summarise

# Its engine and its predictions each decline what they cannot handle.
SUPPORT = Support("lqf run", Feature)

_PATHS = 100
_POINTS = 11
_TASKS_REPLAYED = 2 * 10**7  # by default, over all the paths of a long trace
_MOST_SIZES = 12
_OVERLAID_POINTS = 301  # single paths need more times than a mean does


@named
def run(
    scenario: Scenario,
    *,
    n: Listed = None,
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
    With a list for `n`, it says at what rate the paths close in on their limit.
    """
    SUPPORT.require(scenario)
    per_rep, every_event = check("per_rep", per_rep), check("every_event", every_event)
    if per_rep and every_event:
        raise InputError("--per-rep and --every-event are different tables. Give only one.")
    sizes = [scenario.n] if n is None else sorted(set(check_list("n", n)))
    if len(sizes) > 1:
        _check_comparable(scenario, sizes, bool(per_rep or every_event))
        if t_end is None and tau_end is None and not scenario.definition.scaled:
            t_end = max(Horizon.of(scenario.replace(n=size)).t for size in sizes)  # all settle
    *smaller, scenario = (
        scenario if size == scenario.n else scenario.replace(n=size) for size in sizes
    )
    today = system_for_paths(scenario)
    scenario = today.scenario
    replays = _TASKS_REPLAYED // len(scenario.trace.times) if scenario.trace else _PATHS
    count = check("reps", reps, max(2, min(_PATHS, replays)))
    if every_event or is_deterministic(scenario):
        count = 1
    horizon = Horizon.of(scenario, t_end, tau_end).within_reach(scenario)
    rows = check("points", points, _POINTS)
    # Sums are taken on the chart's grid. It goes by the value of `points`, and not by whether that
    # was given, so that an export repeats its run to the last digit.
    drawn = chart_points(scenario, horizon) if rows == _POINTS or smaller else rows
    if smaller:
        drawn = max(drawn, _OVERLAID_POINTS)
    plan = RunPlan(
        scenario,
        horizon,
        points=rows,
        stride=max(1, (drawn - 1) // (rows - 1)),
        scales=level_scales(scenario, 1 if smaller and levels is None else levels),
        band=Band(
            check("approx", approx, theory.default_approx(scenario)),
            check("confidence", confidence, 0.95),
        ),
        sampling=Sampling.of(scenario, count, seed, threads, engine),
        levels_given=levels is not None,
        approx_given=approx is not None,
        today=today,
    )
    limit_rows(len(sizes) * plan.points * len(plan.scales), "--points and --levels")
    if smaller:
        return Study(partial(converge, [*(_resized(plan, each) for each in smaller), plan]))
    if per_rep or every_event:
        return Study.of(partial(streamed_report, plan, bool(per_rep)))
    return Study(partial(summarise, plan))


def _check_comparable(scenario: Scenario, sizes: list[int], streamed: bool) -> None:
    listed = ",".join(map(str, sizes))
    if len(sizes) > _MOST_SIZES:
        raise bad_value(
            "n", sizes, f"So many paths would hide each other. List at most {_MOST_SIZES}."
        )
    if streamed:
        tables = Flag("per_rep"), " and ", Flag("every_event")
        raise bad_value("n", listed, *tables, " are for one n. Give only one.")
    if scenario.trace is not None or scenario.time_unit:
        advice = "A list of n compares paths in model time, so it takes no trace or real units."
        raise bad_value("n", listed, advice)


def _resized(plan: RunPlan, scenario: Scenario) -> RunPlan:
    """The same run of a smaller system, up to the same time on the table's clock."""
    tau = plan.horizon.settings["tau_end"]
    horizon = Horizon.of(scenario, None if tau else plan.horizon.t, tau)
    scales = level_scales(scenario, len(plan.scales))
    return replace(plan, scenario=scenario, horizon=horizon, scales=scales)
