"""Changes to a running system, as in `--changes "tau=5 lam=1.2; tau=14 d=400 add=300"`."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import limits
from ..errors import shown, suggestion
from .parsing import Parsed, Parser, real, whole
from .units import Duration, per_second, time

_KEYS: dict[str, Parser] = {
    "t": time("[]"),
    "tau": real(0, limits.TIME),
    "lam": real(0, limits.LOAD),
    "arrivals": per_second,
    "d": str,
    "add": whole(1, limits.BUFFER_LIMIT),
}
_SPELLINGS = {"τ": "tau", "λ": "lam", "lambda": "lam", "load": "lam"}
_WANTED = (
    "A change is a time, t= or tau=, and then any of lam=, arrivals=, d= and add=. "
    "Join changes with semicolons, as in 'tau=5 lam=1.2; tau=9 lam=0.5'."
)


class Change(NamedTuple):
    """What happens at model time `t`: a new load, a new d (each None if it stays), more tasks."""

    t: float
    lam: float | None = None
    d: int | None = None
    add: int = 0


@dataclass(frozen=True)
class TypedChanges(Parsed):
    """Changes in the user's own units. Each is a dict of the keys that it has."""

    steps: tuple[dict[str, Any], ...] = ()

    def __str__(self) -> str:
        return "; ".join(map(spelled, self.steps))

    def __bool__(self) -> bool:
        return bool(self.steps)


def spelled(step: dict[str, Any]) -> str:
    return " ".join(f"{key}={str(value).removesuffix('.0')}" for key, value in step.items())


def parse_changes(value: object) -> TypedChanges:
    if isinstance(value, TypedChanges):
        return value
    text = ";".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    parts = [part for part in re.split(r"[;\n]", text) if part.strip()]
    if not 0 < len(parts) <= limits.CHANGES:
        raise ValueError(f"Give from 1 to {limits.CHANGES:_} changes. {_WANTED}")
    return TypedChanges(tuple(map(_step, parts)))


def _step(text: str) -> dict[str, Any]:
    step: dict[str, Any] = {}
    for pair in re.split(r"[\s,]+(?=[^\s,=]+\s*=)", text.strip()):
        word, equals, value = map(str.strip, pair.partition("="))
        key = _SPELLINGS.get(word.lower(), word.lower())
        if not equals or key not in _KEYS:
            raise ValueError(f"{shown(word)} is not known.{suggestion(key, _KEYS)} {_WANTED}")
        if key in step:
            raise ValueError(f"{shown(text.strip())} has {key} twice. {_WANTED}")
        try:
            step[key] = _KEYS[key](value)
        except ValueError as problem:
            raise ValueError(f"In {shown(pair)}: {problem}") from None
    if ("t" in step) == ("tau" in step) or len(step) == 1:
        raise ValueError(f"{shown(text.strip())} needs one time, and what changes then. {_WANTED}")
    if "lam" in step and "arrivals" in step:
        raise ValueError(f"In {shown(text.strip())}, lam and arrivals both set the load. Give one.")
    return step


def typed_time(t: float, scale: int, time_unit: float | None) -> dict[str, Any]:
    """The key and value that read back as model time `t`, or failing that, just after it."""
    if time_unit:
        seconds = next(each for each in _near(t * time_unit) if each / time_unit >= t)
        return {"t": Duration(seconds)}
    tau = next(_near(t * scale))
    return {"tau": tau} if scale > 1 and tau / scale == t else {"t": t}


def _near(value: float) -> Iterator[float]:
    """A short decimal within rounding of the value, if any, and then the doubles from it on."""
    if math.isclose(short := float(f"{value:.12g}"), value, rel_tol=1e-15):
        yield short
    while True:
        yield value
        value = math.nextafter(value, math.inf)
