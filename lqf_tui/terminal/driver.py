"""Textual's driver, changed to write through a `Link`, to suspend, and to notice a hang-up."""

import asyncio
import os
import re
import select
import signal
from codecs import getincrementaldecoder
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import lru_cache, partial
from typing import Any

from rich.color import ColorSystem
from rich.console import COLOR_SYSTEMS
from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip

from . import jobs
from .internals import PosixDriver, key_parser
from .link import Link
from .mirror import PaintedRow
from .typeahead import Typeahead

OUTPUT = 1
_REPLY = re.compile(rb"\x1b\[\d+;\d+R")


@lru_cache(maxsize=1024)
def _codes(style: Style | None, system: ColorSystem | None) -> str:
    written = (style or Style()).render("m", color_system=system)
    return written.partition("m")[0].removeprefix("\x1b[")


@contextmanager
def _never_blocking(terminal: int) -> Iterator[int]:
    """The terminal opened anew, so that it can be non-blocking for us and not for the shell.

    While the process is stopped, the shell may take the input that `select` had just reported.
    """
    try:
        own = os.open(os.ttyname(terminal), os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
    except OSError:  # as after su, when the device is another user's
        own = os.dup(terminal)
    try:
        yield own
    finally:
        os.close(own)


class LinkDriver(PosixDriver):
    """The driver of an app that has a `terminal`, a `leave()` and a `take_driver()`."""

    def __init__(self, app: Any, **options: Any) -> None:
        super().__init__(app, **options)
        app.take_driver(self)
        self._colour_system = COLOR_SYSTEMS.get(app.console.color_system)
        self._painted: list[PaintedRow] = []
        self._leave, self._events = app.leave, asyncio.get_running_loop()
        self._typeahead, self._context = Typeahead(app), copy_context()
        self._link = Link(OUTPUT, app.terminal, self._leave_soon)
        self._leaving = self._handed_back = False
        for number in (signal.SIGHUP, signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda number, _: self._leave_soon(128 + number))
        # Textual's own handlers would work in the middle of a frame.
        signal.signal(signal.SIGTSTP, lambda *_: self._soon(partial(self.suspend, whole_job=False)))
        signal.signal(signal.SIGCONT, lambda *_: self._soon(self._recover))
        # Python runs a handler only once the main thread wakes, which it need never do when paused.
        # Giving the loop one signal, of no other use, makes every signal wake it.
        self._events.add_signal_handler(signal.SIGURG, lambda: None)

    def write(self, data: str) -> None:
        self._send_painted()
        self._link.write(data)

    def bytes_sent(self) -> int:
        return self._link.bytes_sent

    def paint(self, column: int, row: int, strip: Strip) -> None:
        """Put a strip on the screen. Those of one turn of the event loop go out as one frame."""
        if not self._painted:
            self._events.call_soon(self._send_painted)
        runs = [(text, _codes(style, self._colour_system)) for text, style, _ in strip]
        self._painted.append((column, row, runs))

    def _send_painted(self) -> None:
        if self._painted:
            self._link.paint_rows(self._painted)
            self._painted = []

    def redraw(self) -> None:
        self._link.redraw()

    def suspend(self, *, whole_job: bool = True) -> None:
        """Hand the terminal back as it was found, stop, and take it again when continued."""
        if self._leaving or self._handed_back:
            return
        self._hand_back()
        on_continue = signal.signal(signal.SIGCONT, signal.SIG_DFL)
        jobs.stop(whole_job=whole_job)
        jobs.wait_for_foreground(self.fileno, lambda: self._leaving)
        signal.signal(signal.SIGCONT, on_continue)
        self._take_again()

    def stop_application_mode(self) -> None:
        if not self._handed_back:
            self._link.stop_drawing()
            super().stop_application_mode()

    def disable_input(self) -> None:
        if not self._handed_back:
            self._link.stop_drawing()
            super().disable_input()

    def close(self) -> None:
        super().close()
        self._link.close()

    def _hand_back(self) -> None:
        self.stop_application_mode()
        super().close()
        self._link.drain()
        self._handed_back = True

    def _take_again(self) -> None:
        if not self._leaving:
            self._handed_back = False
            self.start_application_mode()

    def _recover(self) -> None:
        """Set the terminal up again after SIGSTOP, during which a shell may have changed it."""
        jobs.wait_for_foreground(self.fileno, lambda: self._leaving)
        if not (self._leaving or self._handed_back):
            self._hand_back()
            self._take_again()

    def run_input_thread(self) -> None:
        # Textual's own loop spins at the end of input, and fails on a byte that is not UTF-8.
        parser, decode = key_parser(), getincrementaldecoder("utf-8")("replace").decode
        with _never_blocking(self.fileno) as keyboard:
            while not self.exit_event.is_set():
                ready = select.select([keyboard], [], [], 0.05)[0]
                # A lone escape is known by the silence after it, so the clock is read first.
                for message in parser.tick():
                    self.process_message(message)
                if text := decode(self._read(keyboard) if ready else b""):
                    for message in parser.feed(text):
                        self.process_message(message)

    def _read(self, keyboard: int) -> bytes:
        """What has been typed, without the terminal's replies. The end of input ends the app."""
        try:
            typed = os.read(keyboard, 4096)
        except BlockingIOError:
            return b""
        except OSError:
            typed = b""
        if not typed:
            self._link.lose()
            self.exit_event.set()
        # Taken out here, so that a reply just after the escape key is not read as its tail.
        typed, replies = _REPLY.subn(b"", typed)
        for _ in range(replies):
            self._link.note_reply()
        return typed

    def process_message(self, message: Message) -> None:
        if isinstance(message, events.CursorPosition):  # a reply that came in two pieces
            self._link.note_reply()
            return
        if isinstance(message, events.Resize):
            self._link.redraw()
        elif isinstance(message, events.Key | events.Paste | events.MouseUp):
            self._link.note_input()
        super().process_message(message)

    def send_message(self, message: Message) -> None:
        if isinstance(message, events.Key | events.Paste):
            self._soon(partial(self._typeahead.add, message))
        else:
            super().send_message(message)

    def measure(self) -> tuple[int, int]:
        self._soon(self._link.redraw)  # a signal handler must not take the link's lock
        with suppress(OSError):
            width, height = os.get_terminal_size(OUTPUT)
            return width or 80, height or 24
        return 80, 24

    def _leave_soon(self, code: int = 128 + signal.SIGHUP) -> None:
        self._leaving = True
        self._soon(partial(self._leave, code))

    def _soon(self, work: Callable[[], object]) -> None:
        with suppress(RuntimeError):  # the loop has closed, so the app has already left
            self._events.call_soon_threadsafe(work, context=self._context)
