"""The part of a chart that is in view, and the cursor on it."""

from dataclasses import dataclass, replace

import numpy as np

from lqf_core.charts.chart import Chart
from lqf_core.charts.scales import Floats, Scale, x_scale

_NARROWEST = 1 / 64


@dataclass(frozen=True)
class Viewport:
    """`start` and `width` are shares of the whole x axis. `cursor` is a value of x.

    `flip_x` and `flip_y` swap an axis between linear and logarithmic.
    """

    start: float = 0.0
    width: float = 1.0
    cursor: float | None = None
    flip_x: bool = False
    flip_y: bool = False

    def whole(self, chart: Chart) -> Scale:
        return x_scale(self._flipped(chart))

    def apply(self, chart: Chart) -> Chart:
        chart = self._flipped(chart)
        if self.width == 1:
            return chart
        whole = x_scale(chart)
        low, high = whole.value(self.start), whole.value(self.start + self.width)
        return replace(chart, x=replace(chart.x, low=low, high=high))

    def zoomed(self, factor: float, around: float) -> "Viewport":
        """`around`, a share of the whole axis, keeps its place on the screen."""
        width = min(max(self.width / factor, _NARROWEST), 1.0)
        around = min(max(around, self.start), self.start + self.width)
        start = around - (around - self.start) * width / self.width
        return replace(self, width=width)._starting_at(start)

    def panned(self, screens: float) -> "Viewport":
        return self._starting_at(self.start + screens * self.width)

    def showing(self, position: float) -> "Viewport":
        """Panned, if need be, to bring a share of the whole axis into view."""
        if self.start <= position <= self.start + self.width:
            return self
        return self._starting_at(position - self.width / 2)

    def with_cursor_near(self, position: float, whole: Scale, stops: Floats) -> "Viewport":
        at = whole.position(stops)
        if np.isnan(at).all():
            return self
        nearest = int(np.nanargmin(abs(at - position)))
        return replace(self, cursor=float(stops[nearest])).showing(float(at[nearest]))

    def with_cursor_moved(self, screens: float, whole: Scale, stops: Floats) -> "Viewport":
        """The cursor goes about this far, and at least to the next stop."""
        if self.cursor is None:
            return self.with_cursor_near(self.start + self.width / 2, whole, stops)
        ahead = stops[stops > self.cursor] if screens > 0 else stops[stops < self.cursor]
        position = float(np.nan_to_num(whole.position([self.cursor])[0]))
        return self.with_cursor_near(position + screens * self.width, whole, ahead)

    def _starting_at(self, start: float) -> "Viewport":
        return replace(self, start=min(max(start, 0.0), 1 - self.width))

    def _flipped(self, chart: Chart) -> Chart:
        if not (self.flip_x or self.flip_y):
            return chart  # the same object, so that its drawing is kept
        x, y = chart.x, chart.y
        return replace(
            chart, x=replace(x, log=x.log != self.flip_x), y=replace(y, log=y.log != self.flip_y)
        )
