"""Logs with no header of their own: a web server's, and lines of key=value."""

import re

from ..table import Table
from .delimited import split_words
from .lines import Head, Lines

_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_REQUEST = re.compile(
    rf"(?:(\S+) )??(\S+(?:, \S+)*) \S+ (.+?) \[(\d\d/\w{{3}}/\d{{4}}:[^\]]*)\]"
    rf" {_QUOTED} (\S+) (\S+)(?: {_QUOTED} {_QUOTED})?(.*)"
)
_FIELDS = ("time", "client", "user", "method", "path", "section", "status", "bytes", "referer")
_PAIR = re.compile(rf"(?<!\S)([\w.@-]+)=(?:{_QUOTED}|(\S*))")


def log_table(head: Head) -> Table | None:
    if head.most(_REQUEST.fullmatch):
        return _access_log(head)
    if head.most(lambda line: _PAIR.match(line) and len(_PAIR.findall(line)) > 1):
        keys = list(dict.fromkeys(key for line in head.content for key in _pairs(line)))

        def split(line: str) -> list[str]:
            if not (pairs := _pairs(line)):
                raise ValueError("it has no key=value, as the other lines have.")
            return [pairs.get(key, "") for key in keys]

        return Lines(head, split, keys)
    return None


def _pairs(line: str) -> dict[str, str]:
    return {key: quoted or bare for key, quoted, bare in _PAIR.findall(line)}


def _access_log(head: Head) -> Table:
    """The common and combined formats of Apache and nginx, and whatever follows them."""
    sample = next(filter(None, map(_REQUEST.fullmatch, head.content)))
    extras = split_words(sample[10])
    names = [pair[1] if (pair := _PAIR.match(word)) else "" for word in extras]

    def split(line: str) -> list[str]:
        if not (found := _REQUEST.fullmatch(line)):
            raise ValueError("it is not a request, as the other lines are.")
        host, client, user, time, request, status, size, referer, agent, rest = found.groups("")
        method, _, target = request.partition(" ")
        path = re.split(r"[ ?]", target, maxsplit=1)[0] or "-"
        section = "/" + path.split("/")[1] if path.startswith("/") else path
        words = split_words(rest) if rest else []
        more = [word.partition("=")[2].strip('"') if n else word for n, word in zip(names, words)]  # noqa: B905
        return [
            time,
            client,
            user,
            method,
            path,
            section,
            status,
            size,
            referer,
            agent,
            host,
            *more,
        ]

    table = Lines(head, split, [*_FIELDS, "agent", "host", *names])
    table.events = True
    return table
