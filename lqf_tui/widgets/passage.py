"""A few lines of prose that may change in every frame."""

import re
import textwrap
from functools import partial

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip

from .rows import Rows

_UNBROKEN = "\N{NO-BREAK SPACE}"


class Passage(Rows):
    """It grows to its `max-height`, and shrinks only when emptied or given another width.

    So its neighbours hold still. What does not fit is cut, with a pointer to the help: first the
    sentences in the middle, since a verdict comes first or last.
    """

    def __init__(self, *, id: str) -> None:
        super().__init__(id=id, classes="-empty")
        self.text = ""
        self._lines: list[str] = []
        self._rows = self._width = 0
        self._text_style: Style | None = None

    def say(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self._wrap()
            self.set_class(not text, "-empty")

    def get_content_height(self, *_: object) -> int:
        return self._rows

    def on_resize(self) -> None:
        self._wrap()

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._text_style = None

    def row(self, y: int, width: int) -> Strip:
        line = self._lines[y] if y < len(self._lines) else ""
        self._text_style = self._text_style or self.rich_style  # which is slow to work out
        return Strip([Segment(set_cell_size(line, width), self._text_style)])

    def _wrap(self) -> None:
        spell, width = self.appearance.terminal.spell, self.size.width or 78
        text, limit = spell(self.text), self.styles.max_height
        most, more = int(limit.value) if limit else None, spell(" … (? for more)")
        # Wide characters take two cells, which textwrap does not know.
        room = max(width // 2, width - (cell_len(text) - len(text)), len(more) + 1)
        joined = re.sub(r" (?=±|\+/-)", _UNBROKEN, text)  # a number stays with its ±
        lines = [line.replace(_UNBROKEN, " ") for line in _fitted(joined, room, most, more)]
        before, self._lines = self._lines, lines
        held, self._width = self._rows if width == self._width else 0, width
        rows = min(max(held, len(lines)), most or len(lines)) if lines else 0
        if rows != self._rows:
            self._rows = rows
            self.refresh(layout=True)
        changed = [y for y in range(rows) if before[y : y + 1] != lines[y : y + 1]]
        self.refresh_rows(changed)


def _fitted(text: str, width: int, most: int | None, more: str) -> list[str]:
    wrap = partial(textwrap.wrap, width=width, break_on_hyphens=False)
    if most is not None and most > 1 and len(wrap(text)) > most:
        sentences = re.split(r"(?<=[.?]) ", text)
        for kept in range(len(sentences) - 2, 0, -1):
            if len(lines := wrap(" ".join([*sentences[:kept], sentences[-1]]) + more)) <= most:
                return lines
    return wrap(text, max_lines=most, placeholder=more)
