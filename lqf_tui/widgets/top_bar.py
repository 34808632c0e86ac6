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
            yield PanelTab(f"{card.key} {card.title}", id=f"tab-{card.name}")
        yield Words("loading", id="status")

    def select(self, panel: str) -> None:
        for tab in self.query(PanelTab):
            tab.set_class(tab.id == f"tab-{panel}", "-current")

    def show_status(self, status: str) -> None:
        self.get_child_by_id("status", Words).say(status, layout=False)
