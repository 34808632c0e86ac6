"""A report as an Excel workbook or a Parquet file, written as the rows come."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import IO, Any

from ..errors import LqfError
from .columns import column
from .contents import Contents
from .text_formats import meta

XLSX_ROWS = 2**20 - 1
_CELL_LENGTH = 2**15 - 1


def write_xlsx(report: Contents, file: IO[bytes]) -> None:
    import xlsxwriter

    with tempfile.TemporaryDirectory(prefix="lqf-") as scratch:
        # Zipped beside its parts, so that a failing `file` cannot strand an open archive.
        book = xlsxwriter.Workbook(f"{scratch}/book", {"constant_memory": True, "tmpdir": scratch})
        _fill_book(book, report)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as problem:
            raise problem.args[0] from None
        with open(f"{scratch}/book", "rb") as finished:
            file.writelines(finished)


def _fill_book(book: Any, report: Contents) -> None:
    bold = book.add_format({"bold": True})
    sheet = book.add_worksheet("results")
    sheet.freeze_panes(1, 0)
    for at, name in enumerate(report.columns):
        sheet.set_column(at, at, max(12, len(name) + 2))
        sheet.write_string(0, at, name, bold)
    for at, row in enumerate(report.rows, 1):
        if at > XLSX_ROWS:
            raise LqfError(f"A worksheet holds {XLSX_ROWS:_} rows. Use .csv or .parquet.")
        _write_row(sheet, at, [row[name] for name in report.columns])
    # A million rates and their names need more than one sheet.
    for at, pair in enumerate(_settings_rows(meta(report))):
        if at % XLSX_ROWS == 0:
            sheet = book.add_worksheet(f"settings {at // XLSX_ROWS + 1}" if at else "settings")
            sheet.set_column(0, 1, 24)
            sheet.write_row(0, 0, ("setting", "value"), bold)
        _write_row(sheet, at % XLSX_ROWS + 1, pair)


def _settings_rows(settings: Mapping[str, Any], prefix: str = "") -> Iterator[list[Any]]:
    """A row for each setting, for each member of a list, and for each piece of a long text."""
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _settings_rows(value, f"{name}.")
        elif isinstance(value, str) and len(value) > _CELL_LENGTH:
            starts = range(0, len(value), _CELL_LENGTH)
            yield from ([prefix + name, value[at : at + _CELL_LENGTH]] for at in starts)
        else:
            members = (value or [None]) if isinstance(value, list | tuple) else [value]
            yield from ([prefix + name, member] for member in members)


def _write_row(sheet: Any, at: int, values: list[Any]) -> None:
    """Text goes in as text: whatever its options, `write` makes a formula of `{=1+1}`."""
    for across, value in enumerate(values):
        # A spreadsheet keeps 15 digits, so a longer seed is text too.
        if isinstance(value, float | None) or (isinstance(value, int) and value < 10**15):
            sheet.write(at, across, value)
        elif re.fullmatch("<r>.*</r>", text := str(value), re.DOTALL):
            # Even `write_string` takes this for the markup of rich text, unless it is in pieces.
            sheet.write_rich_string(at, across, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(at, across, text)


def write_parquet(report: Contents, file: IO[bytes]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    # Types go by name, so that files stack even where a column is wholly missing.
    kinds = {str: pa.string(), int: pa.int64(), bool: pa.bool_(), float: pa.float64()}
    fields = [(name, kinds[column(name).type]) for name in report.columns]
    schema = pa.schema(fields, {"lqf": json.dumps(meta(report))})
    rows = iter(report.rows)
    with pq.ParquetWriter(file, schema) as writer:
        while batch := list(islice(rows, 50_000)):
            writer.write_table(pa.Table.from_pylist(batch, schema))
