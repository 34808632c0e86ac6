"""Where machine code is kept between runs: a file for each kernel, named after its fingerprint.

It is only ever a saving of time. A file that is not whole is passed over, and then replaced; one
that cannot be written is done without.
"""

import functools
import hashlib
import os
import re
import secrets
import shutil
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs

DAY = 86400
UNUSED_DAYS = 30
# Version 0.1.0 kept numba's own files, in a folder for each build.
_OLD_FOLDER = re.compile("[0-9a-f]{16}")


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "lqf"
    # With no home folder, platformdirs raises, or in older versions gives a path that starts "~".
    with suppress(RuntimeError):
        if (own := platformdirs.user_cache_path("lqf")).is_absolute():
            yield own
    with suppress(OSError, AttributeError):
        # Cached code is executed, so in a shared folder it must be ours alone.
        private = Path(tempfile.gettempdir()) / f"lqf-cache-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        ours = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid()
        if ours and not status.st_mode & 0o077:
            yield private


@functools.cache
def folder() -> Path | None:
    for root in _roots():
        with suppress(OSError):
            (root / "kernels").mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / "kernels").close()
            return root / "kernels"
    return None


def _checksum(name: str, data: bytes) -> bytes:
    """A file's checksum. Damaged machine code may load, and then crash or give wrong numbers."""
    return hashlib.sha256(name.encode() + data).digest()


def load(name: str) -> bytes | None:
    if (place := folder()) is None:
        return None
    try:
        content = (place / name).read_bytes()
    except OSError:
        return None
    checksum, data = content[:32], content[32:]
    if checksum != _checksum(name, data):
        return None
    # Many file systems keep no access times, so use is marked on the file, once a day.
    with suppress(OSError):
        if time.time() - (place / name).stat().st_mtime > DAY:
            os.utime(place / name)
    return data


def save(name: str, data: bytes) -> None:
    if (place := folder()) is None:
        return
    _prune(place)
    draft = place / f"{name}.{secrets.token_hex(6)}"
    try:
        with suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)  # it is safe to delete, even during a run
            draft.write_bytes(_checksum(name, data) + data)
            draft.replace(place / name)
    finally:
        with suppress(OSError):
            draft.unlink()


@functools.cache
def _prune(place: Path) -> None:
    """Delete what is long unused. The cache grows only when a run saves, so that is when."""
    cutoff = time.time() - UNUSED_DAYS * DAY
    with suppress(OSError):
        for file in place.iterdir():
            with suppress(OSError):
                if file.lstat().st_mtime < cutoff:
                    file.unlink()
    with suppress(OSError):
        for old in place.parent.iterdir():
            with suppress(OSError):
                if _OLD_FOLDER.fullmatch(old.name) and _last_use(old) < cutoff:
                    shutil.rmtree(old)


def _last_use(old: Path) -> float:
    reads = [file.stat().st_atime for file in old.rglob("*.nb[ic]")]
    return max([old.stat().st_mtime, *reads])
