"""Every column, declared once. Tables, file types, twins, axis labels and the docs follow."""

from collections.abc import Iterable, Mapping
from typing import Any

from . import grids, identity, logs, long_run, search, transient
from .column import PER_SECOND, PERCENT, RATE, SECONDS, TIME, Column

__all__ = [
    "COLUMNS", "PERCENT", "PER_SECOND", "RATE", "SECONDS", "TIME", "TOPICS", "TWINS", "Column",
    "column", "in_seconds", "with_twins",
]  # fmt: skip

TOPICS = (identity, transient, long_run, search, logs, grids)
COLUMNS = {each.name: each for topic in TOPICS for each in topic.COLUMNS}
TWINS = {name: twin for name, each in COLUMNS.items() if (twin := each.twin)}
_ALL = COLUMNS | {twin.name: twin for twin in TWINS.values()}


def column(name: str) -> Column:
    """A name that is not declared is a plain number, headed by the name."""
    return _ALL.get(name) or Column(name, name.replace("_", " "), "")


def with_twins(names: Iterable[str]) -> tuple[str, ...]:
    """The names, and after them the twins in real units of those that have one."""
    names = tuple(names)
    return tuple(dict.fromkeys((*names, *(TWINS[name].name for name in names if name in TWINS))))


def in_seconds(row: Mapping[str, Any], time_unit: float | None) -> dict[str, Any]:
    """The row with its twins. `time_unit` is the seconds in a unit of model time, or None."""
    twinned = dict(row)
    for name in (name for name in row if time_unit and name in TWINS):
        twin, value = TWINS[name], row[name]
        if value is not None:
            exact = value * time_unit if twin.unit == SECONDS else value / time_unit
            # A time that was typed in seconds comes back as typed, not a rounding error away.
            value = float(f"{exact:.15g}")
        twinned[twin.name] = value
    return twinned
