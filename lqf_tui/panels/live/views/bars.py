"""The buffers themselves on a canvas: a bar each, and marks for what has just happened."""

import math
from typing import NamedTuple

import numpy as np

from lqf_core.charts.canvas import Box, Canvas, Ink, lettered
from lqf_core.model.scenario import Scenario

from ..running.snapshot import Snapshot
from ..words import name_of

_GUTTER = 6
_WIDEST_SLOT = 12
_BAR, _READ, _SERVED, _LOST = (Ink.SERIES + colour for colour in (0, 1, 3, 4))


class _Glyphs(NamedTuple):
    frame: str  # side, side tick, corner, base
    read: str
    served: str
    missed: str
    joined: str
    dropped: str
    gone: str


_UNICODE = _Glyphs("│┤└─", "●", "▲", "○", "+", "×", "▒")
_ASCII = _Glyphs("|++-", "o", "^", "?", "+", "x", ":")


def top_for(scenario: Scenario, longest: int, before: int) -> int:
    """The length at the top of the axis. It only rises, so that the picture holds still."""
    top = max(before, 4)
    while top < longest:
        top = top * 3 // 2 if top & (top - 1) == 0 else top * 4 // 3
    return min(top, scenario.limit or top)


class Bars:
    """Row 0 is the key, and the last two are the marks and the names.

    Where the buffers outnumber the columns they are sorted, and a bar is the longest of its share.
    """

    def __init__(
        self, scenario: Scenario, top: int, width: int, height: int, ascii_only: bool
    ) -> None:
        self._scenario, self._top, self._ascii = scenario, top, ascii_only
        self._glyphs = _ASCII if ascii_only else _UNICODE
        self._frame = Canvas(width, height)
        # The row above the bars is for the marks of those that are full.
        left, rows = max(_GUTTER, len(str(top)) + 1), max(1, height - 4)
        rows -= rows % top if top <= rows else 0
        box = self._frame.box = Box(left, max(0, height - 2 - rows), max(1, width - left), rows)
        self.sorted = scenario.n > box.width
        self._count = box.width if self.sorted else scenario.n
        self._slot = min(_WIDEST_SLOT, box.width // self._count)
        self._thick = max(1, self._slot - 1 - self._slot // 5)
        self._draw_axes()
        self._draw_key()
        self._draw_names()

    def drawn(self, snapshot: Snapshot | None) -> Canvas:
        canvas = self._frame.copy()
        if snapshot is None:
            return canvas
        heights = self._heights(snapshot)
        inks = np.full(self._count, _BAR)
        step = snapshot.told
        if step is not None:
            missed = step.kind == "wasted"
            named = (each.buffer for each in step.sample if each.buffer in snapshot.ranks)
            read = range(self._count) if step.scanned else {self._place(snapshot, b) for b in named}
            for place in read:
                inks[place] = _BAR if step.scanned else _READ
                glyph = self._glyphs.missed if missed else self._glyphs.read
                self._mark(canvas, place, 0, glyph, _LOST if missed else _READ)
            if step.kind == "service":
                place = self._place(snapshot, step.buffer)
                inks[place] = _SERVED
                self._mark(canvas, place, 0, self._glyphs.served, _SERVED)
                if step is snapshot.steps[-1] and not self.sorted:
                    self._draw_gone(canvas, place, step.length)
        self._draw_bars(canvas, heights, inks)
        for each in snapshot.steps:
            if each.kind == "dropped" or (each.kind == "arrival" and each is snapshot.steps[-1]):
                place, lost = self._place(snapshot, each.buffer), each.kind == "dropped"
                glyph, ink = (
                    (self._glyphs.dropped, _LOST) if lost else (self._glyphs.joined, Ink.TITLE)
                )
                self._mark(canvas, place, self._rows_of(heights[place]) + 1, glyph, ink)
        if self.sorted and snapshot.lengths is not None and snapshot.profile[0]:
            self._name_longest(canvas, int(snapshot.lengths.argmax()))
        return canvas

    def _heights(self, snapshot: Snapshot) -> np.ndarray:
        if not self.sorted:
            return np.asarray(snapshot.lengths)
        # Rounding up gives the first rank that `_place` puts in each column.
        return snapshot.profile[-(-np.arange(self._count) * len(snapshot.profile) // self._count)]

    def _place(self, snapshot: Snapshot, buffer: int) -> int:
        return snapshot.ranks[buffer] * self._count // self._scenario.n if self.sorted else buffer

    def _rows_of(self, length: float) -> int:
        return min(self._frame.box.height, math.ceil(length * self._frame.box.height / self._top))

    def _mark(self, canvas: Canvas, place: int, rows_up: int, glyph: str, ink: int) -> None:
        left, top, _, height = canvas.box
        column = left + place * self._slot + (self._thick - 1) // 2
        canvas.write(column, top + height - rows_up, glyph, ink)

    def _draw_gone(self, canvas: Canvas, place: int, length: int) -> None:
        """The task that has just been served, where it stood."""
        left, top, _, height = canvas.box
        for up in range(self._rows_of(length - 1) + 1, self._rows_of(length) + 1):
            gone = self._glyphs.gone * self._thick
            canvas.write(left + place * self._slot, top + height - up, gone, _SERVED)

    def _draw_bars(self, canvas: Canvas, heights: np.ndarray, inks: np.ndarray) -> None:
        places, within = np.divmod(np.arange(canvas.box.width), self._slot)
        covered = (places < self._count) & (within < self._thick)
        places = np.minimum(places, self._count - 1)
        tops, floor = covered * heights[places] / self._top, np.zeros(canvas.box.width)
        for ink in np.unique(inks).tolist():
            own = np.where(inks[places] == ink, tops, 0)
            if self._ascii:
                canvas.hatch(floor, own, "#", ink)
            else:
                canvas.flood(floor, own, ink, behind=False)

    def _draw_axes(self) -> None:
        side, tick, corner, base = tuple(self._glyphs.frame)
        canvas, (left, top, _, height) = self._frame, self._frame.box
        for row in range(top, top + height):
            canvas.write(left - 1, row, side, Ink.RULE)
        canvas.write(left - 1, top + height, corner + base * self._count * self._slot, Ink.RULE)
        ticks = next(count for count in (4, 3, 2, 1) if self._top % count == 0 and count <= height)
        for length in range(self._top // ticks, self._top + 1, self._top // ticks):
            row = top + height - self._rows_of(length)
            canvas.write(0, row, str(length).rjust(left - 1), Ink.LABEL)
            canvas.write(left - 1, row, tick, Ink.RULE)
        if self._top == self._scenario.limit:
            canvas.write(0, top - 1, "full".rjust(left - 1), Ink.LABEL)

    def _draw_key(self) -> None:
        glyphs, width = self._glyphs, self._frame.cells.shape[2]
        entries = [(glyphs.read, "read", _READ), (glyphs.served, "served", _SERVED)]
        entries += [(glyphs.missed, "miss", _LOST)]
        entries += [(glyphs.joined, "joined", Ink.TITLE)] * (width >= 50)
        entries += [(glyphs.dropped, "dropped", _LOST)] * bool(self._scenario.limit)
        column = width + 2 - sum(len(word) + 4 for _, word, _ in entries)
        for glyph, word, ink in entries:
            self._frame.write(column, 0, glyph, ink)
            self._frame.write(column + 2, 0, word, Ink.LABEL)
            column += len(word) + 4

    def _draw_names(self) -> None:
        scenario, (left, top, width, height) = self._scenario, self._frame.box
        row = top + height + 1
        if self.sorted:
            each = scenario.n / width
            words = f"sorted, {each:,.{int(each < 9.95)}f} buffers a column"
            self._frame.write(left + width - len(words), row, words, Ink.LABEL)
            return
        names = [lettered(name_of(scenario, at), self._ascii) for at in range(scenario.n)]
        cut = bool(scenario.names) and self._slot >= 4
        room = self._slot if cut else min(_WIDEST_SLOT, max(map(len, names)) + 1)
        every = next(k for k in (1, 2, 5, 10, 20) if k * self._slot >= room + (k > 1))
        for place in range(0, scenario.n, every):
            name = names[place][: every * self._slot - 1]
            column = place * self._slot + max(0, (self._thick - len(name)) // 2)
            self._frame.write(left + column, row, name[: width - column], Ink.LABEL)

    def _name_longest(self, canvas: Canvas, buffer: int) -> None:
        left, top, width, height = canvas.box
        name = lettered(name_of(self._scenario, buffer), self._ascii)
        if width >= len(name) + 42:
            canvas.write(left, top + height + 1, f"longest: {name}", Ink.LABEL)
