"""A report's table as people read it, with its headings held above the rows that scroll."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from lqf_core.results.people.plain import column_widths, halves, span
from lqf_core.results.people.table import Table, padded
from lqf_core.results.report import Report

from .appearance import appearance_of

_MOST_ROWS = 300  # an export has them all
_MOST_ON_A_SHORT_SCREEN = 6  # rows; more would leave the chart no room
_MARGIN = 2  # for the marks on either side


class ReportTable(Widget):
    """A row is known by its place among those shown. `footer` explains the table, in sentences."""

    @dataclass
    class Pointed(Message):
        place: int

    def __init__(self) -> None:
        super().__init__()
        self.auto_links = False
        self.footer: list[str] = []
        self._report: Report | None = None
        self._picked: int | None = None
        self._captions: Mapping[int, str] = {}
        self._headings: list[str] = []
        self._lines: list[tuple[str, int | None, bool]] = []  # the text, its place, whether chosen
        self._top = self._left = self._width = 0

    def show(self, report: Report | None, picked: int | None, captions: Mapping[int, str]) -> None:
        moved, self._picked = picked != self._picked, picked
        if report is not self._report:
            self._report, self._captions = report, captions
            self._lay_out()
        if moved:
            self._reveal_picked()

    def scroll(self, rows: int = 0, cells: int = 0) -> None:
        self._top = max(0, min(self._top + rows, len(self._lines) - self._room))
        self._left = max(0, min(self._left + cells, self._width + 2 * _MARGIN - self.size.width))
        self.refresh()

    def get_content_height(self, *_: object) -> int:
        """On a short screen, that of the rows before any caption; or a few, if they are many."""
        rows = len(self._lines)
        if self.screen.has_class("-short"):
            rows = min([rows, *self._captions])
            rows = rows if rows <= _MOST_ON_A_SHORT_SCREEN else _MOST_ON_A_SHORT_SCREEN - 2
        return len(self._headings) + rows

    def on_resize(self) -> None:
        self._lay_out()
        if self._picked is not None:
            self._top = 0  # it may have scrolled only for lack of room
        self._reveal_picked()

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        row = -1 if offset is None else offset.y - len(self._headings)
        if 0 <= row < len(self._lines) - self._top:
            _, place, _ = self._lines[self._top + row]
            if place is not None:
                self.post_message(self.Pointed(place))

    def on_mouse_scroll_up(self) -> None:
        self.scroll(-1)

    def on_mouse_scroll_down(self) -> None:
        self.scroll(1)

    def render_line(self, y: int) -> Strip:
        appearance, room = appearance_of(self), self.size.width - 2 * _MARGIN
        plain, faint = (appearance.colours.style(role) for role in ("text", "muted"))
        row, text, style, before, after = y - len(self._headings), "", plain, "", ""
        if row < 0:
            text, style = self._headings[y], faint + Style(bold=True, underline=row == -1)
            before = "<" if self._left > 0 else ""
            after = ">" if self._left + room < self._width else ""
        elif self._top + row < len(self._lines):
            text, place, chosen = self._lines[self._top + row]
            style = appearance.colours.style("accent") if chosen else plain
            picked = place is not None and place == self._picked
            style += Style(bold=chosen or place is None, reverse=picked)
            before = "*" if chosen else ""
            if row == self._room - 1 and self._top + self._room < len(self._lines):
                after = "↓"
            elif row == 0 and self._top:
                after = "↑"
        body = Strip([Segment(padded(text, self._width, True), style)])
        body = body.crop(self._left, self._left + room).extend_cell_length(room, plain)
        marks = before.ljust(_MARGIN), appearance.terminal.spell(after).rjust(_MARGIN)
        return Strip([Segment(marks[0], faint), *body, Segment(marks[1], faint)])

    @property
    def _room(self) -> int:
        return max(1, self.size.height - len(self._headings))

    def _reveal_picked(self) -> None:
        for at, (_, place, _) in enumerate(self._lines):
            if place is not None and place == self._picked:
                self._top = min(max(self._top, at + 1 - self._room), at)
        self.scroll()

    def _lay_out(self) -> None:
        height = self.get_content_height()
        self._headings, self._lines, self.footer = [], [], []
        if self._report is not None:
            self._fill(self._report)
        self.scroll()
        if height != self.get_content_height():
            self.refresh(layout=True)
        self.set_class(not self._lines, "-empty")

    def _fill(self, report: Report) -> None:
        """Where room is short, headings take two lines, and then the units as well."""
        terminal, room = appearance_of(self).terminal, (self.size.width or 80) - 2 * _MARGIN

        def spell(text: str) -> str:
            # A cell saved in each column is what lets the widest tables fit in ASCII.
            return terminal.spell(text.replace(" ±", " +-") if terminal.ascii_only else text)

        for tight, units_above in ((False, False), (True, False), (True, True)):
            table = Table(report, spell=spell, most_rows=_MOST_ROWS, units_above=units_above)
            widths = list(map(max, column_widths(table, tight), table.widths))
            if span(widths) <= room:
                break

        def joined(cells: list[str]) -> str:
            return "  ".join(map(padded, cells, widths, table.left))

        self._width, self.footer = span(widths), table.footer
        upward = (each[::-1] for each in map(halves, table.headings, widths))
        self._headings = [joined(list(words)) for words in zip_longest(*upward, fillvalue="")][::-1]
        for place, line in enumerate(table.lines):
            if caption := line.caption or self._captions.get(place):
                self._lines.append((caption, None, False))
            self._lines.append((joined(list(line.cells)), place, line.chosen))
