"""The shell's job control: stopping, and knowing when the terminal is ours again."""

import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress


def stop(*, whole_job: bool) -> None:
    """Return once the process is continued; at once where there is no shell to continue it.

    Ctrl-Z stops the whole job, so that the prompt comes back under a wrapper such as `uv run` too.
    """
    handler = signal.signal(signal.SIGTSTP, signal.SIG_DFL)
    if whole_job:
        os.killpg(0, signal.SIGTSTP)
    else:
        signal.raise_signal(signal.SIGTSTP)
    signal.signal(signal.SIGTSTP, handler)


def wait_for_foreground(descriptor: int, given_up: Callable[[], bool]) -> None:
    """After `bg`, stop again as any program that needs the terminal does."""
    with suppress(OSError):  # not a controlling terminal, so nobody else can claim it
        while os.tcgetpgrp(descriptor) != os.getpgrp():
            time.sleep(0.05)  # `kill %1` continues the job, and its signal is on the way
            if given_up():
                return
            if os.tcgetpgrp(descriptor) != os.getpgrp():
                signal.raise_signal(signal.SIGTTOU)
