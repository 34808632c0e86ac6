"""How a command ends: one sentence and an exit code, never a traceback."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn, Self

from ..errors import InputError, LqfError

_GRACE_SECONDS = 0.7
_STEP_SECONDS = 0.6  # how long a signal waits for a study to end its step
_stopped_by: list[int] = []


def say(message: str, *, wrap: bool = True) -> None:
    """Write to standard error, wrapped for a terminal and safe for any encoding."""
    import shutil
    import textwrap

    from ..charts.glyphs import printable

    for line in message.split("\n"):
        text = printable(legible(line, sys.stderr.encoding))
        if wrap and sys.stderr.isatty():
            width = min(100, shutil.get_terminal_size().columns)
            indent = " " * (len(text) - len(text.lstrip()) + 2)
            text = textwrap.fill(text, width, subsequent_indent=indent, break_on_hyphens=False)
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


class DeferredStop:
    """Holds back a first Ctrl-C or SIGTERM until the block ends, so that it can report.

    A second one goes through, and so does the first if `asked` is not called soon.
    """

    def __enter__(self) -> Self:
        self._held, self._deadline = 0, threading.Timer(_STEP_SECONDS, self._pass_on)
        self._handlers: dict[int, Any] = {}
        if threading.main_thread() is threading.current_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(signal.getsignal(number)):
                    self._handlers[number] = signal.signal(number, self._hold)
        return self

    def _hold(self, number: int, frame: object) -> None:
        self._restore_handlers()
        self._held = number
        self._deadline.start()

    def _pass_on(self) -> None:
        os.kill(os.getpid(), self._held)

    def _restore_handlers(self) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def asked(self) -> bool:
        """Whether a signal is held. From now on it waits for the end of the block."""
        if self._held:
            self._deadline.cancel()
        return bool(self._held)

    def __exit__(self, kind: object, *problem: object) -> None:
        self._restore_handlers()
        if self.asked() and kind is not KeyboardInterrupt:
            signal.raise_signal(self._held)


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
