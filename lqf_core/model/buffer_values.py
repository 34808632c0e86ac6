"""A positive number for some buffers, by name or number: `--weights` and `--sizes`."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import listed, shown, suggestion
from ..reading.options import FileOptions
from ..reading.source import STANDARD_INPUT, Source
from .parsing import real, source_of
from .rates import read_rates

_positive = real(1e-100, 1e100)


class BufferValues(dict[str, float]):
    """Numbers by the buffer's name, with the file that they came from, if any."""

    source = ""

    @property
    def typed(self) -> str:
        """What to write after the flag."""
        pairs = (f"{name}={value!r}".removesuffix(".0") for name, value in self.items())
        return self.source or ",".join(pairs)

    def by_index(self, names: Sequence[str], n: int) -> tuple[tuple[int, float], ...]:
        """Pairs of a buffer's number and its value. `names` are those of the first buffers."""
        index = {name: at for at, name in enumerate(names)}
        # Where names are numbers themselves, a number that is no name would be a guess.
        first_number = len(names) if any(map(str.isdecimal, names)) else 0
        for name in self:
            if name not in index and name.isdecimal() and first_number <= int(name) < n:
                index[name] = int(name)
        if unknown := [name for name in self if name not in index]:
            known = f"They are {listed(names)}." if names else f"They go by number, 0 to {n - 1}."
            hint = suggestion(unknown[0], names[:10_000])
            raise ValueError(f"No buffer is called {listed(unknown)}.{hint} {known}")
        values = {index[name]: value for name, value in self.items()}
        if len(values) < len(self):
            raise ValueError("It has a buffer twice, by name and by number. Keep one.")
        return tuple(sorted(values.items()))


def parse_buffer_values(value: Any) -> BufferValues | Source:
    """A mapping, a list by number, `a=4,b=1`, or a file, which is not read yet."""
    if isinstance(value, BufferValues):
        return value
    if hasattr(value, "items") and not hasattr(value, "columns"):  # a dict or a pandas Series
        return _checked(value.items())
    if isinstance(value, str) and not os.path.exists(value):
        parts = [part.rpartition("=") for part in value.rstrip(",").split(",")]
        if all(name.strip() for name, _, _ in parts):
            return _checked((name.strip(), number) for name, _, number in parts)
        if re.fullmatch(r"[\d.e+\-\s]*,[\d.e+\-\s,]*", value):
            return _checked(enumerate(number for _, _, number in parts))
        if "=" in value:
            raise ValueError("Write name=number for each, as in gold=4,free=1.")
    if isinstance(value, Iterable) and not isinstance(value, str) and not hasattr(value, "columns"):
        return _checked(enumerate(value))
    return source_of(value, "")


def read_buffer_values(source: Source) -> BufferValues:
    table = read_rates(source, FileOptions())
    values = _checked(zip(table.names or range(len(table)), table, strict=True))
    values.source = "" if table.source == STANDARD_INPUT else table.source
    return values


def _checked(pairs: Iterable[tuple[Any, Any]] | Mapping[Any, Any]) -> BufferValues:
    values = BufferValues()
    for name, number in pairs:
        if str(name) in values:
            raise ValueError(f"It has {shown(name)} twice. Keep one.")
        try:
            values[str(name)] = _positive(number)
        except ValueError:
            raise ValueError(f"{shown(name)} has {shown(number)}. Use a number above 0.") from None
    if not values:
        raise ValueError("Give a number for at least one buffer, as in gold=4.")
    return values
