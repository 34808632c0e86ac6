"""Columns of numbers as seconds: durations, and times that count from some moment."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ... import limits
from ..columns import Column, epoch_digits
from ..numbers import NUMBER, plain, span
from ..units import SECONDS

SECOND = 10**9  # nanoseconds
_LONGEST = 9e9  # seconds whose nanoseconds fit 64 bits
_TRY = re.compile(r"-|[0-9]+(\.[0-9]+)?")  # nginx lists a time for each try: `0.001, 0.004`
_DAYS_TO_1970 = 25569  # in a spreadsheet's count


class BadCell(Exception):
    """A cell that cannot be read, by its place in a batch. `cause` follows its text."""

    def __init__(self, at: int, cause: str = "") -> None:
        self.at, self.cause = at, cause


def refuse(bad: np.ndarray, cause: str = "") -> None:
    if bad.any():
        raise BadCell(int(bad.argmax()), cause)


class GrowingArray:
    """An array that is filled a piece at a time, and never held twice."""

    def __init__(self) -> None:
        self._data, self._type = bytearray(), np.dtype(float)

    def append(self, piece: np.ndarray) -> None:
        self._data += piece.data
        self._type = piece.dtype

    def take(self) -> np.ndarray:
        data, self._data = self._data, bytearray()
        return np.frombuffer(data, self._type)


class Unit(NamedTuple):
    """The unit of a column's numbers. It is `stated` unless it had to be assumed."""

    seconds: Decimal = Decimal(1)
    stated: bool = False

    @property
    def name(self) -> str:
        name = next(name for name, seconds in SECONDS.items() if seconds == self.seconds)
        return {"s": "seconds", "us": "µs", "d": "days"}.get(name, name)

    def to_seconds(self, numbers: np.ndarray) -> np.ndarray:
        """The numbers in seconds. Dividing by 1000 rounds once, and multiplying by 0.001 twice."""
        small = self.seconds < 1
        return numbers / float(1 / self.seconds) if small else numbers * float(self.seconds)


class Lengths(NamedTuple):
    """A column of lengths of time: durations, or waits."""

    column: Column
    unit: Unit


class Durations:
    """A reader of lengths of time, which are numbers in `unit` or have units of their own."""

    def __init__(self, unit: Unit, mark: str | None) -> None:
        self.unit, self._mark = unit, mark

    def seconds(self, cells: pa.StringArray) -> np.ndarray:
        found = self.unit.to_seconds(self._numbers(cells)[1])
        refuse(found < 0, "is a negative duration.")
        refuse(found > _LONGEST, "is too long a duration.")
        return found

    def _numbers(self, cells: pa.StringArray) -> tuple[pa.StringArray, np.ndarray]:
        """The cells as a program writes numbers, in the column's unit, and their values."""
        texts = cells
        if self._mark == ",":  # then a point groups thousands, which Arrow cannot read
            grouped = pc.any(pc.match_substring(cells, ".")).as_py()
            texts = self._rewritten(cells) if grouped else pc.replace_substring(cells, ",", ".")
        try:
            numbers = texts.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            texts = self._rewritten(cells)
            numbers = texts.cast(pa.float64()).to_numpy()
        refuse(~np.isfinite(numbers))
        return texts, numbers

    def _rewritten(self, cells: pa.StringArray) -> pa.StringArray:
        coded, texts = cells.dictionary_encode(), []
        for cell in coded.dictionary.to_pylist():
            if NUMBER.fullmatch(cell):
                text = plain(cell, self._mark or ".") if self._mark or "," not in cell else None
            elif len(tries := re.split(", | : ", cell)) > 1 and all(map(_TRY.fullmatch, tries)):
                text = str(sum(Decimal(each) for each in tries if each != "-"))
            else:
                seconds = span(cell, self._mark or ".")
                text = None if seconds is None else f"{seconds / self.unit.seconds:f}"
            texts.append(text or "nan")
        return pa.array(texts, pa.string()).take(coded.indices)


class NumericTimes(Durations):
    """A reader of times as numbers. Large ones, as epoch times are, become whole nanoseconds.

    A double would round them to a quarter of a microsecond. `dated` times have a day, and a
    spreadsheet's days are also `local`, or in an unknown zone.
    """

    def __init__(self, column: Column, unit: Unit, mark: str | None) -> None:
        super().__init__(unit, mark)
        size = column.typical_size * float(unit.seconds)
        self.dated = epoch_digits(size) == 0
        self.local, self.offset = self.dated and unit.seconds == 86400, 0
        self._exact = unit.seconds <= 1 and (size >= 1e6 or unit.seconds < 1e-8)
        self._times = GrowingArray()

    def add(self, cells: pa.StringArray, lines: Sequence[int]) -> None:
        texts, numbers = self._numbers(cells)
        seconds = self.unit.to_seconds(numbers)
        if self.dated:
            refuse((seconds < 1e8) | (seconds > _LONGEST), "is not an epoch time like the others.")
        refuse(
            abs(seconds) > (_LONGEST / 2 if self._exact and not self.dated else limits.TIME),
            "is too far from the other times.",
        )
        self._times.append(self._nanoseconds(texts) if self._exact else seconds)

    def finish(self) -> np.ndarray:
        """All the times: nanoseconds if they are whole numbers, and else seconds."""
        times = self._times.take()
        if self._exact:
            return times
        if self.unit.seconds == 86400:  # a spreadsheet's days are good to about a microsecond
            if self.dated:
                return np.rint((times - _DAYS_TO_1970 * 86400) * 1e5).astype(np.int64) * 10**4
            return np.round(times, 5)
        # Where the times are short decimals, their differences should be too.
        head = times[:1000]
        if abs(times).max() < 1e6 and (np.round(head, 9) == head).all():
            ticks = np.rint(times * 1e9)
            if (ticks / 1e9 == times).all():
                return ticks.astype(np.int64)
        return times

    def description(self) -> str:
        epoch = self.dated and self.unit.seconds <= 1
        return f" in epoch {self.unit.name}" if epoch else f" in {self.unit.name}"

    def _nanoseconds(self, texts: pa.StringArray) -> np.ndarray:
        places = 9 + self.unit.seconds.adjusted()
        try:
            fixed = pc.cast(texts, pa.decimal128(38, places), safe=False)
        except pa.ArrowInvalid:  # more digits than a decimal holds
            return np.array([int(Decimal(t).scaleb(places)) for t in texts.to_pylist()], np.int64)
        low_halves = np.frombuffer(fixed.buffers()[1], np.int64)[2 * fixed.offset :: 2]
        return low_halves[: len(fixed)].copy()


def as_seconds(times: np.ndarray) -> np.ndarray:
    return times / 1e9 if times.dtype == np.int64 else times


def difference(later: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """The seconds between two columns of times."""
    if later.dtype == earlier.dtype:
        return as_seconds(later - earlier)
    return as_seconds(later) - as_seconds(earlier)
