"""The few columns of a report that a person wants to see."""

from collections.abc import Sequence
from itertools import islice

from rich.text import Text
from textual.widgets import DataTable

from lqf_core.results.cells import human_in
from lqf_core.results.report import Row

from .appearance import appearance_of

_MOST_ROWS = 300  # an export has them all


class ReportTable(DataTable[Text], can_focus=False):
    def __init__(self) -> None:
        super().__init__(cursor_type="none")
        self._cells: list[list[str]] = []

    def show(self, columns: Sequence[str], rows: Sequence[Row]) -> None:
        spell = appearance_of(self).terminal.spell
        cells = [list(columns)] + [
            [spell(human_in(column, row.get(column))) or "-" for column in columns]
            for row in islice(rows, _MOST_ROWS)
        ]
        self.display = bool(rows)
        if cells == self._cells:
            return
        self._cells, scrolled = cells, self.scroll_y
        wordy = [any(isinstance(row.get(name), str) for row in rows[:10]) for name in columns]
        heading, *body = (
            [
                Text(cell, justify="left" if words else "right")
                for cell, words in zip(line, wordy, strict=True)
            ]
            for line in cells
        )
        self.clear(columns=True)
        # Left to itself the table measures later, and keeps cells that it cut short meanwhile.
        for title, column in zip(heading, zip(*cells, strict=True), strict=True):
            self.add_column(title, width=max(map(len, column)))
        self.add_rows(body)
        self.scroll_to(y=scrolled, animate=False)
