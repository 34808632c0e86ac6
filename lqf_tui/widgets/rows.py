"""Widgets whose rows change in every frame."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

from textual.errors import NoWidget
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from .appearance import Appearance, StyledScreen


class Rows(Widget):
    """A subclass draws in `row`.

    Textual's compositor costs more than all the rest of a frame. So while nothing lies over the
    screen, changed rows go around it, straight to the terminal.
    """

    def __init__(self, *, id: str | None = None, classes: str = "") -> None:
        super().__init__(id=id, classes=classes)
        self.auto_links = self._painted_directly = False

    def row(self, y: int, width: int) -> Strip:
        """No wider than `width`, and with both colours in every segment."""
        raise NotImplementedError

    def changed_part(self, y: int, width: int) -> tuple[int, Strip]:
        """A part of a row that holds all that has just changed, and the column where it starts."""
        return 0, self.row(y, width)

    @cached_property
    def _screen(self) -> StyledScreen:
        return cast(StyledScreen, self.screen)

    @property
    def appearance(self) -> Appearance:
        return self._screen.appearance

    def refresh_rows(self, rows: Sequence[int]) -> None:
        if not rows:
            return
        screen = self._screen
        try:
            place = screen.find_widget(self)
        except NoWidget:
            self.refresh()
            return
        left, top, width, height = inner = place.region.shrink(self.styles.gutter)
        paint = screen.appearance.paint
        if paint and screen.uncovered and place.clip.contains_region(inner):
            self._painted_directly = True
            for y in rows:
                if y < height:
                    start, strip = self.changed_part(y, width)
                    paint(left + start, top + y, strip)
        else:
            self.refresh(*(Region(0, row, width, 1) for row in rows))

    def render_line(self, y: int) -> Strip:
        return self.row(y, self.size.width)

    def render_lines(self, crop: Region) -> list[Strip]:
        if self._painted_directly:  # the lines that Textual has kept are out of date
            self._painted_directly = False
            self.refresh()
        return super().render_lines(crop)
