"""Text as editors, spreadsheets and shells save it."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from typing import IO

from .. import limits
from .source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
BLOCK = 2**22  # characters
LINES_IN_A_CELL = 10_000


def _as_windows(problem: UnicodeError) -> tuple[str, int]:
    """Decodes as cp1252 what is not UTF-8. Every legacy code page agrees on digits and keys."""
    assert isinstance(problem, UnicodeDecodeError)
    odd = problem.object[problem.start : problem.end]
    return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in odd), problem.end


codecs.register_error("lqf-windows", _as_windows)


def read_text(file: Source | str | os.PathLike[str], most: int = limits.FILE_BYTES) -> str:
    """The text, with newlines for line ends. Raises `ValueError` with a sentence for users."""
    source = file if isinstance(file, Source) else Source(os.fspath(file))
    with source.open(most) as opened:
        text = "".join(block for _, block in blocks(opened))
    if is_binary(text):
        raise ValueError("It holds binary data, as a workbook does. Save it as plain text.")
    return text


def is_binary(text: str) -> bool:
    return "\0" in text or text.startswith(("PK\3\4", "PAR1"))


def blocks(file: IO[bytes]) -> Iterator[tuple[int, str]]:
    """The text from its start, in pieces of whole lines, each with the number of its first line.

    A piece does not end within a quoted cell.
    """
    file.seek(0)
    encoding = _encoding(file.read(400))
    file.seek(0)
    reader, number = io.TextIOWrapper(file, encoding, "lqf-windows", newline=""), 1
    try:
        while block := reader.read(BLOCK):
            block += reader.readline(BLOCK)
            quotes = block.count('"') if '"' in block else 0
            more: list[str] = []
            room = BLOCK
            while quotes % 2 and len(more) < LINES_IN_A_CELL and (line := reader.readline(room)):
                more.append(line)
                quotes, room = quotes + line.count('"'), room - len(line)
            block += "".join(more)
            if "\r" in block:
                tidy = block.replace("\r\n", "\n")
                block = re.sub(r"\r+\n?", "\n", block) if "\r" in tidy else tidy
            yield number, block.lstrip("\ufeff").rstrip("\x1a")
            number += line_breaks(block)
    finally:
        if not file.closed:
            reader.detach()  # or it would close the file


def line_breaks(text: str) -> int:
    if len(text) < 2**20:  # not worth loading numpy for
        return text.count("\n")
    import numpy as np

    return int(np.count_nonzero(np.frombuffer(text.encode(), np.uint8) == ord("\n")))


def _encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) / 4:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return "utf-8"
