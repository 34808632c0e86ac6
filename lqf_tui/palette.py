"""The command palette: every action that has a key, the presets, and the themes."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from rich.markup import escape
from textual.app import SystemCommand
from textual.binding import Binding
from textual.dom import DOMNode

from .panels.catalogue import SPECS
from .saved.presets import LESSONS, PAPER, Preset
from .terminal.abilities import Terminal
from .widgets.key_bar import key_name


def described_keys(owner: DOMNode) -> list[Binding]:
    """The bindings with a tooltip, which is their entry in the help and in the palette."""
    found = {
        binding.key: binding
        for kind in reversed(type(owner).__mro__)
        if kind.__module__.startswith(__package__)
        for binding in vars(kind).get("BINDINGS", ())
    }
    return [binding for binding in found.values() if binding.tooltip]


def key_commands(owner: DOMNode, run: Callable[[str], object]) -> Iterator[SystemCommand]:
    for binding in described_keys(owner):
        if binding.action not in ("command_palette", "focus_next"):
            title, key = binding.tooltip.replace(":", ""), escape(key_name(binding))
            yield SystemCommand(title, f"Key {key}", partial(run, binding.action))


def preset_commands(start: Callable[[Preset], object]) -> Iterator[SystemCommand]:
    for preset in LESSONS:
        about = preset.lesson.partition(". ")[0]
        yield SystemCommand(f"Lesson preset: {preset.name}", about, partial(start, preset))
    for preset in PAPER:
        about = f"The paper's settings, in {SPECS[preset.panel].title}"
        yield SystemCommand(f"Paper preset: {preset.name}", about, partial(start, preset))


def theme_commands(
    names: Iterable[str], terminal: Terminal, choose: Callable[[str], None]
) -> Iterator[SystemCommand]:
    for name in names:
        title = terminal.spell(name).replace("[", "(").replace("]", ")")
        yield SystemCommand(f"Theme: {title}", "Is remembered", partial(choose, name))
