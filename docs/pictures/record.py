"""Record the README's tour of the explorer, from the real program in a pseudo-terminal.

python docs/pictures/record.py [FILE]
"""

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

from camera import LOG, WORKERS, PseudoTerminal, explorer, picture, settle
from PIL import Image

SIZE = (96, 26)
TICK = 0.25  # seconds between the frames of something that runs
COLOURS = 40  # the commonest, for flat areas, and as many again to cover the rare ones

Frames = Iterator[tuple[Image.Image, float]]  # each with its seconds on view


def running(terminal: PseudoTerminal, done: Callable[[float], bool]) -> Frames:
    """Run until `done`, which is given the seconds of film so far."""
    settle(terminal)
    terminal.send(" ")
    for frame in count():
        if done(frame * TICK):
            break
        yield whole_picture(terminal), TICK
    terminal.send(" ")
    terminal.wait_for("paused")


def reaches(terminal: PseudoTerminal, tau: float) -> Callable[[float], bool]:
    return lambda _: float(re.findall(r"τ {4,}([\d.]+)", terminal.text)[0]) >= tau


def pressing(terminal: PseudoTerminal, keys: str, seconds: float, sign: str = "") -> Frames:
    """A frame after each key, once `sign` is on the screen."""
    for key in keys:
        terminal.send(key)
        terminal.wait_for(sign)
        settle(terminal)
        yield picture(terminal), seconds


def whole_picture(terminal: PseudoTerminal) -> Image.Image:
    """The next frame, and not one that is half sent. A packet ends by asking for the cursor."""
    terminal.read_for(TICK)
    terminal.wait_until(lambda: terminal.received.endswith(b"[6n"))
    return picture(terminal)


def tour() -> Frames:
    with explorer("--tau-end 30", SIZE) as terminal:
        terminal.send("+")
        yield from running(terminal, reaches(terminal, 5))
        yield from pressing(terminal, ">>>>", 0.3)
        yield from pressing(terminal, ">", 2)
        yield from running(terminal, reaches(terminal, 10))
        yield from pressing(terminal, "<<<<<<", 0.25)
        yield from pressing(terminal, "<", 2)
        yield from running(terminal, reaches(terminal, 26))
    with explorer("-n 40 -d 5 --lam 0.9 --view buffers --at 10", SIZE) as terminal:
        settle(terminal)
        yield from pressing(terminal, "." * 4, 1.2)
    with explorer(f"{WORKERS} --view race", SIZE) as terminal:
        terminal.send("++")
        yield from running(terminal, lambda seconds: seconds >= 4)
    with explorer(f"{LOG} --max-p99 5s --fair", SIZE) as terminal:
        settle(terminal)
        yield from pressing(terminal, "7", 3, "[measured]")
        terminal.send("v")
        yield from pressing(terminal, "v", 4, "[recommended: ")


def main() -> None:
    target = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("explorer.gif")
    images, seconds = zip(*tour(), strict=True)
    # With one palette for all frames, the file holds only what changes between them.
    counts: Counter[tuple[int, ...]] = Counter()
    for image in images:
        counts.update({colour: pixels for pixels, colour in image.getcolors(2**24)})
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
