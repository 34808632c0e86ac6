"""A chart as text for the console, in the terminal's own 16 colours."""

from rich.text import Text

from .canvas import Ink
from .chart import Chart
from .heat import cells_of
from .raster import Look, Raster

SERIES_COLOURS = (
    "cyan", "yellow", "magenta", "green", "red", "blue", "bright_magenta", "bright_black",
)  # fmt: skip
SHADE_COLOURS = ("blue", "cyan", "green", "yellow", "red")

_STYLES: dict[int, str] = {
    Ink.TITLE: "bold",
    Ink.RULE: "dim",
    **dict(enumerate(SERIES_COLOURS, Ink.SERIES)),
    **dict(enumerate(SHADE_COLOURS, Ink.SHADE)),
}


def render_text(chart: Chart, width: int, height: int, *, ascii_only: bool = False) -> Text:
    """`chart` in `height` lines of at most `width` cells, with its title, ticks and legend.

    A heat map of few rows takes fewer lines.
    """
    raster = Raster(chart, width, height, Look(ascii_only))
    lines = []
    for row in range(raster.height):
        line = Text.assemble(
            *((text, _STYLES.get(ink, "")) for text, ink, _ in raster.canvas.runs(row))
        )
        line.rstrip()
        lines.append(line)
    while cells_of(chart) and not lines[-1] and lines[1:]:
        lines.pop()
    return Text("\n", no_wrap=True, overflow="crop").join(lines)
