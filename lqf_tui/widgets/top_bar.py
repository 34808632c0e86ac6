"""The top row: the panels, and what the current one is doing."""

from collections.abc import Iterable
from dataclasses import dataclass

from textual.app import ComposeResult
from textual.containers import HorizontalGroup
from textual.message import Message

from ..saved.card import Card
from .text import Words


class PanelTab(Words):
    @dataclass
    class Chosen(Message):
        panel: str

    def on_click(self) -> None:
        self.post_message(self.Chosen(str(self.id).removeprefix("tab-")))


class TopBar(HorizontalGroup):
    def __init__(self, cards: Iterable[Card]) -> None:
        super().__init__()
        self._cards = cards

    def compose(self) -> ComposeResult:
        yield Words("lqf", id="brand")
        for card in self._cards:
            yield PanelTab(self._label(card), id=f"tab-{card.name}")
        yield Words("loading", id="status")

    def on_resize(self) -> None:
        self.call_after_refresh(self._relabel)  # a layout that is under way would miss the change

    def _relabel(self) -> None:
        for card, tab in zip(self._cards, self.query(PanelTab), strict=True):
            tab.say(self._label(card))

    def _label(self, card: Card) -> str:
        narrow = self.screen.size.width < 110
        return f"{card.key} {card.short_title if narrow and card.short_title else card.title}"

    def select(self, panel: str) -> None:
        for tab in self.query(PanelTab):
            tab.set_class(tab.id == f"tab-{panel}", "-current")

    def show_status(self, status: str) -> None:
        """Where the whole status does not fit, its first word is shown."""
        place = self.get_child_by_id("status", Words)
        place.say(status.split()[0] if 0 < place.size.width < len(status) else status, layout=False)
