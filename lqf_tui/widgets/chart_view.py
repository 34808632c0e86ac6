"""A chart as a widget. It repaints only the rows that changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip

from lqf_core.charts.canvas import COLOURS, Canvas, Ink
from lqf_core.charts.chart import Chart, Series
from lqf_core.charts.raster import Look, Raster

from .colours import Colours
from .rows import Rows

Cursor = tuple[float] | tuple[float, float]


class CanvasView(Rows):
    """Shows a canvas in the theme's colours."""

    _canvas: Canvas | None = None
    _changed: np.ndarray  # by row and column

    def put(self, canvas: Canvas | None) -> None:
        before, self._canvas = self._canvas, canvas
        if before is None or canvas is None or before.cells.shape != canvas.cells.shape:
            self.refresh()
        else:
            self._changed = (before.cells != canvas.cells).any(axis=0)
            self.refresh_rows(np.flatnonzero(self._changed.any(axis=1)).tolist())

    def row(self, y: int, width: int) -> Strip:
        if self._canvas is None or y >= self._canvas.cells.shape[1]:
            return Strip.blank(width, _style(self.appearance.colours, Ink.PAPER, Ink.PAPER))
        return self._strip(y, slice(None)).adjust_cell_length(width)

    def changed_part(self, y: int, width: int) -> tuple[int, Strip]:
        columns = np.flatnonzero(self._changed[y]).tolist()
        return columns[0], self._strip(y, slice(columns[0], min(width, columns[-1] + 1)))

    def _strip(self, y: int, columns: slice) -> Strip:
        assert self._canvas is not None
        colours, runs = self.appearance.colours, self._canvas.runs(y, columns)
        segments = [Segment(text, _style(colours, ink, fill)) for text, ink, fill in runs]
        return Strip(segments, sum(len(text) for text, _, _ in runs))


class ChartView(CanvasView):
    """While `chart` is the same object, only what is passed beside it is drawn anew."""

    @dataclass
    class Pointed(Message):
        """A click, or with `zoom` a turn of the wheel, at shares of the visible axes."""

        view: "ChartView"
        x: float
        y: float
        zoom: float = 1.0

    def __init__(self, *, id: str | None = None, classes: str = "") -> None:
        super().__init__(id=id, classes=classes)
        self.chart: Chart | None = None
        self.raster: Raster | None = None
        self._backdrop: Raster | None = None
        self._caption: Chart | None = None  # the one that the backdrop has
        self._over: tuple[Sequence[Series], Chart | None, Cursor | None] = (), None, None

    def show(
        self,
        chart: Chart | None,
        moving: Sequence[Series] = (),
        caption: Chart | None = None,
        cursor: Cursor | None = None,
    ) -> None:
        self.chart, self._over = chart, (moving, caption, cursor)
        self.raster = self._draw()
        self.put(self.raster.canvas if self.raster else None)

    def notify_style_update(self) -> None:
        super().notify_style_update()
        if self.raster is not None and self.raster.look != self._look():
            self.on_resize()

    def on_resize(self) -> None:
        self.put(None)
        self.show(self.chart, *self._over)

    def on_click(self, event: events.Click) -> None:
        self._point(event, 1.0)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._point(event, 2.0)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._point(event, 0.5)

    def _point(self, event: events.MouseEvent, zoom: float) -> None:
        offset = event.get_content_offset(self)
        if self.raster is not None and offset is not None:
            left, top, width, height = self.raster.canvas.box
            x, y = (offset.x - left + 0.5) / width, 1 - (offset.y - top + 0.5) / height
            self.post_message(self.Pointed(self, x, y, zoom))

    def _look(self) -> Look:
        appearance = self.appearance
        return Look(appearance.terminal.ascii_only, appearance.colours.file.tints)

    def _draw(self) -> Raster | None:
        width, height = self.size
        if self.chart is None or not width or not height:
            return None
        wanted = self.chart, width, height, self._look()
        kept = self._backdrop
        if kept is None or (kept.chart, kept.width, kept.height, kept.look) != wanted:
            kept = self._backdrop = Raster(*wanted)
            self._caption = None
        moving, caption, cursor = self._over
        if caption is not self._caption:
            kept.recaption(caption or self.chart)
            self._caption = caption
        raster = kept.copy()
        for series in moving:
            raster.draw(series)
        if cursor is not None:
            raster.point_at(*cursor)
        return raster


@lru_cache(maxsize=1024)
def _style(colours: Colours, ink: int, fill: int) -> Style:
    file = colours.file
    plain = [file.background, file.text, file.text, file.muted, file.rule]
    ranges = (
        (Ink.SHADE, file.shades, 1.0),
        *((Ink.PART_TINT + COLOURS * at, file.series, 0.05 * (at + 1)) for at in (2, 1, 0)),
        (Ink.STRONG_TINT, file.series, 0.42),
        (Ink.FAINT_TINT, file.series, 0.2),
        (Ink.SERIES, file.series, 1.0),
        (Ink.PAPER, plain, 1.0),
    )
    stroke, behind = (
        next(
            colours.solid(palette[(code - first) % len(palette)], strength).rich_color
            for first, palette, strength in ranges
            if code >= first
        )
        for code in (ink, fill)
    )
    return Style(color=stroke, bgcolor=behind, bold=ink == Ink.TITLE or None)
