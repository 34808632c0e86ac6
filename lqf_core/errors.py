"""The errors that users see as a sentence, not a traceback."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple


class Flag(NamedTuple):
    """A setting that a message names, perhaps with a value. Each front end spells it its way."""

    option: str
    value: str = ""

    def __str__(self) -> str:
        dashes = "-" if len(self.option) == 1 else "--"
        return f"{dashes}{self.option.replace('_', '-')} {self.value}".rstrip()


Advice = tuple[str | Flag, ...]  # a sentence or two, in pieces


class LqfError(Exception):
    """Good input that could not be served, such as a full disk. The command exits with 1."""


class InputError(LqfError, ValueError):
    """Bad input. The command exits with 2. `option` is the setting at fault, if one is.

    `advice` is the message without that setting and its value. `remedy` holds the settings that
    most likely mend it, for a front end to offer.
    """

    def __init__(self, message: str, option: str | None = None, *, advice: Advice = ()) -> None:
        super().__init__(message)
        self.option, self.advice = option, advice or (message,)
        self.remedy: Mapping[str, object] = {}

    def words(self, name_of: Callable[[Flag], str] = str) -> str:
        """The advice, with each setting in it spelled by `name_of`."""
        return "".join(name_of(part) if isinstance(part, Flag) else part for part in self.advice)


class BadValue(ValueError):
    """What a reader raises when it does not know which setting its value came from."""

    def __init__(self, *advice: str | Flag) -> None:
        super().__init__("".join(map(str, advice)))
        self.advice = advice


def shown(value: object) -> str:
    """A user's value as it appears in a message: short, and free of control characters."""
    text = ",".join(map(str, value[:20])) if isinstance(value, list | tuple) else str(value)
    return repr(text if len(text) <= 120 else text[:117] + "...")


def listed(values: Sequence[object], most: int = 8) -> str:
    """Some of a user's values, as `shown` has each."""
    rest = f" and {len(values) - most} more" if len(values) > most else ""
    return ", ".join(map(shown, values[:most])) + rest


def series(words: Iterable[str], joint: str = "and") -> str:
    """The words as `a`, `a and b`, or `a, b and c`."""
    *others, last = words
    return f"{', '.join(others)} {joint} {last}" if others else last


def suggestion(word: str, names: Iterable[str]) -> str:
    """A question that offers the name nearest to a misspelt word, or nothing."""
    from difflib import get_close_matches

    nearest = get_close_matches(word[:50].lower(), list(names), n=1, cutoff=0.55)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def missing_extra(feature: str, extra: str, option: str) -> InputError:
    return InputError(
        f"{feature} needs the '{extra}' extra. In a checkout of lqf, run: pip install '.[{extra}]'",
        option,
    )
