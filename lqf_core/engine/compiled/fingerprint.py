"""A name for everything that a kernel's machine code depends on, and for nothing else.

It follows the names in the kernel's bytecode: to the routines that it calls, in any file, and to
the constants that get compiled in. So an edit recompiles only the kernels that can see it.
"""

import dis
import enum
import functools
import hashlib
import sys
import types
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

_HERE = Path(__file__).parent
_PLAIN = (type(None), type(...), int, float, complex, str, bytes, np.generic, np.dtype, range)


def fingerprint(*values: object) -> str:
    # Operators on vectors are reached by type, not by name.
    digest = hashlib.sha256(_sources(_HERE, "simd.py"))
    for part in _Walk().parts(values):
        digest.update(part if isinstance(part, bytes) else part.encode())
        digest.update(b"\0")
    return digest.hexdigest()[:24]


@functools.cache
def _sources(folder: Path, pattern: str) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.rglob(pattern))))).digest()


def _is_library(module: str | None) -> bool:
    """Whether a version, or the text of simd.py, stands for its code."""
    home = (module or "builtins").partition(".")[0]
    known = home in {"numba", "llvmlite", "numpy"} or home in sys.stdlib_module_names
    return known or module == f"{__package__}.simd"


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


class _Walk:
    def __init__(self) -> None:
        self._seen: dict[object, int] = {}

    def parts(self, value: Any, names: tuple[str, ...] = ()) -> Iterator[str | bytes]:
        """`names` are those that the code which mentions `value` may look up in it."""
        yield type(value).__name__
        if isinstance(value, enum.Enum):
            yield from self.parts((type(value), value.name))
        elif isinstance(value, _PLAIN):
            yield repr(value)
        elif isinstance(value, np.ndarray):
            yield from (f"{value.dtype} {value.shape}", value.tobytes())
        elif isinstance(value, tuple | list):
            yield f"{len(value)} {getattr(value, '_fields', '')}"
            for item in value:
                yield from self.parts(item, names)
        elif isinstance(value, frozenset | set):
            yield repr(sorted(map(repr, value)))
        elif isinstance(value, dict):
            yield from self.parts(list(value.items()))
        elif isinstance(value, numba.types.Type):
            # The name of a named tuple's type leaves out the names of its fields.
            yield str(value)
            yield from self.parts(getattr(value, "instance_class", None))
            yield from self.parts(getattr(value, "types", None))
        elif isinstance(value, types.CodeType):
            yield value.co_code
            yield from self.parts((value.co_consts, value.co_names, value.co_varnames))
        elif isinstance(value, types.ModuleType):
            yield value.__name__
            if not _is_library(value.__name__):
                yield from self._named(vars(value), names, value)
        elif isinstance(value, type):
            yield f"{value.__module__}.{value.__qualname__}"
            yield from self._class(value, names)
        elif hasattr(value, "__wrapped__"):  # compiled, or an intrinsic
            yield repr(sorted(getattr(value, "targetoptions", {}).items()))
            yield from self.parts(getattr(value, "locals", None))
            yield from self._function(value.__wrapped__)
        elif isinstance(value, np.ufunc) or _is_library(getattr(value, "__module__", __name__)):
            yield f"{getattr(value, '__module__', '')}.{getattr(value, '__name__', '')}"
        else:
            if isinstance(value, types.FunctionType):
                yield from self._function(value)
            # It may have an overload, which could be anywhere.
            yield _sources(_HERE.parent, "*.py")

    def _class(self, kind: Any, names: tuple[str, ...]) -> Iterator[str | bytes]:
        if issubclass(kind, enum.Enum):
            yield repr([(member.name, member.value) for member in kind])
        elif hasattr(kind, "_fields"):
            yield from self.parts((kind._fields, kind._field_defaults))
        elif not _is_library(kind.__module__):
            yield from self._named(vars(kind), names, kind)

    def _function(self, function: Any) -> Iterator[str | bytes]:
        if function in self._seen:
            yield str(self._seen[function])
            return
        self._seen[function] = len(self._seen)
        yield f"{function.__module__}.{function.__qualname__}"
        if _is_library(function.__module__):
            return
        code = function.__code__
        names = tuple(dict.fromkeys(name for each in _codes(code) for name in each.co_names))
        yield from self.parts((code, function.__defaults__, function.__kwdefaults__))
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not yet filled
                yield from self.parts(cell.cell_contents, names)
        used = {step.argval for each in _codes(code) for step in _global_loads(each)}
        for name in sorted(used & function.__globals__.keys()):
            yield name
            yield from self.parts(function.__globals__[name], names)

    def _named(self, space: Any, names: tuple[str, ...], owner: object) -> Iterator[str | bytes]:
        if (owner, names) not in self._seen:
            self._seen[owner, names] = len(self._seen)
            for name in names:
                if name in space:
                    yield name
                    yield from self.parts(space[name], names)


def _global_loads(code: types.CodeType) -> Iterator[dis.Instruction]:
    return (step for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
