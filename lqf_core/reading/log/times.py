"""How a column of times is written: as numbers in some unit, or as dates in some format."""

from contextlib import suppress
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...errors import shown
from .. import headings
from ..columns import (
    MISSING,
    NUMERIC,
    SPAN,
    TEXT,
    TIMESTAMP,
    Column,
    ColumnOption,
    as_typed,
    epoch_digits,
    in_words,
)
from ..options import FileOptions, Question, Reading
from ..table import majority
from ..timestamps import format_pattern
from ..units import SECONDS, time_unit
from . import roles
from .dates import ORDERS, Calendar, DateTimes
from .numeric import BadCell, NumericTimes, Unit, as_seconds
from .zones import to_utc, zone_named


class Times(NamedTuple):
    """The times of one stage: a column, or several such as a date and a time of day.

    `unit` is None unless they are numbers. `optional` times were not asked for, and are set aside
    if a row lacks them.
    """

    columns: list[Column]
    unit: Unit | None = None
    time_format: str | None = None
    optional: bool = False

    def __str__(self) -> str:
        return in_words(self.columns)

    @property
    def heading(self) -> str:
        """The heading that names the stage: that of the time of day, if a date comes before it."""
        return self.columns[-1].heading

    def reader(self, calendar: Calendar, mark: str | None) -> NumericTimes | DateTimes:
        if self.unit is None:
            return DateTimes(calendar, self.time_format)
        return NumericTimes(self.columns[0], self.unit, mark)


def arrival_times(option: ColumnOption, free: list[Column], time_format: str | None) -> Times:
    """The arrivals: in the columns that the option names, or else among the `free` ones."""
    columns = option.columns
    if time_format:
        columns = columns or _in_format(time_format, free)
        if columns and _fits(time_format, columns):
            return Times(columns, time_format=time_format)
        choices = roles.format_question(columns or [roles.arrival_column(free)], free).readings
        cells = " ".join(column.sample[0] for column in columns)
        what = f"times such as {shown(cells)}" if columns else "any column"
        raise Question(f"--time-format {shown(time_format)} does not fit {what}.", choices)
    columns = roles.with_its_date(columns or [roles.arrival_column(free)], free)
    if len(columns) > 2 or (len(columns) == 2 and columns[1].kind == NUMERIC):
        raise roles.format_question(columns, free)
    if any(column.kind == TEXT for column in columns) and roles.formats_of(columns):
        raise roles.format_question(columns, free)
    if len(columns) == 1 and not stated_unit(columns[0], option.hints).stated:
        roles.refuse_compact_times(columns[0], free)
    return times_in(columns, option.hints, "time_column")


def times_in(
    columns: list[Column], hints: list[str], option: str, like: Times | None = None
) -> Times:
    """The times in these columns. Those of a later stage take the format or unit of `like`."""
    column, unit = columns[0], stated_unit(columns[0], hints)
    if like and like.time_format and _fits(like.time_format, columns):
        return Times(columns, time_format=like.time_format)
    numerals = not unit.stated and roles.has_numerals(column)
    if len(columns) > 1 or column.kind not in (NUMERIC, SPAN) or numerals:
        return Times(columns)
    size = column.typical_size
    if unit.stated or column.kind == SPAN:
        return Times(columns, unit._replace(stated=True))
    if (digits := epoch_digits(size)) is not None:
        return Times(columns, Unit(Decimal(10) ** -digits, stated=True))
    if like and like.unit:
        return Times(columns, like.unit)
    if size >= 3e8 or _is_serial_date(column, size):
        span = max(column.sizes) - min(column.sizes)
        choices = [
            Reading(
                {option: as_typed(columns, *hints, name)},
                f"reads its first rows as {float(SECONDS[name]) * span:.3g} s long",
            )
            for name in (("day", "s") if size < 3e8 else ("ns", "us", "ms"))
        ]
        raise Question(f"The times in {column} ({column.preview}) have no unit. Choose:", choices)
    return Times(columns, unit)


def stated_unit(column: Column, hints: list[str]) -> Unit:
    hinted = next(filter(None, map(time_unit, hints)), None)
    if not hinted and column.heading.lower() == "msec":
        return Unit()  # nginx's name for epoch seconds with three decimals
    seconds = hinted or headings.heading_time_unit(column.heading)
    return Unit(seconds, stated=True) if seconds else Unit()


def _is_serial_date(column: Column, size: float) -> bool:
    """Whether a column's numbers may be a spreadsheet's days since 1900."""
    sizes = column.sizes or [0.0]
    fine = any(len(cell) > 12 for cell in column.sample) and max(sizes) - min(sizes) < 1
    return ("dat" in column.heading.lower() or fine) and 30_000 < size < 70_000


def under_format(columns: list[Column], time_format: str | None) -> list[Column]:
    """The columns, of which those in the user's format are now known to hold timestamps."""
    if not time_format:
        return columns
    fitting = [
        c for c in columns if (c.kind != NUMERIC or c.holds_times) and _fits(time_format, [c])
    ]
    return [c._replace(kind=TIMESTAMP) if c in fitting else c for c in columns]


def _fits(time_format: str, columns: list[Column]) -> bool:
    cells = (" ".join(row) for row in zip(*(c.sample for c in columns), strict=True))
    pattern = format_pattern(time_format)
    return majority(pattern.fullmatch(c) for c in cells if not MISSING.fullmatch(c.strip()))


def _in_format(time_format: str, free: list[Column]) -> list[Column]:
    """The column of arrivals in the user's format, or up to four neighbours that are together."""
    if fitting := [c for c in free if c.kind == TIMESTAMP and _fits(time_format, [c])]:
        return [roles.arrival_column(fitting)]
    runs = (free[at : at + size] for size in (1, 2, 3, 4) for at in range(len(free) - size + 1))
    return min(
        (run for run in runs if _fits(time_format, run)),
        key=lambda run: sum(not headings.names_a_time(column.heading) for column in run),
        default=[],
    )


def first_gaps(later: Times, earlier: Times, calendar: Calendar, mark: str | None) -> np.ndarray:
    """The seconds between two stages, in up to 20 of the first rows that have both."""
    found = []
    for order in calendar.orders:
        rows = range(len(later.columns[0].sample))
        gaps = (
            _time_at(later, at, order, mark) - _time_at(earlier, at, order, mark) for at in rows
        )
        found.append(np.array(list(islice(filter(np.isfinite, gaps), 20))))
        if later.unit or later.columns[0].filled[0][:4].isdecimal():
            break  # the order of day and month does not matter
    return min(found, key=lambda gaps: (-len(gaps), abs(gaps).sum()))


def _time_at(times: Times, at: int, order: str, mark: str | None) -> float:
    """The seconds in one of the first rows, or NaN."""
    cell = " ".join(column.sample[at] for column in times.columns)
    if not (MISSING.fullmatch(cell.strip()) or cell == "-1" or cell.startswith("1970-01-01")):
        with suppress(BadCell):
            reader = times.reader(Calendar(orders=[order]), mark)
            reader.add(pa.array([cell]), [at])
            return float(as_seconds(reader.finish())[0])
    return np.nan


def seconds_in(
    cells: list[str], columns: list[Column], options: FileOptions
) -> tuple[list[float], bool] | None:
    """Any table's times as numbers, and whether they are known to be seconds; or else None."""
    zone = zone_named(options.time_zone) if options.time_zone else None
    times = Times(columns, None if options.time_format else Unit(), options.time_format)
    with suppress(Question):  # numbers in an unknown unit still put the rows in order
        times = times if options.time_format else times_in(columns, [], "time_column")
    found = {}
    for order in ORDERS:
        with suppress(BadCell):
            reader = times.reader(Calendar(orders=[order]), None)
            reader.add(pa.array(cells), range(len(cells)))
            ticks = reader.finish()
            if zone and isinstance(reader, DateTimes) and reader.local:
                ticks, _ = to_utc(ticks, zone)
            found[np.ptp(ticks)] = as_seconds(ticks - ticks.min())
    if not found and options.time_format:
        raise ValueError(f"--time-format does not fit the times in {columns[0]}.")
    known = len(found) == 1 and (times.unit is None or times.unit.stated)
    return (found[min(found)].tolist(), known) if found else None
