"""The law of the gaps between service opportunities, as in `erlang:4`."""

import math
from typing import NamedTuple

from .parsing import Parser, one_of, real, whole

# Each law's parameter, with its reader.
LAWS: dict[str, tuple[str, Parser] | None] = {
    "exp": None,
    "det": None,
    "erlang": ("K", whole(1, 1000)),
    "hyperexp": ("SCV", real(1, 1e4)),
    "lognormal": ("SCV", real(0, 1e4, ends="(]")),
    "pareto": ("ALPHA", real(1.01, 1e4)),
}


class ServiceLaw(NamedTuple):
    name: str = "exp"
    parameter: float = 0

    @property
    def scv(self) -> float:
        """Variance over squared mean; infinite for a Pareto law with ALPHA at most 2."""
        shape = self.parameter
        match self.name:
            case "exp":
                return 1.0
            case "det":
                return 0.0
            case "erlang":
                return 1 / shape
            case "pareto":
                return 1 / (shape * (shape - 2)) if shape > 2 else math.inf
        return shape

    def __str__(self) -> str:
        return f"{self.name}:{self.parameter}".removesuffix(".0") if LAWS[self.name] else self.name


def parse_service(value: object) -> ServiceLaw:
    word, colon, argument = str(value).partition(":")
    name = one_of(LAWS)(word)
    parameter = LAWS[name]
    if parameter is None:
        if colon:
            raise ValueError(f"Write {name} with no parameter.")
        return ServiceLaw(name)
    label, parse = parameter
    try:
        return ServiceLaw(name, parse(argument))
    except ValueError as problem:
        raise ValueError(f"Write {name}:{label}. {problem}") from None
