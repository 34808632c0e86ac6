"""Photograph every panel at 80×24 and 160×50, dark and light, to be looked at after a change.

python docs/pictures/photograph.py FOLDER [--plain] [SCENE ...]
"""

import argparse
from pathlib import Path
from typing import NamedTuple

from camera import WORKERS, explorer, picture, settle

SIZES = ((80, 24), (160, 50))
THEMES = ("dark", "light")  # two presses of T apart
DIALOGS = ("s", "e", "?", "P")
PAPER = "-n 1000 --precision 0.05"
REAL = f"{WORKERS} --precision 0.05"


class Scene(NamedTuple):
    """Each of the `keys` is pressed once the screen is still."""

    flags: str
    keys: str = ""


SCENES = {
    "live": Scene("--at 0.3"),
    "live-real": Scene(f"{REAL} --at 2s"),
    "buffers": Scene("-n 40 -d 5 --lam 0.9 --view buffers --at 10", "."),
    "race": Scene(f"{REAL} --view race --at 2s"),
    "tradeoff": Scene("", "2"),
    "distribution": Scene(PAPER, "3"),
    "compare": Scene(PAPER, "4"),
    "compare-real": Scene(REAL, "4"),
    "compare-tail": Scene(REAL, "4v"),
    "compare-classes": Scene(REAL, "4vv"),
    "accuracy": Scene("", "5"),
    "accuracy-real": Scene(REAL, "5"),
    "advise": Scene(f"{PAPER} --lam 0.9 --max-p99 1"),
    "advise-real": Scene(f"{REAL} --max-p99 15ms"),
    "settings": Scene(REAL, "s"),
    "presets": Scene("", "P"),
    "export": Scene(PAPER, "3e"),
    "help": Scene(PAPER, "3?"),
}


def photograph(name: str, scene: Scene, folder: Path, plain: bool) -> None:
    dialog = scene.keys[-1] if scene.keys.endswith(DIALOGS) else ""
    with explorer(scene.flags + " --ascii" * plain, SIZES[0], NO_COLOR="1" * plain) as terminal:

        def press(keys: str) -> None:
            for key in keys:
                settle(terminal)
                terminal.send(key)

        press(scene.keys)
        for theme in ("plain",) if plain else THEMES:
            if theme == THEMES[1]:
                press("\x1b" * bool(dialog) + "TT" + dialog)
            for width, height in SIZES:
                terminal.resize(width, height)
                settle(terminal)
                picture(terminal).save(folder / f"{name}-{width}x{height}-{theme}.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plain", action="store_true", help="in ASCII and without colour")
    parser.add_argument("folder", type=Path)
    parser.add_argument("scenes", nargs="*", help=", ".join(SCENES))
    options = parser.parse_intermixed_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for name in options.scenes or SCENES:
        photograph(name, SCENES[name], options.folder, options.plain)
        print(name, flush=True)


if __name__ == "__main__":
    main()
