"""Times and rates in real units, as in `2ms` and `3.2k/s`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any

from .. import limits
from ..errors import BadValue, Flag
from ..reading.units import PREFIXES, SECONDS
from .parsing import Parsed, exact, real


@dataclass(frozen=True)
class Duration(Parsed):
    """A time that came with its unit. One that came without is a plain float."""

    seconds: float

    def __str__(self) -> str:
        value = Decimal(repr(self.seconds))
        unit = next((u for u in ("s", "ms", "us") if value >= SECONDS[u] or not value), "ns")
        return f"{(value / SECONDS[unit]).normalize():f}{unit}"


@dataclass(frozen=True)
class PerSecond(Parsed):
    rate: float

    def __str__(self) -> str:
        return f"{self.rate!r}".removesuffix(".0") + "/s"


def as_typed(value: Any) -> Any:
    """A setting fit for JSON: a value that was parsed becomes the text that reads back as it."""
    return str(value) if isinstance(value, Parsed) else value


def handy_unit(seconds: float) -> tuple[str, float]:
    """The unit in which a person would state such a time, and the seconds in it."""
    least = (("days", 172800), ("h", 7200), ("min", 600), ("s", 1), ("ms", 1e-3), ("µs", 1e-6))
    name = next((name for name, bound in least if seconds >= bound * 0.9995), "ns")
    return name, float(SECONDS[name])


def spoken_time(seconds: float) -> str:
    name, unit = handy_unit(seconds)
    return f"{seconds / unit:.3g} {name}" if seconds else "0 s"


def spoken_rate(tasks: float, seconds: float | None = 1.0) -> str:
    """So many tasks in that time, as `3200/s`. With no time, the bare number."""
    amount = f"{tasks:.0f}" if 1000 <= tasks < 1e15 else f"{tasks:.4g}"
    if not seconds:
        return amount
    period = {1: "s", 60: "min", 3600: "h", 86400: "day"}.get(seconds)  # type: ignore[call-overload]
    return f"{amount}/{period}" if period else spoken_rate(tasks / seconds)


def spoken_share(share: float) -> str:
    """A percentage, with more digits only where rounding would make it 0% or 100%."""
    rough = 0.01 <= share <= 0.99 or share >= 1.01
    if rough or share < 0.01:
        return f"{100 * share:{'.0f' if rough else '.2g'}}%"
    return f"{100 + float(f'{100 * share - 100:.1g}'):.12g}%"


def time(ends: str = "(]") -> Callable[[object], float | Duration]:
    """A reader of times, with or without a unit. `Scenario.model_time` says which is wanted."""
    bounded = real(0, limits.TIME, ends=ends)

    def parse(value: object) -> float | Duration:
        if isinstance(value, timedelta):
            return Duration(bounded(value.total_seconds()))
        found = re.fullmatch(r"(.*[\d.])\s*([^\W\d_]+)", str(value).strip()[:400])
        if not found:
            return bounded(value)
        wanted = "Write a time as 2ms, 1.5s or 2min. The units are ns, us, ms, s, min, h and day."
        if found[2] not in SECONDS:
            raise ValueError(wanted)
        return Duration(bounded(exact(found[1], wanted) * SECONDS[found[2]]))

    return parse


def in_model_time(time: float | Duration, time_unit: float | None) -> float:
    """A time as it was given, in model time. With real units it needs a unit, unless it is 0."""
    if not isinstance(time, Duration):
        if time and time_unit:
            raise ValueError(f"Give its unit, as in {time:g}ms or {time:g}s.")
        return time
    if time.seconds and not time_unit:
        raise BadValue(
            "A unit needs ", Flag("service_time"), ". Add that, as in 2ms, or give a model time."
        )
    return time.seconds / (time_unit or 1.0)


def duration(value: object) -> Duration:
    found = time()(value)
    if not isinstance(found, Duration):
        raise ValueError(f"Give its unit, as in {found:g}ms or {found:g}s.")
    return found


def per_second(value: object) -> PerSecond:
    wanted = "Write a rate as 3200/s, 3.2k/s, 200/min or 5e6/day."
    found = re.fullmatch(r"(.*[\d.])\s*([kKMG]?)\s*/\s*(\w+)", str(value).strip()[:400])
    if not found or found[3] not in SECONDS:
        raise ValueError(wanted)
    rate = exact(found[1], wanted) * PREFIXES[found[2]] / SECONDS[found[3]]
    return PerSecond(real(0, 1e18, ends="(]")(rate))
