"""The errors that users see as a sentence, not a traceback."""

from collections.abc import Iterable, Sequence


class LqfError(Exception):
    """Good input that could not be served, such as a full disk. The command exits with 1."""


class InputError(LqfError, ValueError):
    """Bad input. The command exits with 2. `option` is the setting at fault, if one is."""

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option


def shown(value: object) -> str:
    """A user's value as it appears in a message: short, and free of control characters."""
    text = ",".join(map(str, value[:20])) if isinstance(value, list | tuple) else str(value)
    return repr(text if len(text) <= 120 else text[:117] + "...")


def listed(values: Sequence[object], most: int = 8) -> str:
    """Some of a user's values, as `shown` has each."""
    rest = f" and {len(values) - most} more" * (len(values) > most)
    return ", ".join(map(shown, values[:most])) + rest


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
