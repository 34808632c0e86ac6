"""How long the commands take to start, warm and cold. link.py times the explorer's first frame."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from targets import LQF, Targets, take_turns

SMALL_RUN = [LQF, "run", "-n", "100", "-d", "5", "--seed", "1"]
ONE_CACHED_FUNCTION = """
from numba import njit

@njit(cache=True)
def double(x):
    return 2 * x

double(1)
"""


def call(command, **variables):
    subprocess.run(command, check=True, capture_output=True, env=os.environ | variables)


def main():
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "cached.py")
        script.write_text(ONE_CACHED_FUNCTION)
        commands = {
            "import typer": [sys.executable, "-c", "import typer"],
            "lqf --help": [LQF, "--help"],
            "one cached numba function": [sys.executable, str(script)],
            "a small lqf run": SMALL_RUN,
        }
        tasks = {name: partial(call, command) for name, command in commands.items()}
        take_turns(tasks, 1)
        seconds = take_turns(tasks, 11)
        for engine in ("levels", "buffers"):
            cold = partial(
                call, [*SMALL_RUN, "--engine", engine], NUMBA_CACHE_DIR=f"{folder}/{engine}"
            )
            seconds |= take_turns({f"a first lqf run, compiling {engine}": cold}, 1)
    targets = Targets()
    for name, value in seconds.items():
        targets.note(name, value, "s")
    print()
    for ours, baseline, most in (
        ("lqf --help", "import typer", 5),
        ("a small lqf run", "one cached numba function", 1.5),
    ):
        targets.judge(f"{ours} over {baseline}", seconds[ours] / seconds[baseline], at_most=most)
    targets.finish()


if __name__ == "__main__":
    main()
