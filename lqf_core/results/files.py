"""Writing a file so that it is either whole or as it was."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..errors import InputError, LqfError, shown
from ..model.options import bad_value, check

FilePath = str | os.PathLike[str]


def resolved(path: FilePath, option: str = "output") -> Path:
    """With `~` expanded and links followed, so that a link's target is written, not the link."""
    return Path(os.path.realpath(os.path.expanduser(check(option, path))))


def _beside(target: Path) -> Path:
    return target.with_name(f".lqf-{secrets.token_hex(6)}.tmp")


def _exists_error(path: FilePath, option: str) -> InputError:
    return bad_value(option, path, "It exists. Choose another name, or add --force.")


def check_writable(path: FilePath, *, force: bool = False, option: str = "output") -> Path:
    """Raise `InputError` now if writing `path` later would be refused."""
    target = resolved(path, option)
    try:
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(target.stat().st_mode):
                raise bad_value(option, path, "It is not a plain file. Choose another name.")
            if not force:
                raise _exists_error(path, option)
            if not os.access(target, os.W_OK):
                raise bad_value(option, path, "It is write-protected. Choose another name.")
        probe = _beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except FileNotFoundError:
        raise bad_value(option, path, "Its folder does not exist. Create it first.") from None
    except OSError as problem:
        advice = f"It cannot be written: {problem.strerror}. Choose another place."
        raise bad_value(option, path, advice) from None
    return target


@contextmanager
def replacing(
    path: FilePath, *, force: bool = False, option: str = "output"
) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only if the block ends well."""
    target = check_writable(path, force=force, option=option)
    draft = _beside(target)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            if not force:
                raise _exists_error(path, option)
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as problem:
        cause = problem.strerror or problem
        raise LqfError(f"Could not write {shown(path)}: {cause}. Nothing was changed.") from None
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: FilePath, data: bytes, *, force: bool = False) -> None:
    with replacing(path, force=force) as file:
        file.write(data)
