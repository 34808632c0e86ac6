"""What a log's first rows say of how to read it: its header, and each column's part."""

from typing import NamedTuple

from ...errors import shown
from .. import headings
from ..columns import (
    CLOCK,
    DATE,
    MOMENT,
    NUMERIC,
    SAMPLE,
    SPAN,
    TEXT,
    Asked,
    Column,
    columns_of,
    epoch_digits,
    readings,
)
from ..moments import moment
from ..numbers import NUMBER, decimal_marks, is_whole
from ..table import Table
from ..units import time_unit
from .amounts import Unit
from .dates import ORDERS
from .top import ADVICE, top_of

_MARKS = {"point": ".", "comma": ","}
_TIME_HINTS = (*ORDERS, *_MARKS, "start", "end")


class Plan(NamedTuple):
    """Rows from line `first` on are tasks, of at most `width` cells.

    `durations` is one column or none, or else when service began and ended.
    `times` is one column, or a date and a time of day. They are when tasks finish if `ends`, and
    dates written as bare digits if `numerals`. `order` is that of day and month, and `mark` the
    decimal mark, where known.
    """

    first: int
    width: int
    times: list[Column]
    names: list[Column]
    durations: list[Column]
    time_unit: Unit
    duration_unit: Unit
    ends: bool
    numerals: bool
    order: str | None
    mark: str | None
    unused: list[Column]

    @property
    def columns(self) -> list[Column]:
        return [*self.times, *self.names, *self.durations]


def plan_of(table: Table, time: str | None, buffer: str | None, duration: str | None) -> Plan:
    header, rows, width = top_of(table)
    columns = columns_of(header, rows)
    when = Asked.of("--time-column", time, columns, lambda w: w in _TIME_HINTS or time_unit(w))
    names = Asked.of("--buffer-column", buffer, columns, lambda word: False).columns
    unwanted = str(duration).lower() == "none" and duration is not None
    lasting = Asked.of("--duration-column", None if unwanted else duration, columns, time_unit)
    free = [c for c in columns if c not in (*names, *lasting.columns) and any(c.sample)]
    times = _with_its_date(when.columns or _times(free, header is not None), free)
    free = [column for column in free if column not in times]
    durations = lasting.columns or ([] if unwanted else _durations(free, columns, names))
    if len(times) > 2:
        raise ValueError("Give one column of times, or a date's and a time's.")
    if len(durations) > 2 or (len(durations) == 1 and durations[0].kind in (MOMENT, DATE)):
        raise ValueError(
            "Give one column of durations, or those of when service began and ended, as in "
            "--duration-column started,finished."
        )
    names = names or _names([column for column in free if column not in durations], times[0])
    unit, duration_unit = _unit(when, times), _unit(lasting, durations)
    unused = [column for column in free if column not in (*names, *durations)]
    if not when.columns:
        _refuse_counts(times[-1], names[0], unused)
    if len(durations) == 1 and not duration_unit.stated:
        _refuse_unknown_unit(times[0], unit, durations[0])
    stage = when.hint(("start", "end")) or "end" * headings.names_an_end(times[-1].heading)
    return Plan(
        rows[0].line,
        width,
        times,
        names,
        durations,
        unit,
        duration_unit,
        stage == "end",
        not unit.stated and _has_numerals(times[0]),
        when.hint(ORDERS),
        _MARKS.get(when.hint(_MARKS) or "") or _mark(table, [*times, *durations]),
        unused,
    )


def _refuse_counts(time: Column, name: Column, unused: list[Column]) -> None:
    """Rows that share their times, with a count in each, may stand for many tasks each."""
    pairs = set(zip(time.sample, name.sample, strict=True))
    if len(pairs) < len(time.sample) or 3 * len(set(time.sample)) > 2 * len(time.sample):
        return
    for column in unused:
        valued = headings.names_a_value(column.heading) and not headings.names_a_size(
            column.heading
        )
        if valued and column.kind == NUMERIC and set(column.sample) != {"1"}:
            raise ValueError(
                f"Its rows share times, and {column} ({column.glimpse}) may count tasks:"
                "\n  --rates, in place of --trace  reads that column for each buffer"
                f"\n  --time-column {time.typed}  reads one task on each row"
            )


def _has_numerals(column: Column) -> bool:
    """Dates as 20260301 or 20260301235959."""
    cells = [cell for cell in column.sample[:20] if cell]
    dated = "dat" in column.heading.lower() or all(len(cell) >= 14 for cell in cells)
    found = (cell[:2] in ("19", "20") and moment(cell, numerals=True) for cell in cells)
    return column.kind == NUMERIC and dated and all(found)


def _times(columns: list[Column], headed: bool) -> list[Column]:
    found = [
        c
        for c in columns
        if c.holds_times and not (c.kind == CLOCK and headings.names_a_duration(c.heading))
    ]
    numeric = [column for column in columns if column.kind in (NUMERIC, SPAN)]
    if not found:
        if any(headings.names_a_value(column.heading) for column in numeric):
            raise ValueError(
                "It has no column of times. If it holds a rate for each buffer, give it as "
                f"--rates. If not, choose:{readings('--time-column', numeric)}"
            )
        found = [c for c in numeric if c.epoch_sized or _has_numerals(c)] or _unheaded_times(
            numeric, headed
        )
    finer = [
        column
        for column in found
        if column.kind != DATE and not (_has_numerals(column) and len(column.sample[0]) == 8)
    ]
    found = finer or found
    for sign in (headings.names_an_arrival, headings.names_a_start, _is_plain_time):
        if len(chosen := [column for column in found if sign(column.heading)]) == 1:
            return chosen
        if chosen:
            break
    if len(found) == 1:
        return found
    if not found:
        raise ValueError(f"It holds no times. {ADVICE}")
    raise ValueError(
        f"Say which column has the times of arrival:{readings('--time-column', found)}"
    )


def _is_plain_time(heading: str) -> bool:
    return headings.words(heading) in ("time", "timestamp", "ts", "t", "datetime")


def _unheaded_times(numeric: list[Column], headed: bool) -> list[Column]:
    """With no header, times come before names and durations."""
    found = [
        c
        for c in numeric
        if not headings.buffer_rank(c.heading) and not headings.names_a_duration(c.heading)
    ]
    if not headed and [column.at for column in found] == [0, 2]:
        return found[:1]
    found = [column for column in found if not column.counts_up] or found
    fractions = [column for column in found if not all(map(is_whole, column.sample))]
    if len(found) > 1 and not headed and found[0] in fractions:
        sizes = found[0].sizes
        return found[:1] if len(fractions) == 1 or sizes == sorted(sizes) else found
    return (
        fractions
        if len(fractions) == 1 and fractions[0].sizes == sorted(fractions[0].sizes)
        else found
    )


def _with_its_date(times: list[Column], columns: list[Column]) -> list[Column]:
    """A time of day goes with the one column of dates, and the other way round."""
    dates = [c for c in columns if c.kind == DATE or (_has_numerals(c) and len(c.sample[0]) == 8)]
    clocks = [c for c in columns if c.kind == CLOCK and not headings.names_a_duration(c.heading)]
    if len(times) == 1 and times[0] in clocks and dates:
        return [min(dates, key=lambda date: abs(date.at + 0.9 - times[0].at)), times[0]]
    if len(times) == 1 and times[0] in dates and len(clocks) == 1:
        return [times[0], clocks[0]]
    return sorted(times, key=lambda column: column.kind == CLOCK)


def _durations(free: list[Column], columns: list[Column], names: list[Column]) -> list[Column]:
    timed = [column for column in free if column.kind in (NUMERIC, SPAN, CLOCK)]
    found = [column for column in timed if headings.names_a_duration(column.heading)]
    # A column named `service` with whole numbers may well be the buffers.
    found = [
        c for c in found if headings.words(c.heading) != "service" or len(free) + len(names) > 1
    ]
    if len(found) > 1:
        raise ValueError(
            "Say which column has the service times, or none:"
            + readings("--duration-column", found)
        )
    last = columns[-1]
    if (
        len(columns) == 3
        and not any(c.heading for c in columns)
        and last in timed
        and len(free) + len(names) > 1
    ):
        if last.kind == NUMERIC and all(map(is_whole, last.sample)):
            raise ValueError(
                f"With no header, {last} ({last.glimpse}) may or may not be durations. Add "
                "--duration-column 3:s or 3:ms, or --duration-column none."
            )
        return [last]
    return found


def _names(columns: list[Column], time: Column) -> list[Column]:
    for rank in (2, 1):
        if len(ranked := [c for c in columns if headings.buffer_rank(c.heading) == rank]) == 1:
            return ranked
        if ranked:
            break
    texts = [
        c
        for c in columns
        if c.kind == TEXT or (c.kind == NUMERIC and all(map(is_whole, filter(None, c.sample))))
    ]
    found = [
        c
        for c in texts
        if c.kind == TEXT
        or not (
            headings.names_a_value(c.heading) or c.holds_times or headings.names_a_delay(c.heading)
        )
    ]
    found = [column for column in found if not _never_repeats(column)] or [
        c for c in found if c.kind == TEXT or not c.heading
    ]
    varied = [column for column in found if len(set(column.sample)) > 1]
    if len(found) == 1 or (len(varied) == 1 and len(time.sample) < SAMPLE):
        return varied or found
    if not found:
        series = " If it has rates over time, give it as --rates." * bool(columns)
        flag = f" Or choose:{readings('--buffer-column', columns)}" * bool(columns)
        raise ValueError(f"It has times in {time}, but no column of buffers' names.{series}{flag}")
    found.sort(key=lambda column: (-headings.buffer_rank(column.heading), column not in varied))
    raise ValueError(f"Say which column names the buffers:{readings('--buffer-column', found, 12)}")


def _never_repeats(column: Column) -> bool:
    """As row numbers, ids and measurements do."""
    distinct = len(set(column.sample)) == len(column.sample)
    return distinct and (column.kind == NUMERIC or len(column.sample) > SAMPLE // 2)


def _unit(asked: Asked, columns: list[Column]) -> Unit:
    stated = [
        *map(time_unit, asked.hints),
        *(headings.heading_time_unit(c.heading) for c in columns[:1]),
    ]
    seconds = next(filter(None, stated), None)
    if columns and columns[0].heading.lower() == "msec" and not asked.hints:
        return Unit()  # nginx's name for epoch seconds with three decimals
    return Unit() if seconds is None else Unit(seconds, True)


def _refuse_unknown_unit(time: Column, unit: Unit, duration: Column) -> None:
    """Whole durations beside times in ms may be in that unit too."""
    digits = epoch_digits(time.sizes[0]) if time.epoch_sized else None
    if unit.seconds >= 1 and not digits:
        return
    if duration.kind == NUMERIC and all(map(is_whole, duration.sample)):
        finer = unit.name if unit.stated else ("s", "ms", "µs", "ns")[(digits or 0) // 3]
        raise ValueError(
            f"The times are in {finer}, and {duration} ({duration.glimpse}) has no unit. Add "
            f"--duration-column {duration.typed}:{finer.replace('µ', 'u')} or {duration.typed}:s."
        )


def _mark(table: Table, columns: list[Column]) -> str | None:
    cells = [cell for c in columns if c.kind in (NUMERIC, SPAN) for cell in c.sample]
    numbers = [found[0] for cell in cells if (found := NUMBER.match(cell))]
    proofs = decimal_marks(numbers)
    if proofs:  # where both are proved, the row that differs is named later
        return max(proofs, key=lambda mark: sum(mark in number for number in numbers))
    commas = [number for number in numbers if "," in number]
    if commas and (table.separator == ";" or len(commas) == len(numbers) > 20):
        return ","
    if commas:
        raise ValueError(
            f"The comma in {shown(commas[0])} may mark decimals or thousands. Give the decimal "
            f"mark: --time-column {columns[0].typed}:comma or {columns[0].typed}:point."
        )
    return None
