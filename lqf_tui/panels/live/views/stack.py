"""The plots over time that are on view."""

from dataclasses import replace

from textual.app import ComposeResult

from lqf_core.charts.chart import Chart

from ....widgets.chart_view import ChartView
from ....widgets.text import Group
from ....widgets.viewport import Viewport
from .plot import Frame, Plot

MOST_PLOTS = 6


class Stack(Group):
    def __init__(self) -> None:
        super().__init__(id="plots")
        self.views = [ChartView() for _ in range(MOST_PLOTS)]
        self._captions: dict[int, Chart] = {}
        self._framed: dict[int, tuple[Chart, Viewport, Chart]] = {}

    def compose(self) -> ComposeResult:
        yield from self.views

    @property
    def dots_across(self) -> int:
        raster = self.views[0].raster
        return 2 * (raster.canvas.box.width if raster else max(1, self.size.width))

    def show(
        self, plots: list[Plot], frame: Frame | None, viewport: Viewport, *, numbers: bool
    ) -> None:
        """Draw the plots. `numbers` renews their legends: the values at the cursor, or now."""
        cursor, time = viewport.cursor, frame.now.time if frame else 0.0
        for place, view in enumerate(self.views if numbers else ()):
            view.display = place < len(plots)
        for place, (view, plot) in enumerate(zip(self.views, plots, strict=False)):
            if plot.SMOOTH and not numbers:
                continue
            lines = plot.lines(frame) if frame else []
            caption = self._captions.get(place)
            if numbers or caption is None or caption.title != plot.title:
                x = time * plot.axis.rate if cursor is None else cursor
                legend = plot.legend(lines, x, view.size.width, pointed=cursor is not None)
                caption = self._captions[place] = replace(plot.backdrop, series=tuple(legend))
            backdrop = self._in_viewport(place, plot.backdrop, replace(viewport, cursor=None))
            view.show(backdrop, lines, caption, None if cursor is None else (cursor,))

    def _in_viewport(self, place: int, backdrop: Chart, viewport: Viewport) -> Chart:
        """The same object for as long as the picture is the same, so that it is drawn once."""
        kept = self._framed.get(place)
        if kept is None or kept[:2] != (backdrop, viewport):
            kept = self._framed[place] = backdrop, viewport, viewport.apply(backdrop)
        return kept[2]
