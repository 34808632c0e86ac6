"""All that the explorer takes from Textual's private parts, which a minor release may move.

Importing this module raises `LqfError` if one of them is gone.
"""

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

import textual
from textual.message import Message

from lqf_core.errors import LqfError


class KeyParser(Protocol):
    """Turns what a terminal sends into Textual's events."""

    def feed(self, data: str) -> Iterable[Message]: ...

    def tick(self) -> Iterable[Message]: ...


def _taken(module: str, name: str, *members: str) -> Any:
    try:
        found = getattr(import_module(module), name)
        for member in members:
            getattr(found, member)
    except (ImportError, AttributeError) as problem:
        raise LqfError(
            f"The explorer cannot use Textual {textual.__version__}: {problem}. "
            "Install one that it was tried with: pip install 'textual>=8.2.8,<8.3'. "
            "The other lqf commands do not need it."
        ) from None
    return found


_Parser = _taken("textual._xterm_parser", "XTermParser", "feed", "tick")
if TYPE_CHECKING:
    from textual.drivers.linux_driver import LinuxDriver as _Driver
else:
    _Driver = _taken(
        "textual.drivers.linux_driver",
        "LinuxDriver",
        *("_get_terminal_size", "run_input_thread", "process_message", "disable_input"),
    )


def key_parser() -> KeyParser:
    return _Parser()


class PosixDriver(_Driver):
    """Textual's driver, with a public name for the one private method that must be replaced."""

    def measure(self) -> tuple[int, int]:
        """The terminal's width and height. Called at each start, and from a signal handler."""
        raise NotImplementedError

    def _get_terminal_size(self) -> tuple[int, int]:
        return self.measure()
