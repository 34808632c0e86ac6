"""Which columns and rows people see, and each cell's text. Every medium starts from this."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from ...charts.glyphs import printable
from ..columns import PERCENT, RATE, TIME, TWINS, Column, column
from ..contents import Contents, Row
from ..notation import Cell, Notation, interval
from ..words import percent

_LOOK_AHEAD = 2000  # rows of a stream that set the notation and the widths
_MODEL_TIME = "A unit of time is what serving one task per buffer takes."


class Field(NamedTuple):
    """A column as it is shown. `left` is for words; numbers line up on their points."""

    column: Column
    heading: str
    notation: Notation
    left: bool


class Line(NamedTuple):
    """A row's cells. `caption` opens a group of rows, and is empty within one."""

    cells: Sequence[Any]
    chosen: bool = False
    caption: str = ""


def width_of(text: str) -> int:
    """The terminal cells that `text` takes."""
    if text.isascii():
        return len(text)
    marks = sum(unicodedata.category(each) in ("Mn", "Me") for each in text)
    return len(text) - marks + sum(unicodedata.east_asian_width(each) in "WF" for each in text)


def padded(text: str, width: int, left: bool) -> str:
    room = " " * (width - width_of(text))
    return text + room if left else room + text


class Table:
    """The table of a report, with what is said once beneath it.

    `headings` and `lines` are text, and the cells of a column are padded to one of `widths`, so
    that decimal points line up. `spell` adapts text to the medium, before it is measured.
    Units stand in the cells, or with `units_above` in the headings. `lines` can be read once.
    """

    def __init__(
        self,
        report: Contents,
        *,
        spell: Callable[[str], str] = str,
        most_rows: int | None = None,
        units_above: bool = False,
    ) -> None:
        self._report, self._spell, self._units_above = report, spell, units_above
        self._confidence = report.settings.get("confidence") or 0.95
        rows = _in_order(report)
        head = list(islice(rows, most_rows or (_LOOK_AHEAD if report.streamed else None)))
        self.omitted = sum(1 for _ in rows) if most_rows and not report.streamed else 0
        self._rest = iter(()) if most_rows else rows
        self._head, self.count = head, len(head)
        self.fields, self._constants = self._choose_fields([row for _, row in head])
        self._first = list(self._values(head))
        self._parts = [self._measure(at) for at in range(len(self.fields))]
        self.headings = [spell(self.heading(field)) for field in self.fields]
        self.left = [field.left for field in self.fields]
        self.widths = [sum(parts) for parts in self._parts]
        self.lines = (line._replace(cells=self._aligned(line.cells)) for line in self.values())

    def values(self) -> Iterator[Line]:
        """The lines with each `Cell` in its parts, for a medium that sets them itself."""
        return chain(self._first, self._values(self._rest))

    def unit_above(self, field: Field) -> str:
        """The unit that goes with the heading, if one does."""
        above = self._units_above and field.column.unit != PERCENT
        return field.notation.unit.strip().replace("/", "per ") if above else ""

    def heading(self, field: Field) -> str:
        unit = self.unit_above(field)
        return f"{field.heading} ({unit})" if unit else field.heading

    @property
    def footer(self) -> list[str]:
        """All the sentences that stand under the table."""
        return self.footnotes + self.small_print

    @property
    def footnotes(self) -> list[str]:
        return self._spelled(self._report.footnotes)

    @property
    def small_print(self) -> list[str]:
        """Sentences: what was run, and then the `key`."""
        title = self._report.title.rstrip(".")
        return self._spelled([title and f"{title}.", self._report.file_notes.understood]) + self.key

    @property
    def key(self) -> list[str]:
        """Sentences: what all rows share, and how to read the table."""
        said = [f"In every row: {'; '.join(self._constants)}."] if self._constants else []
        if self.omitted:
            said.append(f"{self.omitted} more rows are not shown.")
        return self._spelled([*said, *self._glosses()])

    def _spelled(self, sentences: Iterable[str]) -> list[str]:
        return [self._spell(printable(each)) for each in sentences if each]

    def _glosses(self) -> Iterable[str]:
        cells = [cell for line in self._first for cell in line.cells]
        columns = [field.column for field in self.fields]
        key = [each.gloss for each in columns]
        key += [_MODEL_TIME for each in columns if each.unit in (TIME, RATE)]
        if any(cell.error for cell in cells):
            key.append(f"± gives the {percent(self._confidence, 10)} interval.")
        if any(each.bound and row.get(each.name) == 0 for each in columns for _, row in self._head):
            key.append("< is a bound, where none was seen.")
        return dict.fromkeys(key)

    def _choose_fields(self, rows: list[Row]) -> tuple[list[Field], list[str]]:
        """The fields that tell rows apart, and in words those that do not."""
        report, fields, constants = self._report, [], []
        errors = {column(name).error for name in report.brief}
        for name in dict.fromkeys(report.brief):
            declared = TWINS[name] if report.time_unit and name in TWINS else column(name)
            values = [row.get(declared.name) for row in rows]
            empty = bool(rows) and not report.streamed and all(each is None for each in values)
            if name in errors or name == report.group or empty:
                continue
            words = any(isinstance(value, str) for value in values)
            sizes = [
                value or row.get(declared.bound or "")
                for value, row in zip(values, rows, strict=True)
            ]
            heading = report.headings.get(name, declared.heading)
            fields.append(Field(declared, heading, Notation(declared, sizes), words))
        if report.streamed or len(rows) < 2:
            return fields, []
        varying = [field for field in fields if not _same_in(field.column, rows)]
        for field in fields if varying else ():
            if field not in varying:
                cell = self._cell(field, rows[0])
                if not _is_in_title(field.column, cell, report.title):
                    joint = ":" if field.column.type in (bool, str) else " ="
                    constants.append(f"{field.heading}{joint} {cell}")
        return varying or fields, constants

    def _cell(self, field: Field, row: Row) -> Cell:
        declared = field.column
        value, bound = row.get(declared.name), row.get(declared.bound or "")
        if isinstance(value, str):
            return Cell(printable(value))
        if value == 0 and bound:
            return field.notation.below(bound)
        return field.notation.cell(value, interval(declared, row, self._confidence))

    def _values(self, rows: Iterable[tuple[int, Row]]) -> Iterator[Line]:
        group, chosen, last = self._report.group, set(self._report.chosen), object()
        bare = [bool(self.unit_above(field)) for field in self.fields]
        for at, row in rows:
            cells = [self._cell(field, row) for field in self.fields]
            cells = [c._replace(unit="") if off else c for c, off in zip(cells, bare, strict=True)]
            if cells and (tag := (self._report.tags or {}).get(at)):
                cells[0] = Cell(f"{cells[0]} ({tag})")
            caption = ""
            if group and row[group] != last:
                last = row[group]
                caption = self._spell(printable(_caption(column(group), last)))
            yield Line(cells, at in chosen, caption)

    def _split(self, field: Field, cell: Cell) -> tuple[str, str]:
        """A cell before its decimal point, and from there on, with its error and its unit."""
        text = self._spell(str(cell))
        if field.left:
            return text, ""
        whole = re.split(r"(?<=\d)[.e]", self._spell(cell.number), maxsplit=1)[0]
        return whole, text[len(whole) :]

    def _measure(self, at: int) -> list[int]:
        parts = [self._split(self.fields[at], line.cells[at]) for line in self._first]
        return [max(map(width_of, each)) for each in zip(*parts, ("", ""), strict=True)]

    def _aligned(self, cells: Sequence[Cell]) -> list[str]:
        aligned = []
        for field, cell, widths in zip(self.fields, cells, self._parts, strict=True):
            whole, rest = self._split(field, cell)
            aligned.append(padded(whole, widths[0], field.left) + padded(rest, widths[1], True))
        return aligned


def _in_order(report: Contents) -> Iterator[tuple[int, Row]]:
    """The rows that people see, each with its index, and with those of a group together."""
    rows: Iterable[tuple[int, Row]] = enumerate(report.rows)
    if report.shown is not None:
        everything = report.rows if isinstance(report.rows, Sequence) else list(report.rows)
        rows = ((at, everything[at]) for at in report.shown)
    if report.group and not report.streamed:
        groups: dict[Any, list[tuple[int, Row]]] = {}
        for at, row in rows:
            groups.setdefault(row[report.group], []).append((at, row))
        rows = chain.from_iterable(groups.values())
    return iter(rows)


def _same_in(declared: Column, rows: list[Row]) -> bool:
    names = [name for name in (declared.name, declared.error, declared.bound) if name]
    return all(row.get(name) == rows[0].get(name) for name in names for row in rows)


def _is_in_title(declared: Column, cell: Cell, title: str) -> bool:
    name = {"lam": "λ"}.get(declared.name, declared.name)
    said = cell.number if declared.type is str else f"{name} = {cell.number}"
    return bool(re.search(rf"(?<![\w-]){re.escape(said)}(?![\w-]|\.\d)", title))


def _caption(declared: Column, value: Any) -> str:
    written = str(Notation(declared, [value]).cell(value))
    if declared.caption:
        return declared.caption.format(written)
    return written if isinstance(value, str) else f"{declared.heading} = {written}"
