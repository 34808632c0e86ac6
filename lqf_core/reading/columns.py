"""A table's columns: what each holds, and which one a flag means."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ..errors import shown, suggestion
from .headings import names_a_time, words
from .moments import moment, parts
from .numbers import NUMBER, quantity, span
from .table import Row, Table

SAMPLE = 300  # rows
NUMERIC, SPAN, TEXT, EMPTY = "number", "span", "text", "empty"
MOMENT, DATE, CLOCK = "date and time", "date", "time of day"
# Digits of a second in the unit of an epoch time. From 1979 to 2128, its size tells them apart.
EPOCH_DIGITS = (0, 3, 6, 9)
GAP = re.compile(r"|-|–|—|\\N|nan|nat|null|none|undefined|n/?a|<na>|#n/a|no data", re.IGNORECASE)


def kind_of(cell: str) -> str:
    if GAP.fullmatch(cell):
        return EMPTY
    if quantity(cell) and not (cell.count(".") == 2 and moment(cell)):
        return NUMERIC
    if found := moment(cell):
        has = parts(found)
        return DATE if "hour" not in has else MOMENT if has & {"day", "a"} else CLOCK
    return SPAN if span(cell, "," if "," in cell else ".") is not None else TEXT


def epoch_digits(size: float) -> int | None:
    """3 for a number of the size of epoch milliseconds, and so on."""
    return next((digits for digits in EPOCH_DIGITS if 3e8 <= size / 10**digits < 5e9), None)


class Column(NamedTuple):
    """`sample` has its first cells, and `kind` is what most of them are."""

    at: int
    heading: str
    sample: list[str]
    kind: str

    def __str__(self) -> str:
        return f"column {shown(self.heading) if self.heading else self.at + 1}"

    @property
    def typed(self) -> str:
        """How to name it after a flag."""
        plain = re.fullmatch(r"[^\W\d][\w.-]{0,60}", self.heading)
        return self.heading if plain else str(self.at + 1)

    @property
    def glimpse(self) -> str:
        cells = [shown(cell[:24])[1:-1] for cell in dict.fromkeys(self.sample) if cell]
        return ", ".join(cells[:3]) + ", ..." * (len(cells) > 3)

    @property
    def counts_up(self) -> bool:
        """Whether it only numbers the rows."""
        runs = ([str(at + first) for at in range(len(self.sample))] for first in (0, 1))
        return len(self.sample) > 1 and self.sample in runs

    @property
    def sizes(self) -> list[float]:
        """The plain numbers among its first cells, roughly."""
        digits = (cell.replace(",", ".") for cell in self.sample)
        return [float(each) for each in digits if re.fullmatch(r"-?\d*\.?\d+([eE][-+]?\d+)?", each)]

    @property
    def holds_times(self) -> bool:
        """By its cells or its heading. Numbers of an epoch's size may yet be something else."""
        if self.kind in (NUMERIC, SPAN):
            return names_a_time(self.heading)
        return self.kind in (MOMENT, DATE, CLOCK)

    @property
    def epoch_sized(self) -> bool:
        epochs = sum(epoch_digits(size) is not None for size in self.sizes)
        return 2 * epochs > len(self.sample)


def columns_of(header: Row | None, rows: Sequence[Row]) -> list[Column]:
    sample = rows[:SAMPLE]
    width = max(len(row.cells) for row in [*sample, *filter(None, [header])])
    columns = []
    for at in range(width):
        cells = [row.cell(at) for row in sample]
        kinds = Counter(map(kind_of, cells[: 10 + 20_000 // width]))
        del kinds[EMPTY]
        kind = max(kinds, key=lambda kind: (kinds[kind], kind != TEXT), default=EMPTY)
        columns.append(Column(at, header.cell(at) if header else "", cells, kind))
    return columns


def aligned(table: Table, header: Row | None, rows: Sequence[Row]) -> Row | None:
    """pandas and R leave out the heading of the first column, where blanks separate."""
    if header is None or table.separator not in (" ", "\t"):
        return header
    sample = rows[:SAMPLE]
    if sample and all(len(row.cells) == len(header.cells) + 1 for row in sample):
        indexed = all(row.cells[0].isdecimal() for row in sample)
        if indexed or all(NUMBER.fullmatch(cell) for cell in sample[0].cells[1:]):
            return Row(header.line, ["", *header.cells])
    return header


def readings(flag: str, columns: Sequence[Column], most: int = 8) -> str:
    """The choices that would settle a doubt, each with what it would read."""
    lines = [f"\n  {flag} {column.typed}  reads {column.glimpse}" for column in columns[:most]]
    return "".join(lines) + f"\n  and {len(columns) - most} more" * (len(columns) > most)


class Asked(NamedTuple):
    """What a flag says: `COLUMN`, several with commas, and hints after colons, as in `ts:ms`."""

    columns: list[Column]
    hints: list[str]

    @classmethod
    def of(
        cls, flag: str, text: str | None, columns: list[Column], is_hint: Callable[[str], object]
    ) -> "Asked":
        hints: list[str] = []
        while text and not _named(text, columns) and ":" in text:
            rest, _, hint = text.rpartition(":")
            if not is_hint(hint.strip()):
                break
            text, hints = rest, [hint.strip(), *hints]
        if not text:
            return cls([], hints)
        names = [text] if _named(text, columns) else text.split(",")
        return cls([_find(flag, name.strip(), columns) for name in names], hints)

    def hint(self, choices: Iterable[str]) -> str | None:
        return next((hint for hint in self.hints if hint in choices), None)


def _named(name: str, columns: list[Column]) -> list[Column]:
    exact = [column for column in columns if column.heading == name]
    alike = [
        c for c in columns if c.heading and words(c.heading) == words(name) and ":" not in name
    ]
    return exact or alike


def _find(flag: str, name: str, columns: list[Column]) -> Column:
    found = _named(name, columns)
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(columns):
        numbered = columns[int(name) - 1]
        if not found or found[0].at == numbered.at or found[0].heading == str(found[0].at):
            return numbered
    if len(found) == 1:
        return found[0]
    if found:
        numbers = [column._replace(heading="") for column in found]
        raise ValueError(f"Several columns are {shown(name)}. Choose:{readings(flag, numbers)}")
    headings = {column.heading.lower(): column.heading for column in columns if column.heading}
    hint = suggestion(name, filter(str.isprintable, headings))
    filled = [column for column in columns if column.kind != EMPTY]
    raise ValueError(f"It has no column {shown(name)}.{hint} Choose:{readings(flag, filled, 12)}")
