"""How to read a log: each column's role, unit and format, from the options and the first rows."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...errors import shown
from .. import headings
from ..columns import (
    DATE,
    MISSING,
    NUMERIC,
    SAMPLE,
    SPAN,
    TEXT,
    TIMESTAMP,
    Column,
    ColumnOption,
    as_typed,
    columns_of,
    epoch_digits,
    readings,
)
from ..headings import END, START, stage_rank
from ..numbers import NUMBER, decimal_marks, is_whole
from ..options import FileOptions, Question, Reading
from ..table import Row, Table
from ..timestamps import format_pattern
from ..units import SECONDS, time_unit
from ..where import Condition, conditions_of, none_kept
from . import roles
from .dates import ORDERS, Calendar, DateTimes
from .header import top_of
from .numeric import BadCell, NumericTimes, Unit, as_seconds, typical_size
from .zones import to_utc, zone_named

_MARKS = {"point": ".", "comma": ","}
_TIME_HINTS = (*ORDERS, *_MARKS, "start", "end")


class Times(NamedTuple):
    """The times of one stage: a column, or several such as a date and a time of day.

    `unit` is None unless they are numbers. `optional` times were not asked for, and are set aside
    if a row lacks them.
    """

    columns: list[Column]
    unit: Unit | None = None
    time_format: str | None = None
    optional: bool = False

    def __str__(self) -> str:
        return " and ".join(map(str, self.columns))

    def reader(self, calendar: Calendar, mark: str | None) -> NumericTimes | DateTimes:
        if self.unit is None:
            return DateTimes(calendar, self.time_format)
        return NumericTimes(self.columns[0], self.unit, mark)


@dataclass
class Schema:
    """Rows from line `first` on that meet the conditions are tasks, of at most `width` cells.

    `ends` says that the times of `arrival` are when tasks finish. `waits` is a column of measured
    waits, in place of `start`. `constant` are columns that would name the buffers if they varied.
    `mark` is the decimal mark.
    """

    first: int
    width: int
    conditions: list[Condition]
    arrival: Times
    calendar: Calendar
    zone: tzinfo | None
    mark: str | None = None
    ends: bool = False
    start: Times | None = None
    finish: Times | None = None
    duration: tuple[Column, Unit] | None = None
    waits: tuple[Column, Unit] | None = None
    names: list[Column] = field(default_factory=list)
    constant: list[Column] = field(default_factory=list)
    unused: list[Column] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def columns(self) -> dict[str, list[Column]]:
        """The columns of each role that it has."""
        stages = {"arrival": self.arrival, "start": self.start, "finish": self.finish}
        lengths = {"duration": self.duration, "waits": self.waits}
        found = {role: each.columns for role, each in stages.items() if each}
        found |= {"name": self.names} if self.names else {}
        return found | {role: [each[0]] for role, each in lengths.items() if each}


def schema_of(table: Table, options: FileOptions, later: Mapping[int, str]) -> Schema:
    """The schema of a log. `later` has another cell for each column that seemed constant."""
    header, rows, width = top_of(table)
    first, columns = rows[0].line, columns_of(header, rows)
    if conditions := conditions_of(options.where, columns):
        rows = list(islice(_rows_meeting(table, conditions, len(columns), first, width), SAMPLE))
        if not rows:
            raise none_kept(conditions)
        columns = columns_of(header, rows)
    part = partial(_schema, table, options, later, first, width, conditions)
    schema = part(columns)
    if options.skip_incomplete:  # the rows that are left out must not speak for the others
        needed = [column for each in schema.columns().values() for column in each]
        complete = [row for row in rows if all(row.cell(column.at) for column in needed)]
        if complete and len(complete) < len(rows):
            schema = part(columns_of(header, complete))
    return schema


def _schema(
    table: Table,
    options: FileOptions,
    later: Mapping[int, str],
    first: int,
    width: int,
    conditions: list[Condition],
    columns: list[Column],
) -> Schema:
    columns = _under_format(columns, options.time_format)
    time = ColumnOption.of("time_column", options.time_column, columns, _is_time_hint)
    buffer = ColumnOption.of("buffer_column", options.buffer_column, columns)
    duration = ColumnOption.of("duration_column", options.duration_column, columns, time_unit)
    start = ColumnOption.of("start_column", options.start_column, columns, time_unit)
    taken = [*buffer.columns, *duration.columns, *start.columns]
    free = [column for column in columns if column not in taken and any(column.sample)]
    if not time.columns and not roles.time_columns(free):
        free += roles.time_columns([*duration.columns[:1], *start.columns])  # tasks start at once

    arrival = _arrival(time, free, options.time_format)
    order = time.hint(ORDERS)
    calendar = Calendar(as_typed(arrival.columns, *time.hints), [order] if order else list(ORDERS))
    zone = zone_named(options.time_zone) if options.time_zone else None
    schema = Schema(first, width, conditions, arrival, calendar, zone)
    heading = arrival.columns[-1].heading
    schema.ends = (time.hint(("start", "end")) or stage_rank(END, heading)) in ("end", 2)
    free = [column for column in free if column not in arrival.columns]
    schema.mark = _MARKS.get(time.hint(_MARKS) or "")

    lasting = _duration_column(duration, free, columns, bool(buffer.columns or buffer.none))
    measured = [*arrival.columns, *start.columns, *duration.columns, *filter(None, [lasting])]
    schema.mark = schema.mark or _decimal_mark(table, measured + roles.time_columns(free), calendar)
    _add_stages(schema, start, duration, lasting, free)
    stages = [c for each in (schema.start, schema.finish) if each for c in each.columns]
    free = [column for column in free if column not in (*stages, lasting)]

    schema.names = buffer.columns
    if not buffer.columns and not buffer.none:
        seen = [c._replace(sample=[*c.sample, later[c.at]]) if c.at in later else c for c in free]
        schema.names = [columns[roles.name_column(seen, ask=table.events).at]]
        strong = [c for c in seen if roles.name_rank(c) >= 2]
        schema.constant = [c for c in strong if len(strong) > 1 and not roles.varies(c)]
    schema.unused = [column for column in free if column not in schema.names]
    if not time.columns and schema.names:
        _refuse_counts(arrival.columns[-1], schema.names[0], schema.unused)
    return schema


def seconds_in(
    cells: list[str], columns: list[Column], options: FileOptions
) -> tuple[list[float], bool] | None:
    """Any table's times as numbers, and whether they are known to be seconds; or else None."""
    zone = zone_named(options.time_zone) if options.time_zone else None
    times = Times(columns, None if options.time_format else Unit(), options.time_format)
    with suppress(Question):  # numbers in an unknown unit still put the rows in order
        times = times if options.time_format else _times(columns, [], "time_column")
    found = {}
    for order in ORDERS:
        with suppress(BadCell):
            reader = times.reader(Calendar(orders=[order]), None)
            reader.add(pa.array(cells), range(len(cells)))
            ticks = reader.finish()
            if zone and isinstance(reader, DateTimes) and reader.local:
                ticks, _ = to_utc(ticks, zone)
            found[np.ptp(ticks)] = as_seconds(ticks - ticks.min())
    if not found and options.time_format:
        raise ValueError(f"--time-format does not fit the times in {columns[0]}.")
    known = len(found) == 1 and (times.unit is None or times.unit.stated)
    return (found[min(found)].tolist(), known) if found else None


def _is_time_hint(word: str) -> bool:
    return word in _TIME_HINTS or bool(time_unit(word))


def meeting(conditions: list[Condition], cells: list[pa.StringArray], rows: int) -> np.ndarray:
    """Whether each row meets all the conditions, given the cells that each looks at."""
    kept = np.ones(rows, bool)
    for condition, column in zip(conditions, cells, strict=True):
        coded = column.dictionary_encode()
        holds = np.fromiter(map(condition.holds, coded.dictionary.to_pylist()), bool)
        kept &= holds[coded.indices.to_numpy()]
    return kept


def _rows_meeting(
    table: Table, conditions: list[Condition], columns: int, first: int, width: int
) -> Iterator[Row]:
    for batch in table.batches(range(columns), first, width):
        cells = [batch.columns[each.column.at] for each in conditions]
        lines, kept = batch.only(meeting(conditions, cells, len(batch.lines)))
        texts = (column[:SAMPLE].to_pylist() for column in kept)
        yield from (Row.of(line, row) for line, *row in zip(lines, *texts, strict=False))


def _fits(time_format: str, columns: list[Column]) -> bool:
    cells = [" ".join(row) for row in zip(*(c.sample for c in columns), strict=True)]
    cells = [cell for cell in cells if not MISSING.fullmatch(cell.strip())]
    return 2 * sum(map(bool, map(format_pattern(time_format).fullmatch, cells))) > len(cells)


def _under_format(columns: list[Column], time_format: str | None) -> list[Column]:
    """The columns, of which those in the user's format are now known to hold timestamps."""
    return [
        column._replace(kind=TIMESTAMP)
        if time_format
        and (column.kind != NUMERIC or column.holds_times)
        and _fits(time_format, [column])
        else column
        for column in columns
    ]


def _other_headings(columns: list[Column]) -> int:
    return sum(not headings.names_a_time(column.heading) for column in columns)


def _arrival(option: ColumnOption, free: list[Column], time_format: str | None) -> Times:
    columns = option.columns
    if time_format:
        runs = (free[at : at + size] for size in (1, 2, 3, 4) for at in range(len(free) - size + 1))
        fitting = [c for c in free if c.kind == TIMESTAMP and _fits(time_format, [c])]
        columns = columns or ([roles.arrival_column(fitting)] if fitting else [])
        found = [run for run in runs if _fits(time_format, run)]
        columns = columns or min(found, key=_other_headings, default=[])
        if not columns or not _fits(time_format, columns):
            question = roles.format_question(columns or [roles.arrival_column(free)], free)
            cells = " ".join(column.sample[0] for column in columns)
            what = f"times such as {shown(cells)}" if columns else "any column"
            problem = f"--time-format {shown(time_format)} does not fit {what}."
            raise Question(problem, question.readings)
        return Times(columns, time_format=time_format)
    columns = roles.with_its_date(columns or [roles.arrival_column(free)], free)
    if len(columns) > 2 or (len(columns) == 2 and columns[1].kind == NUMERIC):
        raise roles.format_question(columns, free)
    if any(column.kind == TEXT for column in columns) and roles.formats_of(columns):
        raise roles.format_question(columns, free)
    if len(columns) == 1 and not _stated_unit(columns[0], option.hints).stated:
        roles.refuse_packed_times(columns[0], free)
    return _times(columns, option.hints, "time_column")


def _times(
    columns: list[Column], hints: list[str], option: str, like: Times | None = None
) -> Times:
    """Times in these columns. Those of a later stage take the format or unit of `like`."""
    column, unit = columns[0], _stated_unit(columns[0], hints)
    if like and like.time_format and _fits(like.time_format, columns):
        return Times(columns, time_format=like.time_format)
    numerals = not unit.stated and roles.has_numerals(column)
    if len(columns) > 1 or column.kind not in (NUMERIC, SPAN) or numerals:
        return Times(columns)
    size = typical_size(column)
    if unit.stated or column.kind == SPAN:
        return Times(columns, unit._replace(stated=True))
    if (digits := epoch_digits(size)) is not None:
        return Times(columns, Unit(Decimal(10) ** -digits, stated=True))
    if like and like.unit:
        return Times(columns, like.unit)
    if size >= 3e8 or _is_serial_date(column, size):
        span = max(column.sizes) - min(column.sizes)
        choices = [
            Reading(
                {option: as_typed(columns, *hints, name)},
                f"reads its first rows as {float(SECONDS[name]) * span:.3g} s long",
            )
            for name in (("day", "s") if size < 3e8 else ("ns", "us", "ms"))
        ]
        raise Question(f"The times in {column} ({column.preview}) have no unit. Choose:", choices)
    return Times(columns, unit)


def _is_serial_date(column: Column, size: float) -> bool:
    """Whether its numbers may be a spreadsheet's days since 1900."""
    sizes = column.sizes or [0.0]
    fine = any(len(cell) > 12 for cell in column.sample) and max(sizes) - min(sizes) < 1
    return ("dat" in column.heading.lower() or fine) and 30_000 < size < 70_000


def _stated_unit(column: Column, hints: list[str]) -> Unit:
    hinted = next(filter(None, map(time_unit, hints)), None)
    if not hinted and column.heading.lower() == "msec":
        return Unit()  # nginx's name for epoch seconds with three decimals
    seconds = hinted or headings.heading_time_unit(column.heading)
    return Unit(seconds, stated=True) if seconds else Unit()


def _duration_column(
    option: ColumnOption, free: list[Column], columns: list[Column], named: bool
) -> Column | None:
    given = option.columns
    if len(given) > 2 or (len(given) == 1 and given[0].kind in (TIMESTAMP, DATE)):
        raise ValueError(
            "Give one column of durations, or those of when service began and ended, as in "
            "--duration-column started,finished."
        )
    if given or option.none:
        return given[0] if len(given) == 1 else None
    return roles.duration_column(free, columns, named)


def _add_stages(
    schema: Schema,
    start: ColumnOption,
    duration: ColumnOption,
    lasting: Column | None,
    free: list[Column],
) -> None:
    """Settles when service began and ended, and the unit of the durations."""
    arrival, pair = schema.arrival, duration.columns if len(duration.columns) == 2 else []
    given = start.columns or pair[:1]
    if start.columns and headings.names_a_wait(given[0].heading) and not given[0].epoch_sized:
        schema.waits = given[0], _stated_unit(given[0], start.hints)
    elif given:
        hints = start.hints if start.columns else duration.hints
        given = given if pair else roles.with_its_date(given, arrival.columns[:-1])
        schema.start = _times(given, hints, "start_column", arrival)
    elif not start.none and not schema.ends:
        schema.start = _later_stage(schema, START, arrival, free, "start_column")
    if pair and start.columns and pair[0] not in start.columns:
        raise ValueError("--start-column and --duration-column name two columns of starts.")

    began = schema.start
    if began is None and stage_rank(START, arrival.columns[-1].heading) == 2:
        began = arrival
    if pair:
        schema.finish = _times(pair[1:], duration.hints, "duration_column", schema.start)
    elif not duration.none and not schema.ends and (began or (lasting and not start.none)):
        rest = [column for column in free if column not in (began or arrival).columns]
        schema.finish = _later_stage(schema, END, began or arrival, rest, "duration_column")
    if lasting:
        unit = _stated_unit(lasting, duration.hints)
        if not unit.stated and lasting.kind == NUMERIC:
            unit = _duration_unit(schema, lasting, began)
        schema.duration = lasting, unit._replace(stated=unit.stated or lasting.kind != NUMERIC)
        if began or schema.waits:
            schema.finish = None


def _later_stage(
    schema: Schema, stage: tuple[str, str], before: Times, free: list[Column], option: str
) -> Times | None:
    """The column that its heading gives to a stage, if its times follow those of the one before."""
    fitting, dates = {}, [*free, *schema.arrival.columns[:-1]]
    for column in roles.time_columns(free):
        if stage_rank(stage, column.heading) and not roles.is_date(column):
            with suppress(Question):
                times = _times(roles.with_its_date([column], dates), [], option, before)
                times = times._replace(optional=True)
                gaps = _first_gaps(schema, times, before)
                if len(gaps) and np.mean(gaps >= 0) >= 0.75 and np.median(gaps) < 3e7:
                    fitting[column.at] = times
    best = roles.best_for(stage, [column for column in free if column.at in fitting])
    what = "began" if stage is START else "ended"
    if len(best) > 1:
        flags = " or ".join(
            as_typed([column] if stage is START else [before.columns[-1], column])
            for column in best
        )
        flag = f"--{option.replace('_', '-')}"
        schema.warnings.append(f"Several columns may say when service {what}. Add {flag} {flags}.")
    return fitting[best[0].at] if len(best) == 1 else None


def _first_gaps(schema: Schema, later: Times, earlier: Times) -> np.ndarray:
    """The seconds between two stages, in up to 20 of the first rows that have both."""
    found = []
    for order in schema.calendar.orders:
        rows = range(len(later.columns[0].sample))
        gaps = (
            _time_at(later, at, order, schema.mark) - _time_at(earlier, at, order, schema.mark)
            for at in rows
        )
        found.append(np.array(list(islice(filter(np.isfinite, gaps), 20))))
        if later.unit or later.columns[0].filled[0][:4].isdecimal():
            break  # the order of day and month does not matter
    return min(found, key=lambda gaps: (-len(gaps), abs(gaps).sum()))


def _time_at(times: Times, at: int, order: str, mark: str | None) -> float:
    """The seconds in one of the first rows, or NaN."""
    cell = " ".join(column.sample[at] for column in times.columns)
    if not (MISSING.fullmatch(cell.strip()) or cell == "-1" or cell.startswith("1970-01-01")):
        with suppress(BadCell):
            reader = times.reader(Calendar(orders=[order]), mark)
            reader.add(pa.array([cell]), [at])
            return float(as_seconds(reader.finish())[0])
    return np.nan


def _duration_unit(schema: Schema, column: Column, began: Times | None) -> Unit:
    """The unit of bare durations: as the start and finish show it, or else seconds."""
    if began and schema.finish and typical_size(column):
        gaps = _first_gaps(schema, schema.finish, began)
        head = column._replace(sample=column.filled[: len(gaps)])
        ratio = gaps.sum() / (sum(head.sizes) or np.inf)
        for name in ("s", "ms", "us", "ns", "min"):
            if 0.5 < ratio / float(SECONDS[name]) < 2:
                return Unit(SECONDS[name], stated=(began.unit or Unit(stated=True)).stated)
    finer = schema.arrival.unit
    if finer and finer.seconds < 1 and all(map(is_whole, column.filled)):
        choices = [
            Reading({"duration_column": f"{column.typed}:{name}"}, f"reads them in {name}")
            for name in (finer.name.replace("µ", "u"), "s")
        ]
        question = f"The times are in {finer.name}, and {column} ({column.preview}) has no unit:"
        raise Question(question, choices)
    return Unit()


def _refuse_counts(time: Column, name: Column, unused: list[Column]) -> None:
    """Rows that share their times, with a count in each, may stand for many tasks each."""
    pairs = set(zip(time.sample, name.sample, strict=True))
    if len(pairs) < len(time.sample) or 3 * len(set(time.sample)) > 2 * len(time.sample):
        return
    for column in unused:
        counts = headings.names_a_value(column.heading) and column.kind == NUMERIC
        if counts and not headings.names_a_size(column.heading) and set(column.sample) != {"1"}:
            raise Question(
                f"Its rows share times, and {column} ({column.preview}) may count tasks:"
                "\n  --rates, in place of --trace  reads that column for each buffer",
                [readings("time_column", [time])[0]._replace(effect="reads one task on each row")],
                suggest=False,
            )


def _decimal_mark(table: Table, columns: list[Column], calendar: Calendar) -> str | None:
    cells = [cell for c in columns if c.kind in (NUMERIC, SPAN) for cell in c.sample]
    numbers = [found[0] for cell in cells if ", " not in cell and (found := NUMBER.match(cell))]
    proofs = decimal_marks(numbers)
    if proofs:  # where both are proved, the row that differs is named later
        return max(proofs, key=lambda mark: sum(mark in number for number in numbers))
    commas = [number for number in numbers if "," in number]
    if commas and (table.separator == ";" or len(commas) == len(numbers) > 20):
        return ","
    if commas:
        choices = [
            Reading({"time_column": f"{calendar.typed}:{name}"}, f"reads it as {meaning}")
            for name, meaning in (("point", "thousands"), ("comma", "decimals"))
        ]
        question = f"The comma in {shown(commas[0])} may mark decimals or thousands:"
        raise Question(question, choices)
    return None
