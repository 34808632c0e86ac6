"""Which columns of a log hold its times, durations and names, where no option says.

A column is taken for a role only if its heading and its values both fit, and no other column fits
as well. Otherwise the reader asks.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa

from .. import headings
from ..columns import (
    CLOCK,
    DATE,
    EMPTY,
    LIST,
    NUMERIC,
    SPAN,
    TEXT,
    TIMESTAMP,
    Column,
    as_typed,
    readings,
)
from ..headings import ARRIVAL, STAGES, START, Stage, names_a_duration, words
from ..numbers import is_whole
from ..options import Question, Reading
from ..timestamps import match_timestamp, possible_formats
from .dates import Calendar, DateTimes
from .header import NO_TIMES
from .numeric import BadCell

ONE_BUFFER = Reading({"buffer_column": "none"}, "reads the log as one queue")
NO_DURATIONS = Reading({"duration_column": "none"}, "reads no durations")


def unit_choices(column: Column, *units: str) -> list[Reading]:
    """The readings of a column as durations in each of these units."""
    return [
        Reading({"duration_column": f"{column.typed}:{u}"}, f"reads them in {u}") for u in units
    ]


def time_columns(columns: list[Column]) -> list[Column]:
    """The columns that may hold times of any stage."""
    return list(filter(_may_be_times, columns))


def _may_be_times(column: Column) -> bool:
    if column.kind == CLOCK:
        return not names_a_duration(column.heading)
    staged = any(stage.rank(column.heading) for stage in STAGES)
    return column.holds_times or (column.epoch_sized and staged)


def best_for(stage: Stage, columns: list[Column]) -> list[Column]:
    """The columns whose headings name a stage best."""
    best = max((stage.rank(column.heading) for column in columns), default=0)
    return [column for column in columns if best and stage.rank(column.heading) == best]


def arrival_column(columns: list[Column]) -> Column:
    """The column of arrivals: by a heading such as `enqueued`, else `time`, else `start`."""
    found, texts = time_columns(columns), [c for c in columns if c.kind == TEXT]
    unread = [column for column in texts if headings.names_a_time(column.heading)]
    if best_for(ARRIVAL, unread) and not best_for(ARRIVAL, found):
        raise format_question(best_for(ARRIVAL, unread)[:1], columns)
    if not found:
        found = [c for c in columns if (c.epoch_sized or has_numerals(c)) and not _is_measure(c)]
    if not found:
        unread += [c for c in texts if all(re.search(r"\d\d\D\d\d\D\d", cell) for cell in c.filled)]
        for column in unread:
            if headings.names_a_time(column.heading) or formats_of([column]):
                raise format_question([column], columns)
        found = _unnamed_times(columns)
    found = [column for column in found if not is_date(column)] or found
    plain = [c for c in found if re.fullmatch("time|timestamp|ts|t|datetime", words(c.heading))]
    arrivals = best_for(ARRIVAL, found)
    starts = [column for column in found if START.is_named(column.heading)]
    if len(plain) == len(starts) == 1 and starts[0].varies and not _precedes(*plain, *starts):
        plain = []  # it is when the line was written
    if plain and not any(headings.names_an_arrival(column.heading) for column in arrivals):
        arrivals = []  # a word such as `published` may be of something other than the task
    chosen = arrivals or plain or starts or found
    if len(chosen) == 1:
        return chosen[0]
    ranked = [*chosen, *(column for column in found if column not in chosen)]
    raise Question("Say which column has the times of arrival:", readings("time_column", ranked))


def _precedes(first: Column, second: Column) -> bool:
    """Whether one column's times come before another's, judged as numbers or as ISO text."""
    pairs: list[tuple[object, object]] = []
    if first.kind == second.kind == NUMERIC and len(first.sizes) == len(second.sizes):
        pairs = list(zip(first.sizes, second.sizes, strict=True))
    elif first.kind == second.kind:
        pairs = [pair for pair in zip(first.sample, second.sample, strict=True) if all(pair)]
    later = sum(a > b for a, b in pairs)  # type: ignore[operator]
    return 10 * later < len(pairs) and any(a != b for a, b in pairs)


def _is_measure(column: Column) -> bool:
    """Whether a column's heading says that its numbers are something other than times."""
    tests = (
        headings.names_an_id,
        headings.names_a_value,
        names_a_duration,
        headings.names_a_delay,
        headings.buffer_rank,
    )
    return any(test(column.heading) for test in tests) or words(column.heading).endswith(" id")


def _unnamed_times(columns: list[Column]) -> list[Column]:
    """The numbers that may be times though no heading says so. They must do more than count."""
    numeric = [column for column in columns if column.kind in (NUMERIC, SPAN)]
    if not numeric:
        raise ValueError(NO_TIMES)
    found = [column for column in numeric if not _is_measure(column)]
    for column in filter(_is_compact, found[1:2]):
        refuse_compact_times(column, columns)
    rising = [c for c in found if c.sizes == sorted(c.sizes) and not c.counts_up]
    fractions = [column for column in found if not column.whole]
    if any(column.heading for column in columns):
        sole = len(fractions) == 1 and (fractions[0] in rising or len(columns) == 2)
        found = fractions if sole else rising
    elif [column.at for column in found] == [0, 2]:
        # With no header, times come before names and durations, unless they only count the rows.
        numbered = found[0].counts_up and found[1] in rising and len(found[1].sample) > 3
        return found[::-1] if numbered else found[:1]
    else:
        found = [column for column in found if not column.counts_up] or found
        if found and found[0] in fractions and (found[0] in rising or len(fractions) == 1):
            return found[:1]
        found = fractions if len(fractions) == 1 and fractions[0] in rising else found
    if found and not any(headings.names_a_value(column.heading) for column in numeric):
        return found
    raise Question(
        "It has no column of times. If it holds a rate for each buffer, give it as --rates. If "
        "not, choose:",
        readings("time_column", sorted(numeric, key=lambda column: column.counts_up)),
        suggest=False,
    )


def has_numerals(column: Column) -> bool:
    """Whether a column has dates as 20260301 or 20260301235959."""
    cells = column.filled[:20]
    dated = "dat" in column.heading.lower() or all(len(cell) >= 14 for cell in cells)
    found = (cell[:2] in ("19", "20") and match_timestamp(cell, numerals=True) for cell in cells)
    return column.kind == NUMERIC and dated and all(found)


def is_date(column: Column) -> bool:
    return column.kind == DATE or (has_numerals(column) and len(column.filled[0]) == 8)


def with_its_date(times: list[Column], columns: list[Column]) -> list[Column]:
    """A time of day with the nearest column of dates, or a date with the one time of day."""
    dates = list(filter(is_date, columns))
    clocks = [c for c in columns if c.kind == CLOCK and not names_a_duration(c.heading)]
    if len(times) == 1 and times[0].kind == CLOCK and dates:
        return [min(dates, key=lambda date: abs(date.at + 0.9 - times[0].at)), times[0]]
    if len(times) == 1 and times[0] in dates and len(clocks) == 1:
        return [times[0], clocks[0]]
    return sorted(times, key=lambda column: column.kind == CLOCK)


def _date_parts(time: Column, columns: list[Column]) -> list[Column]:
    """The columns that may hold a time's date: by heading, or else as six digits just before it."""
    if time.heading:
        return [c for c in columns if c != time and headings.names_a_date(c.heading)]
    return [c for c in columns if c.at == time.at - 1 and _is_compact(c)]


def _is_compact(column: Column) -> bool:
    """Whether every cell could be a date or a time with no separators, as 235959 is."""
    return all(re.fullmatch(r"\d{6}(\d\d)?", cell) for cell in column.sample)


def refuse_compact_times(time: Column, columns: list[Column]) -> None:
    """Asks about numbers that may be HHMMSS, and a time of day whose date has an unknown format."""
    dates = _date_parts(time, columns)
    cells, changing = time.filled, any(len(set(date.sample)) > 1 for date in dates)
    if time.kind == NUMERIC and all(re.fullmatch(r"\d{1,6}(\.\d+)?|\d{12}", c) for c in cells):
        if not all(size % 100 < 60 and size % 10_000 < 6000 for size in time.sizes):
            return
        padded = any(re.match(r"0\d{5}", cell) for cell in cells)
        # Plain seconds would hardly skip from :59 to :00 with so many different endings.
        minutes, seconds = zip(*(divmod(int(size), 100) for size in time.sizes), strict=True)
        skipping = len(set(minutes)) > 1 and len(set(seconds)) >= 10
        if dates or padded or skipping or max(map(len, cells)) == 12 == len(cells[0].split(".")[0]):
            question = format_question([time], columns)
            if question.readings:
                seconds_too = Reading({"time_column": f"{time.typed}:s"}, "reads them as seconds")
                raise Question(question.question, [*question.readings, seconds_too])
    elif time.kind == CLOCK and changing and formats_of([*dates, time]):
        raise format_question([time], columns)


def format_question(times: list[Column], columns: list[Column]) -> Question:
    """The question for times in an unknown format, with the formats that fit them."""
    dates = _date_parts(times[0], columns) if len(times) == 1 else []
    choices = formats_of([*dates, *times]) or formats_of([*dates[:1], *times]) or formats_of(times)
    advice = "Choose:" if choices else "Give it as in --time-format '%y%m%d %H%M%S'."
    which = f"The times in {times[-1]} ({times[-1].preview})"
    return Question(f"{which} are in a format that lqf cannot be sure of. {advice}", choices)


def formats_of(columns: list[Column]) -> list[Reading]:
    """The formats that read these columns together, those that give the shortest log first."""
    cells = [" ".join(row) for row in zip(*(c.sample for c in columns), strict=True) if all(row)]
    found = []
    for time_format in possible_formats(max(cells, key=len, default="")):
        with suppress(BadCell, ValueError):
            reader = DateTimes(Calendar(), time_format)
            reader.add(pa.array(cells), range(len(cells)))
            times = reader.finish()
            day = "%d %b %Y " if "%y" in time_format.lower() else "%d %b " if reader.dated else ""
            first = datetime.fromtimestamp(times[0] / 1e9, UTC).strftime(f"{day}%H:%M:%S")
            settings = {"time_column": as_typed(columns), "time_format": time_format}
            found.append((int(np.ptp(times)), Reading(settings, f"begins at {first}")))
    return [reading for _, reading in sorted(found, key=lambda pair: pair[0])][:3]


def duration_column(free: list[Column], columns: list[Column], named: bool) -> Column | None:
    """The service times among the `free` columns. `named` says that buffers need none of them."""
    timed = [column for column in free if column.kind in (NUMERIC, SPAN, CLOCK)]
    spare = named or len(free) > 1
    # A column named `service` with whole numbers may well be the buffers.
    found = [c for c in timed if names_a_duration(c.heading)]
    found = [column for column in found if spare or words(column.heading) != "service"]
    if len(found) > 1:
        choices = [*readings("duration_column", found), NO_DURATIONS]
        raise Question("Say which column has the service times:", choices)
    last = columns[-1]
    if len(columns) == 3 and not any(c.heading for c in columns) and last in timed and spare:
        if last.kind == NUMERIC and all(map(is_whole, last.sample)):
            question = f"With no header, {last} ({last.preview}) may or may not be durations:"
            raise Question(question, [*unit_choices(last, "ms", "s"), NO_DURATIONS])
        return last
    return found[0] if found else None


def name_rank(column: Column) -> int:
    """How surely a column's heading says that it names the buffers, from 0 to 3."""
    return headings.buffer_rank(column.heading, loosely=True)


def _may_be_names(column: Column, alone: bool = False) -> bool:
    """Whether a column's values could be names, and its heading does not say otherwise.

    Numbers need a heading like a label's, unless they repeat and stand `alone` beside the times.
    """
    heading, said = column.heading, words(column.heading)
    if name_rank(column):
        return column.kind != LIST and any(column.sample)
    if headings.names_an_outcome(heading) or (headings.names_an_id(heading) and said != "id"):
        return False
    if column.kind != NUMERIC or not column.whole:
        return column.kind == TEXT and (alone or said != "id")
    if not heading:
        return True
    if column.holds_times or not column.repeats:
        return False
    measure = said.endswith("s") or headings.names_a_value(said) or headings.names_a_delay(said)
    return bool(re.fullmatch(".|.* (id|no|nr|number)", said)) or (alone and not measure)


def name_column(columns: list[Column], *, ask: bool = False) -> Column:
    """The buffers' names. A column of one name gives way to a fitting one with several."""
    found = [column for column in columns if _may_be_names(column, len(columns) == 1)]
    strong = [column for column in found if name_rank(column) >= 2]
    if strong:
        others = [c for c in found if name_rank(c) and c.varies and c.repeats]
        found = [c for c in strong if c.varies] or others or strong
    else:
        found = [c for c in found if c.varies] or found
        repeating = [c for c in found if c.repeats]
        # An id may stand under `name`. A column that repeats is likelier, but its heading is not.
        ask |= bool(repeating) and max(map(name_rank, repeating)) < max(map(name_rank, found))
        found = repeating or found
    best = [column for column in found if name_rank(column) == max(map(name_rank, found))]
    if len(best) == 1 and not ask:
        return best[0]
    raise names_question("Say which column names the buffers:" if found else "", columns)


def names_question(question: str, columns: list[Column]) -> Question:
    """The question of the buffers' names, with the likeliest columns first."""
    offered = [c for c in columns if c.kind not in (LIST, EMPTY, TIMESTAMP, CLOCK, SPAN)]
    likely = [c for c in offered if _may_be_names(c) and c.varies and c.repeats]
    likely.sort(key=lambda column: -name_rank(column))
    rest = [column for column in offered if column not in likely]
    rest.sort(key=lambda column: (not _may_be_names(column), not column.varies))
    if not question:
        numbers = any(column.kind == NUMERIC for column in columns)
        series = " If it has rates over time, give it as --rates." if numbers else ""
        question = f"It has times, but no column of buffers' names.{series} Choose:"
    choices = [*readings("buffer_column", likely[:8]), ONE_BUFFER, *readings("buffer_column", rest)]
    return Question(question, choices)
