"""Settings in files: TOML that people write, and the `meta` of a JSON export."""

import json
import os
import re
import tomllib
from typing import Any

from .. import limits
from ..errors import InputError, shown, suggestion
from ..reading.source import Source
from ..reading.text import read_text
from .inputs import COMPANIONS, rejoined
from .options import OPTIONS, Settings
from .units import as_typed

# Of scenario files and JSON exports. A file with no version is of version 1.
FORMAT_VERSION = 1
# What else an export's meta holds, beside objects of findings such as `fit`.
_NOT_SETTINGS = ("version", "command", "answer", "notes", "warnings", "footnotes")
_KEYS = {
    flag.lstrip("-"): name for name, option in OPTIONS.items() for flag in option.flags.split()
} | {"λ": "lam", **{name.replace("_", "-"): name for name in COMPANIONS}}


def load_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The settings in a scenario file or JSON export, keyed like the arguments of the studies.

    Keys are checked here, and values where they are used.
    """
    source = Source(os.fspath(path), "--scenario")
    try:
        settings = parse_settings(read_text(source))
    except ValueError as problem:
        raise InputError(f"--scenario {shown(path)}: {problem}", "scenario") from None
    return rejoined(settings, source.folder)


def parse_settings(text: str) -> dict[str, Any]:
    pairs = _json_pairs(text) if text.lstrip().startswith("{") else _toml_pairs(text)
    if not pairs:
        raise ValueError("It sets nothing. Write lines such as n = 1000.")
    settings: dict[str, Any] = {}
    for key, value in pairs.items():
        spelling = key.strip().lower().replace("_", "-").lstrip("-")
        if spelling == "format-version":
            if str(value).removesuffix(".0") != str(FORMAT_VERSION):
                raise ValueError(
                    f"It has format version {shown(value)}, and this lqf reads {FORMAT_VERSION}. "
                    "Upgrade lqf."
                )
        elif isinstance(value, dict) and spelling not in ("rates", "weights", "sizes"):
            raise ValueError(f"{shown(key)} is a section. Put every key at the top of the file.")
        elif spelling not in _KEYS:
            hint = suggestion(spelling, _KEYS) or " The keys are the long option names."
            raise ValueError(f"{shown(key)} is not a setting.{hint}")
        elif _KEYS[spelling] in settings:
            raise ValueError(f"{shown(key)} sets {_KEYS[spelling]} a second time. Keep one.")
        elif value is not None:
            settings[_KEYS[spelling]] = value
    return settings


def _json_pairs(text: str) -> dict[str, Any]:
    try:
        # An export begins with its meta, so its rows need not be parsed.
        if opening := re.match(r'\s*\{\s*"meta"\s*:\s*', text):
            meta = json.JSONDecoder().raw_decode(text, opening.end())[0]
        else:
            meta = json.loads(text).get("meta")
    except (ValueError, RecursionError) as problem:
        raise ValueError(f"It is not valid JSON: {problem}.") from None
    if not isinstance(meta, dict):
        raise ValueError('It has no "meta" object. Use a JSON export of lqf, or a TOML file.')
    findings = {key for key in meta if isinstance(meta[key], dict) and key not in OPTIONS}
    return {key: value for key, value in meta.items() if key not in {*_NOT_SETTINGS, *findings}}


def _toml_pairs(text: str) -> dict[str, Any]:
    if len(text) > limits.TEXT_BYTES:
        raise ValueError(f"It is over {limits.TEXT_BYTES // 2**20} MB. Use a smaller file.")
    try:
        return tomllib.loads(re.sub("\u00a0(?==)|(?<==)\u00a0", " ", text))  # as pasted from a page
    except (ValueError, RecursionError) as problem:
        at = re.search(r"line (\d+)", str(problem))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
        raise ValueError(
            f"It is not valid TOML: {problem}, in {shown(line)}. Write key = value, with a "
            'decimal point in numbers and "straight quotes" around text.'
        ) from None


def scenario_toml(settings: Settings) -> str:
    """A scenario file that `--scenario` reads back. Keys that are not options are passed over."""
    import tomli_w

    table: dict[str, Any] = {"format-version": FORMAT_VERSION}
    for name, value in settings.items():
        if (name in OPTIONS or name in COMPANIONS) and value is not None:
            stored = value.address if isinstance(value, Source) else as_typed(value)
            table[name.replace("_", "-")] = list(stored) if isinstance(stored, tuple) else stored
    return tomli_w.dumps(table)
