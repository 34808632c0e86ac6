"""A chart laid out in terminal cells: header, legend, axes and series."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from .canvas import COLOURS, Box, Canvas, Ink, lettered, within
from .chart import Chart, Series
from .glyphs import inline_indices, shortened
from .heat import SHADES, cells_of, merged, shade_glyphs, shade_labels
from .scales import Floats, bar_width, floats, line_positions, shade_scale, x_scale, y_scale

Phrase = list[tuple[str, int]]  # pieces of text, each with its ink

_GUTTER = 5  # the least room for tick labels, so that stacked charts line up
_GAP = 2
_LONGEST_NAME = 16


class Look(NamedTuple):
    """`tints` says that the terminal has enough colours to fill areas behind lines."""

    ascii_only: bool = False
    tints: bool = False


class _Glyphs(NamedTuple):
    markers: str
    shades: str
    frame: str  # side, side tick, corner, base, base tick
    band: str
    bar: str
    whisker: str
    star: str
    dotted: str


_UNICODE = _Glyphs("●■▲◆×○□▼", "·○◐●■", "│┤└─┬", "░", "█", "│", "★", "┊")
_ASCII = _Glyphs("*o+x@%&$", ".o+#@", "|++-+", ":", "#", "|", "O", "!")
_ASCII_DASHES = "-.~=_,'\""


class Raster:
    """`chart` drawn on `canvas`. A live chart copies a raster and draws only what moves."""

    def __init__(self, chart: Chart, width: int, height: int, look: Look) -> None:
        self.chart, self.look = chart, look
        self.width, self.height = max(1, width), max(1, height)
        self.canvas = Canvas(self.width, self.height)
        self.x, self.y = x_scale(chart), y_scale(chart)
        self._glyphs = _ASCII if look.ascii_only else _UNICODE
        self._marked = self._lines_that_need_markers()
        self._draw_frame(top=self._draw_header(chart, max(self.height // 3, self.height > 2)))
        # A cell holds one glyph, and a point that a line covered would be lost altogether.
        # Marks come last, since they take only the cells that are left.
        for series in sorted(
            chart.series, key=lambda s: (s.kind == "mark", s.kind == "points", s.marked)
        ):
            self.draw(series)

    def copy(self) -> Self:
        twin = copy(self)
        twin.canvas = self.canvas.copy()
        return twin

    def lettered(self, text: str) -> str:
        return lettered(inline_indices(text), self.look.ascii_only)

    def draw(self, series: Series) -> None:
        match series.kind:
            case "band":
                self._draw_band(series)
            case "bars":
                self._draw_bars(series)
            case "points":
                self._draw_points(series)
            case "mark":
                self._draw_marks(series)
            case "cells":
                self._draw_cells()
            case _:
                self._draw_line(series)

    def recaption(self, chart: Chart) -> None:
        """Replace the header with that of `chart`, in the rows that it already has."""
        for row in range(self.canvas.box.top):
            self.canvas.write(0, row, " " * self.width, Ink.PAPER)
        self._draw_header(chart, self.canvas.box.top)

    def point_at(self, x: float, y: float | None = None) -> None:
        """Draw a cursor: a rule through the empty cells at `x`, or brackets around (x, y)."""
        across, up = self.x.position([x]), np.full(1, 0.5) if y is None else self.y.position([y])
        if not (within(across) & within(up)).all():
            return
        left, top, _, height = self.canvas.box
        row, column = (int(index[0]) for index in self.canvas.locate(across, up))
        if y is not None:
            self.canvas.write(left + column - 1, top + row, "[", Ink.TITLE)
            self.canvas.write(left + column + 1, top + row, "]", Ink.TITLE)
            return
        self.canvas.rule(column, self._glyphs.whisker, Ink.TEXT)
        if self.canvas.cells[1, min(top + height, self.height - 1), left + column] == Ink.RULE:
            self.canvas.write(left + column, top + height, self._glyphs.whisker, Ink.TEXT)

    def _lines_that_need_markers(self) -> set[Series]:
        """Where two lines of a kind would differ only by colour, they carry markers."""
        pointed = {series.colour for series in self.chart.series if series.kind == "points"}
        marked: set[Series] = set()
        for kind in ("line", "dashed"):
            curves = (s for s in self.chart.series if s.x is not None and s.y is not None)
            lines = [s for s in curves if s.kind == kind and s.label]
            if len(lines) > 1 and not self.look.ascii_only:
                marked.update(line for line in lines if line.colour not in pointed)
        return marked

    def _draw_header(self, chart: Chart, most_rows: int) -> int:
        """Flow the title, the label of y and the legend over the top rows; give their number."""
        names = [(chart.title, Ink.TITLE), (self.y.caption(chart.y), Ink.LABEL)]
        heading: list[Phrase] = [[(self.lettered(text), ink)] for text, ink in names if text]
        legend = self._legend(chart)
        rows = _flow(heading + legend, self.width)
        if len(rows) > 1:
            apart = _flow(heading, self.width) + _flow(legend, self.width)
            roomy = len(apart) <= min(max(len(rows), self.height // 6), most_rows)
            rows = apart if roomy else rows
        aligned_right = len(rows) == 1
        rows = rows[:most_rows]
        for row, phrases in enumerate(rows):
            column = 0
            for index, phrase in enumerate(phrases):
                if aligned_right and index == len(heading):
                    column = self.width - sum(_length(entry) + _GAP for entry in legend) + _GAP
                for text, ink in phrase:
                    self.canvas.write(column, row, text, ink)
                    column += len(text)
                column += _GAP
        return len(rows)

    def _legend(self, chart: Chart) -> list[Phrase]:
        entries: list[Phrase] = [
            [self._swatch(series), (" " + self.lettered(series.label), Ink.TEXT)]
            for series in chart.series
            if series.label and series.shade is None and series.kind != "mark"
        ]
        if chart.shade is not None and cells_of(chart):
            entries.append([(self.lettered(chart.shade.label), Ink.LABEL)])
            glyphs = shade_glyphs(self.look.ascii_only)
            for step, label in enumerate(shade_labels(chart.shade)):
                words = " " + self.lettered(label)
                entries.append([(glyphs[step], Ink.SHADE + step), (words, Ink.TEXT)])
        elif chart.shade is not None:
            scale = shade_scale(chart)
            entries.append([(self.lettered(chart.shade.label), Ink.LABEL)])
            for step, glyph in enumerate(self._glyphs.shades):
                sign, edge = ("<", step + 1) if step < SHADES - 1 else (">", step)
                bound = f" {sign}{scale.value(edge / SHADES):.2g}"
                entries.append([(glyph, Ink.SHADE + step), (bound, Ink.TEXT)])
        return entries

    def _swatch(self, series: Series) -> tuple[str, int]:
        ink, marker = _ink(series), self._marker(series)
        if series.kind in ("band", "bars"):
            if self._tinted:
                return "██", _tint(series)
            band = series.kind == "band"
            return (2 * self._glyphs.band, Ink.LABEL) if band else (2 * self._glyphs.bar, ink)
        if series.kind == "points":
            return marker, ink
        stroke = self._stroke(series) or ("─" if series.kind == "line" else "╌")
        return stroke + (marker if series in self._marked else stroke), ink

    def _draw_frame(self, top: int) -> None:
        side, side_tick, corner, base, base_tick = tuple(self._glyphs.frame)
        x_label = self.lettered(self.x.caption(self.chart.x))
        label_below = bool(x_label) and self.height - top >= (14 if len(x_label) > 10 else 20)
        below = 2 + label_below if self.height - top > 2 else 0
        height = self.height - top - below
        if cells_of(self.chart):
            height = min(height, len(self.chart.y.names))
            names = merged(self.chart, self.x, 1, height)[0]
            plain = self.look.ascii_only
            labels = [shortened(lettered(name, plain), _LONGEST_NAME, plain) for name in names]
            at = 1 - (np.arange(height) + 0.5) / height
        else:
            self.y, y_ticks = self.y.ruled(height, min(8, (height + 1) // 2))
            labels = [tick.label for tick in y_ticks]
            at = self.y.position([tick.value for tick in y_ticks])
        left = min(max([_GUTTER, *map(len, labels)]) + 1, self.width // 2)
        canvas, width, bottom = self.canvas, self.width - left, top + height
        canvas.box = Box(left, top, width, height)

        for row in range(top, bottom):
            canvas.write(left - 1, row, side, Ink.RULE)
        for label, row in zip(labels, canvas.locate(at, at)[0].tolist(), strict=True):
            if len(label) < left:
                canvas.write(0, top + row, label.rjust(left - 1), Ink.LABEL)
                canvas.write(left - 1, top + row, side_tick, Ink.RULE)

        canvas.write(left - 1, bottom, corner + base * width, Ink.RULE)
        longest = max((len(tick.label) for tick in self.x.ticks(8)), default=1)
        self.x, x_ticks = self.x.ruled(width, min(11, width // (longest + 4)))
        at, free = self.x.position([tick.value for tick in x_ticks]), 0
        for tick, column in zip(x_ticks, canvas.locate(at, at)[1].tolist(), strict=True):
            start = min(left + column - len(tick.label) // 2, self.width - len(tick.label))
            if start >= free:
                canvas.write(left + column, bottom, base_tick, Ink.RULE)
                canvas.write(start, bottom + 1, tick.label, Ink.LABEL)
                free = start + len(tick.label) + 1
        if label_below:
            canvas.write(max(0, left + (width - len(x_label)) // 2), bottom + 2, x_label, Ink.LABEL)
        elif x_label:
            canvas.write(max(left, self.width - len(x_label) - 1), bottom, " " + x_label, Ink.LABEL)

    def _draw_line(self, series: Series) -> None:
        if series.low is not None and series.high is not None:  # it visits both at each x
            values = np.array([series.y, series.low, series.high, series.y], float).T
            visits = self.y.position(values).reshape(-1, 4)
            x = self.x.position(series.x).repeat(4)
            y = np.where(np.isnan(visits), visits[:, :1], visits).ravel()
        else:
            x, y = line_positions(series, self.x, self.y)
        rows, columns = self.canvas.trace(x, y)
        if series.kind == "dashed" and not self.look.ascii_only and rows.size > 2:
            # Steep stretches are dashed along their height.
            steep = np.bincount(np.unique(columns << 16 | rows) >> 16)[columns] > 2
            kept = np.where(steep, rows, columns) % 2 == 0
            rows, columns = (rows[kept], columns[kept]) if kept.any() else (rows, columns)
        self.canvas.line(rows, columns, _ink(series), self._stroke(series))
        if series in self._marked:
            chosen = np.flatnonzero(columns % 32 == (6 + 10 * series.colour) % 32)
            chosen = chosen[np.unique(columns[chosen], return_index=True)[1]]
            self.canvas.dot(rows[chosen], columns[chosen], _ink(series), self._marker(series))

    def _draw_marks(self, series: Series) -> None:
        left, top, _, height = self.canvas.box
        x = self.x.position(series.x)
        x = x[within(x)]
        for column in self.canvas.locate(x, x)[1].tolist():
            self.canvas.rule(column, self._glyphs.dotted, Ink.LABEL)
            name = self.lettered(series.label)
            for row in range(min(3, height) if name else 0):
                on_rule = self.canvas.cells[0, top + row, left + column] == ord(self._glyphs.dotted)
                if on_rule and self._write_beside(column, row, name, Ink.TEXT, gap=0):
                    break

    def _draw_cells(self) -> None:
        left, top, width, height = self.canvas.box
        grid = merged(self.chart, self.x, width, height)[1]
        glyphs = np.array(
            [*map(ord, shade_glyphs(self.look.ascii_only)), ord(" ")]
        )  # EMPTY is last
        area = self.canvas.cells[:2, top : top + height, left : left + width]
        area[:] = glyphs[grid], Ink.SHADE + grid.clip(0)

    def _draw_points(self, series: Series) -> None:
        x, y = self.x.position(series.x), self.y.position(series.y)
        if series.low is not None and series.high is not None:
            ends = [self.y.position(series.low, floor=True), self.y.position(series.high)]
            whiskers = np.stack([*ends, np.full_like(x, np.nan)]).T.ravel()
            rows, columns = self.canvas.trace(np.repeat(x, 3), whiskers)
            self.canvas.dot(rows, columns, _ink(series), self._glyphs.whisker)
        if series.shade is None:
            self.canvas.stamp(x, y, self._marker(series), _ink(series))
            if x.size == 1 and (within(x) & within(y)).all():
                row, column = (int(index[0]) for index in self.canvas.locate(x, y))
                self._write_beside(column, row, self.lettered(series.label), _ink(series), gap=1)
            return
        shade = shade_scale(self.chart).position(series.shade, floor=True)
        steps = np.floor(shade * SHADES).clip(0, SHADES - 1)
        # In rising order, so that a crowded cell shows its greatest value.
        for step, glyph in enumerate(self._glyphs.shades):
            self.canvas.stamp(x[steps == step], y[steps == step], glyph, Ink.SHADE + step)

    def _write_beside(self, column: int, row: int, text: str, ink: int, gap: int) -> bool:
        """Write `text` right or left of a cell of the plot, and say whether there was room."""
        left, top, width, _ = self.canvas.box
        for start in (column + 1 + gap, column - gap - len(text)):
            # One more cell at the far end keeps it apart from its neighbour.
            first = left + start if start > column else left + max(start - 1, 0)
            cells = range(first, min(first + len(text) + 1, left + width))
            fits = 0 <= start <= width - len(text)
            if fits and all(self.canvas.is_backdrop(cell, top + row) for cell in cells):
                self.canvas.write(left + start, top + row, text, ink)
                return True
        return False

    def _draw_band(self, series: Series) -> None:
        x = self.x.position(series.x)
        order = np.argsort(x)[: np.count_nonzero(~np.isnan(x))]
        if not order.size:
            return
        x, centres = x[order], self._column_centres()
        reach = 0.5 / self.canvas.box.width
        spanned = (centres >= x[0] - reach) & (centres <= x[-1] + reach)
        low, high = (
            np.where(
                spanned, np.interp(centres, x, self.y.position(edge, floor=True)[order]), np.nan
            )
            for edge in (series.low, series.high)
        )
        if self._tinted:
            # A cell cannot show two edges, so where the band is thinner its edges are lines.
            thin = (high - low) * self.canvas.box.height < 1
            self.canvas.flood(low, np.where(thin, np.nan, high), _tint(series), behind=True)
            for edge in (low, high) if thin.any() else ():
                dots = self.canvas.trace(centres, np.where(thin, edge, np.nan))
                self.canvas.dot(*dots, Ink.STRONG_TINT + series.colour % COLOURS)
        else:  # uncoloured, or a line of the band's own colour would be lost in it
            self.canvas.hatch(low, high, self._glyphs.band, Ink.LABEL)

    def _draw_bars(self, series: Series) -> None:
        values, width = floats(series.x), self.canvas.box.width
        half = bar_width(values) / 2
        x, y = self.x.position(values), self.y.position(series.y, floor=True)
        lefts, rights = (
            np.rint(self.x.position(values + side, floor=True) * width) for side in (-half, half)
        )
        rights -= np.nansum(rights - lefts) >= 3.5 * values.size  # wide bars all stand apart
        base = float(self.y.position([0.0], floor=True)[0])
        low, high = np.full(width, base), np.full(width, base)
        seen = ~np.isnan(x + y) & (within(x) | ((rights > 0) & (lefts < width)))
        for left, right, top in zip(lefts[seen], rights[seen], y[seen], strict=True):
            first = int(min(max(left, 0), width - 1))
            columns = slice(first, max(int(right), first + 1))
            low[columns] = np.minimum(low[columns], top)
            high[columns] = np.maximum(high[columns], top)
        if self.look.ascii_only:
            self.canvas.hatch(low, high, self._glyphs.bar, _ink(series))
        else:
            ink = _tint(series) if self._tinted else _ink(series)
            self.canvas.flood(low, high, ink, behind=self._tinted)

    def _column_centres(self) -> Floats:
        return (np.arange(self.canvas.box.width) + 0.5) / self.canvas.box.width

    @property
    def _tinted(self) -> bool:
        return self.look.tints and not self.look.ascii_only

    def _marker(self, series: Series) -> str:
        return self._glyphs.star if series.marked else self._glyphs.markers[series.colour % COLOURS]

    def _stroke(self, series: Series) -> str | None:
        """The one glyph that a line is drawn with, where braille cannot be used."""
        if not self.look.ascii_only:
            return None
        if series.kind == "line":
            return self._marker(series)
        dashed = list(dict.fromkeys(s.colour for s in self.chart.series if s.kind == "dashed"))
        return _ASCII_DASHES[[*dashed, series.colour].index(series.colour) % COLOURS]


def _ink(series: Series) -> int:
    return Ink.SERIES + series.colour % COLOURS


def _tint(series: Series) -> int:
    return (Ink.FAINT_TINT if series.kind == "band" else Ink.STRONG_TINT) + series.colour % COLOURS


def _length(phrase: Phrase) -> int:
    return sum(len(text) for text, _ in phrase)


def _flow(phrases: list[Phrase], width: int) -> list[list[Phrase]]:
    rows: list[list[Phrase]] = []
    room = -1
    for phrase in phrases:
        if _length(phrase) > room:
            rows.append([])
            room = width
        rows[-1].append(phrase)
        room -= _length(phrase) + _GAP
    return rows
