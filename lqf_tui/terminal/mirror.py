"""The screen as Textual wants it and as the terminal has it, so that only changes are sent.

Textual repaints a changed row from the left edge of its widget, with full colour codes for every
piece, and queues every frame. Painting its frames here first cuts the traffic about tenfold, and
a frame that was never sent is simply painted over.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import compress
from operator import ne, or_
from typing import NamedTuple

from rich.cells import cell_len

from lqf_core.charts.glyphs import to_ascii

from .abilities import Terminal

FRAME_START = re.compile(r"\x1b\[\d+;\d+H")
_TOKEN = re.compile(r"\x1b\[(\d+);(\d+)H|\x1b\[([\d;]*)m|\x1b\].*?\x1b\\|([^\x00-\x1f]+)")
_COLOUR_CODE = re.compile(r"[34]8;5;\d+|[34]8;2;\d+;\d+;\d+|\d+")
_NARROW = re.compile("[ -~\\u2500-\\u259f\\u2800-\\u28ff]*")  # ASCII, lines, blocks and braille
_SHORT_GAP = 5  # rewriting this many cells costs no more than moving past them

PaintedRow = tuple[int, int, list[tuple[str, str]]]  # column, row, and texts with their SGR codes


class _Style(NamedTuple):
    effects: str = ""
    foreground: str = "39"
    background: str = "49"


class _Row:
    """A row of cells. The second cell of a wide character holds the empty string."""

    def __init__(self) -> None:
        self.letters: list[str] = []
        self.styles: list[_Style | None] = []

    def widen(self, width: int) -> None:
        self.styles += [None] * (width - len(self.styles))
        self.letters += " " * (width - len(self.letters))


class Mirror:
    """Two copies of the screen, and the bytes that bring the terminal's up to date."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._wanted: dict[int, _Row] = {}
        self._shown: dict[int, _Row] = {}
        self._stale: set[int] = set()
        self._next = 0, 0  # the row and column at which the last packet ran out
        self._style: _Style | None = None

    @property
    def behind(self) -> bool:
        """Whether the terminal may lack something that was painted."""
        return bool(self._stale)

    def paint(self, frame: str) -> None:
        """Take in a frame of cursor moves, colour codes and text, as Textual writes them."""
        x = y = 0
        style = _Style()
        for line, column, codes, text in _TOKEN.findall(frame):
            if line:
                x, y = int(column) - 1, int(line) - 1
            elif text:
                x = self._put(x, y, text, style)
            elif codes:
                style = _parse_style(codes, self._terminal.colours > 0)

    def paint_rows(self, rows: Iterable[PaintedRow]) -> None:
        for x, y, runs in rows:
            for text, codes in runs:
                x = self._put(x, y, text, _parse_style(codes, self._terminal.colours > 0))

    def _put(self, x: int, y: int, text: str, style: _Style) -> int:
        """Put text in the wanted screen, and give the column after it."""
        letters = self._cells(text)
        row = self._wanted.get(y) or self._wanted.setdefault(y, _Row())
        stop = x + len(letters)
        if stop > len(row.letters):
            row.widen(stop)
        row.letters[x:stop], row.styles[x:stop] = letters, [style] * len(letters)
        self._stale.add(y)
        return stop

    def forget(self) -> None:
        """Assume nothing about what the terminal shows, as after a resize."""
        self._shown.clear()
        self._stale.update(self._wanted)
        self._style = None

    def rewind(self) -> None:
        """Send the top rows first next time: they are where the answer to a key appears."""
        self._next = 0, 0

    def changes(self, width: int, height: int, budget: float) -> bytes:
        """Bring cells up to date, in turn, until about `budget` bytes are spent."""
        packet = bytearray()
        self._stale = {y for y in self._stale if y < height}
        (first_row, first_column), self._next = self._next, (0, 0)
        turns = [(first_row, first_column)] if first_row in self._stale else []
        turns += [(y, 0) for y in sorted(self._stale, key=lambda y: (y <= first_row, y))]
        for y, start in turns:
            stop = self._send_row(packet, y, range(start, width), budget)
            if stop is not None:
                self._next = y, stop
                break
            if not start:
                self._stale.discard(y)
        return bytes(packet)

    def _cells(self, text: str) -> list[str]:
        if text.isascii():
            return list(text)
        if self._terminal.ascii_only:
            return list("".join(map(_ascii_for, text)))
        if _NARROW.fullmatch(text):
            return list(text)
        cells: list[str] = []
        for letter in text:
            if cell_len(letter):
                cells += [letter, ""][: cell_len(letter)]
            elif cells:
                cells[-1 if cells[-1] else -2] += letter
        return cells

    def _send_row(self, packet: bytearray, y: int, columns: range, budget: float) -> int | None:
        """Add a row's changes to `packet`. If the budget runs out, gives the column reached."""
        wanted, shown = self._wanted[y], self._shown.setdefault(y, _Row())
        letters, styles = wanted.letters, wanted.styles
        shown.widen(len(letters))
        if letters == shown.letters and styles == shown.styles:
            return None
        at = -_SHORT_GAP - 2  # where the terminal's cursor is, if it is in this row
        differs = map(or_, map(ne, letters, shown.letters), map(ne, styles, shown.styles))
        for changed in compress(range(columns.stop), differs):
            x = changed if letters[changed] else changed - 1  # to the start of a wide character
            style = styles[x]
            if style is None or x < columns.start or not letters[x]:
                continue
            stop = x + 2 if letters[x + 1 : x + 2] == [""] else x + 1
            if style == shown.styles[x] and letters[x:stop] == shown.letters[x:stop]:
                continue
            if len(packet) >= budget:
                return x
            if x - at > _SHORT_GAP or any(other != self._style for other in styles[at:x]):
                reach = f"\x1b[{y + 1};{x + 1}H"
            else:
                reach = "".join(letters[at:x])
            packet += (reach + self._switch_to(style) + letters[x]).encode(errors="replace")
            shown.letters[x:stop], shown.styles[x:stop], at = letters[x:stop], styles[x:stop], stop
        return None

    def _switch_to(self, style: _Style) -> str:
        old, self._style = self._style, style
        if old is None or old.effects != style.effects:
            codes = [
                "0",
                *(new for new, plain in zip(style, _Style(), strict=True) if new != plain),
            ]
        else:
            codes = [new for new, before in zip(style, old, strict=True) if new != before]
        return f"\x1b[{';'.join(codes)}m" if codes else ""


@lru_cache(maxsize=1024)
def _parse_style(codes: str, coloured: bool) -> _Style:
    effects, colours = [], {}
    for code in _COLOUR_CODE.findall(codes):
        number = int(code.partition(";")[0])
        if number >= 30 and not 50 <= number < 90:
            colours["foreground" if number // 10 in (3, 9) else "background"] = code
        elif number:
            effects.append(code)
    return _Style(";".join(effects), **(colours if coloured else {}))


@lru_cache(maxsize=1024)
def _ascii_for(letter: str) -> str:
    """ASCII of the same width, for the borders and arrows of Textual's own widgets."""
    for glyphs, plain in (
        ("─━═╌╍▔▁▀▄", "-"),
        ("│┃║╎╏▏▕▎▊▌▐", "|"),
        ("▼▾", "v"),
        ("▲▴", "^"),
        ("▶►", ">"),
        ("●•", "*"),
        ("🔎", "> "),
    ):
        if letter in glyphs:
            return plain
    if "\u2500" <= letter <= "\u259f":
        return "+" if letter < "\u2580" else "#"
    return to_ascii(letter)[: cell_len(letter)].ljust(cell_len(letter))
