"""A table's columns: what each holds, and which one a flag means."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from ..errors import shown, suggestion
from .headings import names_a_time, words
from .numbers import NUMBER, is_whole, quantity, span
from .options import Question, Reading
from .table import SAMPLE, Row, Table
from .timestamps import match_timestamp, parts

# Digits of a second in the unit of an epoch time. From 1979 to 2128, its size tells them apart.
EPOCH_DIGITS = (0, 3, 6, 9)
MISSING = re.compile(
    r"|-|–|—|\\N|nan|nat|null|none|undefined|unknown|n/?a|<na>|#n/a|no data", re.IGNORECASE
)


class Kind(Enum):
    """What a cell holds."""

    EMPTY = auto()
    NUMERIC = auto()
    SPAN = auto()  # a length of time with its unit
    DATE = auto()
    CLOCK = auto()  # a time of day
    TIMESTAMP = auto()  # both
    LIST = auto()
    TEXT = auto()


def kind_of(cell: str) -> Kind:
    if MISSING.fullmatch(cell):
        return Kind.EMPTY
    if quantity(cell) and not (cell.count(".") == 2 and match_timestamp(cell)):
        return Kind.NUMERIC
    if found := match_timestamp(cell):
        if "hour" not in (has := parts(found)):
            return Kind.DATE
        return Kind.TIMESTAMP if has & {"day", "a"} else Kind.CLOCK
    if re.fullmatch(r'\[\]|[\[{](?:["\'\[{].*|[\d., -]+)[\]}]', cell, re.DOTALL):
        return Kind.LIST
    return Kind.SPAN if span(cell, "," if "," in cell else ".") is not None else Kind.TEXT


def is_date_or_time(cell: str) -> bool:
    return kind_of(cell) in (Kind.TIMESTAMP, Kind.DATE, Kind.CLOCK)


def epoch_digits(size: float) -> int | None:
    """The digits of a second in an epoch time of this size: 3 for milliseconds, and so on."""
    return next((digits for digits in EPOCH_DIGITS if 3e8 <= size / 10**digits < 5e9), None)


class Column(NamedTuple):
    """A column of a table. `sample` has its first cells, and `kind` is what most of them are."""

    at: int
    heading: str
    sample: list[str]
    kind: Kind

    def __str__(self) -> str:
        return f"column {shown(self.heading) if self.heading else self.at + 1}"

    @property
    def typed(self) -> str:
        """The column's name as it is typed after a flag."""
        plain = re.fullmatch(r"[^\W\d][\w.-]{0,60}", self.heading)
        return self.heading if plain else str(self.at + 1)

    @property
    def preview(self) -> str:
        cells = [shown(cell[:24])[1:-1] for cell in dict.fromkeys(self.sample) if cell]
        return ", ".join([*cells[:3], "..."] if len(cells) > 3 else cells)

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.sample if not MISSING.fullmatch(cell)]

    @property
    def varies(self) -> bool:
        return len(set(self.filled)) > 1

    @property
    def repeats(self) -> bool:
        return len(set(self.filled)) < len(self.filled)

    @property
    def whole(self) -> bool:
        """Whether its cells are whole numbers."""
        return all(map(is_whole, self.filled))

    @property
    def counts_up(self) -> bool:
        """Whether its cells only number the rows."""
        return counts_up(self.sample)

    @property
    def sizes(self) -> list[float]:
        """The plain numbers among its first cells, roughly."""
        digits = (cell.replace(",", ".") for cell in self.sample)
        return [float(each) for each in digits if re.fullmatch(r"-?\d*\.?\d+([eE][-+]?\d+)?", each)]

    @property
    def typical_size(self) -> float:
        """The median size of its first numbers, less the 0 and -1 that stand for no value."""
        sizes = sorted(abs(size) for size in self.sizes if size not in (0, -1)) or [0.0]
        return sizes[len(sizes) // 2]

    @property
    def holds_times(self) -> bool:
        """Whether its cells are dates or times, or are numbers under the heading of a time."""
        if self.kind in (Kind.NUMERIC, Kind.SPAN):
            return names_a_time(self.heading)
        return self.kind in (Kind.TIMESTAMP, Kind.DATE, Kind.CLOCK)

    @property
    def epoch_sized(self) -> bool:
        """Whether most of its numbers are as large as epoch times are, in some unit."""
        epochs = sum(epoch_digits(size) is not None for size in self.sizes)
        return 2 * epochs > sum(cell not in ("0", "-1") for cell in self.filled)


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2 and so on, or 1, 2, 3."""
    runs = ([str(at + first) for at in range(len(cells))] for first in (0, 1))
    return len(cells) > 1 and cells in runs


def columns_of(header: Row | None, rows: Sequence[Row]) -> list[Column]:
    sample = rows[:SAMPLE]
    width = max(len(row.cells) for row in [*sample, *filter(None, [header])])
    columns = []
    for at in range(width):
        cells = [row.cell(at) for row in sample]
        kinds = Counter(map(kind_of, cells[: 10 + 20_000 // width]))
        del kinds[Kind.EMPTY]
        kind = max(kinds, key=lambda kind: (kinds[kind], kind != Kind.TEXT), default=Kind.EMPTY)
        columns.append(Column(at, header.cell(at) if header else "", cells, kind))
    return columns


def aligned(table: Table, header: Row | None, rows: Sequence[Row]) -> Row | None:
    """The header, with the blank first heading that pandas and R leave out."""
    if header is None or table.separator not in (" ", "\t"):
        return header
    sample = rows[:SAMPLE]
    if sample and all(len(row.cells) == len(header.cells) + 1 for row in sample):
        indexed = all(row.cells[0].isdecimal() for row in sample)
        if indexed or all(NUMBER.fullmatch(cell) for cell in sample[0].cells[1:]):
            return Row(header.line, ["", *header.cells])
    return header


def readings(option: str, columns: Sequence[Column]) -> list[Reading]:
    """Each column as the value of an option, with what it would read."""
    return [Reading({option: column.typed}, f"reads {column.preview}") for column in columns]


def in_words(columns: Sequence[Column]) -> str:
    return " and ".join(map(str, columns))


def as_typed(columns: Sequence[Column], *hints: str) -> str:
    """The value of an option that names these columns, as `date,time:dmy`."""
    return ":".join([",".join(column.typed for column in columns), *hints])


class ColumnOption(NamedTuple):
    """What an option says: a column, several with commas, or `none`; and hints, as in `ts:ms`."""

    columns: list[Column]
    hints: list[str]
    none: bool = False

    @classmethod
    def of(
        cls,
        option: str,
        text: str | None,
        columns: list[Column],
        is_hint: Callable[[str], object] = lambda word: False,
    ) -> "ColumnOption":
        hints: list[str] = []
        while text and not _named(text, columns) and ":" in text:
            rest, _, hint = text.rpartition(":")
            if not is_hint(hint.strip()):
                break
            text, hints = rest, [hint.strip(), *hints]
        if not text:
            return cls([], hints)
        if text.lower() == "none" and option not in ("time_column", "rate_column"):
            return cls([], hints, none=True)
        names = [text] if _named(text, columns) else text.split(",")
        return cls([find_column(option, name.strip(), columns) for name in names], hints)

    def hint(self, choices: Iterable[str]) -> str | None:
        return next((hint for hint in self.hints if hint in choices), None)


def _named(name: str, columns: list[Column]) -> list[Column]:
    exact = [column for column in columns if column.heading == name]
    if exact or ":" in name:
        return exact
    letters = words(name).replace(" ", "")
    return [c for c in columns if c.heading and words(c.heading).replace(" ", "") == letters]


def find_column(option: str, name: str, columns: list[Column]) -> Column:
    """The column with this heading, or this number from 1."""
    found = _named(name, columns)
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(columns):
        numbered = columns[int(name) - 1]
        if not found or found[0].at == numbered.at or found[0].heading == str(found[0].at):
            return numbered
    if len(found) == 1:
        return found[0]
    if found:
        numbers = [column._replace(heading="") for column in found]
        raise Question(f"Several columns are {shown(name)}. Choose:", readings(option, numbers))
    hint = suggestion(name, (c.heading.lower() for c in columns if c.heading.isprintable()))
    filled = [column for column in columns if column.kind != Kind.EMPTY]
    filled.sort(key=lambda column: not hint.endswith(f" {column.heading.lower()}?"))
    question = f"It has no column {shown(name)}.{hint} Choose:"
    raise Question(question, readings(option, filled), suggest=bool(hint))
