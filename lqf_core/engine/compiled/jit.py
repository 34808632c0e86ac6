"""How kernels are compiled, and where the machine code is kept.

numba's own cache has three faults here: it misses edits to a callee in another file, it fails at
import when no folder is writable, and two processes that add different entries to one index can
swap their data files. So the cache gets a folder named after everything the code depends on, and
each cached function has one signature, which leaves one entry per index.
"""

import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from llvmlite import binding

# In a kernel this is the type that `int` annotates. It also makes a constant an ordinary argument.
int64: Any = np.int64

# Kernels never allocate. Without numba's runtime they also skip reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _fingerprint() -> str:
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    cpu = numba.config.CPU_NAME or binding.get_host_cpu_name()
    with suppress(RuntimeError):  # some platforms cannot list their features
        cpu += binding.get_host_cpu_features().flatten()
    digest.update(f"{sys.version} {numba.__version__} {cpu} {numba.config.CPU_FEATURES}".encode())
    return digest.hexdigest()[:16]


def _roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "lqf"
    with suppress(RuntimeError):  # no home folder at all
        yield platformdirs.user_cache_path("lqf")
    with suppress(OSError, AttributeError):
        # Cached code is executed, so in a shared folder it must be ours alone.
        private = Path(tempfile.gettempdir()) / f"lqf-cache-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        ours = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid()
        if ours and not status.st_mode & 0o077:
            yield private


def _cache_folder() -> str | None:
    name = _fingerprint()
    for root in _roots():
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
            return str(root / name)
    return None


CACHE_FOLDER = _cache_folder()


@contextmanager
def _caching_in(folder: str) -> Iterator[None]:
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        yield
    finally:
        numba.config.CACHE_DIR = theirs


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, always with the same argument types."""
    compiled = numba.njit(**_OPTIONS)(function)
    if CACHE_FOLDER is not None:
        with _caching_in(CACHE_FOLDER), suppress(RuntimeError):
            compiled.enable_caching()
            # A full disk or quota should cost a later compile, not this run.
            cache = compiled._cache
            cache.save_overload = _ignoring_os_errors(cache.save_overload)
    return compiled


def _ignoring_os_errors(save: Callable[..., None]) -> Callable[..., None]:
    def careful_save(*arguments: Any) -> None:
        with suppress(OSError):
            save(*arguments)

    return careful_save


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(**_OPTIONS, no_cpython_wrapper=True)(function)


def inline(function: Callable[..., Any]) -> Any:
    """As `routine`, for a small function on a hot path."""
    return numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function)
