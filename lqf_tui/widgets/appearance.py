"""How things are to look. Each screen is given it, and hands it down to its widgets."""

from dataclasses import dataclass
from typing import cast

from textual.screen import Screen
from textual.widget import Widget

from ..terminal.abilities import Terminal
from .colours import Colours


@dataclass
class Appearance:
    """`colours` is replaced when the theme changes, and Textual then restyles every widget."""

    terminal: Terminal
    colours: Colours


class StyledScreen(Screen[None]):
    def __init__(self, appearance: Appearance) -> None:
        self.appearance = appearance
        super().__init__()


def appearance_of(widget: Widget) -> Appearance:
    return cast(StyledScreen, widget.screen).appearance
