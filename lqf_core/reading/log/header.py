"""The top of a log: where its titles and header end, and its tasks begin."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from ..columns import Kind, aligned, kind_of
from ..headings import is_heading
from ..table import SAMPLE, Row, Table

_ADVICE = "Give a time and a buffer's name on each row."
NO_TIMES = f"It holds no times. {_ADVICE}"


class Top(NamedTuple):
    """A log's header and first rows. `width` is the most cells that a row may have."""

    header: Row | None
    rows: list[Row]
    width: int


def top_of(table: Table) -> Top:
    rows, header = list(islice(table.rows(), SAMPLE)), table.header
    if header is None and rows:
        header, rows = _split(rows, spaced=table.separator == " ")
    if not rows:
        raise ValueError(f"It holds no tasks. {_ADVICE}")
    header = aligned(table, header, rows)
    # Only a separator within a cell can make a row too long.
    width = 10**9 if not table.separator else len(header.cells) if header else _width(rows)
    for row in rows if table.separator != " " else ():
        table.check_width(row, width)
    return Top(header, rows, width)


def _width(rows: list[Row]) -> int:
    """The usual number of cells. A tie goes to the later rows."""
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]


def _split(rows: list[Row], *, spaced: bool) -> tuple[Row | None, list[Row]]:
    """The header, if any, and the rows of tasks. Most have their first value in one column."""
    values = [_first_value(row) for row in rows]
    if all(at is None for at in values):  # its times may be in a format of their own
        values = [_first_digits(row) for row in rows]
    usual = Counter(at for at in reversed(values) if at is not None).most_common(1)
    if not usual:
        raise ValueError(NO_TIMES)
    width = _width(rows)
    begin = next(
        (at for at, row in enumerate(rows) if values[at] == usual[0][0] and len(row.cells) > 1),
        values.index(usual[0][0]),
    )
    # A title may hold a number, so a header may stand a little below the first of those.
    known = {
        at: sum(map(is_heading, row.cells))
        for at, row in enumerate(rows[: begin + 5])
        if values[at] is None and max(2, width - 1) <= len(row.cells)
        if not spaced or len(row.cells) <= width
    }
    best = max(known, key=known.__getitem__, default=None)
    if best is not None and known[best] >= (2 if best > begin else 1):
        return rows[best], rows[best + 1 :]
    # A first row with a mistyped time must not pass for a header.
    while begin and _is_like(rows[begin - 1], rows[begin:]):
        begin -= 1
    headed = begin > 0 and len(rows[begin - 1].cells) > 1
    headed = headed and (not spaced or width - 1 <= len(rows[begin - 1].cells) <= width)
    return rows[begin - 1] if headed else None, rows[begin:]


def _first_value(row: Row) -> int | None:
    kinds = enumerate(map(kind_of, row.cells[:50]))
    return next((at for at, kind in kinds if kind not in (Kind.TEXT, Kind.LIST, Kind.EMPTY)), None)


def _first_digits(row: Row) -> int | None:
    return next((at for at, cell in enumerate(row.cells) if re.search(r"\d\d\D?\d\d", cell)), None)


def _is_like(row: Row, rest: list[Row]) -> bool:
    """Whether a row shares a cell with the rest, or has digits where they do."""
    if len(row.cells) < 2 or row.cells in (other.cells for other in rest):
        return False
    return any(
        cell in (other.cell(at) for other in rest)
        or (cell[0].isdigit() and rest[0].cell(at)[:1].isdigit())
        for at, cell in enumerate(row.cells)
        if cell
    )
