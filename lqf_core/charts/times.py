"""Round times: the ticks of a clock or a log scale, and the steps of a heat map's scale."""

import math
from datetime import datetime, timedelta

from ..model.units import spoken_time

_DAY = 86400
_BELOW_A_SECOND = [float(f"{digit}e{power}") for power in range(-9, 0) for digit in (1, 2, 5)]
_ROUND = (
    *_BELOW_A_SECOND,
    *(unit * count for unit in (1, 60) for count in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(_DAY * days for days in (1, 2, 7, 14, 30, 91, 365, 3650)),
)
_ABOUT_TENFOLD = (*_BELOW_A_SECOND[::3], 1, 10, 60, 600, 3600, 6 * 3600, 2 * _DAY, 30 * _DAY)


def clock_ticks(epoch: float, low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Round clock times from `low` to `high` seconds after `epoch`, with their labels."""
    span = high - low
    step = next((step for step in _ROUND if span / step < most and step >= 1e-3), span / most)
    first, last = math.ceil((epoch + low) / step - 1e-6), math.floor((epoch + high) / step + 1e-6)
    times = [count * step for count in range(first, last + 1)]
    # Over several days, midnight shows the date.
    return [
        (time - epoch, clock_label(time, _DAY if span > _DAY and time % _DAY == 0 else step))
        for time in times
    ]


def clock_label(time: float, step: float) -> str:
    """`time`, in seconds since 1970, precisely enough to tell it from one `step` later."""
    moment = datetime(1970, 1, 1) + timedelta(seconds=round(time, 3))
    if step >= 91 * _DAY:
        return f"{moment:%b %Y}"
    if step >= _DAY:
        return f"{moment.day} {moment:%b}"
    return moment.time().isoformat(
        "minutes" if step >= 60 else "seconds" if step >= 1 else "milliseconds"
    )


def log_time_ticks(low: float, high: float, most: int) -> list[float]:
    """At most `most` round times from `low` to `high` seconds, about even on a log scale."""
    times: list[float] = [time for time in _ABOUT_TENFOLD if low <= time <= high]
    if len(times) < min(3, most):
        times = [time for time in _ROUND if low <= time <= high and time not in (15, 900)]
    return times[:: math.ceil(len(times) / most) or 1]


def shade_bounds(least: float, greatest: float, count: int) -> list[float]:
    """`count` round times below `greatest`, about tenfold apart if `least` leaves room for it."""
    bounds = [time for time in _ABOUT_TENFOLD if least < time < greatest]
    if len(bounds) < count:
        bounds = [time for time in _ROUND if time < greatest]
    if len(bounds) < count:
        return [10.0 ** (power - count + 1) for power in range(count)]
    return bounds[-count:]


def round_time(seconds: float) -> str:
    """A round time in its own unit: "1 min" and not "60 s"."""
    for unit, name in ((3600, "h"), (60, "min")):
        if seconds % unit == 0 and seconds < 2 * _DAY:
            return f"{seconds / unit:g} {name}"
    return spoken_time(seconds)
