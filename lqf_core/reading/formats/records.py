"""JSON and JSON lines, in the shapes that APIs, jq and pandas write.

Numbers are kept as their text, so that no digit of a time is lost.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from ... import limits
from ...errors import shown
from ..headings import is_heading
from ..packing import choose_part
from ..source import too_large
from ..table import Row, Table
from ..text import blocks
from ..timestamps import match_timestamp
from .lines import Head, Lines, is_content
from .metrics import query_table

_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_OPENING = re.compile(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|-?[\d.eE+-]+\s*(,|\]\s*$)))')
_SPACE = re.compile(r"\s*")


def json_table(head: Head, part: str) -> Table | None:
    content = list(filter(_is_json, head.content))
    # Up to a few lines of prose may stand above JSON lines.
    titles = next((at for at, line in enumerate(content[:10]) if line.startswith('{"')), 0)
    if not _OPENING.match("\n".join(content[:3])):
        if not titles or not head.most(lambda line: line.startswith('{"')):
            return None
        return _json_lines(head, content[:titles])
    try:
        return _json_lines(head, []) or _table(_document(head), part)
    except (RecursionError, LookupError, TypeError, AttributeError):
        raise ValueError("Its JSON holds no table. Use a list of objects, one per row.") from None


def _is_json(line: str) -> bool:
    """Whether a line is more than a comment, a fence or a blank."""
    return is_content(line) and not line.lstrip().startswith("//")


class _JsonLines(Lines):
    titles: Sequence[str] = ()

    def _is_row(self, line: str) -> bool:
        return line.startswith("{") or (_is_json(line) and line not in self.titles)


def _json_lines(head: Head, titles: list[str]) -> Table | None:
    sample = []
    lines = list(filter(_is_json, head.text.split("\n", 5000)[:5000]))[len(titles) :]
    for line in lines:
        with suppress(ValueError):
            sample.append(_record(line))
    if len(lines) < 2 or not sample or lines[0].strip() in "[{" or lines[0].rstrip()[-1] in ",[{":
        return None
    if lines[0].lstrip().startswith("[{"):
        return None
    keys = list(dict.fromkeys(key for record in sample for key in record))

    def split(line: str) -> list[str]:
        record = _record(line)
        return [record.get(key, "") for key in keys] if record.keys() & keys else ["?"]

    table = _JsonLines(head, split, None if lines[0].lstrip().startswith("[") else keys)
    table.titles = titles
    return table


def _record(line: str) -> dict[str, str]:
    try:
        value = _DECODER.decode(line)
        if isinstance(value, dict | list):
            return _flat(value)
    except (ValueError, RecursionError):
        pass
    raise ValueError(f"{shown(line)} is not a JSON object, as the other lines are.")


def _document(head: Head) -> Any:
    """The one value in the file, or a list of those that follow one another, as from jq."""
    if head.file.seek(0, 2) > limits.FILE_BYTES:
        raise too_large(limits.FILE_BYTES, " of JSON, where JSON lines could be more")
    text = "".join(block for _, block in blocks(head.file))
    text = re.sub(r"(?m)^[ \t]*(?:#|//|```|~~~).*", "", text).rstrip()
    values, at = [], 0
    while at < len(text):
        try:
            value, at = _DECODER.raw_decode(text, _SPACE.match(text, at).end())  # type: ignore[union-attr]
        except json.JSONDecodeError as problem:
            raise ValueError(
                f"Line {problem.lineno}: it is not valid JSON: {problem.msg}."
            ) from None
        values.append(value)
    return values[0] if len(values) == 1 else values


def _table(value: Any, part: str) -> Table:
    if isinstance(value, list):
        return _listed(value)
    if value.get("status") == "error":
        raise ValueError(f"It is the reply to a query that failed: {shown(value.get('error'))}.")
    if "resultType" in value:
        return query_table(value)
    if isinstance(value.get("data"), dict) and "resultType" in value["data"]:
        table = query_table(value["data"])
        said = [*(value.get("warnings") or ()), *(value.get("infos") or ())]
        said += ["the result is partial"] if value.get("isPartial") else []
        table.notices = [f"The reply came with a warning: {shown(each)}." for each in said[:5]]
        return table
    rows = value.get("data", value.get("values", value.get("rows")))
    if isinstance(rows, list) and (value.keys() & {"columns", "index"}):  # pandas's "split"
        names = value.get("columns") or [value.get("name") or "value"]
        rows = [row if isinstance(row, list) else [row] for row in rows]
        if "index" in value:
            names = ["", *names]
            rows = [[index, *row] for index, row in zip(value["index"], rows, strict=False)]
        names = [name["name"] if isinstance(name, dict) else name for name in names]
        return _numbered(rows, names)
    members = list(value.values())
    if all(map(_is_cell, members)):
        return _numbered(list(value.items()), None)
    if all(isinstance(member, list) and all(map(_is_cell, member)) for member in members):
        if len(set(map(len, members))) > 1:
            raise ValueError("Its lists differ in length, so they are not columns of one table.")
        return _numbered(list(zip(*members, strict=True)), list(value))
    lists = dict(_lists(value, ""))
    if not lists and all(isinstance(member, dict) for member in members):
        return _keyed(value, part)
    lists = lists or {
        key: member for key, member in value.items() if isinstance(member, dict | list)
    }
    if "data" in lists and not part:
        return _table(lists["data"], "")
    return _table(lists[choose_part(list(lists), part if len(lists) > 1 else "", "lists")], "")


def _lists(value: dict[str, Any], path: str) -> Iterator[tuple[str, Any]]:
    """The lists of rows within a reply, by their paths."""
    for key, member in value.items():
        if isinstance(member, dict) and "resultType" in member:
            yield path + key, member
        elif isinstance(member, dict):
            yield from _lists(member, f"{path}{key}.")
        elif isinstance(member, list) and member and not _is_cell(member[0]):
            yield path + key, member


def _keyed(value: dict[str, dict[str, Any]], part: str) -> Table:
    """The table in an object of objects, whose columns are outside, as from pandas, or inside."""
    inner = list(dict.fromkeys(key for member in value.values() for key in member))
    if part or (len(value) == 1 and not all(map(_is_cell, next(iter(value.values())).values()))):
        return _table(value[choose_part(list(value), part, "objects")], "")
    indexed = all(key.isdecimal() or match_timestamp(key) for key in inner)
    if indexed or len(value) == 1 or sum(map(is_heading, value)) > sum(map(is_heading, inner)):
        rows = [[key, *(member.get(key) for member in value.values())] for key in inner]
        return _numbered(rows, ["", *value])
    return _listed([{"": key} | member for key, member in value.items()])


def _listed(values: list[Any]) -> Table:
    if values and all(isinstance(each, dict) and "datapoints" in each for each in values):
        points = [(e["target"], time, y) for e in values for y, time in e["datapoints"]]  # Graphite
        return _numbered(points, ["name", "time", "value"])
    if values and all(isinstance(each, dict) and "metric" in each for each in values):
        with suppress(LookupError, TypeError, ValueError):
            return query_table({"result": values})
    if not any(isinstance(each, dict) for each in values):
        return _numbered([each if isinstance(each, list) else [each] for each in values], None)
    records = [_flat(each) if isinstance(each, dict) else {} for each in values]
    keys = list(dict.fromkeys(key for record in records[:5000] for key in record))[:1000]
    return _numbered([[r.get(key) for key in keys] if r else ["?"] for r in records], keys)


def _numbered(rows: list[Any], header: list[str] | None) -> Table:
    cells = [Row.of(at, map(_text, row)) for at, row in enumerate(rows, 1)]
    return Table(cells, None if header is None else list(map(_text, header)), "Record")


def _flat(record: dict[str, Any] | list[Any], path: str = "") -> dict[str, str]:
    flat = {}
    for key, value in record.items() if isinstance(record, dict) else enumerate(record):
        if isinstance(value, dict):
            flat.update(_flat(value, f"{path}{key}."))
        else:
            flat[_text(f"{path}{key}")] = _text(value)
    return flat


def _is_cell(value: object) -> bool:
    return not isinstance(value, dict | list)


def _text(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else json.dumps(value)
    return value if value.isascii() else value.encode(errors="replace").decode()  # lone surrogates
