"""A column's cells as numbers in one unit."""

import math
import re
from typing import NamedTuple

from ...errors import shown
from ..columns import MISSING, Column, ColumnOption
from ..headings import counter_suffix, names_a_count
from ..numbers import DECIMAL_MARKS, decimal_marks, plain, quantity
from ..options import SKIP, Question, Reading
from ..table import Row
from ..units import RateUnit, cell_unit, heading_unit
from .layout import Layout

MOST = 1e100
_Cell = tuple[Row, str, RateUnit | None]


def is_hint(word: str) -> bool:
    unit = cell_unit(word)
    return word in (*DECIMAL_MARKS, "count", "counter", "rate") or bool(unit and unit.seconds)


class Values(NamedTuple):
    """A column as tasks in `seconds`: None where nothing says, and 0 for counts. A gap is NaN."""

    numbers: list[float]
    seconds: float | None
    warnings: tuple[str, ...] = ()


def values_of(
    layout: Layout, columns: list[Column], asked: ColumnOption, *, gaps: bool = False
) -> list[Values]:
    """The numbers in some columns, which have one decimal mark. `gaps` allows empty cells."""
    cells = [[_cell(layout, row, column, gaps) for row in layout.rows] for column in columns]
    units = [_stated_unit(layout, column, asked, len(columns) == 1) for column in columns]
    counts = all(
        unit.seconds == 0 and names_a_count(c.heading)
        for c, unit in zip(columns, units, strict=True)
    )
    flat = [cell for column in cells for cell in column]
    typed = columns[0].typed if len(columns) == 1 else ""
    mark, warnings = _decimal_mark(layout, typed, flat, asked, counts)
    return [
        _in_one_unit(layout, column, mark, unit)._replace(warnings=warnings)
        for column, unit in zip(cells, units, strict=True)
    ]


def _cell(layout: Layout, row: Row, column: Column, gaps: bool) -> _Cell:
    text = row.cell(column.at)
    if found := quantity(text):
        return row, *found
    if gaps and MISSING.fullmatch(text):
        return row, "", None
    if text and not text.strip(".·… "):
        raise layout.table.error(row.line, "rows are left out here. Print or export them all.")
    cause = f"{shown(text)} is not a number" if text else "its rate is missing"
    problem = layout.table.error(row.line, f"{cause}. Give each buffer a rate such as 0.7.")
    raise Question(str(problem), [SKIP]) if MISSING.fullmatch(text) else problem


def _stated_unit(layout: Layout, column: Column, asked: ColumnOption, alone: bool) -> RateUnit:
    """The unit that the flag states, or else the format, the heading or the title."""
    # Among several columns, a heading is a buffer's name but for what it has in brackets.
    heading = column.heading if alone else "".join(re.findall(r"[(\[].*", column.heading))
    unit = heading_unit(heading)
    for hint in asked.hints:
        if hint == "rate":
            return unit if unit.seconds else RateUnit(unit.factor)
        if hint not in DECIMAL_MARKS:
            return cell_unit(hint) or RateUnit(unit.factor, 0.0)
    suffixed = counter_suffix(column.heading) and column.at not in layout.table.gauges
    if column.at in layout.table.counters or (alone and suffixed and column.whole):
        return RateUnit(1, 0.0)
    if unit.seconds is not None:
        return unit
    if column.at in layout.table.counted:
        return RateUnit(unit.factor, 0.0)
    if (above := heading_unit(layout.title)).seconds:
        return RateUnit(max(unit.factor, above.factor), above.seconds)
    return RateUnit(unit.factor, 0.0 if names_a_count(heading) else None)


def _decimal_mark(
    layout: Layout, column: str, cells: list[_Cell], asked: ColumnOption, counts: bool
) -> tuple[str, tuple[str, ...]]:
    """The cells' decimal mark, and any warning. `column` is as it is typed after a flag."""
    if hint := asked.hint(DECIMAL_MARKS):
        return DECIMAL_MARKS[hint], ()
    proofs = decimal_marks(digits for _, digits, _ in cells)
    if len(proofs) == 2:
        line = next(row.line for row, digits, _ in cells if digits == proofs[","])
        cause = f"{shown(proofs[','])} has a comma, and other rates a point. Use one decimal mark."
        raise layout.table.error(line, cause)
    marked = [cell for cell in cells if "," in cell[1]] or [c for c in cells if "." in c[1]]
    if proofs or not marked:
        return next(iter(proofs), "."), ()
    row, digits, _ = marked[0]
    mark = "," if "," in digits else "."
    other = ".,".replace(mark, "")
    whole = any(each.isdecimal() for _, each, _ in cells)
    # A spreadsheet that separates with semicolons groups thousands with points.
    grouped = mark == "." and layout.table.separator == ";" and whole
    if counts and (mark == "," or grouped) and not any(other in each for _, each, _ in cells):
        return other, ()
    typed = ":".join([column, *asked.hints])
    choices = [
        Reading({"rate_column": f"{typed}:{name}"}, f"reads {float(plain(digits, each) or 0):g}")
        for name, each in DECIMAL_MARKS.items()
    ]
    if mark == "," or (grouped and any(each.endswith("0") for _, each, _ in marked)):
        name = "comma" if mark == "," else "point"
        cause = f"the {name} in {shown(digits)} may mark decimals or thousands."
        raise layout.table.question(row.line, f"{cause} Say which is the decimal mark:", choices)
    advice = f"For thousands, add --rate-column {typed}:comma."
    return ".", (f"The point in {shown(digits)} is read as decimal. {advice}",) if grouped else ()


def _in_one_unit(layout: Layout, cells: list[_Cell], mark: str, stated: RateUnit) -> Values:
    error = layout.table.error
    if (units := _unit_column(layout)) is not None:
        cells = [(row, d, unit or cell_unit(row.cell(units))) for row, d, unit in cells]
    own = {unit.seconds for _, _, unit in cells if unit} - {None}
    seconds = stated.seconds if not own else 1.0 if any(own) else 0.0
    numbers = []
    for row, digits, unit in cells:
        text = plain(digits, mark)
        if text is None:
            raise error(row.line, f"{shown(digits)} has another decimal mark than the other rates.")
        number = float(text or "nan") + 0.0  # the sum turns -0 into 0
        factor, period = unit or (1, None)
        if period is None:
            factor, period = factor if factor > 1 else stated.factor, stated.seconds
        if own and number > 0 and not period:
            if period is None and own != {1.0}:
                raise error(row.line, f"{shown(digits)} has no unit, and other rates have one.")
            if period == 0 and seconds:
                raise error(row.line, f"{shown(digits)} is a share or count, and others are rates.")
        if factor != 1 and text:
            number = float(f"{number * factor:.15g}")
        if own and period:
            number /= period
        if not (0 <= number <= MOST or math.isnan(number)):
            advice = f"Use a number of at least 0 and at most {MOST:g}."
            raise error(row.line, f"{shown(digits)} is no rate. {advice}")
        numbers.append(number)
    return Values(numbers, seconds)


def _unit_column(layout: Layout) -> int | None:
    headings = [cell.lower() for cell in layout.header.cells] if layout.header else []
    return next((at for at, cell in enumerate(headings) if cell in ("unit", "units")), None)
