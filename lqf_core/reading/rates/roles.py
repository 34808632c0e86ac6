"""Which columns hold the rates, the names and the times, where no flag says."""

from ..columns import Column, Kind, as_typed, readings
from ..headings import (
    buffer_rank,
    counter_suffix,
    names_a_count,
    names_a_rate,
    names_a_span,
    names_a_time,
    names_a_value,
    names_another_rate,
    says_rate,
)
from ..numbers import NUMBER, quantity
from ..options import Question, Reading
from ..table import Table
from .layout import NO_NUMBERS, Layout


def time_columns(columns: list[Column], taken: list[Column]) -> list[Column]:
    free = [column for column in columns if column not in taken]
    times = [c for c in free if c.holds_times or (c.kind == Kind.EMPTY and names_a_time(c.heading))]
    if not times and len(free) > 1 and not free[0].heading and is_epoch(free[0]):
        return free[:1]
    return times


def is_epoch(column: Column) -> bool:
    """Whether a column holds epoch times. Counts may be as large, but are further apart."""
    sizes = column.sizes
    return column.epoch_sized and len(sizes) > 1 and max(sizes) < 1.02 * min(sizes)


def is_an_axis(
    time: Column, columns: list[Column], stamps: list[Column], taken: list[Column]
) -> bool:
    """Whether the rows run over this time, or it only says when each was measured."""
    others = [c for c in columns if c not in stamps and not (c.counts_up and not c.heading)]
    if not any(column.kind == Kind.NUMERIC for column in others):
        return True
    if len(time.sample) > 1 and len(set(time.sample)) == 1:
        return False
    rated = [column for column in others if says_rate(column.heading) or column in taken]
    named = any(column.kind == Kind.TEXT or buffer_rank(column.heading) for column in others)
    return named or not (len(rated) == 1 < len(others) and others[0].at < time.at)


def names_buffers(table: Table, columns: list[Column]) -> bool:
    """Whether the buffers of a table over time are named in a column, and not in its header."""
    valued = [column for column in columns if says_rate(column.heading)]
    kinds = (Kind.TEXT, Kind.SPAN) if valued else (Kind.TEXT,)
    texts = [
        c for c in columns if c.kind in kinds and len(set(c.sample)) > min(1, len(c.sample) - 1)
    ]
    whole = [c for c in columns if c.kind != Kind.NUMERIC or "." not in "".join(c.sample)]
    return bool(table.labels or texts or any(buffer_rank(column.heading) for column in whole))


def rate_column(layout: Layout, columns: list[Column]) -> Column:
    table = layout.table
    if table.labels:
        found = [column for column in columns if column.at not in table.labels]
        found = [column for column in found if any(column.sample)]
        flows = [c for c in found if _is_counter(c, table) or c.at not in table.counted]
        found = flows if any(_is_counter(column, table) for column in flows) else found
        found = [column for column in found if not names_another_rate(column.heading)] or found
        found.sort(key=lambda column: not _is_counter(column, table))
    else:
        typical = next((row for row in layout.rows if any(map(quantity, row.cells))), None)
        if typical is None:
            raise ValueError(NO_NUMBERS)
        found = [c for c in columns if quantity(typical.cell(c.at)) or _is_headed(c)]
        found = _likeliest(found)
    if len(found) == 1 and names_a_span(found[0].heading) and not _is_counter(found[0], table):
        raise ValueError(
            f"It has no rates: {found[0]} seems to hold times. Give tasks per unit of time, or if "
            f"those are rates, add --rate-column {found[0].typed}."
        )
    if len(found) == 1:
        return found[0]
    if not found:
        raise ValueError("No column holds rates. Name one with --rate-column.")
    cause = "it has several numbers. Say which are the rates:"
    raise table.question(layout.rows[0].line, cause, readings("rate_column", found))


def _is_counter(column: Column, table: Table) -> bool:
    declared = column.at in table.counters or counter_suffix(column.heading)
    return bool(declared) and column.at not in table.gauges


def _is_headed(column: Column) -> bool:
    return column.kind == Kind.NUMERIC and names_a_rate(column.heading)


def _has_units(column: Column) -> bool:
    found = quantity(column.sample[0])
    return bool(found and found[1] and found[1].seconds)


def _likeliest(columns: list[Column]) -> list[Column]:
    """The columns of numbers that are likeliest to be rates: by heading, by unit, or by default."""
    relevant = [column for column in columns if not names_another_rate(column.heading)]
    if found := [column for column in relevant if says_rate(column.heading)]:
        return found
    if found := [c for c in relevant if names_a_rate(c.heading) or _has_units(c)]:
        return found
    plain = [column for column in columns if NUMBER.fullmatch(column.sample[0])]
    if len(plain) == 1:
        return plain
    amounts = [c for c in plain if not c.counts_up and not buffer_rank(c.heading)]
    rivals = [column for column in amounts if column in relevant]
    rivals = [c for c in rivals if names_a_count(c.heading) or not c.heading.lower().endswith("id")]
    if len(rivals) == 1 and names_a_count(rivals[0].heading):
        return rivals
    return amounts or [column for column in columns if not column.counts_up] or columns


def name_columns(layout: Layout, columns: list[Column], *, over_time: bool) -> list[Column]:
    """The column that tells the buffers apart, or several that do so together."""
    labels = layout.table.labels
    filled = [c for c in columns if (c.at in labels if labels else any(c.sample))]
    texts = [c for c in filled if c.kind == Kind.TEXT or buffer_rank(c.heading) or labels]
    unmeasured = [c for c in filled if not names_a_value(c.heading)][:1]
    found = sorted(texts or unmeasured, key=lambda column: -buffer_rank(column.heading))
    if len(found) < 2:
        return found
    together = _distinct(layout, found) if over_time else len(layout.rows)
    varying = [column for column in found if _distinct(layout, [column]) > 1]
    # Pods may tell the series apart better than queues do, and are still no buffers.
    outranked = (labels or over_time) and varying and buffer_rank(varying[0].heading) > 1
    for column in varying[:1] if outranked else found:
        if _distinct(layout, [column]) == together:
            return [column]
    if len(varying) > 1 and (labels or over_time):
        choices = [
            Reading(
                {"buffer_column": as_typed(each)},
                f"gives {_distinct(layout, each)} buffers, such as {each[0].preview}",
            )
            for each in [*([column] for column in varying[:6]), varying]
        ]
        log = "" if labels else "If it is a log with a task on each row, give it as --trace. "
        raise Question(
            f"Several columns tell its rows apart. {log}Say which names the buffers, and rows "
            "that share a name are added up:",
            choices,
        )
    return sorted(varying, key=lambda column: column.at) or found[:1]


def _distinct(layout: Layout, columns: list[Column]) -> int:
    return len({tuple(row.cell(column.at) for column in columns) for row in layout.rows})
