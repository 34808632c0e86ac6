"""A hash of everything that a kernel's machine code can depend on.

That is the source of the kernel's module and the values of its globals, which numba compiles in as
constants; and the same again for each module from which it takes a compiled function. So editing
one engine does not recompile the others.
"""

import enum
import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_ENGINE = __name__.rsplit(".", 2)[0]
_CONSTANTS = (type(None), int, float, complex, str, bytes, range, np.generic, np.dtype)
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}


@functools.cache
def source_hash(module: str) -> str:
    """A hash of a module's file. Ask during its import, for the file may be edited afterwards."""
    path = getattr(sys.modules[module], "__file__", None)
    return hashlib.sha256(Path(path).read_bytes()).hexdigest() if path else module


def fingerprint(*values: object) -> str:
    """A hash of `values` and of all the code and constants that they can reach."""
    # Operators on vectors are reached by type, not by name.
    vectors = Path(__file__).with_name("simd.py").read_bytes()
    text = "\0".join(_describe(values, set()))
    return hashlib.sha256(vectors + text.encode()).hexdigest()[:24]


def closure_hash(function: Any) -> str:
    """A hash of the values that a function made by a factory has captured."""
    return fingerprint([cell.cell_contents for cell in function.__closure__])


def _describe(value: Any, seen: set[str]) -> Iterator[str]:
    """Texts that differ whenever `value` would compile differently. Modules are described once."""
    if isinstance(value, enum.Enum):
        yield from _describe((type(value), value.name), seen)
    elif isinstance(value, _CONSTANTS):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, numba.types.Type):
        # The name of a named tuple's type leaves out the names of its fields.
        parts = getattr(value, "instance_class", None), getattr(value, "types", None)
        yield from _describe((str(value), *parts), seen)
    elif isinstance(value, enum.EnumMeta):
        yield repr(list(value))
    elif isinstance(value, type):
        yield repr([getattr(value, part, None) for part in ("_fields", "_field_defaults")])
    elif isinstance(value, ModuleType):
        yield from _describe_module(value.__name__, seen)
    elif _is_compiled(value) or isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        # A plain function of the engine may have an overload beside it.
        if _is_compiled(value) or value.__module__.startswith(_ENGINE):
            yield from _describe_module(value.__module__, seen)


def _is_compiled(value: Any) -> bool:
    """Whether `value` is one of numba's dispatchers or intrinsics."""
    return type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__")


def _describe_module(module: str, seen: set[str]) -> Iterator[str]:
    if module in seen or module.partition(".")[0] in _LIBRARIES:
        return
    seen.add(module)
    yield source_hash(module)
    if not module.startswith(__package__):  # the globals of this package are not compiled in
        for name, value in list(vars(sys.modules[module]).items()):
            if not name.startswith("__"):
                yield from _describe(value, seen)
