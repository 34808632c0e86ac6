"""The way out to the terminal: one thread that sends the newest screen as fast as it is taken."""

import os
import select
import threading
from collections.abc import Callable, Iterable
from time import monotonic

from .abilities import Terminal
from .mirror import FRAME_START, Mirror, PaintedRow
from .pacing import Pacer

_WHERE_IS_THE_CURSOR = b"\x1b[6n"
_HOLD_DRAWING, _RESUME_DRAWING = "\x1b[?2026h", "\x1b[?2026l"
_EXIT_TIMEOUT = 0.4  # seconds that leaving may wait for a terminal


class Link:
    """The terminal's output, which never blocks. If it is gone, any thread may call `on_lost`."""

    def __init__(self, descriptor: int, terminal: Terminal, on_lost: Callable[[], None]) -> None:
        self._descriptor, self._on_lost = descriptor, on_lost
        self._mirror, self._pacer = Mirror(terminal), Pacer(monotonic())
        self._changed = threading.Condition()
        self._controls, self.bytes_sent = bytearray(), 0
        self._drawing = self._synchronised = self._sending = False
        self._closing = self._lost = False
        self._thread = threading.Thread(target=self._send_forever, name="link", daemon=True)
        self._thread.start()

    def write(self, text: str) -> None:
        """Queue output. Frames may be merged with later ones; all else is sent whole, in order."""
        with self._changed:
            if FRAME_START.match(text):
                self._mirror.paint(text)
                self._answer_key_first()
            elif text in (_HOLD_DRAWING, _RESUME_DRAWING):
                self._synchronised = True
            else:
                self._controls += text.encode()
            self._changed.notify_all()

    def paint_rows(self, rows: Iterable[PaintedRow]) -> None:
        with self._changed:
            self._mirror.paint_rows(rows)
            self._answer_key_first()
            self._changed.notify_all()

    def redraw(self) -> None:
        """Send the whole screen: the terminal has been resized, or used by someone else."""
        with self._changed:
            self._drawing = True
            self._mirror.forget()
            self.note_input()

    def note_input(self) -> None:
        with self._changed:
            self._pacer.note_input(monotonic())
            self._changed.notify_all()

    def note_reply(self) -> None:
        with self._changed:
            self._pacer.answered(monotonic())
            self._changed.notify_all()

    def stop_drawing(self) -> None:
        """Wait a moment for replies under way, which would otherwise be typed into the shell."""
        with self._changed:
            self._drawing = False
            self._controls += b"\x1b[0m"
            self._changed.notify_all()
            self._changed.wait_for(
                lambda: self._lost or not self._pacer.awaiting_reply, _EXIT_TIMEOUT
            )

    def drain(self) -> None:
        """Wait a moment for all that was written, frames aside, to be taken by the terminal."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._lost or not (self._controls or self._sending), _EXIT_TIMEOUT
            )

    def lose(self) -> None:
        with self._changed:
            self._lost = True
            self._changed.notify_all()
        self._on_lost()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(_EXIT_TIMEOUT)

    def _answer_key_first(self) -> None:
        if self._pacer.just_after_input(monotonic()):
            self._mirror.rewind()

    def _send_forever(self) -> None:
        try:
            while packet := self._next_packet():
                self.bytes_sent += len(packet)
                while packet:
                    select.select([], [self._descriptor], [])
                    packet = packet[os.write(self._descriptor, packet) :]
        except OSError:
            self.lose()

    def _next_packet(self) -> bytes:
        """Block until there is something to send. It is empty once the link is closed."""
        with self._changed:
            self._sending = False
            self._changed.notify_all()
            while not self._controls and not self._closing:
                now = monotonic()
                wait = self._pacer.wait(now) if self._drawing and self._mirror.behind else None
                if wait != 0:
                    self._changed.wait(wait)
                elif packet := self._screen_changes(now):
                    return packet
            self._sending = True
            packet, self._controls = bytes(self._controls), bytearray()
            return packet

    def _screen_changes(self, now: float) -> bytes:
        width, height = os.get_terminal_size(self._descriptor)
        packet = self._mirror.changes(width or 80, height or 24, self._pacer.budget(now))
        if not packet:
            return packet
        if self._synchronised:
            packet = _HOLD_DRAWING.encode() + packet + _RESUME_DRAWING.encode()
        self._pacer.sent(len(packet), now)
        return packet + _WHERE_IS_THE_CURSOR
