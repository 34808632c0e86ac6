"""The user's files among the settings: reading them, and what is kept and said of them."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

from ..reading.options import FileOptions
from ..reading.source import STANDARD_INPUT, Source
from .buffer_values import BufferValues, read_buffer_values
from .options import Settings, blaming, check
from .rates import Rates, Zipf, read_rates
from .trace import Trace, read_trace

# Settings that are no options. Each says more about the option that it belongs to.
COMPANIONS = {"buffer_names": "rates", "trace_sha256": "trace"}
FILE_OPTIONS = ("rates", "trace", "weights", "sizes")


class FileNotes(NamedTuple):
    """One line on how the rates file or the trace was read, and what is doubtful about it."""

    understood: str = ""
    warnings: tuple[str, ...] = ()


def rates_in(given: Settings) -> Zipf | Rates | None:
    """The rates among checked settings, in their own unit."""
    return _read("rates", given, read_rates, FileOptions.among(given))


def trace_in(given: Settings) -> Trace | None:
    return _read("trace", given, read_trace, FileOptions.among(given))


def buffer_values_in(option: str, given: Settings) -> BufferValues | None:
    return _read(option, given, read_buffer_values)


def _read(option: str, given: Settings, read: Callable[..., Any], *choices: Any) -> Any:
    if not isinstance(source := given.get(option), Source):
        return source
    source.flag = source.flag or f"--{option}"
    with blaming(option, source):
        return source.once(read, *choices)


def rejoined(settings: Settings, folder: str = "") -> dict[str, Any]:
    """Stored settings with names back on their rates, and the hash on its trace.

    Files are looked for from `folder`.
    """
    joined = {name: value for name, value in settings.items() if name not in COMPANIONS}
    for option in FILE_OPTIONS:
        value = joined.get(option)
        if folder and isinstance(value, str) and isinstance(check(option, value), Source):
            joined[option] = _located(value, folder)
    rates, names = joined.get("rates"), settings.get("buffer_names")
    if names is not None and isinstance(rates, list):
        with blaming("rates", rates):
            if not isinstance(names, list | tuple):
                raise ValueError("Give buffer-names as a list.")
            joined["rates"] = Rates(check("rates", rates), "", map(str, names))
    trace, digest = joined.get("trace"), settings.get("trace_sha256")
    if digest and type(trace) is str:
        joined["trace"] = Source(check("trace", trace).name, "--trace", str(digest))
    return joined


def _located(name: str, folder: str) -> str:
    """A file that moved along with its scenario is found beside it."""
    if name == STANDARD_INPUT:
        return name
    path = os.path.join(folder, os.path.expanduser(name))
    beside = os.path.join(folder, os.path.basename(path))
    moved = os.path.isabs(name) and not os.path.exists(path) and os.path.exists(beside)
    return beside if moved else os.path.normpath(path)
