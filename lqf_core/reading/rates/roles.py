"""Which columns hold the rates, the names and the times, where no flag says."""

from collections.abc import Callable

from ..columns import EMPTY, NUMERIC, TEXT, Column, as_typed, readings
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
from .layout import Layout


def time_columns(columns: list[Column], taken: list[Column]) -> list[Column]:
    free = [column for column in columns if column not in taken]
    times = [c for c in free if c.holds_times or (c.kind == EMPTY and names_a_time(c.heading))]
    if not times and len(free) > 1 and not free[0].heading and is_epoch(free[0]):
        return free[:1]
    return times


def is_epoch(column: Column) -> bool:
    """Whether it holds epoch times. Counts may be as large, but are not as close together."""
    sizes = column.sizes
    return column.epoch_sized and len(sizes) > 1 and max(sizes) < 1.02 * min(sizes)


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
            raise ValueError("It holds no numbers under its header. Give one rate per line.")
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
    doubt = table.error(layout.rows[0].line, "it has several numbers. Say which are the rates:")
    raise Question(str(doubt), readings("rate_column", found))


def _is_counter(column: Column, table: Table) -> bool:
    declared = column.at in table.counters or counter_suffix(column.heading)
    return bool(declared) and column.at not in table.gauges


def _is_headed(column: Column) -> bool:
    return column.kind == NUMERIC and names_a_rate(column.heading)


def _has_units(column: Column) -> bool:
    found = quantity(column.sample[0])
    return bool(found and found[1] and found[1].seconds)


def _likeliest(columns: list[Column]) -> list[Column]:
    plain = [c for c in columns if any(map(NUMBER.fullmatch, c.sample[:1]))]
    ours = [column for column in columns if not names_another_rate(column.heading)]
    unnumbered = [c for c in plain if not c.counts_up and not buffer_rank(c.heading)]
    signs: list[tuple[list[Column], Callable[[Column], bool]]] = [
        (ours, lambda column: says_rate(column.heading)),
        (ours, lambda column: names_a_rate(column.heading) or _has_units(column)),
        (unnumbered if len(plain) > 1 else plain, lambda column: True),
    ]
    for among, sign in signs:
        found = list(filter(sign, among))
        if len(found) == 1:
            return found
        if found and among is ours:
            return found
    counts = [c for c in ours if names_a_count(c.heading) and c in unnumbered]
    if len(counts) == 1 and all(c in counts or _is_no_amount(c) for c in unnumbered):
        return counts
    return unnumbered or [c for c in columns if not c.counts_up] or columns


def _is_no_amount(column: Column) -> bool:
    return names_another_rate(column.heading) or column.heading.lower().endswith("id")


def name_columns(layout: Layout, columns: list[Column], *, over_time: bool) -> list[Column]:
    """The column that tells the buffers apart, or several that do so together."""
    labels = layout.table.labels
    filled = [c for c in columns if (c.at in labels if labels else any(c.sample))]
    texts = [c for c in filled if c.kind == TEXT or buffer_rank(c.heading) or labels]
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
