"""The command that reads a log."""

from .command import Command

COMMANDS: tuple[Command, ...] = ()
