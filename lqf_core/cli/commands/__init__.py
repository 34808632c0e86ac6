"""The table of commands, in the order of `lqf --help`."""

from . import grids, logs, long_run, search, transient
from .command import Command
from .explorer import TUI

__all__ = ["COMMANDS", "TUI", "Command"]

_TOPICS = (transient, logs, long_run, search, grids)
COMMANDS = (*(command for topic in _TOPICS for command in topic.COMMANDS), TUI)
