"""A file of arrival rates. What could be read two ways is refused, with both and the flag."""

from ... import limits
from ...errors import shown
from .. import headings
from ..columns import Column, ColumnOption, Kind, columns_of, readings
from ..formats import open_table
from ..options import FileOptions, Question
from ..source import Source
from ..table import Table
from ..where import conditions_of, left_out, none_kept
from . import shapes
from .layout import Layout, layout_of
from .roles import is_an_axis, is_epoch, name_columns, names_buffers, rate_column, time_columns
from .shapes import RateTable
from .values import is_hint

__all__ = ["RateTable", "read_rates"]


def read_rates(source: Source, options: FileOptions) -> RateTable:
    with open_table(source, limits.TEXT_BYTES, options, of_tasks=False) as table:
        if table.at_least(2 * limits.RATES):
            raise ValueError(
                f"It has too many lines. Give at most {limits.RATES:_} rates, or replay a log of "
                "arrivals with --trace."
            )
        layout = layout_of(table, options)
        rows = len(layout.rows)
        if options.where:
            layout = _meeting(layout, options.where)
        found = _rates_in(table, layout, options)
    gone = left_out(rows - len(layout.rows), len(table.unreadable or ()))
    origin = f"{found.origin} ({'; '.join(gone)})" if gone else found.origin
    return found._replace(origin=origin, warnings=(*found.warnings, *table.warnings()))


def _meeting(layout: Layout, where: str) -> Layout:
    conditions = conditions_of(where, columns_of(layout.header, layout.rows))
    rows = [row for row in layout.rows if all(c.holds(row.cell(c.column.at)) for c in conditions)]
    if not rows:
        raise none_kept(conditions)
    return layout._replace(rows=rows)


def _rates_in(table: Table, layout: Layout, options: FileOptions) -> RateTable:
    """The rates, read as the table's shape asks: a row, a column or many rows to a buffer."""
    columns = columns_of(layout.header, layout.rows)
    asked = ColumnOption.of("rate_column", options.rate_column, columns, is_hint)
    buffer = ColumnOption.of("buffer_column", options.buffer_column, columns)
    if buffer.none:
        raise ValueError("--buffer-column none is for a log. Leave it out, or use --trace.")
    named = buffer.columns
    times = ColumnOption.of("time_column", options.time_column, columns).columns
    if not asked.columns and (table.events or _is_epoch_alone(columns)):
        raise _a_log(columns[0])
    taken = [*asked.columns, *named]
    stamps = times or time_columns(columns, taken)
    times = times or [each for each in stamps if is_an_axis(each, columns, stamps, taken)]
    rest = [column for column in columns if column not in (*stamps, *taken)]
    if not asked.columns and shapes.has_times_across(columns):
        return shapes.mean_of_each_row(layout, columns, asked, named)
    if len(asked.columns) > 1 or (times and not named and not names_buffers(table, rest)):
        series = asked.columns or [c for c in rest if c.kind == Kind.NUMERIC and not c.counts_up]
        series = series or [column for column in rest if column.kind == Kind.NUMERIC]
        if not series:
            raise _a_log(times[0])
        return shapes.mean_of_each_column(layout, series, asked, times)
    if not asked.columns and not times and shapes.is_one_wide_row(layout, columns):
        return shapes.mean_of_each_column(layout, columns, asked, times)
    if times and not asked.columns:
        rest = [c for c in rest if headings.counter_suffix(c.heading) or not _is_of_a_task(c)]
        numeric = [column for column in rest if column.kind == Kind.NUMERIC]
        if all(c.counts_up and not headings.names_a_value(c.heading) for c in numeric):
            raise _a_log(times[0])
    values = asked.columns[0] if asked.columns else rate_column(layout, rest)
    others = [column for column in columns if column not in (*stamps, values)]
    names = named or name_columns(layout, others, over_time=bool(times))
    repeated = shapes.first_repeated(layout, names) if names else None
    if repeated is not None and not asked.columns and not named:
        _refuse_a_log(values, times, repeated, labelled=bool(table.labels))
    if repeated is not None and (times or named):
        labels = (c for c in others if c.at in table.labels or c.kind == Kind.TEXT)
        parts = [column for column in labels if column not in names]
        return shapes.by_name(layout, values, asked, names, times, parts)
    return shapes.one_per_row(layout, values, asked, names, repeated)


def _is_of_a_task(column: Column) -> bool:
    return bool(headings.buffer_rank(column.heading)) or headings.names_a_duration(column.heading)


def _is_epoch_alone(columns: list[Column]) -> bool:
    first, *others = columns
    return not others and not headings.names_a_value(first.heading) and is_epoch(first)


def _a_log(time: Column) -> ValueError:
    return ValueError(
        f"It looks like a log of arrivals: {time} has times, and no column has rates. Replay it "
        f"with --trace. If those are rates, add --rate-column {time.typed}."
    )


def _refuse_a_log(values: Column, times: list[Column], repeated: str, *, labelled: bool) -> None:
    """Asks about a name on several rows, if those may as well be tasks as measurements."""
    heading = values.heading
    doubtful = not headings.names_a_value(heading) or headings.words(heading) == "arrival"
    measured = headings.names_a_rate(heading) or headings.counter_suffix(heading)
    if times and not labelled and not measured:
        # Series are measured together, so their rows share times. Tasks come one by one.
        apart = len(set(times[-1].sample)) == len(times[-1].sample)
        doubtful |= apart or headings.names_a_size(heading)
    if doubtful and not times:  # the numbers themselves would be the times
        sizes = values.sizes
        doubtful = values.epoch_sized or (sizes == sorted(sizes) and len(set(sizes)) > 2)
    if doubtful:
        raise Question(
            f"{shown(repeated)} is on several rows, so it could be read two ways:"
            "\n  --trace, in place of --rates  reads a log, with a task on each row",
            readings("rate_column", [values]),
            suggest=False,
        )
