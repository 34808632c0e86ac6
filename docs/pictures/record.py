"""Record the README's tour of the explorer, from the real program in a pseudo-terminal.

python docs/pictures/record.py [FILE]
"""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from camera import WORKERS, PseudoTerminal, explorer, picture, settle
from PIL import Image

SIZE = (96, 26)
TICK = 0.25  # seconds between the frames of something that runs
SEARCH_FRAMES = 8  # Advise's search is cut down to these
COLOURS = 40  # the commonest, for flat areas, and as many again to cover the rare ones

Frames = Iterator[tuple[Image.Image, float]]  # each with its seconds on view


def running(terminal: PseudoTerminal, seconds: float) -> Frames:
    settle(terminal)
    terminal.send(" ")
    for _ in range(round(seconds / TICK)):
        yield whole_picture(terminal), TICK
    terminal.send(" ")


def pressing(terminal: PseudoTerminal, keys: str, seconds: float) -> Frames:
    for key in keys:
        terminal.send(key)
        settle(terminal)
        yield picture(terminal), seconds


def searching(terminal: PseudoTerminal) -> Frames:
    terminal.send("\r")
    terminal.wait_for("running")
    seen = []
    while "done" not in terminal.line(0):
        seen.append(whole_picture(terminal))
    for image in seen[:: -(-len(seen) // SEARCH_FRAMES) or 1]:
        yield image, 2 * TICK
    settle(terminal)
    yield picture(terminal), 4


def whole_picture(terminal: PseudoTerminal) -> Image.Image:
    """The next frame, and not one that is half sent. A packet ends by asking for the cursor."""
    terminal.read_for(TICK)
    terminal.wait_until(lambda: terminal.received.endswith(b"[6n"))
    return picture(terminal)


def tour() -> Frames:
    with explorer("--tau-end 30", SIZE) as terminal:
        terminal.send("+")
        yield from running(terminal, 2)
        yield from pressing(terminal, ">>>>", 0.3)
        yield from pressing(terminal, ">", 2)
        yield from running(terminal, 1.25)
        yield from pressing(terminal, "<<<<<<", 0.25)
        yield from pressing(terminal, "<", 2)
        yield from running(terminal, 4)
    with explorer("-n 40 -d 5 --lam 0.9 --view buffers --at 10", SIZE) as terminal:
        settle(terminal)
        yield from pressing(terminal, "." * 4, 1.2)
    with explorer(f"{WORKERS} --view race", SIZE) as terminal:
        terminal.send("++")
        yield from running(terminal, 4)
    with explorer("-n 1000 --lam 0.9", SIZE) as terminal:
        terminal.send("6")
        yield from pressing(terminal, "g", 0.8)
        yield from pressing(terminal, "1", 2)
        yield from searching(terminal)


def main() -> None:
    target = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("explorer.gif")
    images, seconds = zip(*tour(), strict=True)
    # With one palette for all frames, the file holds only what changes between them.
    counts: Counter[tuple[int, ...]] = Counter()
    for image in images:
        counts.update({colour: count for count, colour in image.getcolors(2**24)})
    swatches = Image.new("RGB", (len(counts), 1))
    swatches.putdata(list(counts))
    palette = swatches.quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    commonest = [part for colour, _ in counts.most_common(COLOURS) for part in colour]
    palette.putpalette(commonest + palette.getpalette())
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in images)
    durations = [round(1000 * each) for each in seconds]
    first.save(target, save_all=True, append_images=rest, duration=durations, loop=0)
    print(f"{target}: {sum(seconds):.0f} s, {target.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
