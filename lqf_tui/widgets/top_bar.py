"""The top row: the panels, and what the current one is doing."""

from collections.abc import Iterable
from dataclasses import dataclass

from rich.segment import Segment
from textual.app import ComposeResult
from textual.containers import HorizontalGroup
from textual.message import Message
from textual.strip import Strip

from ..saved.panel_spec import PanelSpec
from .rows import Rows
from .text import Words


class PanelTab(Words):
    @dataclass
    class Chosen(Message):
        panel: str

    def on_click(self) -> None:
        self.post_message(self.Chosen(str(self.id).removeprefix("tab-")))


class Status(Rows):
    """What the current panel is doing. Where that does not all fit, its first word is shown."""

    text = "loading"

    def say(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self.refresh_rows([0])

    def row(self, y: int, width: int) -> Strip:
        text = self.appearance.terminal.spell(self.text)
        text = text if len(text) <= width else text.split()[0][:width]
        return Strip([Segment(text.rjust(width), self.appearance.colours.style("text", "surface"))])


class TopBar(HorizontalGroup):
    def __init__(self, specs: Iterable[PanelSpec]) -> None:
        super().__init__()
        self._specs, self.status = specs, Status()

    def compose(self) -> ComposeResult:
        yield Words("lqf", id="brand")
        for spec in self._specs:
            yield PanelTab(self._label(spec), id=f"tab-{spec.name}")
        yield self.status

    def on_resize(self) -> None:
        self.call_after_refresh(self._relabel)  # a layout that is under way would miss the change

    def _relabel(self) -> None:
        for spec, tab in zip(self._specs, self.query(PanelTab), strict=True):
            tab.say(self._label(spec))

    def _label(self, spec: PanelSpec) -> str:
        narrow = self.screen.size.width < 110
        return f"{spec.key} {spec.short_title if narrow and spec.short_title else spec.title}"

    def select(self, panel: str) -> None:
        for tab in self.query(PanelTab):
            tab.set_class(tab.id == f"tab-{panel}", "-current")
