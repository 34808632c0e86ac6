"""The explorer's own files: where they live, and their format version."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs

FORMAT_VERSION = 1
_LARGEST_FILE = 64 * 2**20


def state_folder() -> Path:
    return platformdirs.user_state_path("lqf")


def themes_folder() -> Path:
    return platformdirs.user_config_path("lqf") / "themes"


def read_text(path: Path) -> str:
    if not path.is_file():
        raise FileNotFoundError("There is no such file.")
    if path.stat().st_size > _LARGEST_FILE:
        raise ValueError("It is too large.")
    return path.read_text("utf-8-sig")


def require_known_format(document: object) -> dict[str, Any]:
    """The document without its version. Raises `ValueError` if this lqf cannot read it."""
    version = document.get("format_version") if isinstance(document, dict) else None
    if not isinstance(document, dict) or type(version) is not int or version < 1:
        raise ValueError(f"It needs format_version = {FORMAT_VERSION}.")
    if version > FORMAT_VERSION:
        raise ValueError(f"Its format, {version}, is from a newer lqf.")
    return {key: value for key, value in document.items() if key != "format_version"}


def read_state(name: str) -> dict[str, Any]:
    return require_known_format(json.loads(read_text(state_folder() / name)))


def write_state(name: str, document: Mapping[str, Any]) -> Path:
    text = json.dumps({"format_version": FORMAT_VERSION, **document}, indent=1)
    return write_state_file(name, text)


def write_state_file(name: str, text: str) -> Path:
    """Raises `OSError` or `LqfError` where there is no writable home."""
    from lqf_core.results.files import write_atomically

    path = state_folder() / name
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, text.encode(), force=True)
    return path
