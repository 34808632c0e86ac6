"""The typer apps. Nothing heavy is imported until a command runs."""

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature
from typing import Any

import typer

from ..model.options import OPTIONS
from ..version import __version__
from .commands import COMMANDS, TUI, Command
from .exits import exit_codes
from .help import ABOUT, help_page, option_help, questions

_PLAIN: dict[str, Any] = {
    "rich_markup_mode": None,  # loading rich would triple the time of --help
    "pretty_exceptions_enable": False,
    "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 100},
}


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"lqf {__version__}")
        raise typer.Exit


def _version_option() -> Any:
    help = "Show the version and exit."
    return typer.Option(False, "--version", callback=_print_version, is_eager=True, help=help)


def _option(name: str, command: Command) -> tuple[Any, Any]:
    """Values stay text for typer, so that one reader serves flags, files and the explorer."""
    option = OPTIONS[name]
    flags, help, metavar = option.flags.split(), option_help(name, command), option.metavar
    if name == "without_replacement":
        flags = [f"{option.flag}/--with-replacement"]
    if not metavar:
        return bool | None, typer.Option(None, *flags, help=help, show_default=False)
    if name in command.lists:
        metavar = "LIST"
    choices = getattr(option.parse, "choices", None)

    def complete(incomplete: str) -> list[str]:
        return [choice for choice in choices or () if choice.startswith(incomplete)]

    completion = complete if choices else None
    return str | None, typer.Option(
        None, *flags, metavar=metavar, help=help, autocompletion=completion
    )


def _add(app: typer.Typer, command: Command) -> None:
    declared = {name: _option(name, command) for name in command.options}
    if command.argument:
        metavar, help = command.argument
        default = None if command.takes_a_log else ...
        declared["argument"] = str, typer.Argument(default, metavar=metavar, help=help)
    if command.takes_a_log or not command.argument:
        help = "Read settings from a TOML file or a JSON export. Flags override it."
        declared["scenario"] = (
            str | None,
            typer.Option(None, "--scenario", metavar="FILE", help=help),
        )
    if command.interactive:
        declared["version"] = bool, _version_option()

    def call(version: bool = False, **flags: Any) -> None:
        with exit_codes():
            from .execute import execute

            execute(command, {name: value for name, value in flags.items() if value is not None})

    handler: Callable[..., None] = call
    handler.__annotations__ = {name: kind for name, (kind, _) in declared.items()}
    vars(handler)["__signature__"] = Signature(
        [
            Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=kind)
            for name, (kind, default) in declared.items()
        ]
    )
    lists = "A list is 2,4,10 or start:stop:step, with the stop included."
    summary = command.help.partition("\n")[0]
    app.command(
        command.name,
        help=command.help,
        short_help=summary,
        epilog=lists if "n" in command.lists else None,
        cls=help_page(command),
        context_settings=_PLAIN["context_settings"],
    )(handler)


def build(words: Sequence[str] = ()) -> typer.Typer:
    """Where the command line's `words` begin with a command, only that one is set up."""
    app = typer.Typer(**_PLAIN)

    @app.callback(
        invoke_without_command=True,
        help=f"{ABOUT}\n\nWith no command, it lists the questions that it can answer.",
    )
    def root(context: typer.Context, version: bool = _version_option()) -> None:
        if context.invoked_subcommand is None:
            typer.echo(questions())

    asked = [command for command in COMMANDS if command.name in words[:1]]
    for command in asked or COMMANDS:
        _add(app, command)
    return app


def build_tui() -> typer.Typer:
    app = typer.Typer(**_PLAIN)
    _add(app, TUI)
    return app
