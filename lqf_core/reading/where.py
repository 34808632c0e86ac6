"""`--where`: the conditions that a row must meet to be read."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ..errors import shown
from .columns import Column, find_column
from .options import Question

_CONDITION = re.compile(r"\s*([^=!~]+?)\s*(!=|!~|=~|==?|~)\s*(.*?)\s*", re.DOTALL)


class Condition(NamedTuple):
    column: Column
    holds: Callable[[str], bool]


def conditions_of(where: str | None, columns: list[Column]) -> list[Condition]:
    """The conditions in text such as `state=done; id!~\\.`."""
    # A semicolon is part of a value unless a condition follows it.
    texts = re.split(r";(?=[^=!~;]+(?:!?[=~]))", where.strip("; ")) if where else []
    return [_condition(text, columns) for text in texts]


def _condition(text: str, columns: list[Column]) -> Condition:
    found = _CONDITION.fullmatch(text)
    if not found or found[1].endswith(("<", ">")):
        raise ValueError(
            f"--where cannot read {shown(text)}. Write a column, then =, !=, ~ or !~, then a "
            "value, as in 'state=done'. Join several with a semicolon."
        )
    name, operator, value = found.groups()
    value = re.sub(r"""^(["'])(.*)\1$""", r"\2", value)
    try:
        pattern = re.compile(value if "~" in operator else rf"\A{re.escape(value)}\Z")
    except (re.error, OverflowError, RecursionError) as problem:
        raise ValueError(
            f"In --where, {shown(value)} is no regular expression: {problem}."
        ) from None
    try:
        column = find_column("where", name, columns)
    except Question as question:
        choices = [
            each._replace(settings={"where": each.settings["where"] + operator + value})
            for each in question.readings
        ]
        raise Question(question.question, choices, suggest=False) from None
    wanted = not operator.startswith("!")
    return Condition(column, lambda cell: bool(pattern.search(cell)) == wanted)


def none_kept(conditions: list[Condition]) -> ValueError:
    held = "; ".join(f"{each.column} has {each.column.preview}" for each in conditions)
    return ValueError(f"No row meets --where: {held}.")


def left_out(filtered: int, incomplete: int) -> list[str]:
    """The phrases that count the rows left out by --where and by --skip-incomplete."""
    counts = ((filtered, "--where"), (incomplete, "--skip-incomplete"))
    return [f"{flag} left out {n} {'row' if n == 1 else 'rows'}" for n, flag in counts if n]
