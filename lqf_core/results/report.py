"""What a study returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..charts.chart import Chart

Row = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Report:
    """A table, with the settings that made it, its charts and remarks for the reader.

    `rows` is a list of dicts keyed by `columns`, where None is a missing value. For `per_rep`
    and `every_event` it is a lazy iterable of about `streamed` rows that simulates as it is
    read. `brief` names the few columns that a person wants to see.
    """

    command: str
    title: str
    settings: Mapping[str, Any]
    columns: tuple[str, ...]
    brief: tuple[str, ...]
    rows: Iterable[Row] = field(repr=False)
    charts: tuple[Chart, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    streamed: int = 0
