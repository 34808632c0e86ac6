"""How a column of times is written: as numbers in some unit, or as dates in some format."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from .. import headings
from ..columns import MISSING, Column, Kind, as_typed, epoch_digits, in_words
from ..options import FileOptions, Question, Reading
from ..table import majority
from ..timestamps import format_pattern, match_timestamp, possible_formats
from ..units import SECONDS, time_unit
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


def times_in(
    columns: list[Column], hints: list[str], option: str, like: Times | None = None
) -> Times:
    """The times in these columns. Those of a later stage take the format or unit of `like`."""
    column, unit = columns[0], stated_unit(columns[0], hints)
    if like and like.time_format and fits(like.time_format, columns):
        return Times(columns, time_format=like.time_format)
    numerals = not unit.stated and has_numerals(column)
    if len(columns) > 1 or column.kind not in (Kind.NUMERIC, Kind.SPAN) or numerals:
        return Times(columns)
    size = column.typical_size
    if unit.stated or column.kind == Kind.SPAN:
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
        c for c in columns if (c.kind != Kind.NUMERIC or c.holds_times) and fits(time_format, [c])
    ]
    return [c._replace(kind=Kind.TIMESTAMP) if c in fitting else c for c in columns]


def fits(time_format: str, columns: list[Column]) -> bool:
    cells = (" ".join(row) for row in zip(*(c.sample for c in columns), strict=True))
    pattern = format_pattern(time_format)
    return majority(pattern.fullmatch(c) for c in cells if not MISSING.fullmatch(c.strip()))


def has_numerals(column: Column) -> bool:
    """Whether a column has dates as 20260301 or 20260301235959."""
    cells = column.filled[:20]
    dated = "dat" in column.heading.lower() or all(len(cell) >= 14 for cell in cells)
    found = (cell[:2] in ("19", "20") and match_timestamp(cell, numerals=True) for cell in cells)
    return column.kind == Kind.NUMERIC and dated and all(found)


def is_date(column: Column) -> bool:
    return column.kind == Kind.DATE or (has_numerals(column) and len(column.filled[0]) == 8)


def _date_parts(time: Column, columns: list[Column]) -> list[Column]:
    """The columns that may hold a time's date: by heading, or else as six digits just before it."""
    if time.heading:
        return [c for c in columns if c != time and headings.names_a_date(c.heading)]
    return [c for c in columns if c.at == time.at - 1 and is_compact(c)]


def is_compact(column: Column) -> bool:
    """Whether every cell could be a date or a time with no separators, as 235959 is."""
    return all(re.fullmatch(r"\d{6}(\d\d)?", cell) for cell in column.sample)


def refuse_compact_times(time: Column, columns: list[Column]) -> None:
    """Asks about numbers that may be HHMMSS, and a time of day whose date has an unknown format."""
    dates = _date_parts(time, columns)
    cells, changing = time.filled, any(len(set(date.sample)) > 1 for date in dates)
    if time.kind == Kind.NUMERIC and all(re.fullmatch(r"\d{1,6}(\.\d+)?|\d{12}", c) for c in cells):
        if not all(size % 100 < 60 and size % 10_000 < 6000 for size in time.sizes):
            return
        padded = any(re.match(r"0\d{5}", cell) for cell in cells)
        # Plain seconds would hardly skip from :59 to :00 with so many different endings.
        minutes, seconds = zip(*(divmod(int(size), 100) for size in time.sizes), strict=True)
        skipping = len(set(minutes)) > 1 and len(set(seconds)) >= 10
        if dates or padded or skipping or max(map(len, cells)) == 12 == len(cells[0].split(".")[0]):
            question = format_question([time], columns)
            if question.readings:
                seconds_too = Reading({"time_column": f"{time.typed}:s"}, "reads them as seconds")
                raise Question(question.question, [*question.readings, seconds_too])
    elif time.kind == Kind.CLOCK and changing and formats_of([*dates, time]):
        raise format_question([time], columns)


def format_question(times: list[Column], columns: list[Column]) -> Question:
    """The question for times in an unknown format, with the formats that fit them."""
    dates = _date_parts(times[0], columns) if len(times) == 1 else []
    choices = formats_of([*dates, *times]) or formats_of([*dates[:1], *times]) or formats_of(times)
    advice = "Choose:" if choices else "Give it as in --time-format '%y%m%d %H%M%S'."
    which = f"The times in {times[-1]} ({times[-1].preview})"
    return Question(f"{which} are in a format that lqf cannot be sure of. {advice}", choices)


def formats_of(columns: list[Column]) -> list[Reading]:
    """The formats that read these columns together, those that give the shortest log first."""
    cells = [" ".join(row) for row in zip(*(c.sample for c in columns), strict=True) if all(row)]
    found = []
    for time_format in possible_formats(max(cells, key=len, default="")):
        with suppress(BadCell, ValueError):
            reader = DateTimes(Calendar(), time_format)
            reader.add(pa.array(cells), range(len(cells)))
            times = reader.finish()
            day = "%d %b %Y " if "%y" in time_format.lower() else "%d %b " if reader.dated else ""
            first = datetime.fromtimestamp(times[0] / 1e9, UTC).strftime(f"{day}%H:%M:%S")
            settings = {"time_column": as_typed(columns), "time_format": time_format}
            found.append((int(np.ptp(times)), Reading(settings, f"begins at {first}")))
    return [reading for _, reading in sorted(found, key=lambda pair: pair[0])][:3]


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
