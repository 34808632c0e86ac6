"""The table of commands, in the order of `lqf --help`."""

from . import grids, long_run, search, transient
from .command import Command
from .explorer import TUI

__all__ = ["COMMANDS", "TUI", "Command"]

COMMANDS = (*transient.COMMANDS, *long_run.COMMANDS, *search.COMMANDS, *grids.COMMANDS, TUI)
