"""Where the rates begin and end, among titles, a header and footers."""

import re
from typing import NamedTuple

from ..columns import MISSING, Kind, aligned, is_date_or_time, kind_of
from ..headings import buffer_rank, names_a_rate, names_a_time, names_a_value, says_rate
from ..numbers import NUMBER, quantity
from ..options import FileOptions
from ..table import Row, Table

NO_NUMBERS = "It holds no numbers under its header. Give one rate per line."
_NUMBER_LIKE = re.compile(r"[+\-−]?[.,]?\d.*|[+-]?(nan|inf|infinity|n/?a|null|#.*)", re.IGNORECASE)
_REMARK = re.compile(
    r"(source|notes?|exported|generated|created|last updated|updated|printed|data as of|as of"
    r"|quelle|stand|©|copyright|page \d+ of|\*+ )\W.*\S|.*\bfilters?:.*",
    re.IGNORECASE | re.DOTALL,
)


class Layout(NamedTuple):
    """A table's header and its rows of rates. `above` are the titles and the header."""

    table: Table
    header: Row | None
    rows: list[Row]
    above: list[Row]
    options: FileOptions

    @property
    def title(self) -> str:
        """The text that may state a unit for the whole table."""
        titles = self.above if self.table.separator == " " or not self.header else self.above[:-1]
        return " ".join(cell for row in titles for cell in row.cells)[:1000]


def layout_of(table: Table, options: FileOptions) -> Layout:
    rows = list(table.rows())
    while len(rows) > 1 and _is_remark(rows[-1], rows[-2]):
        rows.pop()
    begin = 0 if table.header else _first_over_time(rows)
    if begin is None:
        begin = _first_of_rates(rows)
    header, data = table.header or (rows[begin - 1] if begin else None), rows[begin:]
    if not data:
        raise ValueError(NO_NUMBERS)
    if not table.header and header and len(header.cells) == 1 < len(data[-1].cells):
        header = None  # a title
    header = aligned(table, header, data)
    if header is not None and table.separator == " ":
        header = _spaced_header(header, data)
    return Layout(table, header, data, rows[:begin], options)


def _spaced_header(header: Row, data: list[Row]) -> Row | None:
    """The header of a table with spaces, where the words of headings may miss their columns."""
    typical = data[len(data) // 2]
    if len(typical.cells) == 1:
        return Row(header.line, [" ".join(header.cells)])
    if len(header.cells) == len(typical.cells):
        return header
    rated = [at for at, cell in enumerate(header.cells) if says_rate(cell)]
    if len(rated) != 1 or not NUMBER.fullmatch(typical.cell(rated[0])):
        return None
    return Row(header.line, [c if at in rated else "" for at, c in enumerate(header.cells)])


def _is_remark(last: Row, above: Row) -> bool:
    """Whether the last row is a footnote, by its words or by the blank line above it."""
    text = " ".join(last.cells)
    if _REMARK.fullmatch(text) and (len(last.cells) == 1 or ":" in last.cells[0]):
        return True
    apart = last.line > above.line + 1 + "".join(above.cells).count("\n")
    return apart and not _numeric(last) and len(text.split()) > 3


def _numeric(row: Row) -> list[int]:
    return [at for at, cell in enumerate(row.cells) if quantity(cell)]


def _first_over_time(rows: list[Row]) -> int | None:
    """The first row under a header with a time, whose other headings may be numbers or dates."""
    for at, row in enumerate(rows[:20]):
        below = rows[at + 1 : at + 2]
        if not below or len(row.cells) < 2 or not _numeric(below[0]):
            continue
        dated = list(map(is_date_or_time, row.cells))
        if len(dated) > 2 and all(dated[1:]) and not dated[0]:
            return at + 1
        times_below = is_date_or_time(below[0].cell(0)) and not any(dated)
        numbers_below = names_a_time(row.cells[0]) and quantity(below[0].cell(0))
        if (times_below or numbers_below) and not quantity(row.cells[0]):
            return at + 1
        if any(dated) and _numeric(row):
            break
    return None


def _first_of_rates(rows: list[Row]) -> int:
    """The first row in which numbers stand as they do further down, after titles and a header."""
    numbered = [at for at, row in enumerate(rows) if any(map(quantity, row.cells))]
    if not numbered:
        kinds = {kind_of(cell) for row in rows[:20] for cell in row.cells}
        timed = kinds & {Kind.TIMESTAMP, Kind.CLOCK}
        advice = "Replay a log of arrivals with --trace." if timed else "Give one rate per line."
        raise ValueError(f"It holds no numbers. {advice}")
    typical, begin = rows[numbered[len(numbered) // 2]], numbered[0]
    if _is_numbered_header(rows[begin]) and len(numbered) > 1:
        return begin + 1
    for at in sorted(set(range(begin + 1, min(begin + 4, numbered[-1]))) - set(numbered[:5])):
        # Numbers above the header, such as a year in a title, are not rates.
        if _is_header(rows[at]) and all(above.cells != rows[at].cells for above in rows[:at]):
            return at + 1
    while begin < numbered[-1] and len(rows[begin].cells) > len(typical.cells) + 1:
        begin += 1  # a title with a number in it, split at its spaces
    # A first row whose rate is missing or mistyped must not pass for a header.
    for test in (says_rate, names_a_value):
        for at in reversed(range(begin)):
            above = (rows[at].cell(column) for column in _numeric(typical))
            if len(rows[at].cells) > 1 and any(test(c) and not MISSING.fullmatch(c) for c in above):
                return at + 1
    return begin - 1 if begin and _resembles(rows[begin - 1], typical) else begin


def _is_header(row: Row) -> bool:
    if any(map(says_rate, row.cells)):
        return True
    return any(map(buffer_rank, row.cells)) and any(map(names_a_value, row.cells))


def _is_numbered_header(row: Row) -> bool:
    """Whether a row is 0, 1 and so on, as pandas heads columns that have no names."""
    first, *rest = row.cells
    counted = bool(rest) and rest == [str(at) for at in range(len(rest))]
    return counted and (not first or (first.isalpha() and buffer_rank(first) > 0))


def _resembles(row: Row, data: Row) -> bool:
    """Whether a row is like data: nearly a number, or a name such as `shard1` beside `shard7`."""
    cell = row.cell(_numeric(data)[-1])
    if _NUMBER_LIKE.fullmatch(cell) and " " not in cell and not names_a_rate(cell):
        return True
    if len(row.cells) == len(data.cells) and re.search(r"\d[.,]\d", cell):
        return True
    shapes = [re.sub(r"\d+", "0", each.cell(0)) for each in (row, data)]
    return "0" in shapes[0] and shapes[0] == shapes[1]
