"""A report as HTML for a notebook: answer, table, warnings and chart."""

import base64
from collections.abc import Iterator
from html import escape

from ...charts.glyphs import printable
from ..contents import Contents
from .table import Table

MOST_ROWS = 60


def write_html(report: Contents) -> Iterator[str]:
    def spell(text: str) -> str:
        return escape(printable(text))

    table = Table(report, most_rows=MOST_ROWS)
    # These classes keep a notebook from setting the text between two dollars as a formula.
    yield '<div class="tex2jax_ignore mathjax_ignore">\n'
    if report.answer:
        yield f"<p><b>{spell(report.answer)}</b></p>\n"
    if table.count and table.fields:
        sides = [f'style="text-align:{"left" if left else "right"}"' for left in table.left]
        headings = zip(sides, map(spell, table.headings), strict=True)
        yield "<table>\n<thead><tr>"
        yield "".join(f"<th {side}>{heading}</th>" for side, heading in headings)
        yield "</tr></thead>\n<tbody>\n"
        for cells, chosen, caption in table.values():
            if caption:
                span = f'colspan="{len(cells)}" style="text-align:left"'
                yield f"<tr><th {span}>{spell(caption)}</th></tr>\n"
            yield '<tr style="font-weight:bold">' if chosen else "<tr>"
            for side, cell in zip(sides, cells, strict=True):
                yield f"<td {side}>{spell(str(cell))}</td>"
            yield "</tr>\n"
        yield "</tbody>\n</table>\n"
    more = [f"These are the first rows of about {report.streamed}."] * (report.streamed > MOST_ROWS)
    yield f"<p><small>{spell(' '.join([*table.footer, *more]))}</small></p>\n"
    for warning in report.warnings:
        yield f"<p><b>Warning:</b> {spell(warning)}</p>\n"
    if report.next_command:
        yield f"<p>Next: <code>{spell(report.next_command)}</code></p>\n"
    if report.charts:
        from ...charts.figure import render_figure

        picture = base64.b64encode(render_figure(report.charts, "png")).decode()
        titles = spell("; ".join(chart.title for chart in report.charts))
        size = f'style="width:{600 if len(report.charts) == 1 else 900}px;max-width:100%"'
        yield f'<img alt="{titles}" {size} src="data:image/png;base64,{picture}">\n'
    yield "</div>\n"
