"""What the user's terminal can show."""

import locale
import os
import re
import sys
from typing import NamedTuple

from rich.console import Console

from lqf_core.charts.glyphs import to_ascii

TRUE_COLOUR = 2**24
_COLOURS = {"standard": 16, "256": 256, "truecolor": TRUE_COLOUR}
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


class Terminal(NamedTuple):
    """What a terminal can show. `colours` is 0, 16, 256 or `TRUE_COLOUR`."""

    ascii_only: bool = False
    colours: int = TRUE_COLOUR

    def spell(self, text: str) -> str:
        """`text` as this terminal can show it: on many lines if need be, but with no controls."""
        shown = text if text.isprintable() else _CONTROLS.sub(" ", text)
        return to_ascii(shown) if self.ascii_only else shown


def detect_terminal(ascii_only: bool = False) -> Terminal:
    name = os.environ.get("TERM", "")
    minimal = bool(re.fullmatch(r"vt\d+.*|dumb", name))
    colourless = minimal or bool(os.environ.get("NO_COLOR"))
    colours = 0 if colourless else _COLOURS.get(Console(force_terminal=True).color_system or "", 0)
    return Terminal(ascii_only or minimal or name == "linux" or not _locale_is_utf8(), colours)


def _locale_is_utf8() -> bool:
    names = [os.environ.get(variable, "") for variable in ("LC_ALL", "LC_CTYPE", "LANG")]
    # In the C locale Python sets LC_CTYPE to UTF-8 by itself, which says nothing of the terminal.
    coerced = bool(sys.flags.utf8_mode) and names[1] in ("C.UTF-8", "C.utf8", "UTF-8")
    if coerced:
        del names[1]
    # The name counts even where that locale is not installed, as is common over SSH.
    evidence = next(filter(None, names), "") + ("" if coerced else locale.getencoding())
    return "utf8" in evidence.lower().replace("-", "")
