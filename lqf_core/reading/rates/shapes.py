"""From rows to a rate for each buffer: a row each, a column each, or many rows each."""

import math
import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from ...errors import listed, shown
from ..columns import (
    MISSING,
    Column,
    ColumnOption,
    Kind,
    as_typed,
    counts_up,
    in_words,
    is_date_or_time,
    kind_of,
    readings,
)
from ..formats.metrics import labels_in
from ..headings import TOTAL, is_heading, names_a_value, says_rate, words
from ..options import Question, Reading
from ..table import Row
from . import counters
from .layout import Layout
from .values import values_of

# These may be a buffer's name too, so only their number shows them to be a total.
_PERHAPS_TOTAL = re.compile(
    r"|null|all|overall|avg|gesamt\w*|summe|ergebnis|somme|tota[al]+e?\b.*|suma|итого|合計|合计|总计",
    re.IGNORECASE,
)


class RateTable(NamedTuple):
    """Each buffer's tasks in `seconds`: None where the file does not say, and 0 for counts.

    `origin` completes "12 buffers from".
    """

    rates: list[float]
    names: list[str]
    seconds: float | None
    origin: str
    warnings: tuple[str, ...] = ()


def one_per_row(
    layout: Layout, column: Column, asked: ColumnOption, names: list[Column], repeated: str | None
) -> RateTable:
    layout = _with_values(layout, column)
    _refuse_numbered_pairs(layout, column, asked)
    (values,) = values_of(layout, [column], asked)
    rows, numbers, origin = list(layout.rows), values.numbers, str(column)
    for at in _totals(layout, numbers, names):
        origin += f", less the total on {layout.table.place.lower()} {rows[at].line}"
        del rows[at], numbers[at]
    warnings = values.warnings + _gauge_warning(layout, column, asked)
    if repeated is not None:
        warnings += (
            f"{shown(repeated)} is on several rows, and each is taken as a buffer. "
            f"--buffer-column {names[0].typed} adds them up.",
        )
    called = [_name(row, names) for row in rows] if names else []
    return RateTable(numbers, called, values.seconds, origin, warnings)


def by_name(
    layout: Layout,
    column: Column,
    asked: ColumnOption,
    names: list[Column],
    times: list[Column],
    parts: list[Column],
) -> RateTable:
    """The rates of many rows to a name. `parts` tell a name's series apart, as its pods do.

    Series are added up at each time. Rates are then averaged, and counts added.
    """
    layout = _with_values(layout, column)
    (values,) = values_of(layout, [column], asked, gaps=bool(times))
    totals = set(_totals(layout, values.numbers, names))
    clock = counters.clock_of(layout, times)
    if not layout.table.labels and not first_repeated(layout, [*names, *times]):
        parts = []  # a name has one row at each time, so its other text is only a remark
    series: dict[tuple[str, ...], counters.Series] = defaultdict(dict)
    for at, (row, number) in enumerate(zip(layout.rows, values.numbers, strict=True)):
        if at not in totals:
            points = series[(_name(row, names), *(row.cell(part.at) for part in parts))]
            if not math.isnan(number):
                points[clock.times[at]] = points.get(clock.times[at], 0.0) + number
    grouped: dict[str, list[counters.Series]] = defaultdict(list)
    for (name, *_), points in series.items():
        grouped[name].append(points)

    seconds, warnings = values.seconds, values.warnings + _gauge_warning(layout, column, asked)
    if times and counters.are_counters(layout, [column], asked, list(series.values()), seconds):
        how, seconds = "increase", 1.0 if clock.real else 0.0
        rates = [counters.rate_of(each, clock.real) for each in grouped.values()]
    else:
        how, rates = "sum" if seconds == 0 or not times else "mean", []
        for each in grouped.values():
            total = math.fsum(number for points in each for number in points.values())
            rates.append(total / (len(set().union(*each)) or 1) if how == "mean" else total)
    origin = f"the {how} of {column} for each name in {in_words(names)}"
    return RateTable(rates, list(grouped), seconds, origin, warnings)


def mean_of_each_column(
    layout: Layout, columns: list[Column], asked: ColumnOption, times: list[Column]
) -> RateTable:
    if not asked.columns and times:
        _refuse_other_series(layout, columns, times[0])
    rows = [row for row in layout.rows if not TOTAL.fullmatch(row.cells[0])]
    layout = _with_values(layout._replace(rows=rows or layout.rows), None)
    series = values_of(layout, columns, asked, gaps=True)
    counted = [each.seconds == 0 for each in series]
    if any(counted) and not all(counted):
        question = "Its columns mix counts and rates. Choose:"
        raise Question(question, readings("rate_column", columns), suggest=False)
    periods = {each.seconds for each in series}
    seconds = periods.pop() if len(periods) == 1 else 1.0
    known = [[n for n in each.numbers if not math.isnan(n)] for each in series]
    clock = counters.clock_of(layout, times)
    timed = [
        {time: n for time, n in zip(clock.times, each.numbers, strict=True) if not math.isnan(n)}
        for each in series
    ]
    if counters.are_counters(layout, columns, asked, timed, seconds):
        how, seconds = "increase", 1.0 if clock.real else 0.0
        rates = [counters.rate_of([points], clock.real) for points in timed]
    else:
        scales = ((each.seconds or 1) / (seconds or 1) for each in series)
        how, rates = "mean", [_mean(n) / scale for n, scale in zip(known, scales, strict=True)]
    names = _series_names([column.heading or str(at) for at, column in enumerate(columns)])
    origin = str(columns[0]) if len(columns) == 1 else "each column"
    if len(layout.rows) > 1:
        origin = f"the {how} of {origin} over {len(layout.rows)} rows"
    if gaps := len(layout.rows) * len(columns) - sum(map(len, known)):
        origin += f", leaving out {gaps} empty {'cell' if gaps == 1 else 'cells'}"
    for at in (0, -1):
        if len(rates) > 2 and _is_total(names[at], rates[at], rates):
            origin += f", less the total in {columns[at]}"
            del rates[at], names[at]
    return RateTable(rates, names, seconds, origin, series[0].warnings)


def mean_of_each_row(
    layout: Layout, columns: list[Column], asked: ColumnOption, names: list[Column]
) -> RateTable:
    dated = [column._replace(heading="") for column in columns[1:]]
    series = values_of(layout, dated, asked, gaps=True)
    across = zip(*(each.numbers for each in series), strict=True)
    rates = [_mean([number for number in row if not math.isnan(number)]) for row in across]
    rows, names = list(layout.rows), names or columns[:1]
    for at in _totals(layout, rates, names):
        del rows[at], rates[at]
    origin = f"the mean of each row over {len(dated)} times"
    called = [_name(row, names) for row in rows]
    return RateTable(rates, called, series[0].seconds, origin, series[0].warnings)


def has_times_across(columns: list[Column]) -> bool:
    """Whether the table has a row for each buffer, and a column for each time."""
    return len(columns) > 2 and all(is_date_or_time(column.heading) for column in columns[1:])


def is_one_wide_row(layout: Layout, columns: list[Column]) -> bool:
    """Whether the table has names above, and one row of their rates below."""
    named = all(c.heading and not is_heading(c.heading) and c.kind == Kind.NUMERIC for c in columns)
    return len(layout.rows) == 1 and len(columns) > 1 and named


def first_repeated(layout: Layout, names: list[Column]) -> str | None:
    counts = Counter(_name(row, names) for row in layout.rows)
    return next((name for name, count in counts.items() if name and count > 1), None)


def _name(row: Row, columns: list[Column]) -> str:
    if len(columns) == 1:
        return row.cell(columns[0].at)
    return "/".join(row.cell(column.at) for column in columns)


def _mean(numbers: list[float]) -> float:
    return math.fsum(numbers) / max(1, len(numbers))


def _gauge_warning(layout: Layout, column: Column, asked: ColumnOption) -> tuple[str, ...]:
    if asked.columns or column.at not in layout.table.gauges & layout.table.counted:
        return ()
    return (
        f"The page declares {column} a gauge, such as a queue's depth, and not a count of "
        f"arrivals. If its shares are those of the arrivals, add --rate-column {column.typed}.",
    )


def _with_values(layout: Layout, column: Column | None) -> Layout:
    """The rows to read, none of them wider than the top."""
    table, rows, header = layout.table, layout.rows, layout.header
    if table.labels and column:  # the others are series of other metrics
        return layout._replace(rows=[row for row in rows if row.cell(column.at)])
    if column and table.unreadable is not None:
        table.unreadable |= {row.line for row in rows if MISSING.fullmatch(row.cell(column.at))}
        layout = layout._replace(rows=[row for row in rows if row.line not in table.unreadable])
    if table.separator:
        width = len(header.cells) if header else 0
        if width < 2 or (column and not names_a_value(column.heading)):  # it may be only a title
            width = max(width, *(len(row.cells) for row in [rows[0], *layout.above]))
        for row in rows:
            table.check_width(row, width)
    return layout


def _refuse_numbered_pairs(layout: Layout, column: Column, asked: ColumnOption) -> None:
    first = layout.rows[0]
    if len(first.cells) > 1 or asked.hints or not all("," in cell for cell in column.sample):
        return
    if counts_up([cell.split(",")[0] for cell in column.sample]):
        raise layout.table.error(
            first.line,
            f"{shown(first.cells[0])} may be one rate, or a buffer's number and its rate. For "
            "the first, add --rate-column 1:comma. For the second, add the header buffer,rate.",
        )


def _totals(layout: Layout, numbers: list[float], names: list[Column]) -> list[int]:
    """The rows that sum up the others, last first."""
    rows = layout.rows
    labelled = {at for at, row in enumerate(rows) if any(map(TOTAL.fullmatch, row.cells))}
    others = [number for at, number in enumerate(numbers) if at not in labelled]
    for at in sorted(labelled):
        if not _sums_up(numbers[at], others, mean=True):
            raise layout.table.error(
                rows[at].line,
                "it looks like a total, but is not the sum of the other rows. Remove it, or rename "
                "the buffer.",
            )
    if labelled or not names or len(rows) < 3:
        return sorted(labelled, reverse=True)
    for at in (len(rows) - 1, 0):
        texts = (cell for cell in rows[at].cells if kind_of(cell) == Kind.TEXT)
        if _is_total(rows[at].cell(names[0].at) or next(texts, ""), numbers[at], numbers):
            return [at]
    return []


def _is_total(name: str, number: float, everything: list[float]) -> bool:
    named = TOTAL.fullmatch(name) or _PERHAPS_TOTAL.fullmatch(name)
    return bool(named) and number > 0 and _sums_up(2 * number, everything)


def _sums_up(total: float, numbers: list[float], *, mean: bool = False) -> bool:
    """Whether a total is the numbers' sum, or their mean, to the rounding of a printed table."""
    whole = math.fsum(number for number in numbers if not math.isnan(number))
    wanted = (whole, whole / max(1, len(numbers))) if mean else (whole,)
    return bool(numbers) and any(
        math.isclose(total, each, rel_tol=0.02 if mean else 1e-3) for each in wanted
    )


def _refuse_other_series(layout: Layout, columns: list[Column], time: Column) -> None:
    """Asks about columns over time that may be measures of one thing, or the names in a log."""
    measures = [
        c for c in columns if says_rate(c.heading) or words(c.heading) in ("count", "qps", "rps")
    ]
    if 0 < len(measures) < len(columns):
        raise Question(
            f"Its columns, {listed([c.heading for c in columns])}, may not all be buffers. Say "
            "which are, with commas between several:",
            readings("rate_column", sorted(columns, key=lambda column: column not in measures)),
        )
    if time.kind == Kind.NUMERIC:
        uneven = len({round(b - a, 6) for a, b in pairwise(time.sizes)}) > 1
    else:
        uneven = any(re.search(r":\d\d[.,]0*[1-9]", cell) for cell in time.sample)
    cells = columns[0].sample
    named = all(cell.isdecimal() for cell in cells) and len(set(cells)) < len(cells)
    tied = len(set(time.sample)) < 0.75 * len(time.sample) and time.kind != Kind.DATE
    if named and (uneven or tied) and not names_a_value(columns[0].heading):
        raise Question(
            f"Its times are uneven and {columns[0]} repeats, so it could be read two ways:"
            "\n  --trace, in place of --rates  reads a log, with a task on each row",
            [Reading({"rate_column": as_typed(columns[:9])}, "reads rates over time")],
            suggest=False,
        )


def _series_names(headings: list[str]) -> list[str]:
    """The names of series that are headed with all their labels: those labels that differ."""
    labels = list(map(labels_in, headings))
    varying = [key for key in labels[0] if len({each.get(key) for each in labels}) > 1]
    names = ["/".join(each.get(key, "") for key in varying) for each in labels]
    return names if varying and len(set(names)) == len(names) else headings
