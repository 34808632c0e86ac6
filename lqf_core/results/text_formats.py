"""A report as text. Each format yields pieces, so rows are written as they come."""

import csv
import json
import re
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

from ..model.scenario_file import FORMAT_VERSION, scenario_toml
from ..version import __version__
from .contents import Contents
from .people.html import write_page
from .people.latex import write_latex
from .people.markdown import write_markdown
from .people.plain import write_plain

FOR_PEOPLE = ("table", "md", "latex")
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d*\.?\d*")


def meta(report: Contents) -> dict[str, Any]:
    head = {"format_version": FORMAT_VERSION, "version": __version__, "command": report.command}
    remarks = {"notes": list(report.notes), "warnings": list(report.warnings)}
    if report.footnotes:
        remarks["footnotes"] = list(report.footnotes)
    return {**head, **report.settings, **(report.facts or {}), "answer": report.answer, **remarks}


def _separated(report: Contents, separator: str) -> Iterator[str]:
    # A csv writer returns what its file's `write` returns, here the line itself.
    # It quotes the characters of its own line ending, so it is given both and one is cut.
    file = SimpleNamespace(write=lambda line: line[:-2] + "\n")
    line = csv.writer(file, delimiter=separator, lineterminator="\r\n").writerow
    yield line(report.columns)
    for row in report.rows:
        yield line([_machine(row[name]) for name in report.columns])


def _machine(value: Any) -> str:
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"  # a spreadsheet would run it
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else str(value)


def _json(report: Contents) -> Iterator[str]:
    encode = json.JSONEncoder(allow_nan=False).encode
    yield f'{{"meta": {encode(meta(report))},\n "rows": ['
    for at, row in enumerate(report.rows):
        yield ("," if at else "") + "\n  " + encode({name: row[name] for name in report.columns})
    yield "\n]}\n"


WRITERS: dict[str, Callable[[Contents], Iterator[str]]] = {
    "table": write_plain,
    "csv": lambda report: _separated(report, ","),
    "tsv": lambda report: _separated(report, "\t"),
    "json": _json,
    "md": write_markdown,
    "latex": write_latex,
    "html": write_page,
    "toml": lambda report: iter([scenario_toml(report.settings)]),
}
