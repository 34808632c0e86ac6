"""Text, and the plain boxes that hold it."""

from itertools import zip_longest

from rich.segment import Segment
from textual.containers import Container
from textual.content import Content
from textual.strip import Strip
from textual.widgets import Static

from .appearance import appearance_of
from .rows import Rows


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


class Facts(Rows):
    """Names on the left and values on the right. It repaints only the rows that changed."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.facts: dict[str, str] = {}

    def show(self, facts: dict[str, str]) -> None:
        pairs = enumerate(zip_longest(self.facts.items(), facts.items()))
        self.facts = facts
        self.refresh_rows([row for row, (old, new) in pairs if old != new])

    def row(self, y: int, width: int) -> Strip:
        appearance = self.appearance
        name, value = map(
            appearance.terminal.spell, [*self.facts.items(), ("", "")][min(y, len(self.facts))]
        )
        value = value.rjust(width - len(name))
        pieces = [
            Segment(name, appearance.colours.style("muted")),
            Segment(value, appearance.colours.style("text")),
        ]
        return Strip(pieces).adjust_cell_length(width)
