"""A report as text. Each format yields pieces, so rows are written as they come."""

import csv
import json
import re
import textwrap
from collections.abc import Callable, Iterator
from itertools import chain, islice
from types import SimpleNamespace
from typing import Any

from ..charts.glyphs import to_ascii
from ..model.scenario_file import FORMAT_VERSION
from ..version import __version__
from .cells import human_in
from .report import Report

WIDTH = 80
_LOOK_AHEAD = 2000  # rows of a stream that set the widths of the columns
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}
_MARKDOWN = {character: "\\" + character for character in "\\`*[]<>|&"} | {"\n": " "}


def meta(report: Report) -> dict[str, Any]:
    head = {"format_version": FORMAT_VERSION, "version": __version__, "command": report.command}
    remarks = {"notes": list(report.notes), "warnings": list(report.warnings)}
    return {**head, **report.settings, "answer": report.answer, **remarks}


class _Brief:
    """The brief columns as text, with widths and alignment from the first rows."""

    def __init__(self, report: Report, escape: Callable[[str], str] = str) -> None:
        rows, names = iter(report.rows), report.brief
        head = list(islice(rows, _LOOK_AHEAD if report.streamed else None))
        self.header = [escape(name) for name in names]
        self.left = [any(isinstance(row[name], str) for row in head) for name in names]

        def cells(row: Any) -> list[str]:
            return [escape(human_in(name, row[name])) for name in names]

        first = [cells(row) for row in head]
        # The characters from the decimal point on, at most, in each column.
        self._tails = [
            max((_tail(row[at]) for row in first), default=0) for at in range(len(names))
        ]
        self._first = first
        self.widths = [max(map(len, column)) for column in zip(self.header, *first, strict=True)]
        self.body: Iterator[list[str]] = chain(first, map(cells, rows))

    def align_points(self, room: int) -> None:
        """Line up the decimal points, if the columns then take no more than `room`."""

        def aligned(cells: list[str]) -> list[str]:
            columns = zip(cells, self._tails, self.left, strict=True)
            return [
                cell if left else cell + " " * (tail - _tail(cell)) for cell, tail, left in columns
            ]

        columns = zip(self.header, *map(aligned, self._first), strict=True)
        widths = [max(map(len, column)) for column in columns]
        if sum(widths) <= room:
            self.widths, self.body = widths, map(aligned, self.body)

    def pad(self, cells: list[str]) -> list[str]:
        columns = zip(cells, self.widths, self.left, strict=True)
        return [cell.ljust(width) if left else cell.rjust(width) for cell, width, left in columns]


def _tail(cell: str) -> int:
    return len(cell) - len(re.split("[.e]", cell)[0]) if cell[-1:].isdigit() else 0


def _table(report: Report) -> Iterator[str]:
    brief = _Brief(report)
    brief.align_points(WIDTH - len(brief.widths) + 1)
    # Columns are in order of interest, so the last give way when numbers are long.
    shown = len(brief.widths)
    while shown > 1 and sum(brief.widths[:shown]) + shown - 1 > WIDTH:
        shown -= 1
    gap = "  " if sum(brief.widths[:shown]) + 2 * (shown - 1) <= WIDTH else " "
    if report.answer:
        yield textwrap.fill(report.answer, WIDTH) + "\n\n"
    yield _wrapped(report.title) + "\n\n"
    for cells in chain([brief.header, ["-" * width for width in brief.widths]], brief.body):
        yield gap.join(brief.pad(cells)[:shown]).rstrip() + "\n"


def _wrapped(title: str) -> str:
    """Broken at its semicolons where it can be, with room for symbols to be spelt out."""
    lines = [""]
    for clause in title.replace("; ", ";\n").split("\n"):
        if len(lines[-1]) + len(clause) < WIDTH - 4:
            lines[-1] = f"{lines[-1]} {clause}".strip()
        else:
            lines += textwrap.wrap(clause, WIDTH - 4)
    return "\n".join(lines).strip()


def _markdown(report: Report) -> Iterator[str]:
    brief = _Brief(report, lambda text: text.translate(str.maketrans(_MARKDOWN)))
    brief.widths = [max(4, width) for width in brief.widths]
    rule = [
        "-" * (width - 1) + ("-" if left else ":")
        for width, left in zip(brief.widths, brief.left, strict=True)
    ]
    for cells in chain([brief.header, rule], brief.body):
        yield f"| {' | '.join(brief.pad(cells))} |\n"


def _latex(report: Report) -> Iterator[str]:
    """A tabular that needs no package."""
    brief = _Brief(report, lambda text: to_ascii(text).translate(str.maketrans(_LATEX)))
    yield f"% {' '.join(to_ascii(report.title).split())}\n"
    yield "\\begin{tabular}{" + "".join("rl"[left] for left in brief.left) + "}\n\\hline\n"
    yield " & ".join(brief.pad(brief.header)) + " \\\\\n\\hline\n"
    for cells in brief.body:
        yield " & ".join(brief.pad([_as_power_of_ten(cell) for cell in cells])) + " \\\\\n"
    yield "\\hline\n\\end{tabular}\n"


def _as_power_of_ten(cell: str) -> str:
    mantissa, _, exponent = cell.partition("e")
    if not (mantissa.lstrip("-").replace(".", "").isdigit() and exponent.lstrip("+-").isdigit()):
        return cell
    return f"${mantissa} \\times 10^{{{int(exponent)}}}$"


def _separated(report: Report, separator: str) -> Iterator[str]:
    # A csv writer returns what its file's `write` returns, here the line itself.
    line = csv.writer(SimpleNamespace(write=str), delimiter=separator, lineterminator="\n").writerow
    yield line(report.columns)
    for row in report.rows:
        yield line([_machine(row[name]) for name in report.columns])


def _machine(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else str(value)


def _json(report: Report) -> Iterator[str]:
    encode = json.JSONEncoder(allow_nan=False).encode
    yield f'{{"meta": {encode(meta(report))},\n "rows": ['
    for at, row in enumerate(report.rows):
        yield ("," if at else "") + "\n  " + encode({name: row[name] for name in report.columns})
    yield "\n]}\n"


WRITERS: dict[str, Callable[[Report], Iterator[str]]] = {
    "table": _table,
    "csv": lambda report: _separated(report, ","),
    "tsv": lambda report: _separated(report, "\t"),
    "json": _json,
    "md": _markdown,
    "latex": _latex,
}
