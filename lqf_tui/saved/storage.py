"""The explorer's own files: where they live, and their format version."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from lqf_core.reading.text import read_text


def state_folder() -> Path:
    """Raises `OSError` for a user who has no home."""
    return _folder(platformdirs.user_state_path, "XDG_STATE_HOME")


def themes_folder() -> Path:
    """Raises `OSError` for a user who has no home."""
    return _folder(platformdirs.user_config_path, "XDG_CONFIG_HOME") / "themes"


def _folder(find: Callable[[str], Path], variable: str) -> Path:
    # With no home, platformdirs raises, or in older versions gives a path that starts with "~".
    with suppress(RuntimeError, KeyError):
        if (path := find("lqf")).is_absolute():
            return path
    raise OSError(f"There is no home folder. Set HOME or {variable}.")


def read_file(path: Path) -> str:
    if not path.is_file():  # a pipe in its place would block for ever
        raise FileNotFoundError("There is no such file.")
    return read_text(path)


def require_known_format(document: object, newest: int = 1) -> dict[str, Any]:
    """The document without its version. Raises `ValueError` if this lqf cannot read it."""
    version = document.get("format_version") if isinstance(document, dict) else None
    if not isinstance(document, dict) or type(version) is not int or version < 1:
        raise ValueError(f"It needs format_version = {newest}.")
    if version > newest:
        raise ValueError(f"Its format, {version}, is from a newer lqf.")
    return {key: value for key, value in document.items() if key != "format_version"}


def read_state(name: str, newest: int = 1) -> dict[str, Any]:
    return require_known_format(json.loads(read_file(state_folder() / name)), newest)


def write_state(name: str, document: Mapping[str, Any], version: int = 1) -> Path:
    text = json.dumps({"format_version": version, **document}, indent=1)
    return write_state_file(name, text)


def write_state_file(name: str, text: str) -> Path:
    """Raises `OSError` or `LqfError` where there is no writable home."""
    from lqf_core.results.files import write_atomically

    path = state_folder() / name
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, text.encode(), force=True)
    return path
