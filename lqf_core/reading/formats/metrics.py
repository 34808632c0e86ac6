"""Prometheus: a metrics page, and the reply to a query."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..headings import counter_suffix, names_a_rate
from ..table import Row, Table
from .lines import Head, Lines

_STRING = r'"(?:[^"\\]|\\.)*"'
# A label, or in quotes alone, the name of a metric.
_LABEL = re.compile(rf"(?:([\w.]+|{_STRING})\s*=\s*)?({_STRING})")
_SAMPLE = re.compile(
    rf'([A-Za-z_:][\w:.]*)?\s*(?:\{{((?:[^"}}]|{_STRING})*)\}}\s*|(?<=\s))(?:=> )?'
    r"([-+]?(?:[\d.]+(?:[eE][-+]?\d+)?|NaN|Inf))(?:\s+@?\[?[\d.e+-]+\]?)?(?:\s+# .*)?\s*"
)
_TYPE = re.compile(rf"^[ \t]*#[ \t]*TYPE[ \t]+([\w:.]+|{_STRING})[ \t]+(\w+)", re.MULTILINE)
# What client libraries add to every page, and the parts of a metric that are no counts of tasks.
_NOT_OF_TASKS = re.compile(
    r"(go|process|python|jvm|nodejs|promhttp)_(gc|cpu|memstats|memory|heap|threads|sched|classes"
    r"|buffer|goroutines|active|eventloop|open|max|virtual|resident|start|uptime|network|metric"
    r"|godebug)(_.*)?|.*_(bucket|sum|created|info)"
)
_Series = tuple[int, dict[str, str], dict[str, str]]  # a line, its labels, and its metrics' values


def labels_in(text: str) -> dict[str, str]:
    """The labels in text such as `jobs_total{queue="a"}`, and the metric's name as `__name__`."""
    name, brace, rest = text.partition("{")
    found = _LABEL.findall(rest)
    named = {"__name__": name.strip()} if brace and name.strip() else {}
    return named | {_unquoted(key) or "__name__": _unquoted(value) for key, value in found}


def metrics_table(head: Head) -> Table | None:
    """The table of a metrics page: a row for each set of labels, and a column for each metric."""
    types = {_unquoted(name): kind for name, kind in _TYPE.findall(head.text)}
    typed = types or any(re.match(r"# HELP [\w:]+ \w", line) for line in head.lines)
    if not head.most(lambda line: _SAMPLE.fullmatch(line.strip()) and (typed or "{" in line)):
        return None
    page, samples = Lines(head, _sample), []
    for row in page.rows():
        labels = labels_in(f"{row.cells[0]}{{{row.cells[1]}")
        samples.append((row.line, labels.pop("__name__", "value"), labels, row.cells[2]))
    if not any(labels for _, _, labels, _ in samples):
        samples = [(at, "total", {"name": name}, value) for at, name, _, value in samples]
    series: dict[frozenset[tuple[str, str]], _Series] = {}
    for line, metric, labels, value in _of_tasks(samples):
        values = series.setdefault(frozenset(labels.items()), (line, labels, {}))[2]
        if metric in values:
            raise page.error(line, "this series came before. Keep one reading of the page.")
        values[metric] = value
    table = _labelled(series.values(), "Line")
    assert table.header is not None
    for at, name in list(enumerate(table.header.cells))[len(table.labels) :]:
        kind = types.get(name) or ("counter" if counter_suffix(name) else "")
        if kind == "counter":
            table.counters.add(at)
        if kind == "counter" or not (name == "value" or names_a_rate(name)):
            table.counted.add(at)
        if kind == "gauge":
            table.gauges.add(at)
    return table


def query_table(data: Mapping[str, Any]) -> Table:
    """The table of a reply: a row for each series, or in a range query for each of its samples."""
    if data.get("resultType") in ("scalar", "string"):
        raise ValueError(
            f"It is the reply to a query that gave one {data['resultType']}, and no series. Ask "
            "for a series for each buffer, as in sum by (queue) (rate(jobs_total[5m]))."
        )
    if not data["result"]:
        raise ValueError("It is an empty reply: the query matched no series. Check its labels.")
    samples: list[tuple[Any, ...]] = []
    for series in data["result"]:
        labels = dict(series["metric"])
        name = labels.pop("__name__", "value")
        for time, value in series["values"] if "values" in series else [series["value"]]:
            cells = {"time": time} if "values" in series else {}
            samples.append((len(samples) + 1, name, labels, cells | {name: value}))
    rows = [(line, labels, cells) for line, _, labels, cells in _of_tasks(samples)]
    return _labelled(rows, "Sample")


def _of_tasks(samples: list[Any]) -> list[Any]:
    """The samples, as (line, metric, labels, value), that may count the tasks of some buffer."""
    useful = [
        s for s in samples if s[2] and "quantile" not in s[2] and not _NOT_OF_TASKS.fullmatch(s[1])
    ]
    return useful or samples


def _sample(line: str) -> list[str]:
    if not (found := _SAMPLE.fullmatch(line.strip())):
        raise ValueError('it is not a sample such as jobs_total{queue="north"} 12.')
    return list(found.groups(""))


def _unquoted(text: str) -> str:
    if not text.startswith('"'):
        return text
    return re.sub(r"\\(.)", lambda found: "\n" if found[1] == "n" else found[1], text[1:-1])


def _labelled(series: Iterable[_Series], place: str) -> Table:
    series = list(series)
    labels = list(dict.fromkeys(key for _, pairs, _ in series for key in pairs))
    metrics = list(dict.fromkeys(key for _, _, values in series for key in values))
    if len(series) * (len(labels) + len(metrics)) > 20_000_000:
        raise ValueError("It has too many metrics. Keep the lines of one, as grep does.")
    rows = [
        Row.of(line, [*(pairs.get(k, "") for k in labels), *(values.get(k, "") for k in metrics)])
        for line, pairs, values in series
    ]
    table = Table(rows, labels + metrics, place)
    table.labels = list(range(len(labels)))
    return table
