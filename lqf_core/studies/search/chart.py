"""A curve for each policy over its reads, with the target and the choice."""

from collections.abc import Sequence

from ...charts.chart import Axis, Chart, Series
from ...model.policies import POLICIES
from ..shared.chart_parts import column_axis, marked_point, target_line
from .field import Field
from .judging import Candidate


def search_chart(field: Field, column: str, chosen: Candidate | None) -> Chart:
    bar, series = field.bars.get(column), []
    for family, curve in zip(field.families, field.curves, strict=True):
        series += _curve(family.policy.name, curve.points, column)
    if bar:
        series.insert(0, target_line("target", bar))
    if chosen and (found := chosen.estimate(column)):
        series.append(marked_point("choice", chosen.cost[0], found.value))
    title = "What more reads buy" if len(field.curves) > 1 else "The values of d that were tried"
    reads = Axis("reads per decision" if len(field.curves) > 1 else "d", log=True)
    return Chart(title, reads, column_axis(column, field.scenario.time_unit, log=True), tuple(series))


def policy_colour(policy: str) -> int:
    """The same in every chart of a search, and never that of the target or the choice."""
    return (0, 2, 5, 6, 3, 1)[list(POLICIES).index(policy) % 6]


def _curve(policy: str, points: Sequence[Candidate], column: str) -> list[Series]:
    known = [(each.cost[0], found) for each in points if (found := each.estimate(column))]
    if not known:
        return []
    colour = policy_colour(policy)
    x, y, low, high = zip(*((at, e.value, e.low, e.high) for at, e in known), strict=True)
    dots = Series(policy, "points", x, y, low, high, colour=colour)
    return [Series("", "line", x, y, colour=colour), dots] if len(known) > 1 else [dots]
