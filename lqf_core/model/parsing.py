"""Readers for single values, whether typed, loaded from a file or passed from Python.

Each raises `ValueError` with a sentence on what would work; `options.check` adds the option.
"""

import csv
import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal, InvalidOperation
from functools import wraps
from typing import Any

from .. import limits
from ..errors import suggestion
from ..reading.source import Source

Parser = Callable[[Any], Any]
NO_COMMA = "Give one value with no comma: 1000 for a thousand, and a decimal point as in 0.7."


class Parsed:
    """A value that is stored as its `str`, which its reader takes back."""


def exact(value: object, wanted: str) -> Decimal:
    text = str(value).strip().replace("−", "-")
    if re.fullmatch(r"[+-]?\d*(,\d+)+", text):
        raise ValueError(f"{wanted} {NO_COMMA}")
    try:
        number = Decimal(text[:400])
    except InvalidOperation:
        raise ValueError(wanted) from None
    if len(text) > 400 or not number.is_finite() or abs(number.adjusted()) > 400:
        raise ValueError(wanted)
    return number


def whole(low: int, high: int) -> Callable[[object], int]:
    """A reader of whole numbers from `low` to `high`; `1e6` and `10_000` count."""
    wanted = f"Use a whole number from {low} to {high:_}."

    def parse(value: object) -> int:
        number = exact(value, wanted)
        if not low <= number <= high or number != number.to_integral_value():
            raise ValueError(wanted)
        return int(number)

    return parse


def real(low: float, high: float, *, ends: str = "[]") -> Callable[[object], float]:
    """A reader of numbers in an interval; `ends` is one of "[]", "()", "(]" and "[)"."""
    lower = "of at least" if ends[0] == "[" else "above"
    upper = "at most" if ends[1] == "]" else "below"
    wanted = f"Use a number {lower} {low:g} and {upper} {high:g}."
    excluded = [bound for bound, end in zip((low, high), ends, strict=True) if end in "()"]

    def parse(value: object) -> float:
        number = float(exact(value, wanted)) + 0.0  # adding zero turns -0.0 into 0.0
        if not low <= number <= high or number in excluded:
            raise ValueError(wanted)
        return number

    return parse


def _fraction(value: object, wanted: str) -> float:
    words = str(value).strip()
    return float(exact(words.removesuffix("%"), wanted) / (100 if words.endswith("%") else 1))


def share(value: object) -> float:
    """A share between 0 and 1, which may be written as a percentage."""
    wanted = "Use a share above 0 and below 1. For 0.1%, write that or 0.001."
    if not 0 < (number := _fraction(value, wanted)) < 1:
        raise ValueError(wanted)
    return number


def percentage(value: object) -> float:
    """A share of 0 or more. A bare 20 is refused, since it is seldom meant as 2000%."""
    wanted = "Use a percentage from 0% to 900%, with its sign, as in 20%."
    if not 0 <= (number := _fraction(value, wanted)) <= 9:
        raise ValueError(wanted)
    return number


def names(value: Any) -> tuple[str, ...]:
    """Names in a list, or in text as on a line of CSV."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        value = next(csv.reader([" ".join(str(value).splitlines())], skipinitialspace=True), [])
    found = tuple(dict.fromkeys(str(name).strip() for name in value))
    if not found or not all(found):
        raise ValueError("Give names or numbers, as in importer,backup, with no empty one.")
    return found


def with_hint(parse: Parser, hint: str) -> Parser:
    """`parse`, with another sentence for when it refuses."""

    @wraps(parse)
    def hinting(value: object) -> Any:
        try:
            return parse(value)
        except ValueError as problem:
            raise ValueError(f"{problem} {hint}") from None

    return hinting


def one_of(names: Iterable[str]) -> Callable[[object], str]:
    known = tuple(names)

    def parse(value: object) -> str:
        name = str(value).strip().lower().replace("_", "-")
        if name not in known:
            raise ValueError(f"Use one of {', '.join(known)}.{suggestion(name, known)}")
        return name

    vars(parse)["choices"] = known  # for shell completion
    return parse


def switch(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "false", "yes", "no", "1", "0"):
        raise ValueError("Use true or false.")
    return word in ("true", "yes", "1")


def text(value: object) -> str:
    if not (isinstance(value, str) or hasattr(value, "__fspath__")) or not str(value).strip():
        raise ValueError("Use a name that is not empty.")
    if "\0" in str(value):
        raise ValueError("Use a name without a NUL character.")
    return str(value)


def source_of(value: Any, flag: str) -> Source:
    """A file by its name, or a pandas DataFrame in place of one."""
    if isinstance(value, Source):
        return value
    if hasattr(value, "to_csv") and hasattr(value, "columns"):
        numbered = value.index.dtype.kind == "i" and value.index.name is None
        table = value.to_csv(index=not numbered, quoting=csv.QUOTE_NONNUMERIC)
        return Source.holding(table.encode(), flag)
    return Source(text(value), flag)


def items(value: object) -> list[Any]:
    """The members of a list such as `2,4,10` or `0.8:0.98:0.02,0.99`, not yet checked."""
    if isinstance(value, str):
        parts: list[Any] = split_outside_brackets(value)
    elif isinstance(value, Iterable) and not isinstance(value, dict):
        parts = list(value)
    else:
        parts = [value]
    members: list[Any] = []
    for part in parts:
        members += _steps(part) if isinstance(part, str) and ":" in part else [part]
        if len(members) > limits.GRID:
            raise ValueError(f"Use at most {limits.GRID:_} values.")
    if not members or any(isinstance(member, str) and not member for member in members):
        raise ValueError("Use a list such as 2,4,10 or start:stop:step, with no empty entry.")
    return members


def split_outside_brackets(words: str, separator: str = ",") -> list[str]:
    parts, depth, begin = [], 0, 0
    for at, character in enumerate(words):
        depth += (character == "(") - (character == ")")
        if character == separator and depth == 0:
            parts.append(words[begin:at].strip())
            begin = at + 1
    return [*parts, words[begin:].strip()]


def _steps(words: str) -> list[str]:
    wanted = "Write a range as start:stop:step, with start at most stop and a step above 0."
    numbers = [exact(word, wanted) for word in words.split(":")]
    if len(numbers) != 3 or numbers[2] <= 0 or numbers[0] > numbers[1]:
        raise ValueError(wanted)
    start, stop, step = numbers
    count = math.floor((stop - start) / step) + 1
    if count > limits.GRID:
        raise ValueError(f"Use at most {limits.GRID:_} values.")
    return [str(start + index * step) for index in range(count)]
