"""Help pages: examples first, then the options by group."""

import shutil
import textwrap
from typing import Any

from typer.core import TyperCommand

from ..model.options import OPTIONS
from .commands import COMMANDS, Command

ABOUT = (
    "Simulate and predict randomized longest-queue-first scheduling: n buffers, and a server that "
    "samples d of them and serves the longest."
)
# Targets lead, since a search is no use without them.
_GROUPS = ("Arguments", "Targets", *(option.group for option in OPTIONS.values()), "Other")
_FLAGS_WIDTH = 26


def questions() -> str:
    """What a bare `lqf` prints."""
    width = max(40, min(80, shutil.get_terminal_size().columns))
    asked = (f"{each.question}\n    {each.examples[0]}" for each in COMMANDS if each.question)
    more = "lqf COMMAND --help gives a command's options, and more examples."
    return "\n".join([textwrap.fill(ABOUT, width), "", *asked, "", more])


def option_help(name: str, command: Command) -> str:
    """The option's own words, with the default that it has in this command."""
    if name in command.chooses:
        return "Not used: this command chooses it."
    words = OPTIONS[name].help
    if name in command.lists:
        words += " One value or a list."
    default = command.defaults.get(name, OPTIONS[name].default)
    return f"{words} Default: {default}." if default else words


def _elsewhere(flag: str | None, command: Command) -> str:
    """What to say of a flag that only other commands have."""
    name = next((name for name, option in OPTIONS.items() if flag in option.flags.split()), None)
    homes = [f"lqf {each.name}" for each in COMMANDS if name in each.options]
    if name is None or not homes:
        return ""
    meaning = OPTIONS[name].help
    return f"lqf {command.name} has no use for {flag}, which is for {', '.join(homes)}: {meaning}"


def help_page(command: Command) -> type[TyperCommand]:
    class Page(TyperCommand):
        def parse_args(self, ctx: Any, args: list[str]) -> Any:
            try:
                return super().parse_args(ctx, args)
            except Exception as problem:  # typer keeps the class for an unknown option private
                unknown = hasattr(problem, "possibilities")
                if unknown and (advice := _elsewhere(vars(problem).get("option_name"), command)):
                    ctx.fail(advice)
                raise

        def format_help(self, ctx: Any, formatter: Any) -> None:
            self.format_usage(ctx, formatter)
            self.format_help_text(ctx, formatter)
            with formatter.section("Examples"):
                formatter.write("".join(f"  {example}\n" for example in command.examples))
            groups: dict[str, list[tuple[str, str]]] = {group: [] for group in _GROUPS}
            for parameter in self.get_params(ctx):
                if record := parameter.get_help_record(ctx):
                    groups.setdefault(_group_of(parameter.name or ""), []).append(record)
            for group, records in groups.items():
                if records:
                    with formatter.section(group):
                        formatter.write_dl(records, col_max=_FLAGS_WIDTH)
            self.format_epilog(ctx, formatter)

    return Page


def _group_of(name: str) -> str:
    if name in OPTIONS:
        return OPTIONS[name].group
    return {"argument": "Arguments", "scenario": "Run"}.get(name, "Other")
