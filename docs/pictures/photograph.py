"""Photograph every panel at 80×24 and 160×50, dark and light, to be looked at after a change.

python docs/pictures/photograph.py FOLDER [--plain] [SCENE ...]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from camera import LOG, WORKERS, explorer, picture, settle

from lqf_tui.saved.presets import LESSONS

SIZES = ((80, 24), (160, 50))
THEMES = ("dark", "light")  # two presses of T apart
DIALOGS = ("s", "e", "?", "P")
DOWN = "\x1b[B"
PAPER = "-n 1000 --precision 0.05"
REAL = f"{WORKERS} --precision 0.05"
SPELL = "--lam 0.5 --tau-end 24 --changes 'tau=5 lam=1.2; tau=9 lam=0.5; tau=14 d=80 add=250'"
FEW = "-n 10 --rates zipf:0.5 --lam 0.95 --view buffers --at 30"


class Scene(NamedTuple):
    """The explorer's flags, and keys of which each is pressed once the screen is still."""

    flags: str
    keys: Sequence[str] = ""


SCENES = {
    "live": Scene("--at 0.3"),
    "live-real": Scene(f"{REAL} --at 2s"),
    "buffers": Scene("-n 40 -d 5 --lam 0.9 --view buffers --at 10", "."),
    "race": Scene(f"{REAL} --view race --at 2s"),
    "overload": Scene("--at 0.125", ">>>>>"),
    "changes": Scene(f"{SPELL} --at 0.45"),
    "noise": Scene("--view noise --at 0.3"),
    "convergence": Scene("-n 1e6 --view convergence --at 0.2"),
    "reference": Scene("-n 1000 --stale 0.01 --view levels --tau-end 20 --at 0.6"),
    "stale": Scene(f"{FEW} -d 3 --stale 1 --memory 1", ".."),
    "weights": Scene(
        f"{FEW} --policy fair-turns --weights 1=4 --servers 4 --decision-time 0 --cap 1", "."
    ),
    "score": Scene("-n 30 -d 4 --lam 0.9 --score 'length + age/5' --view race --at 30"),
    "log": Scene(f"{LOG} --at 30min"),
    "log-race": Scene(f"{LOG} --view race --at 17min"),
    "log-advise": Scene(f"{LOG} --max-p99 5s --fair"),
    "log-buffers": Scene(f"{LOG} --max-p99 5s --fair", "7"),
    "log-buffers-advised": Scene(f"{LOG} --max-p99 5s --fair", "7vv"),
    "classes": Scene(REAL, "7"),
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
    **{f"lesson-{at + 1}": Scene("", ["P", *[DOWN] * at, "\r"]) for at in range(len(LESSONS))},
    "export": Scene(PAPER, "3e"),
    "help": Scene(PAPER, "3?"),
}


def photograph(name: str, scene: Scene, folder: Path, plain: bool) -> None:
    dialog = "".join(key for key in scene.keys[-1:] if key in DIALOGS)
    flags, environment = scene.flags, {}
    if plain:
        flags, environment = f"{flags} --ascii", {"NO_COLOR": "1"}
    with explorer(flags, SIZES[0], **environment) as terminal:

        def press(keys: Sequence[str]) -> None:
            for key in keys:
                settle(terminal)
                terminal.send(key)

        press(scene.keys)
        for theme in ("plain",) if plain else THEMES:
            if theme == THEMES[1]:
                press(f"\x1bTT{dialog}" if dialog else "TT")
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
