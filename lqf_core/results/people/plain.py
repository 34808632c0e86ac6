"""The `table` format: plain text in 80 columns, with emphasis where a terminal shows it."""

import re
import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from ...charts.glyphs import printable, to_ascii
from ..contents import Contents
from .table import Line, Table, padded, width_of

WIDTH = 80
_GAP = 2
_LONGEST_NAME = 28  # in a table that is too wide, longer words are cut here
_BOLD, _FAINT, _CHOSEN, _COMMAND = "1", "2", "1;32", "36"
# A number keeps its error, its unit and its name on its own line.
_UNBROKEN = re.compile(
    r"(?<=[\d%]) (?=±|\+/-|(?:[nµum]?s|min|h|days)\b)|(?<=\b\w) (?== )|(?<=\b\w =) "
)


class Style(NamedTuple):
    ascii_only: bool = False
    colour: bool = False

    def spell(self, text: str) -> str:
        return to_ascii(text) if self.ascii_only else text

    def paint(self, text: str, code: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.colour and text and code else text


def write_plain(report: Contents, style: Style | None = None) -> Iterator[str]:
    style = style or Style()
    table = _fitted(report, style)
    if report.answer:
        yield from _paragraph(style.spell(printable(report.answer)), style, _BOLD)
        yield "\n"
    if report.streamed:  # its end may never be read
        yield from _paragraph(" ".join(table.footer), style, _FAINT)
        yield "\n"
        yield from _block(table, _blocks(table, column_widths(table, True))[0], table.lines, style)
        return
    if table.count and table.fields:
        yield from _body(table, style)
        yield "\n"
    if table.footnotes:
        yield from _paragraph(" ".join(table.footnotes), style, "")
        yield "\n"
    yield from _paragraph(" ".join(table.small_print), style, _FAINT)
    if report.next_command:  # on one line, however long, so that it can be pasted
        yield f"\nNext: {style.paint(style.spell(printable(report.next_command)), _COMMAND)}\n"


def _paragraph(text: str, style: Style, code: str) -> Iterator[str]:
    glued = _UNBROKEN.sub("\0", text)
    # Wide characters take two cells, which textwrap does not know.
    for room in range(WIDTH, WIDTH // 2 - 1, -4):
        lines = [
            line.replace("\0", " ") for line in textwrap.wrap(glued, room, break_on_hyphens=False)
        ]
        if all(width_of(line) <= WIDTH for line in lines):
            break
    return (style.paint(line, code) + "\n" for line in lines)


def _fitted(report: Contents, style: Style) -> Table:
    """Where room is short, units move up to the headings."""
    table = Table(report, spell=style.spell)
    if span(column_widths(table, True)) <= WIDTH or table.count == 1 or report.streamed:
        return table
    return Table(report, spell=style.spell, units_above=True)


def span(widths: list[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def halves(heading: str, width: int) -> list[str]:
    """A heading on one line if it fits in `width`, or else on the two most even lines."""
    words = re.split(r" (?![^(]*\))", heading)
    if width_of(heading) <= width or len(words) == 1:
        return [heading]
    splits = ([" ".join(words[:at]), " ".join(words[at:])] for at in range(1, len(words)))
    return min(splits, key=lambda lines: max(map(width_of, lines)))


def column_widths(table: Table, tight: bool) -> list[int]:
    """A `tight` table has its headings on two lines, and its long names cut."""
    return [
        max(
            min(width, _LONGEST_NAME) if tight and left else width,
            *map(width_of, halves(heading, width) if tight else [heading]),
        )
        for heading, width, left in zip(table.headings, table.widths, table.left, strict=True)
    ]


def _body(table: Table, style: Style) -> Iterator[str]:
    lines, widths = list(table.lines), column_widths(table, False)
    if span(widths) > WIDTH and len(lines) == 1:
        yield from _upright(table, lines[0])
        return
    if span(widths) > WIDTH:
        widths = column_widths(table, True)
    for at, block in enumerate(_blocks(table, widths)):
        if at:
            yield "\n"
        yield from _block(table, block, lines, style)


def _blocks(table: Table, widths: list[int]) -> list[dict[int, int]]:
    """The columns of each block, with their widths. Those that name a row are in every block."""
    keys = {0: widths[0]} if widths else {}
    for at, field in enumerate(table.fields[1:4], 1):
        names_a_row = field.left or field.column.exact or field.column.type is int
        if not names_a_row or span(widths[: at + 1]) > WIDTH // 2:
            break
        keys[at] = widths[at]
    blocks = [dict(keys)]
    for at in range(len(keys), len(widths)):
        if span([*blocks[-1].values(), widths[at]]) > WIDTH:
            blocks.append(dict(keys))
        blocks[-1][at] = widths[at]
    return blocks


def _block(
    table: Table, widths: dict[int, int], lines: Iterator[Line] | list[Line], style: Style
) -> Iterator[str]:
    def joined(cells: dict[int, str], code: str = "") -> str:
        parts = (padded(cells[at], width, table.left[at]) for at, width in widths.items())
        return style.paint((" " * _GAP).join(parts).rstrip(), code) + "\n"

    upward = (halves(table.headings[at], width)[::-1] for at, width in widths.items())
    for words in reversed(list(zip_longest(*upward, fillvalue=""))):
        yield joined(dict(zip(widths, words, strict=True)), _BOLD)
    rule = "-" if style.ascii_only else "─"
    yield joined({at: rule * width for at, width in widths.items()}, _FAINT)
    cut = [at for at, width in widths.items() if table.widths[at] > width]
    for number, line in enumerate(lines):
        if line.caption:
            yield ("\n" if number else "") + style.paint(line.caption, _BOLD) + "\n"
        cells = dict(enumerate(line.cells))
        cells |= {at: _shortened(cells[at].rstrip(), widths[at], style) for at in cut}
        yield joined(cells, _CHOSEN if line.chosen else "")


def _shortened(name: str, width: int, style: Style) -> str:
    """Without its middle, since long names tend to differ at one end or the other."""
    dots, kept, short = style.spell("…"), min(len(name), width), name
    while width_of(short) > width:
        kept -= 1
        short = name[: kept // 2] + dots + name[len(name) - (kept + 1) // 2 :]
    return short


def _upright(table: Table, line: Line) -> Iterator[str]:
    """One wide row, as a list."""
    width = max(map(width_of, table.headings))
    for heading, cell in zip(table.headings, line.cells, strict=True):
        yield f"  {padded(heading, width, True)}  {cell}".rstrip() + "\n"
