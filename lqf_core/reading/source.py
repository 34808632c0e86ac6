"""A file that a user named, which may be a pipe, and what has been read from it."""

import atexit
import io
import os
import stat
import sys
import weakref
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeVar, cast

T = TypeVar("T")
STANDARD_INPUT = "-"
PIECE = 2**22
_ITS_OTHER_NAMES = ("/dev/stdin", "/dev/fd/0", "/proc/self/fd/0")
_standard_input: dict[object, "Source"] = {}  # who took it, by the stream that it then was


def too_large(most: int, when: str = "") -> ValueError:
    size = f"{most >> 30} GB" if most >= 2**30 else f"{most >> 20} MB"
    return ValueError(f"It is over {size}{when}. Use a smaller file.")


class Source:
    """A named file, which is not read until needed, since other options say how to read it.

    `flag` is the option that named it. `part`, the sheet of a workbook or the member of an archive,
    follows a `#` in the name. `recorded` is the SHA-256 that an export says it had. Every problem
    is a `ValueError` with a sentence for users.
    """

    def __init__(self, name: str, flag: str = "", recorded: str | None = None) -> None:
        self.name, self.flag, self.recorded = name, flag, recorded
        path, self.part = os.path.expanduser(name), ""
        if "#" in path and not os.path.exists(path) and os.path.exists(path.rpartition("#")[0]):
            path, _, self.part = path.rpartition("#")
        standard = path == STANDARD_INPUT or path in _ITS_OTHER_NAMES
        self._path = STANDARD_INPUT if standard else os.path.abspath(path)
        self._piped = standard
        self._copy: IO[bytes] | None = None
        self._results: dict[Hashable, Any] = {}

    @classmethod
    def holding(cls, data: bytes, flag: str = "") -> "Source":
        """A source of bytes that are in no file, as if they had been piped in."""
        source = cls(STANDARD_INPUT, flag)
        source._copy = io.BytesIO(data)
        return source

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return repr(self.name)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_copy": None}

    @property
    def address(self) -> str:
        """A name that finds it again from any folder. A pipe has none, and must be piped again."""
        if self._piped:
            return STANDARD_INPUT
        return f"{self._path}#{self.part}" if self.part else self._path

    @property
    def folder(self) -> str:
        """The folder from which the file names in it start."""
        return "" if self._piped else os.path.dirname(os.path.expanduser(self.name)) or "."

    def sha256(self, most: int) -> str:
        import hashlib

        with self.open(most) as file:
            return hashlib.file_digest(cast(io.BufferedIOBase, file), "sha256").hexdigest()

    def once(self, read: Callable[..., T], *choices: Hashable) -> T:
        """The result of `read(self, *choices)`, which is worked out only once."""
        key = (read, *choices)
        if key not in self._results:
            self._results[key] = read(self, *choices)
        return self._results[key]

    @contextmanager
    def open(self, most: int) -> Iterator[IO[bytes]]:
        """The bytes, as a file that can seek, if there are at most `most`."""
        try:
            if self._copy is None and self._path == STANDARD_INPUT:
                self._take_standard_input(most)
            if self._copy is None and self._piped:
                raise ValueError("It was a pipe, and cannot be read again. Name a file.")
            if self._copy is None:
                with open(self._path, "rb") as file:
                    status = os.fstat(file.fileno())
                    if stat.S_ISREG(status.st_mode):
                        if status.st_size > most:
                            raise too_large(most)
                        yield file
                        return
                    self._piped, self._copy = True, copied(file, most)
                    weakref.finalize(self, self._copy.close)
            self._copy.seek(0)
            yield self._copy
        except OSError as problem:
            raise ValueError(f"It cannot be read: {problem.strerror or problem}.") from None

    def _take_standard_input(self, most: int) -> None:
        first = _standard_input.get(sys.stdin)
        if first is not None and first.flag != self.flag:
            raise ValueError(f"{first.flag} has read standard input. Name a file for one of them.")
        if not hasattr(sys.stdin, "buffer") or sys.stdin.isatty():
            raise ValueError(f"Nothing is piped in. Pipe it, or name a file with {self.flag}.")
        self._copy = (first and first._copy) or copied(sys.stdin.buffer, most)
        atexit.register(self._copy.close)
        _standard_input[sys.stdin] = self
        if self.recorded and not self._copy.seek(0, 2):
            raise ValueError(f"It was piped in. Pipe it again, or name a file with {self.flag}.")


def copied(pipe: IO[bytes], most: int, when: str = "") -> IO[bytes]:
    """The rest of a stream, as a file that can seek."""
    import tempfile

    copy = tempfile.SpooledTemporaryFile(8 * PIECE)  # noqa: SIM115 (it lives as long as its Source)
    while piece := pipe.read(PIECE):
        copy.write(piece)
        if copy.tell() > most:
            raise too_large(most, when)
    copy.seek(0)
    return copy
