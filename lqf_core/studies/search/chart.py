"""The charts of a search: a line for each scheduler, with the target and the choice."""

from collections.abc import Mapping, Sequence

from ...charts.chart import Axis, Chart, Series
from ...model.policies import POLICIES
from ..long_run.charts import with_intervals
from ..long_run.intervals import Estimate
from ..shared.chart_parts import column_axis, marked_point, target_line
from .search import SchedulerCurve, Search
from .targets import Targets
from .trial import Trial
from .verdicts import value

_CHOICE_COLOUR = 6


def reads_chart(
    search: Search,
    curves: Sequence[SchedulerCurve],
    targets: Targets,
    column: str,
    chosen: Trial | None,
) -> Chart:
    """A column against the buffers read, on one number of servers, beside theory's curves."""
    series = [target_line("target", targets[column])] if column in targets else []
    for curve, colour in zip(curves, _colours(curves), strict=True):
        if len(drawn := search.predictions(curve).to_draw(column)) > 1:
            x, y = [each.cost[0] for each in drawn], [value(each, column) for each in drawn]
            series.append(Series("predicted", "dashed", x, y, colour=colour))
        points = [(each.cost[0], each.estimate(column)) for each in curve.points]
        series += with_intervals(curve.scenario.scheduler, points, colour)
    if chosen and (found := chosen.estimate(column)):
        series.append(marked_point("choice", chosen.cost[0], found.value, _CHOICE_COLOUR))
    several = len(curves) > 1
    return Chart(
        "What more reads buy" if several else "The values of d that were tried",
        Axis("buffers read per decision" if several else "d", log=True),
        column_axis(column, targets.scenario.time_unit, log=True),
        tuple(series),
    )


def workers_chart(
    lines: Mapping[str, Sequence[Trial]], targets: Targets, chosen: Trial | None
) -> Chart:
    """The wait against the number of servers, a line for each scheduler in `lines`."""
    column, unit = targets.wait, targets.scenario.time_unit

    def point(trial: Trial) -> tuple[int, Estimate | None]:
        """Model time changes with the servers, so waits are put into that of the targets."""
        found, is_time = trial.estimate(column), "queue" not in column
        factor = targets.scenario.servers / trial.scenario.servers if is_time else 1.0
        scaled = found and found.scaled(factor)
        return trial.scenario.servers, scaled

    series = [target_line("target", targets[column])] if column in targets else []
    for colour, (name, trials) in enumerate(lines.items()):
        series += with_intervals(name, list(map(point, trials)), colour)
    if chosen and (marked := point(chosen))[1]:
        series.append(marked_point("choice", marked[0], marked[1].value, _CHOICE_COLOUR))
    servers = "workers" if targets.scenario.workers else "servers"
    y = column_axis(column, unit, log=True)
    return Chart(f"What more {servers} buy", Axis(servers), y, tuple(series))


def _colours(curves: Sequence[SchedulerCurve]) -> Sequence[int]:
    """Each policy's usual colour, unless two lines would then look alike."""
    usual = [list(POLICIES).index(curve.scenario.policy) for curve in curves]
    distinct = len(set(usual)) == len(usual) and max(usual) < _CHOICE_COLOUR
    return usual if distinct else range(len(curves))
