"""A column of dates and times as whole nanoseconds.

Arrow reads ISO 8601. Other forms are read by shape: with every digit made a 0, a column has few
distinct cells, and each of those says where its rows have their year, their hour and so on.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from ...errors import shown
from ..columns import Column
from ..moments import MONTHS, moment, parts
from .amounts import BadCell

ORDERS = {"dmy": "cba", "mdy": "cab", "ymd": "abc"}  # where the year, month and day stand
_SECOND = 10**9
_DAY = 86400 * _SECOND
_SHAPE = np.arange(256, dtype=np.uint8)
_SHAPE[ord("0") : ord("9") + 1], _SHAPE[128:] = ord("0"), ord(" ")
_HOURS_EAST = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2}
_HOURS_EAST |= {"EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_NO_DAY = np.iinfo(np.int32).min
_ZONED, _LOCAL = "a time zone", "no time zone"


class Dated:
    """Until a row rules out an order of day and month, the days are kept under each."""

    def __init__(self, columns: list[Column], order: str | None) -> None:
        self._flag = f"--time-column {','.join(column.typed for column in columns)}"
        self._days: dict[str, list[np.ndarray]] = {
            each: [] for each in ([order] if order else ORDERS)
        }
        self._clocks: list[np.ndarray] = []
        self._lines: list[Sequence[int]] = []
        self._form: tuple[str, str] | None = None  # how much of a date, and what zone
        self._example: tuple[int, str] | None = None  # the first row whose order matters
        self._note = ""

    def add(self, cells: pa.StringArray, lines: Sequence[int]) -> None:
        clock = self._as_iso(cells)
        if clock is None:
            clock, days = self._by_shape(cells, lines)
        else:
            days = dict.fromkeys(self._days, np.broadcast_to(np.int32(0), len(cells)))
        ruled_out = {order: each == _NO_DAY for order, each in days.items()}
        if all(bad.any() for bad in ruled_out.values()):
            raise BadCell(max(int(bad.argmax()) for bad in ruled_out.values()))
        self._days = {o: [*self._days[o], days[o]] for o in days if not ruled_out[o].any()}
        self._clocks.append(clock)
        self._lines.append(lines)

    def finish(self) -> np.ndarray:
        (order, days), *others = self._days.items()
        if any(not all(map(np.array_equal, days, each)) for _, each in others):
            raise self._two_orders()
        if self._example:
            self._note = {"dmy": ", day first", "mdy": ", month first", "ymd": ", year first"}[
                order
            ]
        for clock, day in zip(self._clocks, days, strict=True):
            clock += day.astype(np.int64) * _DAY
        times = np.concatenate(self._clocks)
        self._clocks.clear()
        self._days.clear()
        assert self._form is not None
        if self._form[0] != "a date":
            self._refuse_wrapping(times, "date" if self._form[0] == "no date" else "year")
        return times

    def reading(self) -> str:
        return f" ({self._note[2:]})" if self._note else ""

    def _as_iso(self, cells: pa.StringArray) -> np.ndarray | None:
        for zone, kind in ((_ZONED, pa.timestamp("ns", "UTC")), (_LOCAL, pa.timestamp("ns"))):
            if self._form in (None, ("a date", zone)):
                with suppress(pa.ArrowInvalid):
                    cells[:1].cast(kind)
                    times = cells.cast(kind).cast(pa.int64()).to_numpy()
                    if times.min() >= 0:
                        self._form = "a date", zone
                        return times.copy()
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
            found = moment(shape, numerals=True)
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
                self._note = ", day first"
        return clock, days

    def _check_form(self, found: re.Match[str], at: int) -> None:
        has = parts(found)
        date = "a date" if has & {"year", "a"} else "no year" if "day" in has else "no date"
        zone = found["zone"].upper() if "zone" in has else None
        known = "sign" in has or zone in _HOURS_EAST
        form = date, _ZONED if known else f"the zone {zone}" if zone else _LOCAL
        self._form = self._form or form
        for own, usual in zip(form, self._form, strict=True):
            if own != usual:
                raise BadCell(at, f"has {own}, and earlier times have {usual}.")

    def _two_orders(self) -> BadCell:
        assert self._example is not None
        line, cell = self._example
        found = moment(cell)
        assert found is not None
        choices = ""
        for order in self._days:
            year, month, day = (int(found[name]) for name in ORDERS[order])
            date = f"{day} {MONTHS[month - 1].title()} {_full_year(np.array(year))}"
            choices += f"\n  {self._flag}:{order}  reads {date}"
        doubt = "could have its day or its month first, and no row settles it"
        return BadCell(line, f"{shown(cell)} is ambiguous: it {doubt}. Choose:{choices}")

    def _refuse_wrapping(self, times: np.ndarray, lacking: str) -> None:
        jumps = abs(np.diff(times)) > (_DAY // 2 if lacking == "date" else 183 * _DAY)
        if jumps.any() and (times[1:] < times[:-1])[jumps].any():
            at = int((jumps & (times[1:] < times[:-1])).argmax()) + 1
            line = int(np.concatenate([np.asarray(lines) for lines in self._lines])[at])
            turn = "midnight" if lacking == "date" else "the new year"
            cause = f"its time may be out of order, or past {turn}. Give each time its {lacking}."
            raise BadCell(line, cause)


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
        """Nanoseconds from the day's midnight in UTC, and whether each is a time."""
        found, has = self._found, self.has
        hour, minute, second = map(self.number, ("hour", "minute", "second"))
        valid = (
            (minute < 60)
            & (second <= 60)
            & ((hour < 24) | (hour + minute + second == 24) & (hour == 24))
        )
        if "half" in has:
            valid &= hour <= 12
            hour = hour % 12 + 12 * (found["half"].lower() == "p")
        if "sign" in has:
            east = self.number("zone_hour") * 60 + self.number("zone_minute")
            valid &= east < 24 * 60
            minute = minute - (east if found["sign"] == "+" else -east)
        elif "zone" in has:
            hour = hour - _HOURS_EAST.get(found["zone"].upper(), 0)
        places = min(9, len(found["fraction"])) if "fraction" in has else 9
        fraction = self.number("fraction") * 10 ** (9 - places)
        return ((hour * 60 + minute) * 60 + second) * _SECOND + fraction, valid

    def days(self, order: str) -> np.ndarray:
        """Days since 1970, or `_NO_DAY`."""
        has = self.has
        if "a" in has:
            if order == "ymd" and (len(self._found["a"]), len(self._found["c"])) != (2, 2):
                return np.array(_NO_DAY)
            year, month, day = map(self.number, ORDERS[order])
        elif "day" in has:
            year = self.number("year") if "year" in has else np.array(2001)
            named = "name" in has and MONTHS.index(self._found["name"].lower()) + 1
            month, day = np.array(named) if named else self.number("month"), self.number("day")
        else:
            return np.array(0)
        year = _full_year(year) if "c" in has or len(self._found["year"] or "") == 2 else year
        months = (np.clip(year, 1970, 2200) - 1970) * 12 + np.clip(month, 1, 12) - 1
        first, following = _MONTH_STARTS[months], _MONTH_STARTS[months + 1]
        valid = (year >= 1970) & (year <= 2200) & (month >= 1) & (month <= 12)
        return np.where(valid & (day >= 1) & (day <= following - first), first + day - 1, _NO_DAY)


_MONTH_STARTS = np.arange(12 * 232).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _full_year(year: np.ndarray) -> np.ndarray:
    return year + np.where(year < 70, 2000, np.where(year < 100, 1900, 0))
