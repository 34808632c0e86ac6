"""A curve for each policy over its reads, with the prediction, the target and the choice."""

from collections.abc import Iterator

from ...charts.chart import Axis, Chart, Series
from ...model.policies import POLICIES
from ..long_run.charts import with_intervals
from ..shared.chart_parts import column_axis, marked_point, target_line
from .field import Field
from .judging import value
from .outlook import Outlook
from .trial import Trial


def search_chart(field: Field, column: str, chosen: Trial | None) -> Chart:
    series = [target_line("target", field.bars[column])] if column in field.bars else []
    for outlook, curve in zip(field.outlooks, field.curves, strict=True):
        name = outlook.family.policy.name
        colour = list(POLICIES).index(name)
        series += _predicted(outlook, column, colour)
        points = [(each.cost[0], each.run.estimate(column)) for each in curve.points]
        series += with_intervals(name, points, colour)
    if chosen and (found := chosen.estimate(column)):
        series.append(marked_point("choice", chosen.cost[0], found.value, len(POLICIES)))
    several = len(field.curves) > 1
    return Chart(
        "What more reads buy" if several else "The values of d that were tried",
        Axis("buffers read per decision" if several else "d", log=True),
        column_axis(column, field.scenario.time_unit, log=True),
        tuple(series),
    )


def _predicted(outlook: Outlook, column: str, colour: int) -> Iterator[Series]:
    if len(points := outlook.curve(column)) > 1:
        x, y = [each.cost[0] for each in points], [value(each, column) for each in points]
        yield Series("predicted", "dashed", x, y, colour=colour)
