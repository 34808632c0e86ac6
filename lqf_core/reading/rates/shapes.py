"""From rows to a rate for each buffer: a row each, a column each, or many rows each."""

import math
import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from ...errors import listed, shown
from ..columns import CLOCK, DATE, MOMENT, NUMERIC, TEXT, Asked, Column, kind_of, readings
from ..formats.metrics import LABEL
from ..headings import TOTAL, is_heading, names_a_rate, names_a_value, says_rate, words
from ..table import Row
from .layout import Layout
from .values import values_of

# These may be a buffer's name too, so only their number shows them to be a total.
_PERHAPS_TOTAL = re.compile(
    r"|null|all|overall|avg|gesamt\w*|summe|ergebnis|somme|tota[al]+e?\b.*|suma|итого|合計|合计|总计",
    re.IGNORECASE,
)


class RateTable(NamedTuple):
    """`rates` are tasks in `seconds`, which is None where the file does not say, and 0 for counts.

    `origin` completes "12 buffers from".
    """

    rates: list[float]
    names: list[str]
    seconds: float | None
    origin: str
    warnings: tuple[str, ...] = ()


def one_a_row(
    layout: Layout, column: Column, asked: Asked, names: list[Column], repeated: str | None
) -> RateTable:
    layout = _with_values(layout, column)
    _refuse_numbered_pairs(layout, column, asked)
    (values,) = values_of(layout, [column], asked)
    rows, numbers, origin = list(layout.rows), values.numbers, str(column)
    for at in _totals(layout, numbers, names):
        origin += f", less the total on {layout.table.place.lower()} {rows[at].line}"
        del rows[at], numbers[at]
    warnings = values.warnings
    if repeated is not None:
        warnings += (
            f"{shown(repeated)} is on several rows, and each is taken as a buffer. "
            f"--buffer-column {names[0].typed} adds them up.",
        )
    called = [_name(row, names) for row in rows] if names else []
    return RateTable(numbers, called, values.seconds, origin, warnings)


def by_name(
    layout: Layout, column: Column, asked: Asked, names: list[Column], times: list[Column]
) -> RateTable:
    """Rows of one name are added up at each time. Rates are then averaged, and counts added."""
    layout = _with_values(layout, column)
    (values,) = values_of(layout, [column], asked, gaps=bool(times))
    totals = set(_totals(layout, values.numbers, names))
    # A counter that restarts must be followed within its own series.
    parts = [at for at in layout.table.labels if at not in (each.at for each in names)]
    series: dict[tuple[str, ...], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for at, (row, number) in enumerate(zip(layout.rows, values.numbers, strict=True)):
        if at not in totals:
            points = series[(_name(row, names), *map(row.cell, parts))]
            if not math.isnan(number):
                points[_name(row, times)] += number
    counter = bool(times) and _is_counter(column)
    clocked = counter and times[0].kind == NUMERIC and bool(layout.table.labels)
    rates: dict[str, float] = defaultdict(float)
    for (name, *_), points in series.items():
        numbers = list(points.values())
        if counter:
            span = (
                float(max(points, key=float)) - float(min(points, key=float))
                if clocked and points
                else 1.0
            )
            rates[name] += _increase(numbers) / (span or 1.0)
        else:
            rates[name] += math.fsum(numbers) / (1 if values.seconds == 0 else len(numbers) or 1)
    how = "increase" if counter else "sum" if values.seconds == 0 or not times else "mean"
    origin = f"the {how} of {column} for each name in {' and '.join(map(str, names))}"
    seconds = 1.0 if clocked else values.seconds
    return RateTable(list(rates.values()), list(rates), seconds, origin, values.warnings)


def mean_of_each_column(
    layout: Layout, columns: list[Column], asked: Asked, times: list[Column]
) -> RateTable:
    if not asked.columns and times:
        _refuse_other_series(layout, columns, times[0])
    rows = [row for row in layout.rows if not TOTAL.fullmatch(row.cells[0])]
    layout = _with_values(layout._replace(rows=rows or layout.rows), None)
    series = values_of(layout, columns, asked, gaps=True)
    counted = [each.seconds == 0 for each in series]
    if any(counted) and not all(counted):
        raise ValueError(
            f"Its columns mix counts and rates. Choose:{readings('--rate-column', columns)}"
        )
    known = [[n for n in each.numbers if not math.isnan(n)] for each in series]
    counters = all(_is_counter(column) for column in columns) and len(rows) > 1
    periods = {each.seconds for each in series}
    seconds = 0.0 if counters else periods.pop() if len(periods) == 1 else 1.0
    rates = [
        _increase(numbers) if counters else _mean(numbers) / ((each.seconds or 1) / (seconds or 1))
        for numbers, each in zip(known, series, strict=True)
    ]
    names = _series_names([column.heading or str(at) for at, column in enumerate(columns)])
    each = str(columns[0]) if len(columns) == 1 else "each column"
    origin = f"the {'increase' if counters else 'mean'} of {each} over {len(layout.rows)} rows"
    origin = each if len(layout.rows) == 1 else origin
    if gaps := len(layout.rows) * len(columns) - sum(map(len, known)):
        origin += f", leaving out {gaps} empty cell{'s' * (gaps > 1)}"
    for at in (0, -1):
        if len(rates) > 2 and _is_total(names[at], rates[at], rates):
            origin += f", less the total in {columns[at]}"
            del rates[at], names[at]
    return RateTable(rates, names, seconds, origin, series[0].warnings)


def mean_of_each_row(
    layout: Layout, columns: list[Column], asked: Asked, names: list[Column]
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
    return len(columns) > 2 and all(
        kind_of(c.heading) in (MOMENT, DATE, CLOCK) for c in columns[1:]
    )


def is_one_wide_row(layout: Layout, columns: list[Column]) -> bool:
    """Names above, and their rates below."""
    named = all(c.heading and not is_heading(c.heading) and c.kind == NUMERIC for c in columns)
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


def _is_counter(column: Column) -> bool:
    """By Prometheus's name for one."""
    return bool(re.fullmatch(r"[\w:]+_total(\{.*\})?", column.heading)) and not names_a_rate(
        column.heading
    )


def _increase(numbers: list[float]) -> float:
    """A counter that falls has started again from 0."""
    return math.fsum(now - (then if now >= then else 0) for then, now in pairwise(numbers))


def _with_values(layout: Layout, column: Column | None) -> Layout:
    """The rows to read, none of them wider than the top."""
    table, rows, header = layout.table, layout.rows, layout.header
    if table.labels and column:  # the others are series of other metrics
        return layout._replace(rows=[row for row in rows if row.cell(column.at)])
    if table.separator:
        headed = header and len(header.cells) > 1 and (not column or names_a_value(column.heading))
        width = max(len(header.cells) if header else 0, 0 if headed else len(rows[0].cells))
        width = width if headed else max([width, *(len(row.cells) for row in layout.above)])
        for row in rows:
            table.check_width(row, width)
    return layout


def _refuse_numbered_pairs(layout: Layout, column: Column, asked: Asked) -> None:
    first = layout.rows[0]
    if len(first.cells) > 1 or asked.hints or not all("," in cell for cell in column.sample):
        return
    if column._replace(sample=[cell.split(",")[0] for cell in column.sample]).counts_up:
        raise layout.table.error(
            first.line,
            f"{shown(first.cells[0])} may be one rate, or a buffer's number and its rate. For "
            "the first, add --rate-column 1:comma. For the second, add the header buffer,rate.",
        )


def _totals(layout: Layout, numbers: list[float], names: list[Column]) -> list[int]:
    """The rows that sum up the others, last first."""
    rows, found = layout.rows, []
    labelled = [at for at, row in enumerate(rows) if any(map(TOTAL.fullmatch, row.cells))]
    others = (
        [number for at, number in enumerate(numbers) if at not in labelled] if labelled else numbers
    )
    for at in labelled:
        if not _sums_up(numbers[at], others, mean=True):
            raise layout.table.error(
                rows[at].line,
                "it looks like a total, but is not the sum of the other rows. Remove it, or rename "
                "the buffer.",
            )
        found.append(at)
    if not found and names and len(rows) > 2:
        for at in (len(rows) - 1, 0):
            name = rows[at].cell(names[0].at)
            name = name or next((cell for cell in rows[at].cells if kind_of(cell) == TEXT), "")
            if not found and _is_total(name, numbers[at], numbers):
                found.append(at)
    return sorted(found, reverse=True)


def _is_total(name: str, number: float, everything: list[float]) -> bool:
    named = TOTAL.fullmatch(name) or _PERHAPS_TOTAL.fullmatch(name)
    return bool(named) and number > 0 and _sums_up(2 * number, everything)


def _sums_up(total: float, numbers: list[float], *, mean: bool = False) -> bool:
    """To the rounding of a printed table."""
    whole = math.fsum(number for number in numbers if not math.isnan(number))
    wanted = (whole, whole / max(1, len(numbers))) if mean else (whole,)
    return bool(numbers) and any(
        math.isclose(total, each, rel_tol=0.02 if mean else 1e-3) for each in wanted
    )


def _refuse_other_series(layout: Layout, columns: list[Column], time: Column) -> None:
    """Columns over time may be several measures of one thing, or the names in a log."""
    measures = [
        c for c in columns if says_rate(c.heading) or words(c.heading) in ("count", "qps", "rps")
    ]
    if 0 < len(measures) < len(columns):
        raise ValueError(
            f"Its columns, {listed([c.heading for c in columns])}, may not all be buffers. Say "
            f"which are, with commas between several:{readings('--rate-column', columns)}"
        )
    steps = {round(b - a, 6) for a, b in pairwise(time.sizes)}
    cells = columns[0].sample
    named = all(cell.isdecimal() for cell in cells) and len(set(cells)) < len(cells)
    uneven = (
        len(steps) > 1
        if time.kind == NUMERIC
        else any(re.search(r":\d\d[.,]0*[1-9]", c) for c in time.sample)
    )
    tied = len(set(time.sample)) < 0.75 * len(time.sample) and time.kind != DATE
    if named and (uneven or tied) and not names_a_value(columns[0].heading):
        raise ValueError(
            f"Its times are uneven and {columns[0]} repeats, so it could be read two ways:"
            "\n  --trace, in place of --rates  reads a log, with a task on each row"
            f"\n  --rate-column {','.join(c.typed for c in columns[:9])}  reads rates over time"
        )


def _series_names(headings: list[str]) -> list[str]:
    """Grafana heads a series with all its labels. Those that differ are its name."""
    labels = [dict(LABEL.findall(heading)) for heading in headings]
    varying = [key for key in labels[0] if len({each.get(key) for each in labels}) > 1]
    names = ["/".join(each.get(key, "") for key in varying) for each in labels]
    return names if varying and len(set(names)) == len(names) else headings
