"""Textual's driver, changed to write through a `Link` and to notice when the terminal is gone."""

import os
import re
import select
import signal
from codecs import getincrementaldecoder
from contextlib import suppress
from contextvars import copy_context
from typing import Any

from textual import events
from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver
from textual.message import Message

from .link import Link
from .typeahead import Typeahead

OUTPUT = 1
_REPLY = re.compile(rb"\x1b\[\d+;\d+R")


class LinkDriver(LinuxDriver):
    """For an app with a `terminal` and a `leave()`."""

    def __init__(self, app: Any, **options: Any) -> None:
        super().__init__(app, **options)
        self._leave = app.leave
        self._typeahead, self._context = Typeahead(app), copy_context()
        self._link = Link(OUTPUT, app.terminal, self._leave_soon)
        for number in (signal.SIGHUP, signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda number, _: self._leave_soon(128 + number))

    def write(self, data: str) -> None:
        self._link.write(data)

    def stop_application_mode(self) -> None:
        self._link.stop_drawing()
        super().stop_application_mode()

    def disable_input(self) -> None:
        self._link.stop_drawing()
        super().disable_input()

    def close(self) -> None:
        super().close()
        self._link.close()

    def run_input_thread(self) -> None:
        # Textual's own loop spins at the end of input, and fails on a byte that is not UTF-8.
        parser, decode = XTermParser(), getincrementaldecoder("utf-8")("replace").decode
        while not self.exit_event.is_set():
            ready = select.select([self.fileno], [], [], 0.05)[0]
            # A lone escape is known by the silence after it, so the clock is read first.
            for message in parser.tick():
                self.process_message(message)
            if ready:
                typed = b""
                with suppress(OSError):
                    typed = os.read(self.fileno, 4096)
                if not typed:
                    self._link.lose()
                    return
                # Taken out here, so that a reply just after the escape key is not read as its tail.
                typed, replies = _REPLY.subn(b"", typed)
                for _ in range(replies):
                    self._link.note_reply()
                if text := decode(typed):
                    for message in parser.feed(text):
                        self.process_message(message)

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
            with suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(self._typeahead.add, message, context=self._context)
        else:
            super().send_message(message)

    def _get_terminal_size(self) -> tuple[int, int]:
        # Called at the start and from the handler of SIGWINCH, which must not take a lock.
        self._loop.call_soon_threadsafe(self._link.redraw)
        with suppress(OSError):
            width, height = os.get_terminal_size(OUTPUT)
            return width or 80, height or 24
        return 80, 24

    def _leave_soon(self, code: int = 128 + signal.SIGHUP) -> None:
        with suppress(RuntimeError):  # the loop has closed, so the app has already left
            self._loop.call_soon_threadsafe(self._leave, code)
