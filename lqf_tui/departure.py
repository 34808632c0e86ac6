"""Leaving promptly, whatever the reason, with nothing lost."""

import os
import sys
import threading
from contextlib import suppress
from datetime import datetime
from time import monotonic
from typing import TYPE_CHECKING

from lqf_core.model.errors import LqfError

from . import storage
from .state import save_state

if TYPE_CHECKING:
    from .app import Explorer

_SECONDS_TO_LEAVE = 1.5
_SECONDS_FOR_WORKERS = 0.3


class Departure:
    def __init__(self) -> None:
        self._messages: list[str] = []
        self._last_resort: threading.Timer | None = None

    def begin(self, app: "Explorer") -> None:
        """Save first: taking down the screen may have to wait for a terminal that is gone."""
        if self._last_resort is not None:
            return
        began = monotonic()
        try:
            save_state(app.state)
            for name, report in app.unexported.items():
                from lqf_core.results.export import render

                file = f"results/{datetime.now():%Y%m%d-%H%M%S}-{os.getpid()}-{name}.json"
                path = storage.write_state_file(file, render(report, "json"))
                self._messages = [f"Results that were not exported are in {path.parent}"]
        except (OSError, LqfError) as problem:
            self._messages.append(f"The state could not be saved for --resume. {problem}")
        left = max(0.5, began + _SECONDS_TO_LEAVE - monotonic())
        self._last_resort = threading.Timer(left, os._exit, [app.return_code or 0])
        self._last_resort.daemon = True
        self._last_resort.start()

    def finish(self, app: "Explorer") -> int:
        """After the screen is gone. Ends the process itself if a worker cannot be interrupted."""
        self.begin(app)  # for an app that crashed
        assert self._last_resort is not None
        with suppress(OSError):
            for message in self._messages:
                os.write(2, app.terminal.spell(f"{message}\n").encode())
        code, deadline = app.return_code or 0, monotonic() + _SECONDS_FOR_WORKERS
        workers = [t for t in threading.enumerate() if t.name in ("live", "study", "background")]
        for worker in workers:
            worker.join(max(0.0, deadline - monotonic()))
        if any(worker.is_alive() for worker in workers):
            # A compile cannot be stopped, and would crash if Python shut down around it.
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(code)
        self._last_resort.cancel()
        return code
