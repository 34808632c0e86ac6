"""Warnings about a log that can be replayed, but perhaps not as its owner meant."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from ...errors import shown
from ..columns import Column, Kind, as_typed
from ..headings import ARRIVAL, END, STAGES, START, names_a_wait, names_an_id, words
from ..options import as_flags
from .schema import Schema

_GAPS = 2**20  # as many as are looked at for the clock's tick


def assumed_units(schema: Schema) -> list[str]:
    """A warning for the columns of bare numbers that were read as seconds."""
    arrival = schema.arrival
    lengths = {"duration_column": schema.duration, "start_column": schema.waits}
    bare = {"time_column": arrival.columns[0]} if arrival.unit and not arrival.unit.stated else {}
    bare |= {name: each.column for name, each in lengths.items() if each and not each.unit.stated}
    if not bare:
        return []
    flags = as_flags({name: as_typed([column], "ms") for name, column in bare.items()})
    which = " and ".join(map(str, bare.values()))
    return [
        f"No unit is given for {which}, so seconds are assumed. For milliseconds, add {flags}; "
        "or confirm seconds with :s."
    ]


def loosely_named_stages(schema: Schema, used: Collection[str]) -> list[str]:
    """A warning if a heading such as `scheduled`, which has other meanings, gave a stage."""
    stages = (
        ("start", START, schema.start, "--start-column none"),
        ("finish", END, schema.finish, "--duration-column none"),
    )
    guessed = {
        f"{role} at the time in {times}": flag
        for role, stage, times, flag in stages
        if times and times.optional and role in used
        if not stage.is_named(times.heading)
    }
    flags = " or ".join(guessed.values())
    return [f"Service is taken to {' and '.join(guessed)}. If not, add {flags}."] if flags else []


def rows_that_are_not_tasks(schema: Schema) -> list[str]:
    """A warning if the first rows seem to be steps, stages or measurements of tasks."""
    texts = [column for column in (*schema.unused, *schema.names) if column.kind == Kind.TEXT]
    kind = next((c for c in texts if _tells_kinds_of_row(c, schema.unused)), None)
    sign, condition = next(filter(None, map(_repeated_id, schema.unused)), ("", ""))
    if kind and not sign:
        sign = f"Its rows are of several kinds in {kind} ({kind.preview})"
    elif not sign:
        if not (kind := _runs_through_each_time(schema, texts)):
            return []
        sign = f"Each time has a row for each of {kind.preview} in {kind}"
    if kind:
        values = Counter(kind.filled)
        best = max(values, key=lambda v: (ARRIVAL.rank(v), "duration" in v, values[v]))
        condition = f"{kind.typed}={best}"
    flag = f", as in {as_flags({'where': condition})}" if condition else " with --where"
    return [f"{sign}, and each row is replayed as a task. Keep one row for each task{flag}."]


def _tells_kinds_of_row(column: Column, others: list[Column]) -> bool:
    """Whether a column holds the names of metrics, or of several stages of a task."""
    heading, values = words(column.heading), set(column.filled)
    if len(values) < 2:
        return False
    # A table of tasks has a status for each. A log of events has each status once for each task.
    if re.search(r"\b(status|state)\b", heading) and not any(
        _repeats_with_other_values(each, column) for each in others
    ):
        return False
    stages = [set(filter(stage.is_named, values)) for stage in STAGES]
    names_several_stages = sum(map(bool, stages)) > 1
    mostly_stages = 2 * len(set().union(*stages)) >= len(values)
    few = len(values) < 12
    return (names_several_stages and mostly_stages and few) or heading in ("metric", "metric name")


def _repeats_with_other_values(ids: Column, column: Column) -> bool:
    """Whether the values of `ids` are on several rows, but never twice with one of `column`."""
    pairs = set(zip(ids.sample, column.sample, strict=True))
    return len(pairs) == len(ids.filled) and len(ids.sample) >= 1.5 * len(set(ids.sample))


def _repeated_id(column: Column) -> tuple[str, str] | None:
    """A sign that one id is on several rows, perhaps with a step after it; and a condition."""
    if not names_an_id(column.heading) or not (ids := Counter(column.filled)):
        return None
    for name in ids:
        step = re.fullmatch(r"(.+)([.:/#]).+", name)
        if step and step[1] in ids:
            sign = f"{shown(name)} in {column} seems to be a step of {shown(step[1])}"
            return sign, f"{column.typed}!~{re.escape(step[2])}"
    name, count = ids.most_common(1)[0]
    return (f"{shown(name)} is on {count} rows of {column}", "") if count > 1 else None


def _runs_through_each_time(schema: Schema, texts: list[Column]) -> Column | None:
    """The column that tells rows apart, if they come in sets that share a time and a name."""
    times = schema.arrival.columns[-1].sample
    for column in (column for column in texts if column not in schema.names):
        names = (each.sample for each in schema.names)
        rows = Counter(zip(column.sample, times, *names, strict=True))
        kinds, sets = len(set(column.sample)), len({row[1:] for row in rows})
        if kinds > 1 and sets > 2 and len(times) == len(rows) >= 0.9 * kinds * sets:
            return column
    return None


def logged_at_the_end(schema: Schema) -> list[str]:
    """A warning if the times seem to be when tasks ended, and are taken as arrivals."""
    arrival = schema.arrival
    if schema.ends and not schema.duration:
        return [
            f"The times in {arrival} seem to be when tasks ended. With no durations to take off, "
            "they stand for the arrivals."
        ]
    if schema.ends or schema.start or not schema.duration:
        return []
    hints = schema.calendar.typed.split(":")[1:]
    if "start" in hints or ARRIVAL.rank(arrival.heading) or START.rank(arrival.heading):
        return []
    timed = [at for at, cell in enumerate(schema.duration.column.sample) if cell]
    for column in schema.unused:
        said = words(column.heading) in ("message", "msg", "event")
        ended = [column.sample[at] for at in timed if END.is_named(column.sample[at])]
        if said and 2 * len(ended) > len(timed):
            flag = as_flags({"time_column": f"{schema.calendar.typed}:end"})
            return [
                f"Its rows say {shown(ended[0])}, so their times may be when tasks "
                f"ended. They are taken as arrivals. To take the durations off, add {flag}."
            ]
    return []


def unused_waits(schema: Schema) -> list[str]:
    """A warning if the log seems to have each task's wait, and no start time was read."""
    lengths = (column for column in schema.unused if column.kind in (Kind.NUMERIC, Kind.SPAN))
    waits = next((column for column in lengths if names_a_wait(column.heading)), None)
    if waits is None or schema.start or schema.waits:
        return []
    flag = as_flags({"start_column": waits.typed})
    return [f"The log's own waits are not read. If they are in {waits}, add {flag}."]


def similar_names(names: Sequence[str]) -> list[str]:
    """A warning for names that differ only in case or encoding. They may well be two queues."""
    seen: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (first := seen.setdefault(plain, name)) != name:
            return [
                f"{shown(first)} and {shown(name)} are spelled differently, and so are two "
                "buffers. If they are one, mend the file."
            ]
    return []


def stray_time(times: np.ndarray) -> list[str]:
    """A warning for a time far from the rest, such as a zero that became 1970."""
    edge = max(1, len(times) // 100)
    if len(times) < 20 or not 0 < 10 * (core := times[-1 - edge] - times[edge]) < times[-1]:
        return []
    which = "earliest" if times[edge] > times[-1] / 2 else "latest"
    return [
        f"Nearly all the tasks arrive within {core:.3g} s, but the trace spans {times[-1]:.3g} s. "
        f"Check its {which} times: the rate is taken over the whole span."
    ]


def coarse_clock(times: np.ndarray) -> list[str]:
    """A warning if many tasks tie, and the ticks around them are busy too.

    Ties between long gaps on a fine clock are batches that really came together.
    """
    tied = np.count_nonzero(times[1:] == times[:-1])
    if tied < max(2, 0.1 * len(times)) or not times[-1]:
        return []
    gaps = np.diff(times[1:][times[1:] != times[:-1]][:_GAPS], prepend=0.0)
    for digits in range(10):
        ticks = gaps * 10**digits
        if (abs(ticks - np.rint(ticks)) < 1e-3).all() and ticks.min() > 0.5:
            break
    else:
        return []
    tick = np.gcd.reduce(np.rint(ticks).astype(np.int64)) / 10**digits
    if np.mean(gaps < 3.5 * tick) < 0.1:
        return []
    unit, size = ("s", 1) if tick >= 1 else ("ms", 1e3) if tick >= 1e-3 else ("µs", 1e6)
    return [
        f"The trace's clock is coarse: it ticks every {tick * size:g} {unit}, and "
        f"{tied / len(times):.0%} of the tasks tie with the one before. Ties are replayed as "
        "bursts, so waits may come out too long. Log finer times if you can."
    ]
