"""Photograph every panel at 80×24 and 160×50, dark and light, to be looked at after a change.

python docs/pictures/photograph.py FOLDER [SCENE ...]
"""

import argparse
import re
import time
from pathlib import Path
from typing import NamedTuple

from camera import explorer, picture

SIZES = ((80, 24), (160, 50))
# From each theme, the presses of T that give the other.
THEMES = {"dark": "TT", "light": "TT"}
PAPER = "-n 1000 --precision 0.05"
REAL = (
    "-n 200 --rates zipf:1 --arrivals 3200/s --servers 8 --service-time 2ms -d 32 "
    "--decision-time 100us --read-time 2us --limit 16 --precision 0.05"
)
LONGEST = 60  # seconds that a study is given


class Scene(NamedTuple):
    """Live is left to run for `seconds`, and paused. Then come the `keys`."""

    flags: str
    keys: str = ""
    seconds: float = 0


SCENES = {
    "live": Scene("", seconds=10),
    "live-real": Scene(REAL, seconds=6),
    "buffers": Scene("-n 40 -d 5 --lam 0.9 --view buffers", ".", 4),
    "race": Scene(f"{REAL} --view race", seconds=6),
    "tradeoff": Scene("", "2"),
    "distribution": Scene(PAPER, "3"),
    "compare": Scene(PAPER, "4"),
    "compare-real": Scene(REAL, "4"),
    "compare-tail": Scene(REAL, "4v"),
    "accuracy": Scene("", "5"),
    "accuracy-real": Scene(REAL, "5"),
    "advise": Scene(f"{REAL} --max-p99 15ms", "6"),
    "settings": Scene(REAL, "s"),
    "export": Scene(PAPER, "e", 1),
    "help": Scene(PAPER, "?"),
}


def photograph(name: str, scene: Scene, folder: Path) -> None:
    with explorer(*scene.flags.split(), size=SIZES[0]) as terminal:
        if scene.seconds:
            terminal.wait_for("running")
            terminal.read_for(scene.seconds)
            terminal.send(" ")
        terminal.send(scene.keys)
        terminal.read_for(2)
        end = time.monotonic() + LONGEST
        while re.search("%|loading|compiling", terminal.line(0)) and time.monotonic() < end:
            terminal.read_for(0.5)
        in_dialog = "esc" in terminal.text and scene.keys in ("s", "e", "?")
        for theme, keys in THEMES.items():
            for width, height in SIZES:
                terminal.resize(width, height)
                terminal.read_for(1)
                picture(terminal).save(folder / f"{name}-{width}x{height}-{theme}.png")
            if in_dialog:
                terminal.send("\x1b")
                terminal.read_for(0.5)
            terminal.send(keys + scene.keys * in_dialog)
            terminal.read_for(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("scenes", nargs="*", help=", ".join(SCENES))
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for name in options.scenes or SCENES:
        photograph(name, SCENES[name], options.folder)
        print(name, flush=True)


if __name__ == "__main__":
    main()
