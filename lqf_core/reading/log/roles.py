"""Which columns of a log hold its times, durations and names.

Where no option says, a column is taken for a role only if its heading and its values both fit, and
no other column fits as well. Otherwise the reader asks.
"""

import re

from ...errors import shown
from .. import headings
from ..columns import Column, ColumnOption, Kind, readings
from ..headings import ARRIVAL, STAGES, START, Stage, names_a_duration, names_a_plan, words
from ..numbers import is_whole
from ..options import Question, Reading
from . import times
from .header import NO_TIMES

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
    if column.kind == Kind.CLOCK:
        return not names_a_duration(column.heading)
    staged = any(stage.rank(column.heading) for stage in STAGES)
    return column.holds_times or (column.epoch_sized and staged)


def best_for(stage: Stage, columns: list[Column]) -> list[Column]:
    """The columns whose headings name a stage best."""
    best = max((stage.rank(column.heading) for column in columns), default=0)
    return [column for column in columns if best and stage.rank(column.heading) == best]


def arrival_times(option: ColumnOption, free: list[Column], time_format: str | None) -> times.Times:
    """The arrivals: in the columns that the option names, or else among the `free` ones."""
    columns = option.columns
    if time_format:
        columns = columns or _in_format(time_format, free)
        if columns and times.fits(time_format, columns):
            return times.Times(columns, time_format=time_format)
        choices = times.format_question(columns or [_arrival_column(free)], free).readings
        cells = " ".join(column.sample[0] for column in columns)
        what = f"times such as {shown(cells)}" if columns else "any column"
        raise Question(f"--time-format {shown(time_format)} does not fit {what}.", choices)
    columns = with_its_date(columns or [_arrival_column(free)], free)
    if len(columns) > 2 or (len(columns) == 2 and columns[1].kind == Kind.NUMERIC):
        raise times.format_question(columns, free)
    if any(column.kind == Kind.TEXT for column in columns) and times.formats_of(columns):
        raise times.format_question(columns, free)
    if len(columns) == 1 and not times.stated_unit(columns[0], option.hints).stated:
        times.refuse_compact_times(columns[0], free)
    return times.times_in(columns, option.hints, "time_column")


def _in_format(time_format: str, free: list[Column]) -> list[Column]:
    """The column of arrivals in the user's format, or up to four neighbours that are together."""
    if fitting := [c for c in free if c.kind == Kind.TIMESTAMP and times.fits(time_format, [c])]:
        return [_arrival_column(fitting)]
    runs = (free[at : at + size] for size in (1, 2, 3, 4) for at in range(len(free) - size + 1))
    return min(
        (run for run in runs if times.fits(time_format, run)),
        key=lambda run: sum(not headings.names_a_time(column.heading) for column in run),
        default=[],
    )


def _arrival_column(columns: list[Column]) -> Column:
    """The column of arrivals: by a heading such as `enqueued`, else `time`, else `start`."""
    found, texts = time_columns(columns), [c for c in columns if c.kind == Kind.TEXT]
    unread = [column for column in texts if headings.names_a_time(column.heading)]
    if best_for(ARRIVAL, unread) and not best_for(ARRIVAL, found):
        raise times.format_question(best_for(ARRIVAL, unread)[:1], columns)
    if not found:
        dated = (c for c in columns if c.epoch_sized or times.has_numerals(c))
        found = [column for column in dated if not _is_measure(column)]
    if not found:
        unread += [c for c in texts if all(re.search(r"\d\d\D\d\d\D\d", cell) for cell in c.filled)]
        for column in unread:
            if headings.names_a_time(column.heading) or times.formats_of([column]):
                raise times.format_question([column], columns)
        found = _unnamed_times(columns)
    found = [column for column in found if not times.is_date(column)] or found
    if any(column.kind == Kind.TIMESTAMP or column.epoch_sized for column in found):
        found = [column for column in found if not _is_time_in_queue(column)]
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


def _is_time_in_queue(column: Column) -> bool:
    """Whether a column says for how long tasks queued, as `queued_ms` may, and not when."""
    bare = column.kind in (Kind.NUMERIC, Kind.SPAN)
    dated = column.epoch_sized or times.has_numerals(column)
    return bare and not dated and headings.names_a_time_in_queue(column.heading)


def _precedes(first: Column, second: Column) -> bool:
    """Whether one column's times come before another's, judged as numbers or as ISO text."""
    pairs: list[tuple[object, object]] = []
    if first.kind == second.kind == Kind.NUMERIC and len(first.sizes) == len(second.sizes):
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
    numeric = [column for column in columns if column.kind in (Kind.NUMERIC, Kind.SPAN)]
    if not numeric:
        raise ValueError(NO_TIMES)
    found = [column for column in numeric if not _is_measure(column)]
    for column in filter(times.is_compact, found[1:2]):
        times.refuse_compact_times(column, columns)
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


def with_its_date(chosen: list[Column], columns: list[Column]) -> list[Column]:
    """A time of day with the nearest column of dates, or a date with the one time of day."""
    if len(chosen) > 1:
        return sorted(chosen, key=lambda column: column.kind == Kind.CLOCK)
    time, dates = chosen[0], list(filter(times.is_date, columns))
    if time.kind == Kind.CLOCK and dates:  # a date before the time counts as a little nearer
        return [min(dates, key=lambda date: abs(date.at + 0.9 - time.at)), time]
    clocks = [c for c in columns if c.kind == Kind.CLOCK and not names_a_duration(c.heading)]
    return [time, *clocks] if time in dates and len(clocks) == 1 else chosen


def duration_column(
    option: ColumnOption, free: list[Column], columns: list[Column], named: bool
) -> Column | None:
    """The one column of service times. `named` says that the buffers need no `free` column."""
    given = option.columns
    if len(given) > 2 or (len(given) == 1 and given[0].kind in (Kind.TIMESTAMP, Kind.DATE)):
        raise ValueError(
            "Give one column of durations, or those of when service began and ended, as in "
            "--duration-column started,finished."
        )
    if given or option.none:
        return given[0] if len(given) == 1 else None
    timed = [column for column in free if column.kind in (Kind.NUMERIC, Kind.SPAN, Kind.CLOCK)]
    spare = named or len(free) > 1
    found = [c for c in timed if names_a_duration(c.heading) and not names_a_plan(c.heading)]
    # A column named `service` with whole numbers may well be the buffers.
    found = [column for column in found if spare or words(column.heading) != "service"]
    if len(found) > 1:
        choices = [*readings("duration_column", found), NO_DURATIONS]
        raise Question("Say which column has the service times:", choices)
    last = columns[-1]
    if len(columns) == 3 and not any(c.heading for c in columns) and last in timed and spare:
        if last.kind == Kind.NUMERIC and all(map(is_whole, last.sample)):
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
        return column.kind != Kind.LIST and any(column.sample)
    if headings.names_an_outcome(heading) or (headings.names_an_id(heading) and said != "id"):
        return False
    if column.kind != Kind.NUMERIC or not column.whole:
        return column.kind == Kind.TEXT and (alone or said != "id")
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
    unfit = Kind.LIST, Kind.EMPTY, Kind.TIMESTAMP, Kind.CLOCK, Kind.SPAN
    offered = [column for column in columns if column.kind not in unfit]
    likely = [c for c in offered if _may_be_names(c) and c.varies and c.repeats]
    likely.sort(key=lambda column: -name_rank(column))
    rest = [column for column in offered if column not in likely]
    rest.sort(key=lambda column: (not _may_be_names(column), not column.varies))
    if not question:
        numbers = any(column.kind == Kind.NUMERIC for column in columns)
        series = " If it has rates over time, give it as --rates." if numbers else ""
        question = f"It has times, but no column of buffers' names.{series} Choose:"
    choices = [*readings("buffer_column", likely[:8]), ONE_BUFFER, *readings("buffer_column", rest)]
    return Question(question, choices)
