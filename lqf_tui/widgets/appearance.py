"""How things are to look. Each screen is given it, and hands it down to its widgets."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from textual.screen import Screen
from textual.strip import Strip
from textual.widget import Widget

from ..terminal.abilities import Terminal
from .colours import Colours


@dataclass
class Appearance:
    """`colours` is replaced when the theme changes, and Textual then restyles every widget.

    `paint` puts a strip on a real terminal, at a column and a row. `sent` counts the bytes that
    have gone to it.
    """

    terminal: Terminal
    colours: Colours
    paint: Callable[[int, int, Strip], None] | None = None
    sent: Callable[[], int] = int


class StyledScreen(Screen[None]):
    def __init__(self, appearance: Appearance) -> None:
        self.appearance = appearance
        super().__init__()

    @property
    def uncovered(self) -> bool:
        """Whether it is known that no widget lies over another."""
        return False


def appearance_of(widget: Widget) -> Appearance:
    return cast(StyledScreen, widget.screen).appearance
