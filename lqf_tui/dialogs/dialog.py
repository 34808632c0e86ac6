"""What the dialogs share."""

from typing import ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.screen import ModalScreen

from ..widgets.appearance import StyledScreen


class Dialog(StyledScreen, ModalScreen[None]):
    """A box over the panels. Escape, or a click outside it, closes it."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "close", "close")]

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.action_close()

    def action_close(self) -> None:
        if self.is_active:
            self.dismiss()
