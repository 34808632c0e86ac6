"""The `md` format."""

import re
from collections.abc import Iterator, Sequence

from ...charts.glyphs import printable
from ..contents import Contents
from .table import Table, padded

# An underscore within a word is plain already, and a dollar would open a formula.
_SPECIAL = re.compile(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])")
_OPENS_A_BLOCK = re.compile(r"^(\d*)((?<=\d)[.)](?= )|(?<!\d)[#+=-])")


def escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", printable(text))


def _paragraph(markup: str) -> str:
    return _OPENS_A_BLOCK.sub(r"\1\\\2", markup.strip())


def write_markdown(report: Contents) -> Iterator[str]:
    table = Table(report, spell=escaped)
    if report.answer:
        yield _paragraph(escaped(report.answer)) + "\n\n"
    if table.count and table.fields:
        yield from _rows(table)
        yield "\n"
    if table.footnotes:
        yield _paragraph(" ".join(table.footnotes)) + "\n\n"
    yield _paragraph(" ".join(table.small_print)) + "\n"
    if report.next_command:
        yield f"\nNext:\n\n    {printable(report.next_command)}\n"


def _rows(table: Table) -> Iterator[str]:
    widths = [max(4, w, len(h)) for w, h in zip(table.widths, table.headings, strict=True)]

    def row(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(padded, cells, widths, table.left))} |\n"

    yield row(table.headings)
    yield row(["-" * (w - 1) + ":-"[left] for w, left in zip(widths, table.left, strict=True)])
    for cells, chosen, caption in table.lines:
        if caption:
            yield row([f"**{caption}**", *[""] * (len(cells) - 1)])
        yield row([f"**{c.strip()}**" if chosen and c.strip() else c for c in cells])
