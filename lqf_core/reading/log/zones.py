"""Local times as UTC, through the hours at which clocks change."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ...errors import shown, suggestion
from .numeric import SECOND, refuse

_HOUR = 3600 * SECOND
_STEP = _HOUR // 4  # every zone changes its clocks at a multiple of this


def zone_named(name: str) -> tzinfo:
    if found := re.fullmatch(r"(?:UTC|GMT)?([+-])([01]?[0-9])(?::?([0-5][0-9]))?", name):
        east = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(east if found[1] == "+" else -east)
    if name.upper() in ("UTC", "Z"):
        return UTC
    known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() not in known:
        hint = suggestion(name, known)
        raise ValueError(
            f"--time-zone {shown(name)} is unknown.{hint} Write it as Europe/Berlin or +01:00."
        )
    return ZoneInfo(known[name.lower()])


def to_utc(
    times: np.ndarray, zone: tzinfo, after: np.ndarray | None = None
) -> tuple[np.ndarray, list[str]]:
    """Local nanoseconds, in the file's order, as UTC; and a warning if some could be either.

    An hour comes twice when clocks go back. A time in it is the first that is not before `after`.
    Without those, the second pass begins where the file's times step back.
    """
    steps, which = np.unique(times // _STEP, return_inverse=True)
    walls = [datetime(1970, 1, 1) + timedelta(minutes=15 * int(step)) for step in steps]
    first, second = (
        np.array([_east(zone, wall.replace(fold=fold)) for wall in walls]) for fold in (0, 1)
    )
    refuse((first < second)[which], f"its time is in the hour that the clocks of {zone} skipped.")
    rows = np.flatnonzero((first > second)[which])
    utc, shift = times - first[which], (first - second)[which[rows]]
    if after is not None:
        utc[rows] += np.where(utc[rows] < after[rows] - SECOND, shift, 0)
        return utc, []
    rows, shift = (rows[::-1], shift[::-1]) if times[0] > times[-1] else (rows, shift)
    days, unsure = times[rows] // (24 * _HOUR), 0
    for day in np.unique(days):
        own, back = rows[days == day], -np.diff(times[rows[days == day]])
        if len(back) and back.max() > 0:
            turn = int(back.argmax()) + 1
            utc[own[turn:]] += shift[days == day][turn:]
        if not len(back) or back.max() <= 0 or np.count_nonzero(back > back.max() / 2) > 1:
            unsure += len(own)
    doubt = (
        f"{unsure} of its times are in the hour that came twice in {zone}, and the order of the "
        "rows does not show which came when. They may be an hour out."
    )
    return utc, [doubt] if unsure else []


def _east(zone: tzinfo, wall: datetime) -> int:
    return int((zone.utcoffset(wall) or timedelta()).total_seconds()) * SECOND


def clock_change(times: np.ndarray) -> list[str]:
    """A warning if local times, in the file's order, repeat or skip an hour of a night."""
    times = times[::-1] if times[0] > times[-1] else times
    steps = np.diff(times)
    back = np.flatnonzero(steps < -_HOUR // 12)
    # An hour with no task is a sign only where the tasks around it are far closer together.
    long = np.flatnonzero((steps > _HOUR) & (steps < 2 * _HOUR))[:1000]
    gaps = [at for at in long if np.median(steps[max(0, at - 5) : at + 6]) < _HOUR // 2]
    for at in [*(back if len(back) <= 2 else []), *gaps]:
        before, wall = (datetime.fromtimestamp(t / 1e9, UTC) for t in times[at : at + 2])
        if steps[at] < 0:
            found = steps[at] >= -_HOUR and wall.hour in (23, 0, 1, 2, 3)
        else:
            found = wall.weekday() == 6 and wall.month in (3, 9, 10) and wall.hour in (2, 3, 4)
            found = found and wall.hour - before.hour == 2
        if found:
            return [
                f"Its times go from {before:%H:%M} to {wall:%H:%M} on {wall:%Y-%m-%d}, as when the "
                "clocks change. If they did, name the zone, as in --time-zone Europe/Berlin."
            ]
    return []
