"""Reading a text file as editors and spreadsheets save it."""

import codecs
import os
import re

from .. import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str], most: int = limits.FILE_BYTES) -> str:
    """The text, with newlines for line ends. Raises `ValueError` with a sentence for users."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = bytearray()
            while len(data) <= most and (piece := file.read(2**20)):
                data += piece
    except OSError as problem:
        raise ValueError(f"It cannot be read: {problem.strerror}.") from None
    if len(data) > most:
        raise ValueError(f"It is over {most // 2**20} MB. Use a smaller file.")
    text = decode(bytes(data))
    if "\0" in text or text.startswith(("PK\3\4", "PAR1")):
        raise ValueError("It holds binary data, as a workbook does. Save it as plain text.")
    return text


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:400]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Only digits and keys carry meaning, and every legacy code page agrees on those.
        text = data.decode("cp1252", "replace")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
