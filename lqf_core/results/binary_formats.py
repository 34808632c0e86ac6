"""A report as an Excel workbook or a Parquet file, written as the rows come."""

import json
import tempfile
from itertools import islice
from typing import IO, Any

from ..errors import LqfError
from .columns import column
from .report import Report
from .text_formats import meta

XLSX_ROWS = 2**20 - 1


def write_xlsx(report: Report, file: IO[bytes]) -> None:
    import xlsxwriter

    # Text stays text: nothing becomes a formula or a link.
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with tempfile.TemporaryDirectory(prefix="lqf-") as scratch:
        # Zipped beside its parts, so that a failing `file` cannot strand an open archive.
        book = xlsxwriter.Workbook(f"{scratch}/book", options | {"tmpdir": scratch})
        _fill_book(book, report)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as problem:
            raise problem.args[0] from None
        with open(f"{scratch}/book", "rb") as finished:
            file.writelines(finished)


def _fill_book(book: Any, report: Report) -> None:
    bold = book.add_format({"bold": True})
    sheet = book.add_worksheet("results")
    sheet.freeze_panes(1, 0)
    for at, name in enumerate(report.columns):
        sheet.set_column(at, at, max(12, len(name) + 2))
    sheet.write_row(0, 0, report.columns, bold)
    for at, row in enumerate(report.rows, 1):
        if at > XLSX_ROWS:
            raise LqfError(f"A worksheet holds {XLSX_ROWS:_} rows. Use .csv or .parquet.")
        sheet.write_row(at, 0, [_spreadsheet(row[name]) for name in report.columns])
    sheet = book.add_worksheet("settings")
    sheet.set_column(0, 1, 24)
    sheet.write_row(0, 0, ("setting", "value"), bold)
    at = 0
    for name, value in meta(report).items():
        for member in (value or [None]) if isinstance(value, list | tuple) else [value]:
            at += 1
            sheet.write_string(at, 0, name)
            if isinstance(member, str):
                sheet.write_string(at, 1, member)
            else:
                sheet.write(at, 1, _spreadsheet(member))


def _spreadsheet(value: Any) -> Any:
    """A spreadsheet keeps 15 digits, so a longer seed goes in as text."""
    return str(value) if isinstance(value, int) and value >= 10**15 else value


def write_parquet(report: Report, file: IO[bytes]) -> None:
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
