"""Compression and archives around a file, known by their first bytes and not by its name."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from typing import IO

from ..errors import listed, shown
from .source import PIECE, copied, too_large

_COMPRESSORS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_UNPACKED = " when unpacked"
_LAYERS = 4


def unpacked(file: IO[bytes], part: str, most: int, closing: ExitStack) -> IO[bytes]:
    """The unpacked file, of at most `most` bytes. `part` chooses a member of an archive."""
    for _ in range(_LAYERS):
        try:
            inner = _inside(file, part, most)
        except ValueError:
            raise
        except Exception as problem:  # each library has its own kinds
            raise damaged("cannot be unpacked", problem) from None
        file.seek(0)
        if inner is None:
            return file
        file = closing.enter_context(inner)
    raise ValueError("It is packed many times over. Unpack it first.")


def damaged(what: str, problem: BaseException) -> ValueError:
    cause = shown(str(problem).partition("\n")[0] or type(problem).__name__)
    return ValueError(f"It {what}: {cause}. It may be cut short, damaged or locked.")


def choose_part(names: Sequence[str], part: str, kind: str) -> str:
    """The one sheet, member or list that is meant."""
    if part in names or (len(names) == 1 and not part):
        return part or names[0]
    if not names:
        raise ValueError("It holds no table.")
    problem = f"It has no {shown(part)} among its" if part else "It has several"
    raise ValueError(
        f"{problem} {kind}: {listed(names)}. Choose one by adding {shown('#' + names[0])} to the "
        "file's name."
    )


def _inside(file: IO[bytes], part: str, most: int) -> IO[bytes] | None:
    file.seek(0)
    head = file.read(512)
    file.seek(0)
    for mark, library in _COMPRESSORS.items():
        if re.match(mark, head):
            with import_module(library).open(file) as stream:
                return _expanded(stream, file, most)
    if head.startswith(_ZSTANDARD):
        import pyarrow as pa

        return copied(pa.input_stream(pa.py_buffer(file.read()), "zstd"), most, _UNPACKED)
    if head.startswith(b"PK\3\4"):
        return _from_zip(file, part, most)
    if head[257:262] == b"ustar" and b"\0" in head:
        return _from_tar(file, part, most)
    return None


def _expanded(stream: IO[bytes], packed: IO[bytes], most: int) -> IO[bytes]:
    size = packed.seek(0, 2)
    packed.seek(0)
    begun = len(stream.read(2 * PIECE))
    if begun * size > most * packed.tell() // 2:  # it may be too large: count before keeping any
        while piece := stream.read(PIECE):
            if (begun := begun + len(piece)) > most:
                raise too_large(most, _UNPACKED)
    stream.seek(0)
    return copied(stream, most, _UNPACKED)


def _from_zip(file: IO[bytes], part: str, most: int) -> IO[bytes] | None:
    import zipfile

    with zipfile.ZipFile(file) as archive:
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return None
        name = _member([each.filename for each in archive.infolist() if each.file_size], part)
        if archive.getinfo(name).file_size > most:
            raise too_large(most, _UNPACKED)
        return copied(archive.open(name), most, _UNPACKED)


def _from_tar(file: IO[bytes], part: str, most: int) -> IO[bytes]:
    import tarfile

    with tarfile.open(fileobj=file) as archive:
        member = archive.extractfile(_member([m.name for m in archive if m.isfile()], part))
        assert member is not None
        return copied(member, most, _UNPACKED)


def _member(names: list[str], part: str) -> str:
    visible = [name for name in names if not re.search(r"(^|/)(\.[^/.]|__MACOSX)", name)]
    # With one member, `part` is for what is inside it.
    return choose_part(visible, part if len(visible) > 1 else "", "files")
