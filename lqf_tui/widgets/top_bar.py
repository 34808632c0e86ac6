"""The top row: the panels, and what the current one is doing."""

from textual.app import ComposeResult
from textual.containers import HorizontalGroup

from ..state import PANEL_TITLES
from .part import Words, explorer


class PanelTab(Words):
    def on_click(self) -> None:
        explorer(self).action_show_panel(str(self.id).removeprefix("tab-"))


class TopBar(HorizontalGroup):
    def compose(self) -> ComposeResult:
        yield Words("lqf", id="brand")
        for number, (name, title) in enumerate(PANEL_TITLES.items(), 1):
            yield PanelTab(f" {number} {title} ", id=f"tab-{name}")
        yield Words("loading", id="status")

    def select(self, panel: str) -> None:
        for tab in self.query(PanelTab):
            tab.set_class(tab.id == f"tab-{panel}", "-current")

    def show_status(self, status: str) -> None:
        self.get_child_by_id("status", Words).say(status, layout=False)
