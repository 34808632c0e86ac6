"""How to read a log: each column's role, unit and format, from the options and the first rows."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa

from ...errors import shown
from .. import headings
from ..columns import Column, ColumnOption, Kind, as_typed, columns_of
from ..headings import END, START, Stage
from ..numbers import DECIMAL_MARKS, NUMBER, decimal_marks
from ..options import FileOptions, Question, Reading
from ..table import SAMPLE, Row, Table
from ..units import SECONDS, time_unit
from ..where import Condition, conditions_of, none_kept
from . import roles
from .dates import ORDERS, Calendar
from .header import top_of
from .numeric import Lengths, Unit
from .times import Times, first_gaps, is_date, stated_unit, times_in, under_format
from .zones import zone_named

_TIME_HINTS = (*ORDERS, *DECIMAL_MARKS, "start", "end")


@dataclass
class Schema:
    """How to read a log. Its tasks are the rows from line `first` on that meet the conditions."""

    first: int
    width: int  # the most cells that a row may have
    conditions: list[Condition]
    arrival: Times
    calendar: Calendar
    zone: tzinfo | None
    mark: str | None = None  # the decimal mark
    ends: bool = False  # whether the times of `arrival` are when tasks finish
    start: Times | None = None
    finish: Times | None = None
    duration: Lengths | None = None
    waits: Lengths | None = None  # as measured, in place of `start`
    names: list[Column] = field(default_factory=list)
    constant: list[Column] = field(default_factory=list)  # would name the buffers if they varied
    unused: list[Column] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def times(self) -> dict[str, Times]:
        """The times that the log has, by role."""
        found = {"arrival": self.arrival, "start": self.start, "finish": self.finish}
        return {role: each for role, each in found.items() if each}

    def lengths(self) -> dict[str, Lengths]:
        """The lengths of time that the log has, by role."""
        found = {"duration": self.duration, "waits": self.waits}
        return {role: each for role, each in found.items() if each}

    def columns(self) -> dict[str, list[Column]]:
        """The columns of each role that the log has."""
        found = {role: each.columns for role, each in self.times().items()}
        if self.names:
            found["name"] = self.names
        return found | {role: [each.column] for role, each in self.lengths().items()}


def schema_of(table: Table, options: FileOptions, later: Mapping[int, str]) -> Schema:
    """The schema of a log. `later` has another cell for each column that seemed constant."""
    header, rows, width = top_of(table)
    first, columns = rows[0].line, columns_of(header, rows)
    if conditions := conditions_of(options.where, columns):
        rows = list(islice(_rows_meeting(table, conditions, len(columns), first, width), SAMPLE))
        if not rows:
            raise none_kept(conditions)
        columns = columns_of(header, rows)
    schema_for = partial(_schema, table, options, later, first, width, conditions)
    schema = schema_for(columns)
    if options.skip_incomplete:  # the rows that are left out must not speak for the others
        needed = [column for each in schema.columns().values() for column in each]
        complete = [row for row in rows if all(row.cell(column.at) for column in needed)]
        if complete and len(complete) < len(rows):
            schema = schema_for(columns_of(header, complete))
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
    columns = under_format(columns, options.time_format)
    time = ColumnOption.of("time_column", options.time_column, columns, _is_time_hint)
    buffer = ColumnOption.of("buffer_column", options.buffer_column, columns)
    duration = ColumnOption.of("duration_column", options.duration_column, columns, time_unit)
    start = ColumnOption.of("start_column", options.start_column, columns, time_unit)
    taken = [*buffer.columns, *duration.columns, *start.columns]
    free = [column for column in columns if column not in taken and any(column.sample)]
    if not time.columns and not roles.time_columns(free):
        free += roles.time_columns([*duration.columns[:1], *start.columns])  # tasks start at once

    arrival = roles.arrival_times(time, free, options.time_format)
    order = time.hint(ORDERS)
    calendar = Calendar(as_typed(arrival.columns, *time.hints), [order] if order else list(ORDERS))
    zone = zone_named(options.time_zone) if options.time_zone else None
    schema = Schema(first, width, conditions, arrival, calendar, zone)
    stage = time.hint(("start", "end"))
    schema.ends = stage == "end" if stage else END.is_named(arrival.heading)
    free = [column for column in free if column not in arrival.columns]

    durations = roles.duration_column(duration, free, columns, bool(buffer.columns or buffer.none))
    measured = [*arrival.columns, *start.columns, *duration.columns, *filter(None, [durations])]
    if mark := time.hint(DECIMAL_MARKS):
        schema.mark = DECIMAL_MARKS[mark]
    else:
        schema.mark = _decimal_mark(table, measured + roles.time_columns(free), calendar)
    _add_stages(schema, start, duration, durations, free)
    stages = [c for each in (schema.start, schema.finish) if each for c in each.columns]
    free = [column for column in free if column not in (*stages, durations)]

    schema.names = buffer.columns
    if not buffer.columns and not buffer.none:
        seen = [c._replace(sample=[*c.sample, later[c.at]]) if c.at in later else c for c in free]
        schema.names = [columns[roles.name_column(seen, ask=table.events).at]]
        ranked = list(filter(roles.name_rank, seen))
        schema.constant = [c for c in ranked if len(ranked) > 1 and not c.varies]
    schema.unused = [column for column in free if column not in schema.names]
    if not time.columns and schema.names:
        _refuse_counts(arrival.columns[-1], schema.names[0], schema.unused)
    return schema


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


def _add_stages(
    schema: Schema,
    start: ColumnOption,
    duration: ColumnOption,
    durations: Column | None,
    free: list[Column],
) -> None:
    """Settles when service began and ended, and the unit of the durations."""
    arrival, pair = schema.arrival, duration.columns if len(duration.columns) == 2 else []
    given = start.columns or pair[:1]
    if start.columns and headings.names_a_wait(given[0].heading) and not given[0].epoch_sized:
        schema.waits = Lengths(given[0], stated_unit(given[0], start.hints))
    elif given:
        hints = start.hints if start.columns else duration.hints
        given = given if pair else roles.with_its_date(given, arrival.columns[:-1])
        schema.start = times_in(given, hints, "start_column", arrival)
    elif not start.none and not schema.ends:
        schema.start = _later_stage(schema, START, arrival, free)
    if pair and start.columns and pair[0] not in start.columns:
        raise ValueError("--start-column and --duration-column name two columns of starts.")

    began = schema.start
    if began is None and START.is_named(arrival.heading):
        began = arrival
    if pair:
        schema.finish = times_in(pair[1:], duration.hints, "duration_column", schema.start)
    elif not duration.none and not schema.ends and (began or (durations and not start.none)):
        rest = [column for column in free if column not in (began or arrival).columns]
        schema.finish = _later_stage(schema, END, began or arrival, rest)
    if durations:
        unit = stated_unit(durations, duration.hints)
        if durations.kind != Kind.NUMERIC:  # its cells have units of their own
            unit = unit._replace(stated=True)
        elif not unit.stated:
            unit = _duration_unit(schema, durations, began)
        schema.duration = Lengths(durations, unit)
        if began and schema.finish and not duration.columns:
            schema.warnings += _other_durations(schema, schema.duration, began, schema.finish)
        if began or schema.waits:
            schema.finish = None


def _later_stage(schema: Schema, stage: Stage, before: Times, free: list[Column]) -> Times | None:
    """The column that its heading gives to a stage, if its times follow those of the one before."""
    fitting, dates = {}, [*free, *schema.arrival.columns[:-1]]
    for column in roles.time_columns(free):
        measured = not (is_date(column) or headings.names_a_plan(column.heading))
        if measured and stage.rank(column.heading):
            with suppress(Question):
                times = times_in(roles.with_its_date([column], dates), [], "time_column", before)
                times = times._replace(optional=True)
                gaps = first_gaps(times, before, schema.calendar, schema.mark)
                if len(gaps) and np.mean(gaps >= 0) >= 0.75 and np.median(gaps) < 3e7:
                    fitting[column.at] = times
    best = roles.best_for(stage, [column for column in free if column.at in fitting])
    if len(best) > 1:
        if stage is START:
            advice = "began. Add --start-column " + " or ".join(column.typed for column in best)
        else:
            pairs = (as_typed([before.columns[-1], column]) for column in best)
            advice = "ended. Add --duration-column " + " or ".join(pairs)
        schema.warnings.append(f"Several columns may say when service {advice}.")
    return fitting[best[0].at] if len(best) == 1 else None


def _duration_unit(schema: Schema, column: Column, began: Times | None) -> Unit:
    """The unit of bare durations: as the start and finish show it, or else seconds."""
    if began and schema.finish and column.typical_size:
        gaps = first_gaps(schema.finish, began, schema.calendar, schema.mark)
        head = column._replace(sample=column.filled[: len(gaps)])
        ratio = gaps.sum() / (sum(head.sizes) or np.inf)
        for name in ("s", "ms", "us", "ns", "min"):
            if 0.5 < ratio / float(SECONDS[name]) < 2:
                return Unit(SECONDS[name], stated=began.unit is None or began.unit.stated)
    finer = schema.arrival.unit
    if finer and finer.seconds < 1 and column.whole:
        choices = roles.unit_choices(column, finer.name.replace("µ", "u"), "s")
        question = f"The times are in {finer.name}, and {column} ({column.preview}) has no unit:"
        raise Question(question, choices)
    return Unit()


def _other_durations(schema: Schema, durations: Lengths, began: Times, finish: Times) -> list[str]:
    """A warning if nearly all the first durations are a factor of 2 from their start to finish."""
    gaps = first_gaps(finish, began, schema.calendar, schema.mark)
    seconds = durations.unit.to_seconds(np.array(durations.column.sizes[: len(gaps)]))
    if not durations.unit.stated or len(seconds) != len(gaps):
        return []
    apart = (gaps > 2 * seconds) | ((gaps > 0) & (seconds > 2 * gaps))
    if np.mean(apart) < 0.9:
        return []
    pair = as_typed([began.columns[-1], finish.columns[-1]])
    return [
        f"The durations in {durations.column} are far from the time between {began} and {finish}. "
        f"To take that instead, add --duration-column {pair}; or confirm them with "
        f"--duration-column {durations.column.typed}."
    ]


def _refuse_counts(time: Column, name: Column, unused: list[Column]) -> None:
    """Asks about rows that share their times and have a count, since each may be many tasks."""
    pairs = set(zip(time.sample, name.sample, strict=True))
    if len(pairs) < len(time.sample) or 3 * len(set(time.sample)) > 2 * len(time.sample):
        return
    for column in unused:
        counts = headings.names_a_value(column.heading) and column.kind == Kind.NUMERIC
        if counts and not headings.names_a_size(column.heading) and set(column.sample) != {"1"}:
            raise Question(
                f"Its rows share times, and {column} ({column.preview}) may count tasks:"
                "\n  --rates, in place of --trace  reads that column for each buffer",
                [Reading({"time_column": time.typed}, "reads one task on each row")],
                suggest=False,
            )


def _decimal_mark(table: Table, columns: list[Column], calendar: Calendar) -> str | None:
    cells = [cell for c in columns if c.kind in (Kind.NUMERIC, Kind.SPAN) for cell in c.sample]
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
