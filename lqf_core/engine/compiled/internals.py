"""All our use of numba's private parts. pyproject.toml bounds numba's version for its sake.

numba's own cache will not do. It misses edits to a callee in another file, fails at import when
no folder is writable, trusts a damaged file, and lets two processes that add to one index swap
their data. So each kernel is given a `_Cache` of ours in its place.
"""

import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import numba
import numpy as np

from ...errors import LqfError
from . import cache
from .fingerprint import closure_hash, fingerprint, source_hash

# Kernels never allocate. Without numba's runtime they also skip reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# The variables of numba's that leave machine code as it is.
_HARMLESS = {"NUMBA_CACHE_DIR", "NUMBA_DISABLE_JIT", "NUMBA_NUM_THREADS"}


def _unsupported(part: str) -> LqfError:
    return LqfError(
        f"numba {numba.__version__} lacks {part}, which lqf needs. Install lqf again with pip, "
        "which will choose a numba that fits."
    )


def _private(module: str, path: str = "") -> Any:
    try:
        found = import_module(f"numba.{module}")
        for name in filter(None, path.split(".")):
            found = getattr(found, name)
    except (ImportError, AttributeError):
        raise _unsupported(f"{module}.{path}".rstrip(".")) from None
    return found


cgutils = _private("core.cgutils")
_compiler_lock = _private("core.compiler_lock", "global_compiler_lock")
_reduce = _private("core.compiler", "CompileResult._reduce")
_rebuild = _private("core.compiler", "CompileResult._rebuild")
_dumps = _private("core.serialize", "dumps")
_start_runtime = _private("core.runtime", "rtsys.initialize")
_NullCache = _private("core.caching", "NullCache")
_private("core.cpu", "CPUTargetOptions._nrt")
_private("core.codegen", "CPUCodegen.magic_tuple")


class _Cache(_NullCache):  # type: ignore[misc, valid-type]
    """What a dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def _name(self, signature: Any, context: Any) -> str:
        settings = [item for item in sorted(os.environ.items()) if _shapes_code(item[0])]
        machine = sys.version, numba.__version__, np.__version__, context.codegen().magic_tuple()
        key = fingerprint(self._dispatcher, signature, machine, settings, repr(_OPTIONS))
        return f"{self._dispatcher.__name__}-{key}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Not `context.refresh()`: machine code needs none of the compiler's tables, which take a
        # third of a second to load.
        _start_runtime(context)
        data = cache.load(self._name(signature, context))
        if data is not None:
            with suppress(Exception):  # whatever is wrong with it, compiling mends it
                return _rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # Such code holds addresses, which mean nothing to another process.
        if not result.library.has_dynamic_globals:
            cache.save(self._name(signature, result.target_context), _dumps(_reduce(result)))


def _shapes_code(variable: str) -> bool:
    return variable.startswith("NUMBA_") and variable not in _HARMLESS


@contextmanager
def _jit_on() -> Iterator[None]:
    """Set NUMBA_DISABLE_JIT aside, for our functions only: vectors mean nothing in Python."""
    with _compiler_lock:
        theirs, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = theirs


def compiled(function: Any, *, cached: bool = False, **options: bool) -> Callable[..., Any]:
    """A numba dispatcher for `function`, whose machine code is saved if `cached`."""
    source_hash(function.__module__)
    if function.__closure__:
        # Symbols are named after the function, so two made by one factory in different processes
        # could get the same name, and one would then be run for the other.
        function.__qualname__ += "_" + closure_hash(function)
    with _jit_on():
        dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if numba.config.DISABLE_JIT:
        dispatcher.compile = _jit_on()(dispatcher.compile)
    if cached:
        if not isinstance(getattr(dispatcher, "_cache", None), _NullCache):
            raise _unsupported("Dispatcher._cache")
        dispatcher._cache = _Cache(dispatcher)
    return dispatcher
