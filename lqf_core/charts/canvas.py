"""A grid of terminal cells, and the strokes that can be made on it."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len

from .glyphs import printable, to_ascii
from .scales import Floats, clipped

COLOURS = 8
_BLANK = ord(" ")
_BRAILLE = 0x2800
_DOT_BITS = np.array([0, 3, 1, 4, 2, 5, 6, 7])  # the bit of each dot of a cell, read row by row
_BLOCKS = " ▁▂▃▄▅▆▇█"
_BACKDROP = _BLOCKS + "░:#"
_EIGHTHS = np.array([ord(block) for block in _BLOCKS], dtype=np.uint32)

Indices = NDArray[np.intp]


class Ink:
    """What a colour is for; whoever shows the canvas picks the colour.

    From `SERIES` on they are ranges. `PART_TINT` has three: quarters of the faint tint.
    They are plain integers, since numpy is slow to compare an array with a member of an enum.
    """

    PAPER = 0
    TEXT = 1
    TITLE = 2
    LABEL = 3
    RULE = 4
    SERIES = 8
    FAINT_TINT = SERIES + COLOURS
    STRONG_TINT = FAINT_TINT + COLOURS
    PART_TINT = STRONG_TINT + COLOURS
    SHADE = PART_TINT + 3 * COLOURS


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int


class Canvas:
    """Each cell has a glyph, its ink and a fill behind it.

    Strokes take positions from 0 to 1 within `box`, from its bottom left, and are clipped to it.
    """

    def __init__(self, width: int, height: int) -> None:
        self.cells = np.zeros((3, height, width), dtype=np.uint32)
        self.cells[0] = _BLANK
        self.box = Box(0, 0, width, height)

    def copy(self) -> Self:
        twin = copy(self)
        twin.cells = self.cells.copy()
        return twin

    def runs(self, row: int, columns: slice = slice(None)) -> list[tuple[str, int, int]]:
        """A row as stretches of (text, ink, fill)."""
        glyphs, inks, fills = self.cells[:, row, columns]
        text = glyphs.astype("<u4").tobytes().decode("utf-32-le")
        changes = np.flatnonzero((inks[1:] != inks[:-1]) | (fills[1:] != fills[:-1])) + 1
        starts = [0, *changes.tolist()] if text else []
        return [
            (text[start:stop], int(inks[start]), int(fills[start]))
            for start, stop in zip(starts, [*starts[1:], len(text)], strict=False)
        ]

    def write(self, column: int, row: int, text: str, ink: int) -> None:
        """Text of one cell per character, cut at the edges of the canvas."""
        _, height, width = self.cells.shape
        text, column = text[max(0, -column) : max(0, width - column)], max(0, column)
        if 0 <= row < height:
            self.cells[0, row, column : column + len(text)] = list(map(ord, text))
            self.cells[1, row, column : column + len(text)] = ink

    def rule(self, column: int, glyph: str, ink: int) -> None:
        """Draw down a column of `box`, in the cells that are backdrop."""
        cells = self._inside[:2, :, column]
        cells[:, [chr(code) in _BACKDROP for code in cells[0].tolist()]] = [[ord(glyph)], [ink]]

    def is_backdrop(self, column: int, row: int) -> bool:
        """Whether a cell is empty or only part of an area."""
        return row < self.cells.shape[1] and chr(self.cells[0, row, column]) in _BACKDROP

    def locate(self, x: Floats, y: Floats) -> tuple[Indices, Indices]:
        """The row and column within `box` of each position."""
        rows, columns = self._dots(x, y)
        return rows // 4, columns // 2

    def stamp(self, x: Floats, y: Floats, glyph: str, ink: int) -> None:
        """Put `glyph` in the cell of each position."""
        seen = within(x) & within(y)
        rows, columns = self.locate(x[seen], y[seen])
        self._inside[:2, rows, columns] = [[ord(glyph)], [ink]]

    def trace(self, x: Floats, y: Floats) -> tuple[Indices, Indices]:
        """The dots (4 by 2 to a cell) along a line through the positions. NaN breaks the line."""
        ends = np.array([x, y])
        if x.size > 1 and ends.min() >= 0 and ends.max() <= 1:
            rows, columns = self._dots(x, y)
            row, column, last_row, last_column = rows[:-1], columns[:-1], rows[1:], columns[1:]
        else:
            starts, stops = _clipped_segments(ends)
            (row, column), (last_row, last_column) = self._dots(*starts), self._dots(*stops)
        rise, run = last_row - row, last_column - column
        lengths = np.maximum(abs(rise), abs(run))
        counts = lengths + 1
        steps = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        along = steps / np.maximum(lengths, 1).repeat(counts)
        return (
            row.repeat(counts) + np.rint(along * rise.repeat(counts)).astype(np.intp),
            column.repeat(counts) + np.rint(along * run.repeat(counts)).astype(np.intp),
        )

    def dot(self, rows: Indices, columns: Indices, ink: int, glyph: str | None = None) -> None:
        """Draw the dots of `trace` in braille, or as `glyph` in each cell that they touch."""
        self._stroke(self._patterns(rows, columns), ink, glyph)

    def line(self, rows: Indices, columns: Indices, ink: int, glyph: str | None) -> None:
        """As `dot`, but another line that it runs along shows through in every fourth column."""
        patterns, (glyphs, inks, _) = self._patterns(rows, columns), self._inside
        covered = (patterns > 0) & (inks >= Ink.SERIES) & (inks < Ink.FAINT_TINT) & (inks != ink)
        covered &= glyphs != ord("#") if glyph else glyphs >> 8 == _BRAILLE >> 8
        along = np.zeros(self.box.width + 2, bool)
        along[1:-1] = covered.any(axis=0)
        # Each colour has its own columns, so that three lines on one course are all seen.
        own = (np.arange(self.box.width, dtype=np.uint32) + inks) & 3 == 0
        patterns[covered & own & (along[:-2] & along[2:])] = 0
        self._stroke(patterns, ink, glyph)

    def hatch(self, low: Floats, high: Floats, glyph: str, ink: int) -> None:
        """Cover from `low` to `high` in each column with `glyph`."""
        bottom, top = self._eighths(low, high)
        covered = top - bottom
        # An area thinner than half a cell still shows, in the cell that holds most of it.
        chosen = (covered >= 4) | ((covered > 0) & (covered == covered.max(axis=0)))
        self._inside[:2, chosen] = [[ord(glyph)], [ink]]

    def flood(self, low: Floats, high: Floats, ink: int, *, behind: bool) -> None:
        """Cover from `low` to `high` in each column, to an eighth of a cell.

        With `behind`, the area becomes the fill of its cells, so later strokes lie over it.
        """
        bottom, top = self._eighths(low, high)
        glyphs, inks, fills = self._inside
        covered = top > bottom
        glyphs[covered], inks[covered] = _EIGHTHS[top[covered]], ink
        if behind:
            # Blocks grow only upwards, so a lower edge is paper drawn over the fill.
            filled = covered & (top == 8)
            glyphs[filled], inks[filled], fills[filled] = _EIGHTHS[bottom[filled]], Ink.PAPER, ink

    @property
    def _inside(self) -> NDArray[np.uint32]:
        left, top, width, height = self.box
        return self.cells[:, top : top + height, left : left + width]

    def _patterns(self, rows: Indices, columns: Indices) -> NDArray[np.uint8]:
        """The braille pattern that the dots make in each cell of `box`."""
        _, _, width, height = self.box
        cells = (rows >> 2) * width + (columns >> 1)
        bits = np.zeros(8 * height * width, bool)
        bits[8 * cells + _DOT_BITS[2 * (rows & 3) + (columns & 1)]] = True
        return np.packbits(bits, bitorder="little").reshape(height, width)

    def _stroke(self, patterns: NDArray[np.uint8], ink: int, glyph: str | None) -> None:
        touched, (glyphs, inks, fills) = patterns > 0, self._inside
        fills[touched] = _fills_under_strokes(glyphs[touched], inks[touched], fills[touched])
        glyphs[touched] = ord(glyph) if glyph else _BRAILLE + patterns[touched].astype(np.uint32)
        inks[touched] = ink

    def _dots(self, x: Floats, y: Floats) -> tuple[Indices, Indices]:
        across, down = 2 * self.box.width, 4 * self.box.height
        return (
            down - 1 - clipped(y * down, 0, down - 1).astype(np.intp),
            clipped(x * across, 0, across - 1).astype(np.intp),
        )

    def _eighths(self, low: Floats, high: Floats) -> tuple[Indices, Indices]:
        """For each cell, how many eighths of it lie below `low` and below `high`."""
        height = self.box.height
        floors = 8 * np.arange(height - 1, -1, -1)[:, None]
        present = high > low
        bottom = np.rint(np.where(present, low, 0) * 8 * height)
        top = np.maximum(np.rint(np.where(present, high, 0) * 8 * height), bottom + present)
        below, above = ((edge - floors).clip(0, 8).astype(np.intp) for edge in (bottom, top))
        return below, above


def _clipped_segments(points: Floats) -> tuple[Floats, Floats]:
    """The starts and stops of the parts of a line that are between 0 and 1, each as [x, y].

    Each point is also a segment of its own, so that one between two gaps is seen.
    """
    start = np.hstack([points[:, :-1], points])
    step = np.hstack([points[:, 1:], points]) - start
    with np.errstate(all="ignore"):
        near, far = (-1e-9 - start) / step, (1 + 1e-9 - start) / step
    enter = np.minimum(near, far).max(axis=0).clip(0)
    leave = np.maximum(near, far).min(axis=0).clip(None, 1)
    seen = enter <= leave
    start, step = start[:, seen], step[:, seen]
    return start + enter[seen] * step, start + leave[seen] * step


def _fills_under_strokes(glyphs: np.ndarray, inks: np.ndarray, fills: np.ndarray) -> np.ndarray:
    """The edge of an area loses its block to a stroke, so its share of the cell becomes the fill.

    That of a band is tinted in proportion, which keeps the edge even. Any other is rounded.
    """
    eighths = glyphs.astype(np.intp) - (_EIGHTHS[1] - 1)
    tinted = (inks >= Ink.FAINT_TINT) & (inks < Ink.PART_TINT)
    edge = (eighths >= 1) & (eighths <= 8) & (tinted | (inks == Ink.PAPER))
    if not edge.any():
        return fills
    area = np.where(tinted, inks, fills).astype(np.intp)
    quarters = np.where(tinted, eighths + 1, 8 - eighths) // 2
    band = edge & (area >= Ink.FAINT_TINT) & (area < Ink.STRONG_TINT) & (quarters % 4 > 0)
    part = Ink.PART_TINT + COLOURS * (quarters - 1) + area % COLOURS
    return np.where(band, part, np.where(edge & (eighths >= 4), inks, fills))


def lettered(text: str, ascii_only: bool) -> str:
    """`text` with one cell to each character, fit for `Canvas.write`."""
    text = printable(text)
    if ascii_only or text.isascii():
        return to_ascii(text)
    return "".join(letter if cell_len(letter) == 1 else "?" for letter in text)


def within(position: Floats) -> NDArray[np.bool_]:
    return (position >= -1e-9) & (position <= 1 + 1e-9)
