"""The buffers themselves on a canvas: a bar each, and marks for what has just happened."""

import math
from collections import deque
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lqf_core.charts.canvas import Box, Canvas, Ink, lettered
from lqf_core.model.scenario import Scenario

from ..formats import called, name_of, ordinal
from ..running.snapshot import Snapshot

if TYPE_CHECKING:
    from lqf_core.engine.buffers.story import Step

_GUTTER = 6
_THICKEST = 9
_SHORTEST_NAME, _LONGEST_NAME = 5, 16
_PICTURES_REMEMBERED = 60
_BAR, _READ, _SERVED, _LOST = (Ink.SERIES + colour for colour in (0, 1, 3, 4))

Label = tuple[int, int, str]  # its column under the bars, its row, and its text


class _Glyphs(NamedTuple):
    frame: str  # side, side tick, corner, base
    read: str
    served: str
    missed: str
    joined: str
    dropped: str
    gone: str
    remembered: str
    capped: str
    as_read: str  # the length that a stale read showed


_UNICODE = _Glyphs("│┤└─", "●", "▲", "○", "+", "×", "▒", "◆", "■", "‾")
_ASCII = _Glyphs("|++-", "o", "^", "?", "+", "x", ":", "m", "=", "~")


class Height:
    """The length at the top of the axis. It rises at once and sinks late, so it mostly holds."""

    def __init__(self) -> None:
        self._top, self._time = 0, -1.0
        self._lately: deque[int] = deque(maxlen=_PICTURES_REMEMBERED)

    def top(self, limit: int | None, time: float, longest: int) -> int:
        if time != self._time or longest > self._top:
            self._time = time
            self._lately.append(longest)
        if not self._top / 3 < max(self._lately) <= self._top:
            self._top = 4
            while self._top < max(self._lately):  # 4, 6, 8, 12, 16, 24, …
                self._top += self._top // (3 if self._top % 3 == 0 else 2)
        return min(self._top, limit or self._top)


def first_ranks(n: int, columns: int) -> np.ndarray:
    """The first rank in each of fewer columns than buffers, from 0.

    The longest buffers have a column each, and then the columns take ever more.
    """
    firsts = [0]
    for left in range(columns, 1, -1):
        rank = firsts[-1] + 1
        firsts.append(
            min(n - left + 1, max(rank, round(rank * ((n + 1) / rank) ** (1 / left)) - 1))
        )
    return np.array(firsts)


class Bars:
    """The bars of a scenario, at one size and scale.

    Row 0 is the key. Under the bars come a row of marks, the names, and any weights.
    Where the buffers outnumber the columns they are sorted, and a bar is the longest of its share.
    """

    def __init__(
        self, scenario: Scenario, top: int, width: int, height: int, ascii_only: bool
    ) -> None:
        self._scenario, self._top, self._ascii = scenario, top, ascii_only
        self._glyphs = _ASCII if ascii_only else _UNICODE
        self._frame = Canvas(width, height)
        left = max(_GUTTER, len(str(top)) + 1)
        room = max(1, width - left)
        self._firsts = first_ranks(scenario.n, room) if scenario.n > room else None
        self._count = min(scenario.n, room)
        self._slot = room // self._count  # the least distance between two bars
        self._thick = min(_THICKEST, max(1, self._slot - 1 - self._slot // 5))
        # The bars spread over the whole width, so some gaps are one column wider than others.
        spare = (self._slot - self._thick) // 2
        self._lefts = np.arange(self._count) * room // self._count + spare
        labels = self._names(room, height) if self._firsts is None else self._ranks(self._firsts)
        self._lacks_names = bool(scenario.names) and len(labels) < scenario.n
        last_row = max(row for _, row, _ in labels)
        if scenario.weights is not None and self._firsts is None and self._slot > 2:
            last_row += 1
            labels += [(1 - left, last_row, "wt"), *self._weights(last_row)]
        # The row above the bars is for the marks of those that are full.
        below = 2 + last_row
        rows = max(1, height - 2 - below)
        rows -= rows % top if top <= rows else 0
        self._frame.box = Box(left, max(0, height - below - rows), room, rows)
        self._draw_axes()
        self._draw_key()
        for column, row, text in labels:
            self._frame.write(left + column, height - below + 1 + row, text, Ink.LABEL)

    def drawn(self, snapshot: Snapshot | None) -> Canvas:
        canvas = self._frame.copy()
        if snapshot is None:
            return canvas
        if self._firsts is None:
            heights = np.asarray(snapshot.lengths)
        else:
            heights = snapshot.lengths_at(self._firsts)
        if self._firsts is not None or self._lacks_names:
            self._name_longest(canvas, snapshot)
        inks = np.full(self._count, _BAR)
        step, cap = snapshot.told, self._scenario.cap
        if cap and snapshot.running is not None and self._firsts is None:
            for place in np.flatnonzero(snapshot.running >= cap).tolist():
                self._mark(canvas, place, 0, self._glyphs.capped, Ink.TITLE)
        if step is not None:
            self._mark_decision(canvas, snapshot, step, heights, inks)
        self._draw_bars(canvas, heights, inks)
        if step is not None and self._scenario.stale and self._firsts is None:
            for buffer, length, *_ in step.sample:
                if length > heights[buffer]:
                    self._mark(canvas, buffer, self._rows_of(length), self._glyphs.as_read, _READ)
        for each in snapshot.steps:
            if each.kind == "dropped" or (each.kind == "arrival" and each is snapshot.steps[-1]):
                place, lost = self._place(snapshot, each.buffer), each.kind == "dropped"
                glyph, ink = (
                    (self._glyphs.dropped, _LOST) if lost else (self._glyphs.joined, Ink.TITLE)
                )
                self._mark(canvas, place, self._rows_of(heights[place]) + 1, glyph, ink)
        return canvas

    def _mark_decision(
        self,
        canvas: Canvas,
        snapshot: Snapshot,
        step: "Step",
        heights: np.ndarray,
        inks: np.ndarray,
    ) -> None:
        """Mark the buffers that were read and the one that was served, and set their `inks`."""
        glyphs, missed = self._glyphs, step.kind == "wasted"
        read, ink = (glyphs.missed, _LOST) if missed else (glyphs.read, _READ)
        for place in range(self._count) if step.scanned else ():
            self._mark(canvas, place, 0, read, ink)
        for each in step.sample:
            if each.buffer in snapshot.ranks:
                place = self._place(snapshot, each.buffer)
                glyph = glyphs.capped if each.capped else read
                self._mark(canvas, place, 0, glyphs.remembered if each.remembered else glyph, ink)
                inks[place] = _READ
        if step.kind == "service":
            place = self._place(snapshot, step.buffer)
            inks[place] = _SERVED
            self._mark(canvas, place, 0, glyphs.served, _SERVED)
            if heights[place] == step.length - snapshot.taken:
                self._draw_gone(canvas, place, heights[place], step.length)

    def _place(self, snapshot: Snapshot, buffer: int) -> int:
        if self._firsts is None:
            return buffer
        return int(self._firsts.searchsorted(snapshot.ranks[buffer], "right")) - 1

    def _rows_of(self, length: float) -> int:
        return min(self._frame.box.height, math.ceil(length * self._frame.box.height / self._top))

    def _mark(self, canvas: Canvas, place: int, rows_up: int, glyph: str, ink: int) -> None:
        left, top, _, height = canvas.box
        column = left + self._lefts[place] + (self._thick - 1) // 2
        canvas.write(column, top + height - rows_up, glyph, ink)

    def _draw_gone(self, canvas: Canvas, place: int, length: int, before: int) -> None:
        """Draw the tasks that have just been served, where they stood."""
        left, top, _, height = canvas.box
        for up in range(self._rows_of(length) + 1, self._rows_of(before) + 1):
            gone = self._glyphs.gone * self._thick
            canvas.write(left + self._lefts[place], top + height - up, gone, _SERVED)

    def _draw_bars(self, canvas: Canvas, heights: np.ndarray, inks: np.ndarray) -> None:
        columns = np.arange(canvas.box.width)
        places = self._lefts.searchsorted(columns, "right") - 1
        covered = (places >= 0) & (columns - self._lefts[places] < self._thick)
        tops, floor = np.where(covered, heights[places] / self._top, 0), np.zeros(len(columns))
        for ink in np.unique(inks).tolist():
            own = np.where(inks[places] == ink, tops, 0)
            if self._ascii:
                canvas.hatch(floor, own, "#", ink)
            else:
                canvas.flood(floor, own, ink, behind=False)
        if self._slot == 1:  # with no column to spare between them
            canvas.cells[0][canvas.cells[0] == ord("█")] = ord("▊")

    def _draw_axes(self) -> None:
        side, tick, corner, base = tuple(self._glyphs.frame)
        canvas, (left, top, width, height) = self._frame, self._frame.box
        for row in range(top, top + height):
            canvas.write(left - 1, row, side, Ink.RULE)
        canvas.write(left - 1, top + height, corner + base * width, Ink.RULE)
        ticks = next(count for count in (4, 3, 2, 1) if self._top % count == 0 and count <= height)
        for length in range(self._top // ticks, self._top + 1, self._top // ticks):
            row = top + height - self._rows_of(length)
            canvas.write(0, row, str(length).rjust(left - 1), Ink.LABEL)
            canvas.write(left - 1, row, tick, Ink.RULE)
        if self._top == self._scenario.limit:
            canvas.write(0, top - 1, "full".rjust(left - 1), Ink.LABEL)

    def _draw_key(self) -> None:
        glyphs, width = self._glyphs, self._frame.cells.shape[2]
        scenario = self._scenario
        samples = not scenario.definition.ordered
        candidates = (  # the most needed first
            (glyphs.served, "served", _SERVED, True),
            (glyphs.read, "read", _READ, samples),
            (glyphs.remembered, "memory", _READ, scenario.memory),
            (glyphs.as_read, "as read", _READ, scenario.stale),
            (glyphs.capped, "at cap", Ink.TITLE, scenario.cap),
            (glyphs.dropped, "dropped", _LOST, scenario.limit),
            (glyphs.missed, "miss", _LOST, samples),
            (glyphs.joined, "joined", Ink.TITLE, True),
        )
        entries, column = [], width + 2
        for glyph, word, ink, applies in candidates:
            if applies and column >= len(word) + 4:
                entries.append((glyph, word, ink))
                column -= len(word) + 4
        for glyph, word, ink in entries:
            self._frame.write(column, 0, glyph, ink)
            self._frame.write(column + 2, 0, word, Ink.LABEL)
            column += len(word) + 4

    def _names(self, width: int, height: int) -> list[Label]:
        """The buffers' names, staggered over a few rows. Failing that, only some are given."""
        scenario, slot = self._scenario, self._slot
        names = [self._label(name_of(scenario, at), at) for at in range(scenario.n)]
        room = min(_LONGEST_NAME, max(map(len, names)) + 1)
        rows = min(math.ceil(room / slot), 3, max(1, height // 5)) if scenario.names else 1
        if scenario.names and rows * slot >= min(room, _SHORTEST_NAME):
            every = 1
        else:
            rows, every = 1, next(k for k in (1, 2, 5, 10, 20) if k * slot >= room + (k > 1))
        labels, free = [], [0] * rows
        for at in range(0, scenario.n, every):
            name, row = names[at][: rows * every * slot - 1], at % rows
            column = int(self._lefts[at]) + max(
                (self._thick - slot) // 2, (self._thick - len(name)) // 2
            )
            column = max(free[row], min(column, width - len(name)))
            labels.append((column, row, name))
            free[row] = column + len(name) + 1
        return labels

    def _weights(self, row: int) -> list[Label]:
        texts = (f"{weight:.3g}" for weight in self._scenario.buffer_weights())
        return [
            (int(left) + (self._thick - len(text)) // 2, row, text)
            for left, text in zip(self._lefts, texts, strict=True)
            if len(text) < self._slot
        ]

    def _label(self, name: str, buffer: int) -> str:
        """A buffer's name, or its number if most of the letters are too wide for a cell."""
        label = lettered(name, self._ascii)
        return label if 2 * (label.count("?") - name.count("?")) < len(label) else f"#{buffer}"

    def _ranks(self, firsts: np.ndarray) -> list[Label]:
        """The labels of sorted bars: 1st, 10th, 100th, … and the last."""
        n, labels = self._scenario.n, []
        last = ordinal(n)
        free, end = 0, len(firsts) - len(last)
        for rank in (10**power for power in range(len(str(n)))):
            column, text = int(firsts.searchsorted(rank - 1, "right")) - 1, ordinal(rank)
            if free <= column < end - len(text):
                labels.append((column, 0, text))
                free = column + len(text) + 1
        return [*labels, (end, 0, last)]

    def _name_longest(self, canvas: Canvas, snapshot: Snapshot) -> None:
        left, top, width, _ = canvas.box
        words = "longest" if self._firsts is None else "longest first"
        if snapshot.lengths is not None and snapshot.longest:
            at = int(snapshot.lengths.argmax())
            words = f"{words}: {self._label(called(self._scenario, at), at)}"[: width - 2]
        elif self._firsts is None:
            return
        canvas.write(left + width - len(words), top - 1, words, Ink.LABEL)
