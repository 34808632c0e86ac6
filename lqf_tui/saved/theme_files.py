"""Reading the themes that ship with lqf and the user's own, and remembering the choice."""

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from importlib import resources
from typing import Any

from lqf_core.errors import LqfError, shown, suggestion
from lqf_core.model.options import bad_value

from . import storage

DEFAULT_THEME = "dark"
_PREFERENCES = "preferences.json"


@dataclass(frozen=True)
class ThemeFile:
    """Colours are written #rrggbb. `tints` fills bands with colour, in place of a pattern."""

    dark: bool
    tints: bool
    background: str
    surface: str
    text: str
    muted: str
    rule: str
    accent: str
    warning: str
    error: str
    series: tuple[str, ...]
    shades: tuple[str, ...]


def parse_theme(text: str, bases: dict[str, ThemeFile]) -> ThemeFile:
    """What a file leaves out comes from the dark or the light theme among `bases`."""
    values = storage.require_known_format(tomllib.loads(text))
    base = bases.get("light" if values.get("dark") is False else "dark")
    checked = {key: _checked(key, value) for key, value in values.items()}
    return ThemeFile(**((vars(base) if base else {}) | checked))


def _checked(key: str, value: Any) -> Any:
    kinds = ThemeFile.__annotations__
    if key not in kinds:
        raise ValueError(f"It has an unknown key, {shown(key)}.{suggestion(key, kinds)}")
    if kinds[key] is bool:
        if not isinstance(value, bool):
            raise ValueError(f"Set {key} to true or false.")
        return value
    if kinds[key] is str:
        return _colour(key, value)
    if not isinstance(value, list) or not value:
        raise ValueError(f"Set {key} to a list of colours.")
    return tuple(_colour(key, member) for member in value)


def _colour(key: str, value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch("#[0-9a-fA-F]{6}", value):
        raise ValueError(f'{key} has {shown(value)}. Write a colour as "#rrggbb".')
    return value


class Themes:
    """`usable` and `broken` are keyed by file name; `broken` holds what is wrong with each."""

    def __init__(self) -> None:
        folder = resources.files("lqf_tui.themes")
        shipped = {
            file.name.removesuffix(".toml"): parse_theme(file.read_text("utf-8"), {})
            for file in sorted(folder.iterdir(), key=lambda file: file.name)
            if file.name.endswith(".toml")
        }
        self.usable = dict(shipped)
        self.broken: dict[str, str] = {}
        with suppress(OSError):
            for path in sorted(storage.themes_folder().glob("*.toml")):
                try:
                    self.usable[path.stem] = parse_theme(storage.read_file(path), shipped)
                except (OSError, ValueError, RecursionError) as problem:
                    self.broken[path.stem] = f"The theme {path} was not loaded. {problem}"

    def first_choice(self, asked: str | None) -> str:
        """The theme asked for, or else the remembered one; the default if that one is broken."""
        names = [*self.usable, *self.broken]
        if asked is not None and asked not in names:
            advice = f"Use one of {', '.join(self.usable)}.{suggestion(asked, names)}"
            raise bad_value("theme", asked, advice)
        with suppress(OSError, ValueError, RecursionError):
            asked = asked or str(storage.read_state(_PREFERENCES).get("theme"))
        return asked if asked in self.usable else DEFAULT_THEME


def remember_theme(name: str) -> bool:
    try:
        storage.write_state(_PREFERENCES, {"theme": name})
    except (OSError, LqfError):
        return False
    return True
