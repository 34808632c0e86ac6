"""Charts as a figure for a paper. Only this module imports matplotlib.

Everything is drawn at the positions that `scales` gives, so the ticks are those of the terminal,
and ranges too large or too small for matplotlib's own transforms still draw.
"""

import io
import logging
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np

from .chart import Chart, Series
from .glyphs import lowered_indices, printable, raised
from .scales import Scale, bar_width, floats, line_positions, shade_scale, x_scale, y_scale

# With no home folder matplotlib does well enough with a temporary one, but complains as it loads.
_LOG = logging.getLogger("matplotlib")
_LEVEL = _LOG.level
try:
    _LOG.setLevel(logging.ERROR)
    import matplotlib
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis as DrawnAxis
    from matplotlib.axis import XAxis
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from matplotlib.figure import Figure
finally:
    _LOG.setLevel(_LEVEL)

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
_COLOURS = ("#0072b2", "#e69f00", "#cc79a7", "#009e73", "#d55e00", "#56b4e9", "#000000", "#777777")
_MARKERS = "os^DXPvh"
_DASHES = ((4, 2), (1, 1.5), (6, 1.5, 1, 1.5), (2.5, 1.5), (8, 2), (4, 1.5, 1, 1.5, 1, 1.5))
_SHADES = "viridis_r"
_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "legend.fontsize": 8,
    "text.parse_math": False,
    "text.usetex": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "lqf",
}
# With no date in it, the same charts give the same file.
_UNDATED: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class _NotebookFigure(Figure):
    """One that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return _saved(self, "png", 110)


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _saved(figure: Figure, kind: str, dpi: int) -> bytes:
    file = io.BytesIO()
    with _styled():
        figure.savefig(file, format=kind, dpi=dpi, metadata=_UNDATED[kind])
    return file.getvalue()


def render_figure(
    charts: Sequence[Chart], kind: Literal["png", "svg", "pdf"], title: str = ""
) -> bytes:
    """The bytes of a file that holds `charts` in a grid, under `title`."""
    return _saved(draw_figure(charts, title), kind, 200)


def draw_figure(charts: Sequence[Chart], title: str = "") -> Figure:
    count = max(1, len(charts))
    columns = 1 if count == 1 else 3 if count in (3, 5, 6) or count > 8 else 2
    rows = math.ceil(count / columns)
    width, height = (6.0, 3.9) if count == 1 else (4.2, 3.3)
    with _styled():
        figure = _NotebookFigure(figsize=(width * columns, height * rows), layout="constrained")
        if title:
            figure.suptitle(_wrapped(title, width * columns), fontsize=10.5)
        for index, chart in enumerate(charts, 1):
            _draw_chart(figure.add_subplot(rows, columns, index), chart, width)
    return figure


def _wrapped(text: str, inches: float) -> str:
    words = lowered_indices(printable(text))
    return textwrap.fill(words, int(inches * 11.5), max_lines=3, placeholder="…")


def _draw_chart(axes: Axes, chart: Chart, inches: float) -> None:
    x, y, shade = x_scale(chart), y_scale(chart), shade_scale(chart)
    legend = []
    for order, series in enumerate(chart.series):
        style = {"color": _COLOURS[series.colour % len(_COLOURS)], "zorder": 2 + order / 1000}
        if series.kind in ("line", "dashed"):
            handle = _draw_line(axes, chart, series, x, y, style)
        elif series.kind == "points":
            handle = _draw_points(axes, series, x, y, shade, style)
        else:
            handle = _draw_area(axes, series, x, y, style)
        if series.label and series.shade is None:
            legend.append((handle, _wrapped(series.label, inches * 0.8)))
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_title(_wrapped(chart.title, inches), loc="left")
    _mark_axis(axes.xaxis, x, _wrapped(chart.x.label, inches))
    _mark_axis(axes.yaxis, y, _wrapped(chart.y.label, inches * 0.7))
    axes.grid(color="#e6e6e6", linewidth=0.5)
    if chart.shade is not None:
        bar = axes.figure.colorbar(ScalarMappable(Normalize(0, 1), _SHADES), ax=axes, aspect=30)
        _mark_axis(bar.ax.yaxis, shade, _wrapped(chart.shade.label, inches * 0.7))
    if legend:
        handles, labels = zip(*legend, strict=True)
        columns = 1 + len(legend) // 8
        axes.legend(handles, labels, loc="best", ncols=columns, edgecolor="none", framealpha=0.8)


def _mark_axis(axis: DrawnAxis, scale: Scale, label: str) -> None:
    ticks = scale.ticks(7)
    if any(len(tick.label) > 5 for tick in ticks) and isinstance(axis, XAxis):
        ticks = scale.ticks(5)
    at = scale.position([tick.value for tick in ticks]).clip(0, 1)
    axis.set_ticks(at, [_typeset(tick.label) for tick in ticks])
    if scale.log and 10 <= scale.high / scale.low <= 1e8:
        decades = 10.0 ** np.arange(math.floor(math.log10(scale.low)), math.log10(scale.high))
        minor = scale.position(np.outer(decades, range(1, 10)))
        axis.set_ticks(minor[(minor >= 0) & (minor <= 1)], minor=True)
    axis.set_label_text(label)


def _typeset(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    mantissa = mantissa.replace("-", "−")
    if not exponent:
        return mantissa
    return f"{'' if mantissa == '1' else mantissa + '×'}10{raised(int(exponent))}"


def _draw_line(
    axes: Axes, chart: Chart, series: Series, x: Scale, y: Scale, style: dict[str, Any]
) -> Any:
    across, up = line_positions(series, x, y)
    if series.low is not None and series.high is not None:
        low, high = (y.position(edge, floor=True) for edge in (series.low, series.high))
        axes.fill_between(across, low, high, linewidth=0, alpha=0.5, **style)
    peers = [other for other in chart.series if other.kind == series.kind and other.label]
    place = peers.index(series) if series in peers else 0
    if series.kind == "dashed":
        style |= {"dashes": _DASHES[place % len(_DASHES)]}
    pointed = any(s.kind == "points" and s.colour == series.colour for s in chart.series)
    if np.count_nonzero(~np.isnan(across + up)) == 1:
        style |= {"marker": "."}
    elif series.kind == "line" and series.label and len(peers) > 1 and not pointed:
        # Markers keep solid lines apart in a print without colour.
        every = max(1, across.size // 8)
        style |= {
            "marker": _MARKERS[series.colour % len(_MARKERS)],
            "markevery": (place * every // len(peers), every),
        }
    return axes.plot(across, up, linewidth=1.2 if series.label else 0.8, markersize=3.5, **style)[0]


def _draw_points(
    axes: Axes, series: Series, x: Scale, y: Scale, shade: Scale, style: dict[str, Any]
) -> Any:
    across, up = x.position(series.x), y.position(series.y)
    if series.low is not None and series.high is not None:
        low, high = (y.position(end, floor=True) for end in (series.low, series.high))
        axes.vlines(across, low, high, linewidth=0.9, **style)
    if series.shade is not None:
        colours = matplotlib.colormaps[_SHADES](shade.position(series.shade, floor=True).clip(0, 1))
        style |= {"color": colours}
    marker = _MARKERS[series.colour % len(_MARKERS)]
    size = 24 if across.size < 200 else 8
    if series.marked:
        marker, size, style = "*", 170, style | {"zorder": 3}
    return axes.scatter(across, up, s=size, marker=marker, linewidths=0, **style)


def _draw_area(axes: Axes, series: Series, x: Scale, y: Scale, style: dict[str, Any]) -> Any:
    if series.kind == "band":
        low, high = (y.position(edge, floor=True).clip(-1, 2) for edge in (series.low, series.high))
        return axes.fill_between(x.position(series.x), low, high, linewidth=0, alpha=0.2, **style)
    # All the bars are one outline, which stays quick and small for thousands of them.
    centres = floats(series.x)
    half = bar_width(centres) * (0.46 if centres.size <= 60 else 0.5)
    corners = x.position(np.add.outer(centres, [-half, -half, half, half]), floor=True)
    base = y.position([0.0], floor=True).clip(-1, 2)[0]
    tops = np.full((centres.size, 4), base)
    tops[:, 1:3] = y.position(series.y, floor=True).clip(-1, 2)[:, None]
    return axes.fill_between(corners, base, tops.ravel(), linewidth=0, alpha=0.4, **style)
