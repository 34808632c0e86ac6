"""Text, and the plain boxes that hold it."""

from itertools import zip_longest

from rich.segment import Segment
from textual.containers import Container
from textual.content import Content
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Static

from .appearance import appearance_of


class Words(Static):
    """Text that is never read as markup, spelled for the terminal. Hidden when empty, if asked."""

    def __init__(self, text: str = "", *, id: str | None = None, classes: str = "") -> None:
        super().__init__(markup=False, id=id, classes=classes)
        self.text = ""
        self._first_text = text

    def on_mount(self) -> None:
        self.set_class(not self.text, "-empty")
        self.say(self.text or self._first_text)

    def say(self, text: str, *, layout: bool = True) -> None:
        if text != self.text:
            self.text = text
            self.update(Content(appearance_of(self).terminal.spell(text)), layout=layout)
            self.set_class(not text, "-empty")


class Group(Container):
    """A container that its children cover, so that no frame spends time on drawing it."""

    BLANK = True


class Facts(Widget):
    """Names on the left and values on the right. It repaints only the rows that changed."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.facts: dict[str, str] = {}
        self.auto_links = False

    def show(self, facts: dict[str, str]) -> None:
        pairs = enumerate(zip_longest(self.facts.items(), facts.items()))
        self.facts = facts
        refresh_rows(self, [row for row, (old, new) in pairs if old != new], self.size.width)

    def render_line(self, y: int) -> Strip:
        appearance, width = appearance_of(self), self.size.width
        name, value = map(
            appearance.terminal.spell, [*self.facts.items(), ("", "")][min(y, len(self.facts))]
        )
        value = value.rjust(width - len(name))
        pieces = [
            Segment(name, appearance.colours.style("muted")),
            Segment(value, appearance.colours.style("text")),
        ]
        return Strip(pieces).crop(0, width)


def refresh_rows(widget: Widget, rows: list[int], width: int) -> None:
    """Textual repaints from a widget's left edge in any case, so only `width` is worth giving."""
    if rows:
        widget.refresh(*(Region(0, row, width, 1) for row in rows))
