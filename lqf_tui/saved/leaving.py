"""What is saved when the explorer ends."""

import os
from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING

from lqf_core.errors import LqfError

from . import storage
from .state import State, save_state

if TYPE_CHECKING:
    from lqf_core.results.report import Report


def save_everything(state: State, unexported: Mapping[str, "Report"]) -> str:
    """Returns what the user should be told."""
    words = ""
    try:
        save_state(state)
        for name, report in unexported.items():
            from lqf_core.results.export import render

            file = f"results/{datetime.now():%Y%m%d-%H%M%S}-{os.getpid()}-{name}.json"
            path = storage.write_state_file(file, render(report, "json"))
            words = f"Results that were not exported are in {path.parent}\n"
    except (OSError, LqfError) as problem:
        words = f"The state could not be saved for --resume. {problem}\n"
    return words
