"""The options that say how to read a file, and the question asked when one is needed."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class FileOptions(NamedTuple):
    """The options of the same names, as typed."""

    time_column: str | None = None
    buffer_column: str | None = None
    duration_column: str | None = None
    start_column: str | None = None
    rate_column: str | None = None
    where: str | None = None
    skip_incomplete: bool | None = None
    time_format: str | None = None
    time_zone: str | None = None

    @classmethod
    def among(cls, settings: Mapping[str, Any]) -> "FileOptions":
        return cls(*map(settings.get, cls._fields))


def as_flags(settings: Mapping[str, Any]) -> str:
    """Settings as they are typed in a shell."""
    flags = {f"--{name.replace('_', '-')}": value for name, value in settings.items()}
    return " ".join(
        flag if value is True else f"{flag} {shlex.quote(value)}" for flag, value in flags.items()
    )


class Reading(NamedTuple):
    """One way to read a file: the settings that ask for it, and what they give, in words."""

    settings: dict[str, Any]
    effect: str


SKIP = Reading({"skip_incomplete": True}, "leaves out such rows, and counts them")


class Question(ValueError):
    """A refusal that options would settle. `readings` are the choices, best first.

    `suggested` are the settings for a command to paste. They are those of the best reading, unless
    the reader adds its answers to the questions that would follow.
    """

    MOST = 12

    def __init__(self, question: str, readings: Sequence[Reading], suggest: bool = True) -> None:
        super().__init__(question, readings)
        self.question, self.readings = question, list(readings)
        self.suggested = dict(readings[0].settings) if readings and suggest else {}
        self.remarks: list[str] = []

    def __str__(self) -> str:
        lines = [f"  {as_flags(each.settings)}  {each.effect}" for each in self.readings]
        if len(lines) > self.MOST:
            lines[self.MOST :] = [f"  and {len(lines) - self.MOST} more"]
        return "\n".join([self.question, *lines, *self.remarks])
