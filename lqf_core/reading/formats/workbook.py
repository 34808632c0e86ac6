"""A sheet of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from typing import IO, Any

from python_calamine import CalamineWorkbook

from ... import limits
from ..packing import choose_part, damaged
from ..source import too_large
from ..table import Row, Table

_TIMES = (datetime, time, timedelta)


def workbook_table(file: IO[bytes], part: str, most: int) -> Table:
    try:
        _check_size(file, min(limits.WORKBOOK_BYTES, 8 * most))  # XML is that much longer than CSV
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        shown = [s.name for s in book.sheets_metadata if "Visible" in str(s.visible).split(".")]
        names = [part] if part in book.sheet_names else shown
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        cells = {name: _exact(file, name, sheet.to_python()) for name, sheet in sheets.items()}
    except (ValueError, KeyboardInterrupt):
        raise
    except BaseException as problem:  # a panic in the library is no `Exception`
        raise damaged("cannot be read as a workbook", problem) from None
    tables = {}
    for name, sheet in sheets.items():
        top = (sheet.start or (0, 0))[0] + 1
        tables[name] = [Row.of(at, map(_text, row)) for at, row in enumerate(cells[name], top)]
    # A sheet of notes has no cell that begins with a digit.
    filled = [
        n for n, rows in tables.items() if any(c[:1].isdigit() for r in rows for c in r.cells)
    ]
    chosen = choose_part(filled or names[:1], part, "sheets")
    return Table(tables[chosen], place="Row")


def _check_size(file: IO[bytes], most: int) -> None:
    """Refuses a sheet too large to hold whole, with every empty cell between its corners."""
    if not zipfile.is_zipfile(file):
        return
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > most:
            raise too_large(most, " when unpacked")
        for name in archive.namelist():
            with archive.open(name) as member:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', member.read(4096))
            if corner:
                columns = sum(26**at * (c - 64) for at, c in enumerate(reversed(corner[1])))
                if columns * int(corner[2]) > limits.WORKBOOK_CELLS:
                    reach = (corner[1] + corner[2]).decode()
                    raise ValueError(f"A sheet reaches to cell {reach}. Save the table as CSV.")


def _exact(file: IO[bytes], name: str, rows: list[list[Any]]) -> list[list[Any]]:
    """A sheet's cells, with the digits of times that calamine rounds to a millisecond.

    Without its styles, an xlsx workbook gives each time as a plain number of days.
    """
    timed = any(isinstance(cell, _TIMES) for row in rows for cell in row)
    if not timed or not zipfile.is_zipfile(file):
        return rows
    with zipfile.ZipFile(file) as archive, zipfile.ZipFile(bare := io.BytesIO(), "w") as copy:
        if "xl/styles.xml" not in archive.namelist():
            return rows
        for member in set(archive.namelist()) - {"xl/styles.xml"}:
            copy.writestr(member, archive.read(member))
    bare.seek(0)
    days = CalamineWorkbook.from_filelike(bare).get_sheet_by_name(name).to_python()
    return [list(map(_refined, row, numbers)) for row, numbers in zip(rows, days, strict=True)]


def _refined(cell: Any, days: Any) -> Any:
    if not isinstance(cell, _TIMES) or not isinstance(days, float):
        return cell
    if isinstance(cell, timedelta):
        return f"{days * 86400:.9f}s"
    if isinstance(cell, time):
        return (datetime.min + timedelta(days % 1)).time()
    seconds = days % 1 * 86400  # a spreadsheet keeps 15 digits, which is 10 µs
    return cell + timedelta(seconds=round(seconds - round(seconds, 3), 5))


def _text(value: object) -> str:
    if isinstance(value, float):
        # The extra 0 keeps 1.125 from being taken for a number with a thousands mark.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value).removesuffix(".0"))
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    return value.isoformat() if isinstance(value, date | time) else str(value)
