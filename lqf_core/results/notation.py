"""Numbers as a person reads them: one unit and one notation for all that are read together."""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from statistics import NormalDist, median
from typing import Any, NamedTuple

from ..model.units import handy_unit
from .columns import PER_SECOND, PERCENT, RATE, SECONDS, TIME, Column

_MOST_PLACES = 7
_MOST_DIGITS = 7  # of an estimate, however small its error
_NEGLIGIBLE = 5e-4  # of a time: an error this small cannot change its first three digits


class Cell(NamedTuple):
    number: str
    error: str = ""  # the half-width of the interval
    unit: str = ""  # with the space before it, if it takes one

    def __str__(self) -> str:
        return self.number + (self.error and f" ±{self.error}") + self.unit


def half_width(error: float, confidence: float, paths: int | None) -> float:
    """Of Student's interval, for a standard error that comes from so many independent paths."""
    share, freedom = (1 + confidence) / 2, max(1, paths - 1) if paths else math.inf
    if freedom < 30:
        from scipy.special import stdtrit

        return error * float(stdtrit(freedom, share))
    # Fisher's expansion is right to three digits from here on, and spares loading scipy.
    z = NormalDist().inv_cdf(share)
    return error * (z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3) / (96 * freedom**2))


def interval(declared: Column, row: Mapping[str, Any], confidence: float) -> float | None:
    """The half-width of the interval of the row's value, if the row has its standard error."""
    error = row.get(declared.error or "")
    return None if error is None else half_width(error, confidence, row.get("reps"))


def _exponent(value: float, digits: int) -> int:
    """The power of ten of the first digit, after rounding to `digits`."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _fixed(value: float, places: int) -> str:
    return f"{round(value, places) + 0.0:.{max(0, places)}f}"  # adding 0.0 turns -0 into 0


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def _suits(time: float, unit: float) -> bool:
    """Whether a person would state this time in this unit; both are in seconds."""
    return time / unit >= 0.1 and handy_unit(time)[1] <= unit


class Notation:
    """How to write the values of a column, chosen to suit `values`.

    Times share a `unit` if one suits them all. If not, that is empty, and each has its own.
    """

    def __init__(self, column: Column, values: Iterable[Any]) -> None:
        self._column = column
        sizes = [abs(v) for v in values if isinstance(v, int | float) and v and math.isfinite(v)]
        self._factor, self.unit = 1.0, ""
        self._units_vary = False
        if column.unit == SECONDS:
            name, seconds = handy_unit(median(sizes) if sizes else 1.0)
            suits_all = len(sizes) == 1 or all(_suits(each, seconds) for each in sizes)
            self._units_vary = not (column.exact or suits_all)
            if self._units_vary:
                return
            self._factor, self.unit = 1 / seconds, f" {name}"
        elif column.unit == PERCENT:
            self._factor, self.unit = 100.0, "%"
        elif column.unit == PER_SECOND:
            self.unit = column.unit
        elif column.unit and column.unit not in (TIME, RATE):
            self.unit = f" {column.unit}"
        self._scientific = bool(sizes) and not 1e-4 <= max(sizes) * self._factor < 1e9

    def cell(self, value: Any, error: float | None = None) -> Cell:
        """`error` is the half-width of the value's interval."""
        if value is None:
            return Cell("")
        if isinstance(value, bool):
            return Cell("yes" if value else "no")
        whole = isinstance(value, int) and self._column.unit not in (PERCENT, SECONDS)
        if whole or not isinstance(value, int | float):
            return Cell(str(value))
        if not math.isfinite(value):
            return Cell("" if math.isnan(value) else "∞" if value > 0 else "-∞")
        if self._units_vary:
            return Notation(self._column, [value or error]).cell(value, error)
        digits = self._column.digits
        if self._column.unit == SECONDS and not self._column.exact:
            error = 0.0 if (error or 0.0) < _NEGLIGIBLE * abs(value) else error
            digits = min(digits, 2) if self._factor <= 1 else digits  # as in 5.0 s or 21 min
        value, error = value * self._factor, (error or 0.0) * self._factor
        if not math.isfinite(error):
            error = 0.0
        if not value and not error:
            return Cell("0", "", self.unit)
        power = _exponent(value or error, digits) if self._scientific else 0
        number, spread = self._digits(value / 10.0**power, error / 10.0**power, digits)
        suffix = f"e{power}" if self._scientific else ""
        return Cell(number + suffix, spread and spread + suffix, self.unit)

    def below(self, bound: float) -> Cell:
        """An upper bound, rounded up to one digit."""
        step = 10.0 ** math.floor(math.log10(bound))
        rounded = copy(self)
        rounded._column = replace(self._column, exact=True)
        cell = rounded.cell(math.ceil(bound / step - 1e-9) * step)
        return cell._replace(number=f"<{cell.number}")

    def _digits(self, value: float, error: float, digits: int) -> tuple[str, str]:
        if error:
            # One digit of the error is enough, unless it is a 1, which could be half as much again.
            places = -_exponent(error, 1) + (float(f"{error:.0e}"[0]) == 1)
            if value:
                places = min(places, _MOST_DIGITS - 1 - _exponent(value, _MOST_DIGITS))
            places = min(places, _MOST_PLACES)
            return _fixed(value, places), _fixed(max(error, 10.0**-places), places)
        places = max(0, digits - 1 - _exponent(value, digits))
        if self._column.exact:
            return _trimmed(_fixed(value, places)), ""
        if abs(value) < 0.5 * 10.0**-_MOST_PLACES:
            return f"<{10.0**-_MOST_PLACES:.{_MOST_PLACES}f}" if value > 0 else "0", ""
        return _fixed(value, min(places, _MOST_PLACES)), ""
