"""Values and estimates as they stand in a sentence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .columns import PERCENT, TWINS, Column, column, in_seconds
from .notation import Notation, interval


@dataclass(frozen=True)
class Words:
    """Takes values in model time, and writes them in the user's units, if there are any.

    `time_unit` is the seconds in a unit of model time.
    """

    time_unit: float | None = None
    confidence: float = 0.95

    def value(self, name: str, value: Any, error: float | None = None) -> str:
        """A value of that column, as `2.35 ms`; with the half-width `error`, `11.5 ±0.2 ms`."""
        return self._written(column(name), value, error)

    def estimate(self, name: str, row: Mapping[str, Any]) -> str:
        """The row's value, with its interval if the row has its standard error.

        A share of which none was seen is given by its bound, as `under 0.003%`.
        """
        declared = column(name)
        if row[name] == 0 and (bound := row.get(declared.bound or "")):
            return str(Notation(declared, [bound]).below(bound)).replace("<", "under ")
        return self.value(name, row[name], self.error(name, row))

    def error(self, name: str, row: Mapping[str, Any]) -> float | None:
        """The half-width of the interval of the row's value, in the value's own unit."""
        return interval(column(name), row, self.confidence)

    def typed(self, name: str, value: float) -> str:
        """A setting, such as a target, with no digits added: `15 ms`, `0.1%`."""
        return self._written(replace(column(name), exact=True, digits=6), value, None)

    def time(self, value: float) -> str:
        """A moment or a horizon: `t = 2.5`, or `2.5 ms`."""
        written = self._written(replace(column("t"), digits=4), value, None)
        return written if self.time_unit else f"t = {written}"

    def _written(self, declared: Column, value: Any, error: float | None) -> str:
        if self.time_unit and (twin := declared.twin):
            name = TWINS[declared.name].name
            value, error = (
                in_seconds({declared.name: each}, self.time_unit)[name] for each in (value, error)
            )
            declared = twin
        return str(Notation(declared, [value or error]).cell(value, error))


def percent(share: float, digits: int = 2) -> str:
    """0.185 as `19%`, and 0.004 as `0.4%`."""
    declared = Column("", "", "", unit=PERCENT, digits=digits, exact=True)
    return str(Notation(declared, [share]).cell(float(share)))
