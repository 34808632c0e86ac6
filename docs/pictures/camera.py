"""Runs lqf-tui in a pseudo-terminal, and draws the cells that it sent."""

import re
import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psutil
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont
from pyte.screens import Char

sys.path.insert(0, str(Path(__file__).parents[2]))
from tests.tui.pseudo_terminal import EXPLORER, WORKERS, PseudoTerminal

__all__ = ["LOG", "WORKERS", "PseudoTerminal", "explorer", "picture", "settle"]

LOG = shlex.join(["--trace", str(Path(__file__).parents[2] / "examples" / "flood.csv")])
WIDTH, HEIGHT, FONT_SIZE, MARGIN = 9, 18, 15, 8
BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))


@contextmanager
def explorer(flags: str, size: tuple[int, int], **environment: str) -> Iterator[PseudoTerminal]:
    """The explorer in a terminal of that size, with Live paused."""
    with tempfile.TemporaryDirectory() as home:
        environment |= {"XDG_STATE_HOME": home, "XDG_CONFIG_HOME": home}
        command = [EXPLORER, "--seed", "7", "--paused", *shlex.split(flags)]
        with PseudoTerminal(command, size, environment) as terminal:
            terminal.wait_for("quit")
            yield terminal


def settle(terminal: PseudoTerminal) -> None:
    """Wait until the explorer neither works nor draws, however busy the machine is."""
    process = psutil.Process(terminal.child.pid)
    while True:
        used, sent = sum(process.cpu_times()[:2]), len(terminal.received)
        terminal.read_for(0.4)
        resting = sum(process.cpu_times()[:2]) - used < 0.015 and process.status() != "running"
        working = re.search(r"%|loading|starting|compiling", terminal.line(0))
        if resting and sent == len(terminal.received) and not working:
            return


def picture(terminal: PseudoTerminal) -> Image.Image:
    screen = terminal.screen
    size = screen.columns * WIDTH + 2 * MARGIN, screen.lines * HEIGHT + 2 * MARGIN
    image = Image.new("RGB", size, _colour(screen.buffer[1][0].bg, "black"))
    for row in range(screen.lines):
        for column in range(screen.columns):
            corner = MARGIN + column * WIDTH, MARGIN + row * HEIGHT
            image.paste(_cell(screen.buffer[row][column]), corner)
    return image


def _colour(name: str, default: str) -> str:
    return default if name == "default" else f"#{name}"


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    face = font_manager.findfont(f"DejaVu Sans Mono:{'bold' if bold else 'normal'}")
    return ImageFont.truetype(face, FONT_SIZE)


@cache
def _cell(cell: Char) -> Image.Image:
    ink, paper = _colour(cell.fg, "silver"), _colour(cell.bg, "black")
    if cell.reverse:
        ink, paper = paper, ink
    image, code = Image.new("RGB", (WIDTH, HEIGHT), paper), ord(cell.data[:1] or " ")
    pen = ImageDraw.Draw(image)
    # As in most terminals, braille and blocks are drawn to fit the cell and not taken from a font.
    if 0x2800 <= code <= 0x28FF:
        for bit, (column, row) in enumerate(BRAILLE_DOTS):
            if code >> bit & 1:
                x, y = (column + 0.5) * WIDTH // 2, (row + 0.5) * HEIGHT // 4
                pen.rectangle((x - 1, y - 1, x + 1, y + 1), ink)
    elif 0x2581 <= code <= 0x2588:
        pen.rectangle((0, HEIGHT - round((code - 0x2580) * HEIGHT / 8), WIDTH, HEIGHT), ink)
    elif 0x2589 <= code <= 0x258F:
        pen.rectangle((0, 0, round((0x2590 - code) * WIDTH / 8) - 1, HEIGHT), ink)
    else:
        pen.text((0, 0), cell.data, ink, _font(cell.bold))
    if cell.underscore:
        pen.line((0, HEIGHT - 1, WIDTH, HEIGHT - 1), ink)
    return image
