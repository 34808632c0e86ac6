"""What is saved when the explorer ends, and the bound on the results among it."""

import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

from lqf_core.errors import LqfError

from . import storage
from .settings import State
from .state import save_state

if TYPE_CHECKING:
    from lqf_core.results.report import Report

MOST_RESULTS, MOST_MEGABYTES = 100, 100
_RULE = f"the newest {MOST_RESULTS}, within {MOST_MEGABYTES} MB"
_RESULT_NAME = re.compile(r"\d{8}-\d{6}-\d+-[a-z]+\.json")


def save_everything(state: State, unexported: Mapping[str, "Report"]) -> str:
    """Returns what the user should be told. One file that fails does not stop the others."""
    lines, saved = [], []
    try:
        save_state(state)
    except (OSError, LqfError) as problem:
        lines.append(f"The state could not be saved for --resume. {problem}")
    for name, report in unexported.items():
        from lqf_core.results.export import render

        file = f"results/{datetime.now():%Y%m%d-%H%M%S}-{os.getpid()}-{name}.json"
        try:
            saved.append(storage.write_state_file(file, render(report, "json")))
        except (OSError, LqfError) as problem:
            lines.append(f"The result of {state.specs[name].title} could not be saved. {problem}")
    if saved:
        lines.append(f"Results that were not exported are in {saved[0].parent}")
        lines.append(f"It keeps {_RULE}. Move or rename one to keep it for good.")
        if gone := _remove_oldest(saved[0].parent, saved):
            others = f" and {len(gone) - 1} before it" if len(gone) > 1 else ""
            lines.append(f"Removed to make room: {gone[0]}{others}.")
    return "".join(f"{line}\n" for line in lines)


def _remove_oldest(folder: Path, just_saved: Collection[Path]) -> list[str]:
    """Gives the names of those removed, newest first. Only files that lqf named are counted."""
    gone = []
    with suppress(OSError):  # another explorer is at the same work, or the folder is locked
        results = [path for path in folder.iterdir() if _RESULT_NAME.fullmatch(path.name)]
        results.sort(key=lambda path: (path in just_saved, path.name), reverse=True)
        totals = list(accumulate(path.lstat().st_size for path in results))
        for place, (path, total) in enumerate(zip(results, totals, strict=True)):
            if path not in just_saved and (place >= MOST_RESULTS or total > MOST_MEGABYTES * 1e6):
                path.unlink()
                gone.append(path.name)
    return gone
