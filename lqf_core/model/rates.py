"""Uneven arrival rates: `zipf:S`, a file, or numbers with or without names."""

import math
import os
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple, Self

from .. import limits
from ..errors import shown
from ..reading.options import FileOptions
from ..reading.source import STANDARD_INPUT, Source
from .parsing import real, source_of, text
from .units import spoken_rate, spoken_share

_MOST_TYPED = 2000  # rates that are written out after --rates


class Zipf(NamedTuple):
    """Buffer i, counted from 1, gets a rate in proportion to i^-exponent."""

    exponent: float

    def __str__(self) -> str:
        return f"zipf:{self.exponent}".removesuffix(".0")


class Rates(tuple[float, ...]):
    """One rate per buffer, with the file and the names that they came with.

    They are tasks in `seconds`, which is None where nothing says, and 0 for counts, which give only
    shares. `origin` says where in the file they stood.
    """

    source: str
    names: tuple[str, ...]
    seconds: float | None
    origin: str
    warnings: tuple[str, ...]

    def __new__(
        cls,
        rates: Iterable[float],
        source: str = "",
        names: Iterable[str] = (),
        seconds: float | None = None,
        origin: str = "",
        warnings: tuple[str, ...] = (),
    ) -> Self:
        self = super().__new__(cls, rates)
        self.source, self.names, self.seconds = source, tuple(names), seconds
        self.origin, self.warnings = origin, warnings
        if not any(self) or len(self) > limits.RATES:
            raise ValueError(
                f"Give from 1 to {limits.RATES:_} rates, at least one of them above 0."
            )
        if self.names and len(self.names) != len(self):
            raise ValueError(f"There are {len(self)} rates, and {len(self.names)} names for them.")
        return self

    @property
    def mean(self) -> float:
        return math.fsum(self) / len(self)

    @cached_property
    def per_second(self) -> "Rates":
        """The rates in tasks per second. Counts stay as they are."""
        if self.seconds in (0, 1):
            return self
        rates = (rate / (self.seconds or 1) for rate in self)
        return Rates(rates, self.source, self.names, 1.0, self.origin, self.warnings)

    @property
    def typed(self) -> str:
        """What to write after `--rates`: the file, or where there is none, the numbers."""
        if self.source not in ("", STANDARD_INPUT) or len(self) > _MOST_TYPED:
            return self.source or STANDARD_INPUT
        numbers = [repr(rate).removesuffix(".0") for rate in self]
        if self.names and all(re.fullmatch(r"[^,=\s]([^,=\n]*[^,=\s])?", n) for n in self.names):
            return ",".join(map("=".join, zip(self.names, numbers, strict=True)))
        return ",".join(numbers) if len(self) > 1 else f"{numbers[0]},"

    @cached_property
    def understood(self) -> str:
        """One line on what the file holds, and how it was read."""
        if not self.origin:
            return ""
        total, top = math.fsum(self), self.index(max(self))
        amount = f"{spoken_rate(total, self.seconds)} in all"
        if self.seconds == 0:
            amount += ", taken only as shares"
        if len(self) == 1:
            return f"1 buffer from {self.origin}, {amount}."
        name = shown(self.names[top]) if self.names else f"buffer {top}"
        busiest = f"the busiest is {name} at {spoken_share(self[top] / total)}"
        return f"{len(self)} buffers from {self.origin}, {amount}; {busiest}."


parse_rate = real(0, 1e100)


def parse_rates(value: Any) -> Zipf | Rates | Source:
    """The value of --rates. A file is not read yet, since other options say how."""
    if isinstance(value, Zipf | Rates):
        return value
    if hasattr(value, "items") and not hasattr(value, "columns"):  # a dict or a pandas Series
        counted = getattr(value, "name", None) in ("count", "proportion")  # by value_counts()
        return _named(value.items(), 0.0 if counted else None)
    if isinstance(value, Iterable) and not isinstance(value, str) and not hasattr(value, "columns"):
        return Rates(map(parse_rate, value))
    if isinstance(value, str):
        kind, _, exponent = text(value).strip().partition(":")
        if kind.lower() == "zipf":
            try:
                return Zipf(real(0, 100)(exponent))
            except ValueError as problem:
                raise ValueError(f"Write zipf:S. {problem}") from None
        listed = [item.rpartition("=") for item in value.rstrip(",").split(",")]
        numbers = all(re.fullmatch(r"\s*-?[\d.]+(e[-+]?\d+)?\s*", rate) for *_, rate in listed)
        if numbers and re.search("[,=]", value) and not os.path.exists(value):
            if all(name for name, _, _ in listed):
                return _named((name.strip(), rate) for name, _, rate in listed)
            return Rates(parse_rate("".join(item)) for item in listed)
    return source_of(value, "--rates")


def _named(pairs: Iterable[tuple[Any, Any]], seconds: float | None = None) -> Rates:
    names, rates = [], []
    for key, rate in pairs:
        names.append("/".join(map(str, key)) if isinstance(key, tuple) else str(key))
        try:
            rates.append(parse_rate(rate))
        except ValueError as problem:
            raise ValueError(f"{shown(names[-1])} has {shown(rate)}. {problem}") from None
    return Rates(rates, "", names, seconds)


def read_rates(source: Source, options: FileOptions) -> Rates:
    from ..reading import rates

    found = rates.read_rates(source, options)
    name = STANDARD_INPUT if source.address == STANDARD_INPUT else source.name
    return Rates(found.rates, name, *found[1:])
