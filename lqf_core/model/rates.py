"""Uneven arrival rates: `zipf:S`, a file, or a list of numbers."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

from .. import limits
from .parsing import real, text


class Zipf(NamedTuple):
    """Buffer i, counted from 1, gets a rate in proportion to i^-exponent."""

    exponent: float

    def __str__(self) -> str:
        return f"zipf:{self.exponent}".removesuffix(".0")


class Rates(tuple[float, ...]):
    """One rate per buffer, with the file and the names that they came with."""

    source: str
    names: tuple[str, ...]

    def __new__(
        cls, rates: Iterable[float], source: str = "rates.csv", names: Iterable[str] = ()
    ) -> Self:
        self = super().__new__(cls, rates)
        self.source, self.names = source, tuple(names)
        return self

    @property
    def mean(self) -> float:
        return math.fsum(self) / len(self)


parse_rate = real(0, 1e100)


def parse_rates(value: object) -> Zipf | Rates:
    if isinstance(value, Zipf | Rates):
        return value
    if isinstance(value, Iterable) and not isinstance(value, str | dict):
        rates = Rates(map(parse_rate, value))
    else:
        source = text(value)
        kind, _, exponent = source.strip().partition(":")
        if kind.lower() == "zipf":
            try:
                return Zipf(real(0, 100)(exponent))
            except ValueError as problem:
                raise ValueError(f"Write zipf:S. {problem}") from None
        from .rates_file import read_rates

        rates = read_rates(source)
    if not any(rates) or len(rates) > limits.RATES:
        raise ValueError(f"Give from 1 to {limits.RATES:_} rates, at least one of them above 0.")
    return rates
