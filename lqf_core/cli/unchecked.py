"""Sparing typer its checks of values, which take a tenth of a second to load.

Every option reaches us as text or a switch, and `model.options` checks it.
"""

from functools import partial
from typing import Any

from typer.core import TyperGroup


class Unchecked:
    """For a class of typer's commands."""

    get_params: Any

    def parse_args(self, ctx: Any, args: list[str]) -> Any:
        for parameter in self.get_params(ctx):
            vars(parameter)["process_value"] = partial(_as_typed, parameter)
        return super().parse_args(ctx, args)  # type: ignore[misc]


class Group(Unchecked, TyperGroup):
    pass


def _as_typed(parameter: Any, ctx: Any, value: object) -> object:
    if parameter.required or not isinstance(value, str | bool | None):
        return type(parameter).process_value(parameter, ctx, value)
    return parameter.callback(ctx, parameter, value) if parameter.callback else value
