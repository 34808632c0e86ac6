"""Tables drawn for people: Markdown, the boxes of database shells, and underlined columns."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from ..table import Row, Table
from .lines import Head, Lines, is_content, is_rule

_BAR = re.compile(r"(?<!\\)[|│┃║┆┊]")
_TITLED_RULE = re.compile(r"\s*┌─.*\w.*┐\s*")  # ClickHouse sets its header into the top of the box
_TYPE = re.compile(
    r"varchar|text|str|cat|bool(ean)?|double|float|date|(u?int|[uif])\d+|integer|bigint"
    r"|(decimal|timestamp|datetime|duration)\b.*"
)
_OUTSIDE = "\0"  # the one cell of a line with no bars, which is text around the table
_RECORD = re.compile(r"-\[ RECORD \d+ \][-+]*|\*+ \d+\. row \*+")


def drawn_table(head: Head) -> Table | None:
    lines = [line for line in head.lines if is_content(line) or is_rule(line)]
    if any(_RECORD.fullmatch(line) for line in lines[:3]):
        return _records(head)
    for at, line in enumerate(lines[:60]):
        if _TITLED_RULE.fullmatch(line):
            names = re.split("┬", line.strip()[1:-1])
            return _Boxed(head, [name.strip("─") for name in names], None)
        if not is_rule(line) or not at:
            continue
        above, below = lines[at - 1], lines[at + 1 : at + 3]
        if below and _BAR.search(above) and _BAR.search(below[0]) and not is_rule(above):
            # With a rule under every row, the first may be data.
            return _Boxed(head, None, None if is_rule(below[-1]) else above)
        starts = [found.start() for found in re.finditer(r"(?<= )[-=─━]", line.rstrip())]
        starts = [start for start in starts if line[:start].strip()]
        rows = list(filter(is_content, lines[at - 1 :]))
        if starts and not any(row[start - 1 : start].strip() for row in rows for start in starts):
            cuts = list(pairwise([0, *starts, None]))
            return Lines(head, partial(_sliced, cuts))
    return None


def _sliced(cuts: list[tuple[int | None, int | None]], line: str) -> list[str]:
    if any(start and line[start - 1 : start].strip() for start, _ in cuts):
        raise ValueError("its cells do not stand under the header's.")
    return [line[start:end] for start, end in cuts]


def _cells(line: str, edged: bool) -> list[str]:
    cells = [cell.strip() for cell in _BAR.split(line.strip())]
    if edged and not cells[0]:
        del cells[0]
    return [re.sub(r"^(\*\*|`)(.+)\1$", r"\2", re.sub(r"\\([|_*])", r"\1", c)) for c in cells]


class _Boxed(Lines):
    """A table with bars between its cells. `top` is its header's line, if a rule marks that."""

    def __init__(self, head: Head, names: list[str] | None, top: str | None) -> None:
        barred = [line for line in head.content if _BAR.search(line)]
        edged = bool(barred) and all(_BAR.match(line.strip()) for line in barred[-2:])
        numbered = names is not None and bool(barred) and bool(re.match(r"\s*\d+\. │", barred[0]))

        def split(line: str) -> list[str]:
            if not _BAR.search(line):
                return [_OUTSIDE]
            cells = _cells(line, edged)
            return cells[1:] if numbered else cells

        super().__init__(head, split, names if top is None else split(top))
        self._top = Row.of(0, split(top)).cells if top else None

    def rows(self) -> Iterator[Row]:
        begun, gap, seen = not self._top, None, 0
        types_at = 1 if self.header is None else 0  # DuckDB and Polars put types under the header
        for row in super().rows():
            if row.cells == [_OUTSIDE]:
                gap = gap or (row.line if seen else None)
            elif not begun:
                begun = row.cells == self._top
            elif gap:
                raise self.error(gap, "it is no row of the table, yet rows follow. Keep one table.")
            elif seen != types_at or not all(map(_TYPE.fullmatch, row.cells)):
                seen += 1
                yield row


def _records(head: Head) -> Table:
    """The table in psql's expanded display or MySQL's \\G, with a line for each cell."""
    records: list[tuple[int, dict[str, str]]] = []
    for row in Lines(head, lambda line: [line]).rows():
        if _RECORD.fullmatch(row.cells[0]):
            records.append((row.line, {}))
        elif records and (pair := re.fullmatch(r"(.*?)\s*(?:\||: )\s*(.*)", row.cells[0])):
            records[-1][1][pair[1]] = pair[2]
    names = list(records[0][1])
    return Table([Row.of(at, (cells.get(n, "") for n in names)) for at, cells in records], names)
