"""Make explorer.png: run lqf-tui in a pseudo-terminal, and draw the cells that it sent."""

import re
import sys
import tempfile
from pathlib import Path

from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.tui.pseudo_terminal import EXPLORER, PseudoTerminal

WIDTH, HEIGHT, FONT_SIZE, MARGIN = 12, 23, 20, 14
BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))


def scaled_time(terminal):
    found = re.search(r"τ +([\d.]+) ", terminal.text)
    return float(found[1]) if found else 0.0


def capture():
    with tempfile.TemporaryDirectory() as home:
        folders = {"XDG_STATE_HOME": home, "XDG_CONFIG_HOME": home}
        with PseudoTerminal([EXPLORER, "--seed", "7"], (120, 38), folders) as terminal:
            terminal.wait_until(lambda: scaled_time(terminal) >= 12)
            return terminal.screen


def draw_cell(pen, fonts, left, top, cell):
    ink, paper = (f"#{colour}" for colour in (cell.fg, cell.bg)[:: -1 if cell.reverse else 1])
    ink = paper if ink == "#default" else ink
    right, bottom, code = left + WIDTH - 1, top + HEIGHT - 1, ord(cell.data)
    pen.rectangle((left, top, right, bottom), paper)
    # As in most terminals, braille and blocks are drawn to fit the cell and not taken from a font.
    if 0x2800 <= code <= 0x28FF:
        for bit, (column, row) in enumerate(BRAILLE_DOTS):
            if code >> bit & 1:
                x, y = left + (column + 0.5) * WIDTH / 2, top + (row + 0.5) * HEIGHT / 4
                pen.ellipse((x - 2, y - 2, x + 2, y + 2), ink)
    elif 0x2581 <= code <= 0x2588:
        pen.rectangle((left, bottom + 1 - round((code - 0x2580) * HEIGHT / 8), right, bottom), ink)
    else:
        pen.text((left, top), cell.data, ink, fonts[cell.bold])


def main():
    screen = capture()
    faces = (font_manager.findfont(f"DejaVu Sans Mono:{weight}") for weight in ("normal", "bold"))
    fonts = [ImageFont.truetype(face, FONT_SIZE) for face in faces]
    size = screen.columns * WIDTH + 2 * MARGIN, screen.lines * HEIGHT + 2 * MARGIN
    image = Image.new("RGB", size, f"#{screen.buffer[1][0].bg}")
    pen = ImageDraw.Draw(image)
    for row in range(screen.lines):
        for column in range(screen.columns):
            cell = screen.buffer[row][column]
            draw_cell(pen, fonts, MARGIN + column * WIDTH, MARGIN + row * HEIGHT, cell)
    image.save(Path(__file__).with_name("explorer.png"), optimize=True)


if __name__ == "__main__":
    main()
