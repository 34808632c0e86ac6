"""Completing the name of a file, as a shell does."""

import os
from contextlib import suppress
from itertools import islice

_MOST_LOOKED_AT = 20_000  # a key must not wait for a vast folder


def completions(text: str) -> list[str]:
    """The names in the folder of `text` that begin as its last part does. Folders end in `/`."""
    folder, start = os.path.split(text)
    with suppress(OSError, ValueError), os.scandir(os.path.expanduser(folder) or ".") as found:
        return sorted(
            f"{entry.name}/" if entry.is_dir() else entry.name
            for entry in islice(found, _MOST_LOOKED_AT)
            if entry.name.startswith(start) and (start or not entry.name.startswith("."))
        )
    return []


def completed(text: str) -> str:
    """`text`, carried on for as long as all its completions agree."""
    shared = os.path.commonprefix(completions(text))  # noqa: RUF071 (letter by letter is meant)
    return text + shared[len(os.path.basename(text)) :]
