"""The one table reader. A format is known by what the file holds, never by its name."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from ..options import FileOptions
from ..packing import unpacked
from ..source import Source
from ..table import Table
from ..text import blocks, is_binary
from .delimited import Delimited
from .drawn import drawn_table
from .lines import Head
from .logs import log_table
from .metrics import metrics_table
from .records import json_table

_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")


@contextmanager
def open_table(
    source: Source, most: int, options: FileOptions, *, of_tasks: bool
) -> Iterator[Table]:
    """The table in a file of at most `most` bytes, packed or not.

    In a table `of_tasks`, a line such as `0,5` is two cells and `#help,5` is no comment.
    """
    with source.open(most) as packed, ExitStack() as closing:
        table = _table(unpacked(packed, source.part, most, closing), source.part, most, of_tasks)
        table.unreadable = set() if options.skip_incomplete else None
        yield table


def _table(file: IO[bytes], part: str, most: int, of_tasks: bool) -> Table:
    mark = file.read(6)
    file.seek(0)
    if mark.startswith(_WORKBOOKS):
        from .workbook import workbook_table

        return workbook_table(file, part, most)
    if mark.startswith(b"PAR1"):
        from .parquet import Parquet

        return Parquet(file, most)
    _, text = next(blocks(file), (1, ""))
    if is_binary(text[:4096]):
        raise ValueError("It holds binary data. Use text, JSON, a workbook or Parquet.")
    head = Head(file, text)
    if head.lines and head.lines[0].lstrip().lower().startswith(("<!doctype", "<html", "<?xml")):
        raise ValueError("It is a web page or XML, perhaps a login page. Export it as CSV or JSON.")
    return (
        metrics_table(head)
        or json_table(head, part)
        or drawn_table(head)
        or log_table(head)
        or Delimited(head, of_tasks)
    )
