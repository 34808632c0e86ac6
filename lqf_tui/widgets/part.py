"""What every widget of the explorer needs from the app."""

from typing import TYPE_CHECKING, cast

from rich.text import Text
from textual.content import Content
from textual.dom import DOMNode
from textual.widgets import Static

if TYPE_CHECKING:
    from ..app import Explorer


def explorer(node: DOMNode) -> "Explorer":
    return cast("Explorer", node.app)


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
            self.update(Content(explorer(self).terminal.spell(text)), layout=layout)
            self.set_class(not text, "-empty")


class Facts(Static):
    """Names on the left and values on the right, in a box whose size does not depend on them."""

    facts: dict[str, str] = {}  # noqa: RUF012 - replaced, never changed

    def show(self, facts: dict[str, str]) -> None:
        if facts != self.facts:
            self.facts = facts
            self.refresh()

    def render(self) -> Text:
        app, width = explorer(self), self.size.width
        muted, text = app.colours.style("muted"), Text(no_wrap=True, overflow="crop")
        for name, value in self.facts.items():
            name, value = app.terminal.spell(name), app.terminal.spell(value)
            text.append(name, muted).append(value.rjust(width - len(name)) + "\n")
        return text
