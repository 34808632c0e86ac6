"""Leaving promptly, whatever the reason, with nothing lost."""

import os
import select
import termios
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import NoReturn

_SECONDS_TO_LEAVE = 1.2
_SECONDS_FOR_WORKERS = 0.3
_WORKERS = "live", "prediction", "study", "background"  # the names of their threads
# What Textual's driver turns off when it gets the time: mouse, paste, focus and size reports, the
# keyboard protocol and the alternate screen. Then the cursor and line wrapping come back.
_RESTORE_SCREEN = (
    "\x1b[?1000l\x1b[?1003l\x1b[?1015l\x1b[?1006l\x1b[?2004l\x1b[?1004l\x1b[?2048l"
    "\x1b[<u\x1b[0m\x1b[?1049l\x1b[?25h\x1b[?7h"
)


class Departure:
    """The way out of the app: it saves, restores the terminal, and exits within a deadline.

    Make it before the app runs, while the terminal is still as the shell left it. `save` gives the
    message to leave in the shell.
    """

    def __init__(self, save: Callable[[], str]) -> None:
        self._save = save
        self._terminal_modes = termios.tcgetattr(0)
        self._message = ""
        self._watchdog: threading.Timer | None = None

    def begin(self, code: int) -> None:
        """Save, and start the deadline: taking down the screen may wait for a lost terminal."""
        if self._watchdog is not None:
            return
        began = monotonic()
        self._message = self._save()
        left = max(0.2, began + _SECONDS_TO_LEAVE - monotonic())
        self._watchdog = threading.Timer(left, self._force_exit, [code])
        self._watchdog.daemon = True
        self._watchdog.start()

    def finish(self, code: int) -> int:
        """Give the exit code once the screen is gone, or exit at once if a thread is stuck."""
        self.begin(code)  # for an app that crashed
        assert self._watchdog is not None
        self._watchdog.cancel()
        _write_if_ready(2, self._message)
        deadline = monotonic() + _SECONDS_FOR_WORKERS
        workers = [t for t in threading.enumerate() if t.name in _WORKERS]
        for worker in workers:
            worker.join(max(0.0, deadline - monotonic()))
        if any(worker.is_alive() for worker in workers):
            # A compile cannot be stopped, and would crash if Python shut down around it.
            os._exit(code)
        return code

    def _force_exit(self, code: int) -> NoReturn:
        with suppress(termios.error):
            termios.tcsetattr(0, termios.TCSANOW, self._terminal_modes)
            termios.tcflush(0, termios.TCIFLUSH)
        _write_if_ready(1, _RESTORE_SCREEN + self._message)
        os._exit(code)


def _write_if_ready(descriptor: int, text: str) -> None:
    """Write without waiting, so that a terminal that has stopped reading cannot delay the exit."""
    with suppress(OSError):
        if text and select.select([], [descriptor], [], 0)[1]:
            os.write(descriptor, text.encode())
