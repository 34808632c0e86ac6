"""Logs with no header of their own: a web server's, and lines of key=value."""

import re

from ..table import Table
from ..timestamps import has_clock
from .delimited import split_words
from .lines import Head, Lines

_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_REQUEST = re.compile(
    rf"(?:(\S*[^\s,]) (?!- ))?(\S+(?:, \S+)*) \S+ (.+?) \[(\d\d/\w{{3}}/\d{{4}}:[^\]]*)\]"
    rf" {_QUOTED} (\S+) (\S+)(?: {_QUOTED} {_QUOTED})?(.*)"
)
_FIELDS = ("time", "client", "user", "method", "path", "section", "status", "bytes", "referer")
# nginx writes a value for each try of a request, as in `0.001, 0.004` and `502 : 200`.
_VALUE = rf"(?:{_QUOTED}|(\S*(?:(?:(?<=[\d-],)| :) [\d-]\S*)*))"
_PAIR = re.compile(rf"(?<!\S)([\w.@-]+)={_VALUE}")
_EXTRA = re.compile(rf"(?=\S)(?:([\w.@-]+)=)?(?:(\[[^\]]*\])(?!\S)|{_VALUE})")


def log_table(head: Head) -> Table | None:
    return _access_log(head) if head.most(_REQUEST.fullmatch) else _key_values(head)


def _key_values(head: Head) -> Table | None:
    """Lines of key=value, perhaps after a time and other words. What is left is the `message`."""
    paired = [line for line in head.content if len(_PAIR.findall(line)) > 1]
    prefixes = [_prefix(line) for line in paired]
    fitting = [words for words in prefixes if not words or has_clock(words[0])]
    if 3 * len(fitting) <= len(head.content):
        return None
    leading = min(map(len, fitting))
    keys = list(dict.fromkeys(key for line in head.content for key in _pairs(line)))
    names = [""] * leading
    if leading and "time" not in keys:
        names[0] = "time"
    free_text = ["message"] if leading and "message" not in keys else []

    def split(line: str) -> list[str]:
        if not (pairs := _pairs(line)):
            raise ValueError("it has no key=value, as the other lines have.")
        words = split_words(_PAIR.sub("", line)) if leading else []
        cells = [*words, *[""] * leading][:leading] + [pairs.get(key, "") for key in keys]
        return [*cells, " ".join(words[leading:])] if free_text else cells

    return Lines(head, split, names + keys + free_text)


def _prefix(line: str) -> list[str]:
    """The words before a line's first key=value. Those of a delimited table are run together."""
    before = _PAIR.split(line, maxsplit=1)[0]
    return [before] if re.search(r"[\t|]", before) else split_words(before)


def _pairs(line: str) -> dict[str, str]:
    return {key: quoted or bare for key, quoted, bare in _PAIR.findall(line)}


def _access_log(head: Head) -> Table:
    """The common and combined formats of Apache and nginx, and whatever follows them."""
    sample = next(filter(None, map(_REQUEST.fullmatch, head.content)))
    names = [name for name, *_ in _EXTRA.findall(sample[10])]

    def split(line: str) -> list[str]:
        if not (found := _REQUEST.fullmatch(line)):
            raise ValueError("it is not a request, as the other lines are.")
        host, client, user, time, request, status, size, referer, agent, rest = found.groups("")
        method, _, target = request.partition(" ")
        path = re.split(r"[ ?]", target, maxsplit=1)[0] or "-"
        section = "/" + path.split("/")[1] if path.startswith("/") else path
        more = ["".join(value) for _, *value in _EXTRA.findall(rest)][: len(names)]
        known = [time, client, user, method, path, section, status, size, referer, agent, host]
        return known + more

    table = Lines(head, split, [*_FIELDS, "agent", "host", *names])
    table.events = True
    return table
