"""A report as HTML: a fragment for a notebook, or a whole page that needs no network or script."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from html import escape
from importlib import resources

from ...charts.chart import Chart
from ...charts.glyphs import printable
from ...model.options import command_line
from ...version import __version__
from ..columns import in_seconds
from ..contents import Contents, Section
from .table import Table

MOST_ROWS = 60  # in a notebook, and of a stream
_MOST_ROWS_ON_A_PAGE = 300
_NO_NETWORK = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def _text(words: str) -> str:
    return escape(printable(words))


def _table(table: Table) -> Iterator[str]:
    if not (table.count and table.fields):
        return
    sides = [f'style="text-align:{"left" if left else "right"}"' for left in table.left]
    headings = zip(sides, map(_text, table.headings), strict=True)
    yield "<table>\n<thead><tr>"
    yield "".join(f"<th {side}>{heading}</th>" for side, heading in headings)
    yield "</tr></thead>\n<tbody>\n"
    for cells, chosen, caption in table.values():
        if caption:
            span = f'colspan="{len(cells)}" style="text-align:left"'
            yield f"<tr><th {span}>{_text(caption)}</th></tr>\n"
        yield '<tr class="chosen" style="font-weight:bold">' if chosen else "<tr>"
        for side, cell in zip(sides, cells, strict=True):
            yield f"<td {side}>{_text(str(cell))}</td>"
        yield "</tr>\n"
    yield "</tbody>\n</table>\n"


def _cut_short(report: Contents) -> list[str]:
    if report.streamed <= MOST_ROWS:
        return []
    return [f"These are the first rows of about {report.streamed}."]


def write_fragment(report: Contents) -> Iterator[str]:
    """The answer, table, warnings and chart, for a notebook."""
    table = Table(report, most_rows=MOST_ROWS)
    # These classes keep a notebook from setting the text between two dollars as a formula.
    yield '<div class="tex2jax_ignore mathjax_ignore">\n'
    if report.answer:
        yield f"<p><b>{_text(report.answer)}</b></p>\n"
    yield from _table(table)
    yield f"<p><small>{_text(' '.join([*table.footer, *_cut_short(report)]))}</small></p>\n"
    for warning in report.warnings:
        yield f"<p><b>Warning:</b> {_text(warning)}</p>\n"
    if report.next_command:
        yield f"<p>Next: <code>{_text(report.next_command)}</code></p>\n"
    if report.charts:
        from ...charts.figure import render_figure

        picture = base64.b64encode(render_figure(report.charts, "png")).decode()
        titles = _text("; ".join(chart.title for chart in report.charts))
        size = f'style="width:{600 if len(report.charts) == 1 else 900}px;max-width:100%"'
        yield f'<img alt="{titles}" {size} src="data:image/png;base64,{picture}">\n'
    yield "</div>\n"


def write_page(report: Contents) -> Iterator[str]:
    """A page to hand to others: the answer, its evidence, its assumptions, and its command."""
    style = resources.files(__package__).joinpath("page.css").read_text("utf-8")
    yield (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">\n'
        f"<title>lqf {_text(report.command)}: {_text(report.title)}</title>\n"
        f"<style>\n{style}</style>\n</head>\n<body>\n<h1>lqf {_text(report.command)}</h1>\n"
        f'<p class="answer">{_text(report.answer or report.title)}</p>\n'
    )
    for warning in report.warnings:
        yield f'<p class="warning"><b>Warning:</b> {_text(warning)}</p>\n'
    yield from _table_and_key(report)
    yield from (f"<p>{_text(footnote)}</p>\n" for footnote in report.footnotes)
    yield from _charts(report.charts)
    for section in report.sections:
        yield from _section(section, report)
    notes = [note for note in report.notes if note not in report.warnings]
    yield "<section>\n<h2>What was assumed</h2>\n"
    yield from _bullets([f"{report.title.rstrip('.')}.", *notes])
    yield "</section>\n<section>\n<h2>To repeat this</h2>\n"
    yield f"<pre>{_text(command_line(report.command, report.settings))}</pre>\n"
    if report.next_command:
        yield f"<p>And to go further:</p>\n<pre>{_text(report.next_command)}</pre>\n"
    yield f'<p class="key">Made by lqf {__version__}.</p>\n</section>\n</body>\n</html>\n'


def _table_and_key(report: Contents) -> Iterator[str]:
    table = Table(report, most_rows=MOST_ROWS if report.streamed else _MOST_ROWS_ON_A_PAGE)
    if table.count:
        yield '<div class="table">\n'
        yield from _table(table)
        yield f'</div>\n<p class="key">{_text(" ".join([*table.key, *_cut_short(report)]))}</p>\n'


def _charts(charts: Sequence[Chart]) -> Iterator[str]:
    for chart in charts:
        from ...charts.figure import inline_svg

        yield f"<figure>{inline_svg(chart)}</figure>\n"


def _section(section: Section, report: Contents) -> Iterator[str]:
    yield f"<section>\n<h2>{_text(section.title)}</h2>\n"
    if section.text:
        yield f"<p>{_text(section.text)}</p>\n"
    rows = [in_seconds(row, report.time_unit) for row in section.rows]
    alone = Contents("", "", report.settings, section.brief, section.brief, rows)
    yield from _table_and_key(replace(alone, time_unit=report.time_unit, headings=section.headings))
    yield from _charts(section.charts)
    yield "</section>\n"


def _bullets(sentences: Iterable[str]) -> Iterator[str]:
    yield "<ul>\n"
    yield from (f"<li>{_text(sentence)}</li>\n" for sentence in sentences)
    yield "</ul>\n"
