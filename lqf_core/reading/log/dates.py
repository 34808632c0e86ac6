"""A column of dates and times as whole nanoseconds.

Arrow reads ISO 8601. Other forms are read by shape: with every digit made a 0, a column has few
distinct cells, and each of those says where its rows have their year, their hour and so on.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ...errors import shown
from ..options import Question, Reading
from ..timestamps import MONTHS, format_pattern, match_timestamp, parts
from .numeric import SECOND, BadCell, GrowingArray

ORDERS = {"dmy": "cba", "mdy": "cab", "ymd": "abc"}  # where the year, month and day stand
_DAY = 86400 * SECOND
_SHAPE = np.arange(256, dtype=np.uint8)
_SHAPE[ord("0") : ord("9") + 1], _SHAPE[128:] = ord("0"), ord(" ")
_HOURS_EAST = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2}
_HOURS_EAST |= {"EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_NO_DAY = np.iinfo(np.int32).min
# The days from 1970 to each month up to 2201. Dates with no year are read as of 2000, a leap year.
_MONTH_STARTS = np.arange(12 * 232).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
_MARCH_2000 = _MONTH_STARTS[30 * 12 + 2]
# What a time may have, in the words of the error for one that differs from the rest.
_FULL_DATE, _NO_YEAR, _NO_DATE = "a date", "no year", "no date"
_ZONED, _LOCAL = "a time zone", "no time zone"


@dataclass
class Calendar:
    """What the columns of one log have shown of how it writes dates.

    `typed` is the arrivals' --time-column, and `orders` those of day and month that are left.
    """

    typed: str = ""
    orders: list[str] = field(default_factory=lambda: list(ORDERS))
    leap_day: bool = False


class DateTimes:
    """A reader of dates and times. It keeps the days under each order that is not yet ruled out."""

    def __init__(self, calendar: Calendar, time_format: str | None = None) -> None:
        self._calendar = calendar
        self._pattern = format_pattern(time_format) if time_format else None
        self._days: dict[str, list[np.ndarray]] = {order: [] for order in calendar.orders}
        self._clocks = GrowingArray()
        self._date = self._zone = ""  # what the first row has of each, as all must
        self._example: tuple[int, str] | None = None  # the first row whose order matters
        self._order = ""
        self.offset = 0  # seconds east of UTC, in the first row

    @property
    def dated(self) -> bool:
        """Whether the times have their day, if not their year."""
        return self._date in (_FULL_DATE, _NO_YEAR)

    @property
    def local(self) -> bool:
        """Whether the times are full dates in an unknown zone."""
        return self._date == _FULL_DATE and self._zone != _ZONED

    def add(self, cells: pa.StringArray, lines: Sequence[int]) -> None:
        if not self._date and (first := self._match(cells[0].as_py())):
            self.offset = _offset(first)
        clock = None if self._pattern else self._as_iso(cells)
        if clock is None:
            clock, days = self._by_shape(cells, lines)
            self._rule_out_orders(days)
        else:  # its days are in the clock
            days = dict.fromkeys(self._days, np.broadcast_to(np.int32(0), len(cells)))
        self._days = {order: [*self._days[order], days[order]] for order in self._calendar.orders}
        self._clocks.append(clock)

    def finish(self) -> np.ndarray:
        """All the times, in nanoseconds. A `BadCell` is at its place among them."""
        days, *others = (self._days[order] for order in self._calendar.orders)
        pairs = (pair for each in others for pair in zip(days, each, strict=True))
        if not all(one is other or np.array_equal(one, other) for one, other in pairs):
            raise self._two_orders()
        if self._example:
            self._order = self._calendar.orders[0]
        times, at = self._clocks.take(), 0
        for day in days:
            times[at : at + len(day)] += day.astype(np.int64) * _DAY
            at += len(day)
        self._days.clear()
        if self._date == _NO_YEAR and not self._calendar.leap_day:  # from 2000 to 2001
            times += np.where(times < _MARCH_2000 * _DAY, 366 * _DAY, 365 * _DAY)
        if self._date == _NO_YEAR:
            _refuse_wrapping(times, 366 * _DAY, "the new year", "year")
        elif self._date == _NO_DATE:
            _refuse_wrapping(times, _DAY, "midnight", "date")
        return times

    def description(self) -> str:
        first = {"dmy": "day", "mdy": "month", "ymd": "year"}.get(self._order)
        return f" ({first} first)" if first else ""

    def _rule_out_orders(self, days: dict[str, np.ndarray]) -> None:
        ruled_out = {order: days[order] == _NO_DAY for order in self._calendar.orders}
        if all(bad.any() for bad in ruled_out.values()):
            raise BadCell(max(int(bad.argmax()) for bad in ruled_out.values()))
        self._calendar.orders = [order for order, bad in ruled_out.items() if not bad.any()]

    def _match(self, cell: str) -> re.Match[str] | None:
        if self._pattern:
            return self._pattern.fullmatch(cell)
        return match_timestamp(cell, numerals=True)

    def _as_iso(self, cells: pa.StringArray) -> np.ndarray | None:
        for zone, kind in ((_ZONED, pa.timestamp("ns", "UTC")), (_LOCAL, pa.timestamp("ns"))):
            if (self._date, self._zone) in (("", ""), (_FULL_DATE, zone)):
                with suppress(pa.ArrowInvalid):
                    cells[:1].cast(kind)
                    times = cells.cast(kind).cast(pa.int64()).to_numpy()
                    if times.min() >= 0:
                        self._date, self._zone = _FULL_DATE, zone
                        return times
        return None

    def _by_shape(
        self, cells: pa.StringArray, lines: Sequence[int]
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        _, offsets, data = cells.buffers()
        text = np.frombuffer(data or b"", np.uint8)
        starts = np.frombuffer(offsets, np.int32)[cells.offset :][: len(cells)].astype(np.intp)
        blanked = pa.py_buffer(_SHAPE[text])
        shapes = pa.StringArray.from_buffers(len(cells), offsets, blanked, offset=cells.offset)
        coded = shapes.dictionary_encode()
        codes, clock = coded.indices.to_numpy(), np.zeros(len(cells), np.int64)
        days = {order: np.full(len(cells), _NO_DAY, np.int32) for order in self._days}
        for code, shape in enumerate(coded.dictionary.to_pylist()):  # in order of first row
            rows = np.flatnonzero(codes == code)
            found = self._match(shape)
            if found is None:
                break  # its rows have no day, so the first bad row of any kind is named
            self._check_form(found, int(rows[0]))
            fields = _Fields(found, text, starts[rows])
            clock[rows], valid = fields.clock()
            for order, each in days.items():
                each[rows] = np.where(valid, fields.days(order), _NO_DAY)
            if "a" in fields.has and self._example is None:
                differing = np.flatnonzero(fields.number("a") != fields.number("b"))
                at = int(rows[differing[0] if len(differing) else 0])
                self._example = lines[at], cells[at].as_py()
            elif "dots" in fields.has:
                self._order = "dmy"
            if "day" in fields.has and "year" not in fields.has:
                self._calendar.leap_day |= bool((fields.days("dmy") == _MARCH_2000 - 1).any())
        return clock, days

    def _check_form(self, found: re.Match[str], at: int) -> None:
        has = parts(found)
        date = _FULL_DATE if has & {"year", "a"} else _NO_YEAR if "day" in has else _NO_DATE
        zone = found["zone"].upper() if "zone" in has else None
        known = has & {"sign", "utc"} or zone in _HOURS_EAST
        form = date, _ZONED if known else f"the zone {zone}" if zone else _LOCAL
        if not self._date:
            self._date, self._zone = form
        for own, usual in zip(form, (self._date, self._zone), strict=True):
            if own != usual:
                raise BadCell(at, f"has {own}, and earlier times have {usual}.")

    def _two_orders(self) -> Question:
        assert self._example is not None
        line, cell = self._example
        found = match_timestamp(cell)
        assert found is not None
        spans = {o: np.ptp(np.concatenate(self._days[o])) for o in self._calendar.orders}
        choices = []
        for order in sorted(spans, key=spans.__getitem__):
            year, month, day = (int(found[name]) for name in ORDERS[order])
            date = f"{day} {MONTHS[month - 1].title()} {_full_year(np.array(year))}"
            typed = f"{self._calendar.typed}:{order}"
            choices.append(Reading({"time_column": typed}, f"reads {date}"))
        doubt = "could have its day or its month first, and no row settles it"
        return Question(f"Line {line}: {shown(cell)} is ambiguous: it {doubt}. Choose:", choices)


def _refuse_wrapping(times: np.ndarray, period: int, turn: str, lacking: str) -> None:
    """Refuses a step back by over half of the period in which the times repeat."""
    if (back := np.diff(times) < -period // 2).any():
        cause = f"its time may be out of order, or past {turn}. Give each time its {lacking}."
        raise BadCell(int(back.argmax()) + 1, cause)


class _Fields:
    """The parts of the rows that have one shape."""

    def __init__(self, found: re.Match[str], text: np.ndarray, starts: np.ndarray) -> None:
        self._found, self._text, self._starts, self.has = found, text, starts, parts(found)

    def number(self, name: str) -> np.ndarray:
        value = np.zeros(len(self._starts), np.int64)
        for at in range(*self._found.span(name))[:9] if name in self.has else ():
            value *= 10
            value += self._text[at:][self._starts] - ord("0")
        return value

    def clock(self) -> tuple[np.ndarray, np.ndarray]:
        """The nanoseconds from the day's midnight in UTC, and whether each is a time."""
        found, has = self._found, self.has
        hour, minute, second = map(self.number, ("hour", "minute", "second"))
        midnight = (hour == 24) & (minute + second == 0)
        valid = ((hour < 24) | midnight) & (minute < 60) & (second <= 60)
        if "half" in has:
            valid &= hour <= 12
            hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
        if "sign" in has:
            east = self.number("zone_hour") * 60 + self.number("zone_minute")
            valid &= east < 24 * 60
            minute = minute - (east if found["sign"] == "+" else -east)
        elif "zone" in has:
            hour = hour - _HOURS_EAST.get(found["zone"].upper(), 0)
        places = min(9, len(found["fraction"])) if "fraction" in has else 9
        fraction = self.number("fraction") * 10 ** (9 - places)
        return ((hour * 60 + minute) * 60 + second) * SECOND + fraction, valid

    def days(self, order: str) -> np.ndarray:
        """The days since 1970, or `_NO_DAY`."""
        has = self.has
        if "a" in has:
            if order == "ymd" and (len(self._found["a"]), len(self._found["c"])) != (2, 2):
                return np.array(_NO_DAY)
            year, month, day = map(self.number, ORDERS[order])
        elif "day" in has:
            year = self.number("year") if "year" in has else np.array(2000)
            month, day = self.number("month"), self.number("day")
            if "name" in has:
                month = np.array(MONTHS.index(self._found["name"].lower()) + 1)
        else:
            return np.array(0)
        short = "c" in has or ("year" in has and len(self._found["year"]) <= 2)
        year = _full_year(year) if short else year
        months = (np.clip(year, 1970, 2200) - 1970) * 12 + np.clip(month, 1, 12) - 1
        first, following = _MONTH_STARTS[months], _MONTH_STARTS[months + 1]
        valid = (year >= 1970) & (year <= 2200) & (month >= 1) & (month <= 12)
        return np.where(valid & (day >= 1) & (day <= following - first), first + day - 1, _NO_DAY)


def _full_year(year: np.ndarray) -> np.ndarray:
    return year + np.where(year < 70, 2000, np.where(year < 100, 1900, 0))


def _offset(found: re.Match[str]) -> int:
    """The seconds by which a time's zone is east of UTC."""
    has = parts(found)
    if "sign" not in has:
        return 3600 * _HOURS_EAST.get(found["zone"].upper(), 0) if "zone" in has else 0
    east = 3600 * int(found["zone_hour"]) + 60 * int(found["zone_minute"] or 0)
    return east if found["sign"] == "+" else -east
