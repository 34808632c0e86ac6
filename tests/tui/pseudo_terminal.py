"""A program in a real pseudo-terminal, with the screen that a user would see."""

import os
import select
import signal
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pexpect
import pyte

EXPLORER = str(Path(sys.executable).with_name("lqf-tui"))
PATIENCE = 120  # seconds; enough for a cold compile on a loaded machine
# The real system that is photographed and measured.
WORKERS = (
    "-n 200 --rates zipf:1 --arrivals 3200/s --servers 8 --service-time 2ms -d 32 "
    "--decision-time 100us --read-time 2us --limit 16"
)


class PseudoTerminal:
    """`rate` limits reading, in bytes a second. Without `replies` it answers no query."""

    def __init__(
        self,
        command: Sequence[str],
        size: tuple[int, int] = (120, 40),
        environment: Mapping[str, str] | None = None,
        *,
        replies: bool = True,
        rate: float | None = None,
        **options,
    ) -> None:
        ignored = ("LC_ALL", "LC_CTYPE", "NO_COLOR")
        inherited = {name: value for name, value in os.environ.items() if name not in ignored}
        usual = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LANG": "C.UTF-8"}
        self.child = pexpect.spawn(
            command[0],
            list(command[1:]),
            dimensions=size[::-1],
            env=inherited | usual | dict(environment or {}),
            **options,
        )
        self.child.delaybeforesend = None
        self.rate, self.received = rate, bytearray()
        self.screen = pyte.Screen(*size)
        if replies:
            self.screen.write_process_input = self.child.send
        self._stream = pyte.ByteStream(self.screen)

    def __enter__(self) -> "PseudoTerminal":
        return self

    def __exit__(self, *_) -> None:
        if self.child.isalive():  # pexpect allows only a tenth of a second for dying
            self.child.kill(signal.SIGKILL)
            self.child.wait()
        self.child.close()

    def line(self, row: int) -> str:
        return "".join(self.screen.buffer[row][x].data for x in range(self.screen.columns))

    @property
    def text(self) -> str:
        return "\n".join(map(self.line, range(self.screen.lines)))

    def send(self, keys: str | bytes) -> None:
        self.child.send(keys)

    def resize(self, width: int, height: int) -> None:
        self.screen.resize(height, width)
        self.child.setwinsize(height, width)

    def read(self, timeout: float = 0.02) -> bool:
        """Take what has come. False once the program has closed its terminal."""
        if not select.select([self.child.child_fd], [], [], timeout)[0]:
            return True
        try:
            data = os.read(self.child.child_fd, int(self.rate / 100) if self.rate else 65536)
        except OSError:
            return False
        if self.rate:
            time.sleep(len(data) / self.rate)
        self.received += data
        self._stream.feed(data)
        return bool(data)

    def read_for(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end and self.read():
            pass

    def wait_until(self, condition: Callable[[], object]) -> None:
        end = time.monotonic() + PATIENCE
        while not condition():
            alive = self.read(0.05)
            assert (alive and time.monotonic() < end) or condition(), self.text

    def wait_for(self, *phrases: str) -> None:
        self.wait_until(lambda: all(map(self.text.__contains__, phrases)))

    def exit_code(self) -> int:
        end = time.monotonic() + PATIENCE
        while self.read() and self.child.isalive():
            assert time.monotonic() < end, self.text
        while select.select([self.child.child_fd], [], [], 0)[0] and self.read():
            pass
        self.child.wait()
        return self.child.exitstatus
