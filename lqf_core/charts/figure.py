"""Charts as a figure for a paper. Only this module imports matplotlib.

Everything is drawn at the positions that `scales` gives, so the ticks are those of the terminal,
and ranges too large or too small for matplotlib's own transforms still draw.
"""

import io
import logging
import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .chart import Chart, Series
from .glyphs import as_mathtext, lowered_indices, printable, raised, shortened
from .heat import SHADES, cells_of, merged, shade_labels
from .readout import values_at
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
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.figure import Figure
finally:
    _LOG.setLevel(_LEVEL)

Size = tuple[float, float]

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
_COLOURS = ("#0072b2", "#e69f00", "#cc79a7", "#009e73", "#d55e00", "#56b4e9", "#000000", "#777777")
_MARKERS = "os^DXPvh"
_DASHES = ((4, 2), (1, 1.5), (6, 1.5, 1, 1.5), (2.5, 1.5), (8, 2), (4, 1.5, 1, 1.5, 1, 1.5))
_SHADES = "viridis_r"
_HEAT = ("#e4ecf4", "#fbd98a", "#f2913d", "#c9372c", "#4a0d35")  # each darker than the last
_STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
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
_PRINT_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # like Times, and part of matplotlib
    "mathtext.fontset": "stix",
    "text.parse_math": True,
    "svg.fonttype": "path",
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 0.8,
    "lines.markersize": 2.8,
    "legend.labelspacing": 0.25,
    "legend.columnspacing": 1.0,
}
# With no date in it, the same charts give the same file.
_UNDATED: dict[str, Any] = {
    "png": {},
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
}


class _NotebookFigure(Figure):
    """One that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return _saved(self, "png", 110)


@dataclass(frozen=True)
class _Panel:
    """The room that one chart has, in inches, and how its text is set."""

    width: float
    height: float
    for_print: bool = False

    def text(self, text: str, inches: float) -> str:
        """`text` wrapped to a length, with its symbols typeset."""
        letters = max(8, int(inches * (16 if self.for_print else 11.5)))
        lines = textwrap.fill(printable(text), letters, max_lines=3, placeholder="…")
        return as_mathtext(lines) if self.for_print else lowered_indices(lines)

    def name(self, name: str) -> str:
        """A user's name for something, as it was written."""
        name = shortened(printable(name), 24)
        return name.replace("$", r"\$") if self.for_print else name


@contextmanager
def _styled(size: Size | None = None) -> Iterator[None]:
    style = _STYLE
    if size is not None:
        points = 8 if size[0] < 4.5 else 9
        sizes = {"font.size": points, "axes.titlesize": points, "legend.fontsize": points - 1}
        style = _STYLE | _PRINT_STYLE | sizes
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|constrained_layout not applied")
        yield


def _saved(figure: Figure, kind: str, dpi: int, size: Size | None = None) -> bytes:
    file = io.BytesIO()
    with _styled(size):
        figure.savefig(file, format=kind, dpi=dpi, metadata=_UNDATED[kind])
    return file.getvalue()


def render_figure(
    charts: Sequence[Chart],
    kind: Literal["png", "svg", "pdf"],
    title: str = "",
    size: Size | None = None,
) -> bytes:
    """The bytes of a file that holds the figure of `draw_figure`."""
    return _saved(draw_figure(charts, title, size), kind, 300 if size else 200, size)


def inline_svg(chart: Chart) -> str:
    """`chart` as an <svg> element that takes the width of a web page. Its text stays text."""
    panel = _Panel(5.4, 3.6)
    with _styled():
        figure = Figure(figsize=(panel.width, panel.height), layout="constrained")
        _draw_chart(figure.add_subplot(), chart, chart.title, panel)
    svg = _saved(figure, "svg", 100).decode()
    svg = re.sub(r' width="[^"]*" height="[^"]*"', ' role="img"', svg[svg.index("<svg") :], count=1)
    return re.sub(r'<g id="[^"]*"', "<g", svg)  # these would be the same in every chart of a page


def draw_figure(charts: Sequence[Chart], title: str = "", size: Size | None = None) -> Figure:
    """`charts` in a grid, under `title`.

    With a `size`, its width and height in inches, the figure is for print: it has no title, serif
    type of 8 or 9 points, and mathematical labels.
    """
    count = max(1, len(charts))
    columns = 1 if count == 1 else 3 if count in (3, 5, 6) or count > 8 else 2
    if size is not None:
        columns = max(range(1, count + 1), key=lambda each: _chart_size(size, count, each))
    rows = math.ceil(count / columns)
    if size is not None:
        panel = _Panel(size[0] / columns, size[1] / rows, for_print=True)
    else:
        panel = _Panel(6.0, 3.9) if count == 1 else _Panel(4.2, 3.3)
    with _styled(size):
        inches = panel.width * columns, panel.height * rows
        figure = _NotebookFigure(figsize=inches, layout="constrained")
        if title and size is None:
            figure.suptitle(panel.text(title, inches[0]), fontsize=10.5)
        titles = _panel_letters(charts) if size else [chart.title for chart in charts]
        for index, (chart, heading) in enumerate(zip(charts, titles, strict=True), 1):
            _draw_chart(figure.add_subplot(rows, columns, index), chart, heading, panel)
        if size is not None:
            _gather_legends(figure, size[0])
    return figure


def _gather_legends(figure: Figure, inches: float) -> None:
    """Replace the charts' legends by one above them all, since in a small chart it hides data."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        if legend := axes.get_legend():
            labels = (text.get_text() for text in legend.get_texts())
            entries |= zip(labels, legend.legend_handles, strict=True)
            legend.remove()
    if entries:
        longest = max(len(re.sub("[$^_{}]", "", label)) for label in entries)
        most = max(1, int(inches / (0.45 + 0.048 * longest)))  # a key, and letters of 7 points
        columns = math.ceil(len(entries) / math.ceil(len(entries) / most))
        figure.legend(
            entries.values(), entries, loc="outside upper center", ncols=columns, frameon=False
        )


def _chart_size(size: Size, count: int, columns: int) -> float:
    """How large a chart shaped 4 by 3 can be, with `count` of them in so many columns."""
    return min(size[0] / columns / 4, size[1] / math.ceil(count / columns) / 3)


def _panel_letters(charts: Sequence[Chart]) -> list[str]:
    """(a), (b), … for a caption to refer to, with the titles only if the axes are alike."""
    if len(charts) == 1:
        return [""]
    alike = len({(chart.x.label, chart.y.label) for chart in charts}) < len(charts)
    return [
        f"({chr(ord('a') + at % 26)}) {chart.title if alike else ''}".strip()
        for at, chart in enumerate(charts)
    ]


def _draw_chart(axes: Axes, chart: Chart, title: str, panel: _Panel) -> None:
    x, y, shade = x_scale(chart), y_scale(chart), shade_scale(chart)
    legend = []
    for order, series in enumerate(chart.series):
        style = {"color": _COLOURS[series.colour % len(_COLOURS)], "zorder": 2 + order / 1000}
        if series.kind in ("mark", "cells"):
            continue
        if series.kind in ("line", "dashed"):
            handle = _draw_line(axes, chart, series, x, y, style)
        elif series.kind == "points":
            handle = _draw_points(axes, series, x, y, shade, style)
        else:
            handle = _draw_area(axes, series, x, y, style)
        if series.label and series.shade is None:
            legend.append((handle, panel.text(series.label, panel.width * 0.8)))
    _draw_marks(axes, chart, x, y, panel)
    if cells_of(chart):
        _draw_heat(axes, chart, x, panel)
    else:
        _mark_axis(axes.yaxis, y, y.caption(chart.y), panel)
        axes.grid(color="#e6e6e6", linewidth=0.5)
        if chart.shade is not None:
            colours = ScalarMappable(Normalize(0, 1), _SHADES)
            bar = axes.figure.colorbar(colours, ax=axes, aspect=30)
            _mark_axis(bar.ax.yaxis, shade, chart.shade.label, panel)
    _mark_axis(axes.xaxis, x, x.caption(chart.x), panel)
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_title(panel.text(title, panel.width), loc="left")
    if legend:
        handles, labels = zip(*legend, strict=True)
        columns = 1 + len(legend) // 8
        axes.legend(handles, labels, loc="best", ncols=columns, edgecolor="none", framealpha=0.8)


def _draw_marks(axes: Axes, chart: Chart, x: Scale, y: Scale, panel: _Panel) -> None:
    """Each label runs along its rule, from the end that is further from the data."""
    for series in (each for each in chart.series if each.kind == "mark"):
        for value, at in zip(floats(series.x), x.position(series.x), strict=True):
            if not 0 <= at <= 1:
                continue
            data = y.position([v for other in chart.series for v in values_at(other, value)])
            below = data.size and np.nanmin(data, initial=1) > 1 - np.nanmax(data, initial=0)
            axes.axvline(at, color="#555555", linewidth=0.7, dashes=(1, 2), zorder=2.5)
            axes.annotate(
                panel.text(series.label, panel.height * 0.7),
                (at, 0.02 if below else 0.99),
                (-1.5 if at > 0.9 else 1.5, 0),
                textcoords="offset points",
                rotation=90,
                ha="right" if at > 0.9 else "left",
                va="bottom" if below else "top",
                fontsize="small",
                color="#333333",
            )


def _draw_heat(axes: Axes, chart: Chart, x: Scale, panel: _Panel) -> None:
    assert chart.shade is not None
    names, grid = merged(chart, x, 144, max(2, int(panel.height * 5)))
    image = axes.imshow(
        np.ma.masked_less(grid, 0),
        ListedColormap(_HEAT),
        Normalize(-0.5, SHADES - 0.5),
        aspect="auto",
        interpolation="none",
        extent=(0, 1, 0, 1),
    )
    centres = 1 - (np.arange(len(names)) + 0.5) / len(names)
    axes.set_yticks(centres, [panel.name(name) for name in names], fontsize="small")
    axes.tick_params(axis="y", length=0)
    bar = axes.figure.colorbar(image, ax=axes, aspect=25)
    bar.set_ticks(range(SHADES), labels=shade_labels(chart.shade), fontsize="small")
    bar.ax.tick_params(length=0)
    bar.set_label(panel.text(chart.shade.label, panel.height))


def _mark_axis(axis: DrawnAxis, scale: Scale, label: str, panel: _Panel) -> None:
    across = isinstance(axis, XAxis)
    inches = panel.width if across else panel.height * 0.9
    most = min(7, max(3, int(inches * 2.5)))
    ticks = scale.ticks(most)
    if across and any(len(tick.label) > 5 for tick in ticks):
        ticks = scale.ticks(most - 2)
    at = scale.position([tick.value for tick in ticks]).clip(0, 1)
    numbers = scale.epoch is None and not scale.ticks_have_units
    axis.set_ticks(at, [panel.text(_typeset(t.label), 9) if numbers else t.label for t in ticks])
    if scale.log and numbers and 10 <= scale.high / scale.low <= 1e8:
        decades = 10.0 ** np.arange(math.floor(math.log10(scale.low)), math.log10(scale.high))
        minor = scale.position(np.outer(decades, range(1, 10)))
        axis.set_ticks(minor[(minor >= 0) & (minor <= 1)], minor=True)
    axis.set_label_text(panel.text(label, inches))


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
    width = matplotlib.rcParams["lines.linewidth"] * (1 if series.label else 2 / 3)
    return axes.plot(across, up, linewidth=width, **style)[0]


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
    size = matplotlib.rcParams["lines.markersize"] ** 2 * (2 if across.size < 200 else 2 / 3)
    if series.marked:
        marker, size, style = "*", 7 * size, style | {"zorder": 3}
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
