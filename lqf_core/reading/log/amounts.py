"""Columns of numbers as seconds: durations, and times that count from some moment."""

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

_LONGEST = 9e9  # seconds whose nanoseconds fit 64 bits


class BadCell(Exception):
    """`cause` follows the cell's text in a sentence. Without one, it is just not of its kind."""

    def __init__(self, at: int, cause: str = "") -> None:
        self.at, self.cause = at, cause


def refuse(bad: np.ndarray, cause: str = "") -> None:
    if bad.any():
        raise BadCell(int(bad.argmax()), cause)


class Unit(NamedTuple):
    seconds: Decimal = Decimal(1)
    stated: bool = False

    @property
    def name(self) -> str:
        name = next(name for name, seconds in SECONDS.items() if seconds == self.seconds)
        return {"s": "seconds", "us": "µs", "d": "days"}.get(name, name)

    def times(self, numbers: np.ndarray) -> np.ndarray:
        """Dividing by 1000 rounds once, where multiplying by 0.001 rounds twice."""
        small = self.seconds < 1
        return numbers / float(1 / self.seconds) if small else numbers * float(self.seconds)


class Amounts:
    def __init__(self, unit: Unit, mark: str | None) -> None:
        self.unit, self._mark = unit, mark

    def seconds(self, cells: pa.StringArray) -> np.ndarray:
        found = self.unit.times(self._numbers(cells)[1])
        refuse(found < 0, "is a negative duration.")
        refuse(found > _LONGEST, "is too long a duration.")
        return found

    def _numbers(self, cells: pa.StringArray) -> tuple[pa.StringArray, np.ndarray]:
        """The cells as a program writes numbers, in the column's unit, and their values."""
        quick = cells
        if self._mark == ",":
            grouped = pc.any(pc.match_substring(cells, ".")).as_py()
            quick = None if grouped else pc.replace_substring(cells, ",", ".")
        try:
            numbers = None if quick is None else quick.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            numbers = None
        if numbers is None:
            quick = self._rewritten(cells)
            numbers = quick.cast(pa.float64()).to_numpy()
        refuse(~np.isfinite(numbers))
        return quick, numbers

    def _rewritten(self, cells: pa.StringArray) -> pa.StringArray:
        coded, texts = cells.dictionary_encode(), []
        for cell in coded.dictionary.to_pylist():
            if NUMBER.fullmatch(cell):
                text = plain(cell, self._mark or ".") if self._mark or "," not in cell else None
            else:
                seconds = span(cell, self._mark or ".")
                text = None if seconds is None else f"{seconds / self.unit.seconds:f}"
            texts.append(text or "nan")
        return pa.array(texts, pa.string()).take(coded.indices)


class Counted(Amounts):
    """Times as numbers. Large ones, as epoch times are, become whole nanoseconds.

    A double would round them to a quarter of a microsecond.
    """

    def __init__(self, column: Column, unit: Unit, mark: str | None) -> None:
        sizes = sorted(map(abs, column.sizes)) or [0.0]
        size = sizes[len(sizes) // 2]
        digits = epoch_digits(size)
        if not unit.stated and digits is not None:
            unit = Unit(Decimal(10) ** -digits)
        elif not unit.stated and (size >= 3e8 or _is_serial_date(column, size)):
            choices = ("day", "s") if size < 3e8 else ("ns", "us", "ms")
            lines = "".join(
                f"\n  --time-column {column.typed}:{name}  reads its first rows as "
                f"{float(SECONDS[name]) * (sizes[-1] - sizes[0]):.3g} s long"
                for name in choices
            )
            raise ValueError(
                f"The times in {column} ({column.glimpse}) have no unit. Choose:{lines}"
            )
        super().__init__(unit, mark)
        self._epoch = epoch_digits(size * float(unit.seconds)) == 0
        self._exact = unit.seconds <= 1 and (
            size * float(unit.seconds) >= 1e6 or unit.seconds < 1e-8
        )
        self._pieces: list[np.ndarray] = []

    def add(self, cells: pa.StringArray, lines: Sequence[int]) -> None:
        texts, numbers = self._numbers(cells)
        seconds = self.unit.times(numbers)
        if self._epoch:
            refuse((seconds < 1e8) | (seconds > _LONGEST), "is not an epoch time like the others.")
        refuse(
            abs(seconds) > (_LONGEST / 2 if self._exact and not self._epoch else limits.TIME),
            "is too far from the other times.",
        )
        self._pieces.append(self._nanoseconds(texts) if self._exact else seconds)

    def finish(self) -> np.ndarray:
        times = np.concatenate(self._pieces)
        self._pieces.clear()
        if self._exact:
            return times
        if self.unit.seconds == 86400:  # a spreadsheet's days are good to about a microsecond
            return np.round(times - times.min(), 5)
        # Where the times are short decimals, their differences should be too.
        head = times[:1000]
        if abs(times).max() < 1e6 and (np.round(head, 9) == head).all():
            ticks = np.rint(times * 1e9)
            if (ticks / 1e9 == times).all():
                return ticks.astype(np.int64)
        return times

    def reading(self) -> str:
        return f" in {'epoch ' * self._epoch}{self.unit.name}"

    def _nanoseconds(self, texts: pa.StringArray) -> np.ndarray:
        places = 9 + self.unit.seconds.adjusted()
        try:
            fixed = pc.cast(texts, pa.decimal128(38, places), safe=False)
        except pa.ArrowInvalid:  # more digits than a decimal holds
            return np.array([int(Decimal(t).scaleb(places)) for t in texts.to_pylist()], np.int64)
        return np.frombuffer(fixed.buffers()[1], np.int64)[2 * fixed.offset :: 2][
            : len(fixed)
        ].copy()


def _is_serial_date(column: Column, size: float) -> bool:
    """Spreadsheets count days from 1900."""
    sizes = column.sizes or [0.0]
    fine = any(len(cell) > 12 for cell in column.sample) and max(sizes) - min(sizes) < 1
    return ("dat" in column.heading.lower() or fine) and 30_000 < size < 70_000
