"""How a command ends: one sentence and an exit code, never a traceback."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, Self

from ..errors import InputError, LqfError

_GRACE_SECONDS = 0.7
_STEP_SECONDS = 0.6  # how long Ctrl-C waits for a study to end its step
_stopped_by: list[int] = []


def say(message: str, *, wrap: bool = True) -> None:
    """Write to standard error, wrapped for a terminal and safe for any encoding."""
    import shutil
    import textwrap

    from ..charts.glyphs import printable

    text = printable(legible(message, sys.stderr.encoding))
    if wrap and sys.stderr.isatty():
        width = min(100, shutil.get_terminal_size().columns)
        text = textwrap.fill(text, width, subsequent_indent="  ", break_on_hyphens=False)
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def is_unicode(encoding: str | None) -> bool:
    return "utf" in (encoding or "").lower()


def legible(text: str, encoding: str | None) -> str:
    from ..charts.glyphs import to_ascii

    return text if is_unicode(encoding) else to_ascii(text)


def handle_signals() -> None:
    """Unwind on a signal, so that no partial file stays, and exit anyway if that stalls."""

    def stop(number: int, frame: object) -> None:
        if not _stopped_by:
            _stopped_by.append(number)
            # A compiler's callback can swallow the exception, and a thread can be mid-compile.
            threading.Timer(_GRACE_SECONDS, os._exit, [128 + number]).start()
            raise KeyboardInterrupt

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, stop)


class PoliteStop:
    """Holds back a first Ctrl-C until the block ends, so that it can finish a step and report.

    A second one goes through, and so does the first if `asked` is not called soon.
    """

    def __enter__(self) -> Self:
        self._impatience: threading.Timer | None = None
        self._usual = signal.getsignal(signal.SIGINT)
        self._holding = (
            callable(self._usual) and threading.main_thread() is threading.current_thread()
        )
        if self._holding:
            signal.signal(signal.SIGINT, self._hold)
        return self

    def _hold(self, number: int, frame: object) -> None:
        signal.signal(signal.SIGINT, self._usual)
        self._impatience = threading.Timer(_STEP_SECONDS, os.kill, [os.getpid(), signal.SIGINT])
        self._impatience.start()

    def asked(self) -> bool:
        if self._impatience is not None:
            self._impatience.cancel()
        return self._impatience is not None

    def __exit__(self, kind: object, *problem: object) -> None:
        if self._holding:
            signal.signal(signal.SIGINT, self._usual)
        if self.asked() and kind is not KeyboardInterrupt:
            signal.raise_signal(signal.SIGINT)


def _leave(code: int, message: str | None = None) -> NoReturn:
    if message:
        say(message)
    raise SystemExit(code)


@contextmanager
def exit_codes() -> Iterator[None]:
    try:
        yield
    except SystemExit:
        raise
    except BaseException as problem:
        if _stopped_by:  # a library may have wrapped the interrupt in an error of its own
            say("Stopped.")
            os._exit(128 + _stopped_by[0])
        match problem:
            case KeyboardInterrupt():
                _leave(130)
            case LqfError():
                say(f"Error: {problem}")
                for command in getattr(problem, "__notes__", ()):
                    say(f"Try: {command}", wrap=False)
                _leave(2 if isinstance(problem, InputError) else 1)
            case MemoryError():
                _leave(1, "Error: Out of memory. Ask for less, or use fewer --threads.")
            case OSError():
                # Otherwise Python fails again, and says so, when it flushes at exit.
                with suppress(OSError):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                if isinstance(problem, BrokenPipeError):
                    _leave(0)
                _leave(1, f"Error: {problem}.")
        raise
