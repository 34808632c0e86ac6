"""A file of arrival rates, read as people save it. What is ambiguous is refused, by line."""

import csv
import re
from typing import NamedTuple

from .. import limits
from ..errors import shown
from ..reading.text import read_text
from .rates import Rates, parse_rate

_NUMBER = re.compile(r"[+\-−]?(\d+[.,]?\d*|[.,]\d+)(e[+\-−]?\d+)?", re.IGNORECASE)
_NUMBER_LIKE = re.compile(r"[+\-−]?[.,]?\d.*|[+-]?(nan|inf|infinity|n/?a|null|#.*)", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_RATE_HEADING = re.compile(r"\b(rates?|lam|lambda|λ|loads?|arrivals?)\b", re.IGNORECASE)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


class _Line(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numeric(self) -> list[int]:
        return [at for at, cell in enumerate(self.cells) if _NUMBER.fullmatch(cell)]

    def error(self, cause: str) -> ValueError:
        return ValueError(f"Line {self.number}: {cause}")


def read_rates(path: str) -> Rates:
    return parse_rates_text(read_text(path, limits.TEXT_BYTES), path)


def parse_rates_text(text: str, source: str) -> Rates:
    lines = _split(text)
    begin = _first_data_line(lines)
    data = lines[begin:]
    header = lines[begin - 1] if begin else None
    column = _rate_column(header, data)
    headed = header is not None and len(header.cells) > 1 and column in _names_a_rate(header)
    width = (
        len(header.cells)
        if header and headed
        else max(len(line.cells) for line in lines[: begin + 1])
    )
    _check_decimal_marks(data, column)
    rates = [_rate(line, column, width) for line in data]
    named = [at for at, cell in enumerate(data[0].cells) if cell and at != column]
    return Rates(rates, source, [line.cell(named[0]) for line in data] if named else ())


def _split(text: str) -> list[_Line]:
    numbered = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not re.match(r'\s*"?#(?!\d|[A-Z/0]+[!?]|N/A)', line)
    ]
    if len(numbered) > 2 * limits.RATES:
        raise ValueError(f"It has too many lines. Give at most {limits.RATES:_} rates.")
    if numbered and (declared := re.fullmatch(r'"?sep=(.)"?', numbered[0][1], re.IGNORECASE)):
        separator, numbered = declared[1], numbered[1:]
    else:
        separator = _separator([line for _, line in numbered])
    lines = []
    for number, line in numbered:
        if separator == " ":
            line = line.strip()
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except (csv.Error, ValueError):
            raise ValueError(f"Line {number}: it cannot be split into cells.") from None
        cells = [cell.strip().strip("\u200b\ufeff'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            lines.append(_Line(number, cells))
    return lines


def _separator(lines: list[str]) -> str:
    """Judged from the last lines with a digit, since a title may hold anything."""
    bare = [re.sub(r'"[^"]*"', "x", line).strip(" ") for line in lines[-200:]]
    sample = [line for line in bare if re.search(r"\d", line)][-50:] or bare

    def most_have(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    for separator in "\t;|":
        if most_have(re.escape(separator)):
            return separator
    if most_have(r"^[^,]*[^,\s] +\d+,\d+$") and not _has_comma_header(lines):
        return " "
    if all(_NUMBER.fullmatch(line) for line in sample[len(sample) > 1 :]):
        return "," if _has_comma_header(lines) else ";"  # one column, perhaps with decimal commas
    return "," if most_have(",") else " " if most_have(r"\S +\S") else ";"


def _has_comma_header(lines: list[str]) -> bool:
    """Whether the line above the numbers names two columns, as `buffer,rate` does."""
    above = [line for line in lines[:20] if not re.search(r"\d\s*$", line)]
    return bool(above) and "," in re.sub(r'"[^"]*"', "x", above[-1]).strip(", ")


def _first_data_line(lines: list[_Line]) -> int:
    """Titles and a header come first. Data begin where numbers stand as they do further down."""
    with_numbers = [at for at, line in enumerate(lines) if line.numeric]
    if not with_numbers:
        raise ValueError("It holds no numbers. Give one rate per line.")
    typical = lines[with_numbers[len(with_numbers) // 2]]
    begin = with_numbers[0]
    for at, line in enumerate(lines[: with_numbers[-1]]):
        if not line.numeric and at > begin and _names_a_rate(line):
            # Numbers above the header, such as a year in a title, are not rates.
            if at - begin <= 3 and all(above.cells != line.cells for above in lines[:at]):
                return at + 1
            break
    while begin < with_numbers[-1] and len(lines[begin].cells) > len(typical.cells) + 1:
        begin += 1  # a title with a number in it, split at its spaces
    # A first row whose rate is missing or mistyped must not pass for a header.
    for at in reversed(range(begin)):
        if len(lines[at].cells) > 1 and set(_names_a_rate(lines[at])) & set(typical.numeric):
            return at + 1
    return begin - (begin > 0 and _resembles(lines[begin - 1], typical))


def _resembles(line: _Line, data: _Line) -> bool:
    """By a cell that is nearly a number, or by a name such as `shard1` beside `shard7`."""
    if _NUMBER_LIKE.fullmatch(line.cell(data.numeric[-1])) and " " not in line.cell(
        data.numeric[-1]
    ):
        return True
    if len(line.cells) == len(data.cells) and re.search(r"\d[.,]\d", line.cell(data.numeric[-1])):
        return True
    shapes = [re.sub(r"\d+", "0", each.cell(0)) for each in (line, data)]
    return "0" in shapes[0] and shapes[0] == shapes[1]


def _names_a_rate(line: _Line) -> list[int]:
    return [
        at for at, cell in enumerate(line.cells) if _RATE_HEADING.search(cell.replace("_", " "))
    ]


def _rate_column(header: _Line | None, data: list[_Line]) -> int:
    typical = next((line for line in data if line.numeric), None)
    if typical is None:
        raise ValueError("It holds no numbers under its header. Give one rate per line.")
    columns = typical.numeric
    if header and len(header.cells) > 1:
        headed = [column for column in _names_a_rate(header) if column in columns]
        if len(headed) == 1:
            return headed[0]
    if len(columns) > 1:
        columns = [column for column in columns if not _counts_up(data, column)]
    if len(columns) != 1:
        raise typical.error("it has several numbers. Put the heading 'rate' above the rates.")
    return columns[0]


def _counts_up(data: list[_Line], column: int) -> bool:
    cells = [line.cell(column) for line in data]
    return len(cells) > 1 and any(
        cells == [str(at) for at in range(first, first + len(cells))] for first in (0, 1)
    )


def _check_decimal_marks(data: list[_Line], column: int) -> None:
    commas = [line for line in data if "," in line.cell(column)]
    if not commas:
        return
    line, cell = commas[0], shown(commas[0].cell(column))
    if any("." in other.cell(column) for other in data):
        raise line.error(f"{cell} has a comma, and other rates a point. Use one decimal mark.")
    if all(_THOUSANDS.fullmatch(other.cell(column)) for other in commas):
        raise line.error(f"the comma in {cell} may mark decimals or thousands. Use a point.")
    pairs = [_Line(0, other.cell(column).split(",")) for other in data]
    if len(commas) == len(data) and len(line.cells) == 1 and _counts_up(pairs, 0):
        raise line.error(
            f"{cell} may be one rate, or a buffer's number and its rate. "
            "Use a decimal point, or add the header buffer,rate."
        )


def _rate(line: _Line, column: int, width: int) -> float:
    cell = line.cell(column)
    if len(line.cells) > width:
        raise line.error("it has more cells than the top row. Is a decimal comma unquoted?")
    if any(_SUMMARY.fullmatch(other) for other in line.cells):
        raise line.error("it looks like a total, not a buffer. Remove it, or rename the buffer.")
    if not _NUMBER.fullmatch(cell):
        found = f"{shown(cell)} is not a number" if cell else "its rate is missing"
        raise line.error(f"{found}. Give each buffer a rate such as 0.7.")
    try:
        return parse_rate(cell.replace(",", "."))
    except ValueError as problem:
        raise line.error(f"{shown(cell)} is no rate. {problem}") from None
