"""Prometheus: a metrics page, and the reply to a query."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..headings import names_a_rate
from ..table import Row, Table
from .lines import Head, Lines

LABEL = re.compile(r'([\w.]+)\s*=\s*"((?:[^"\\]|\\.)*)"')
_SAMPLE = re.compile(
    r'([A-Za-z_:][\w:.]*)?\s*(?:\{((?:[^"}]|"(?:[^"\\]|\\.)*")*)\})?\s+(?:=> )?'
    r"([-+]?(?:[\d.]+(?:[eE][-+]?\d+)?|NaN|Inf))(?: +@?\[?[\d.e+]+\]?)?(?: # .*)?\s*"
)
# What every client library adds to a page, and the parts of a metric that are no counts of tasks.
_ASIDE = re.compile(r"(go|process|python|jvm|nodejs|promhttp)_.*|.*_(bucket|sum|created|info)")


def metrics_table(head: Head) -> Table | None:
    """A row for each set of labels, and a column for each metric."""
    typed = any(re.match(r"# (TYPE|HELP) [\w:]+ \w", line) for line in head.lines)
    if not head.most(lambda line: _SAMPLE.fullmatch(line) and (typed or '="' in line)):
        return None
    page = Lines(head, _sample)
    samples: list[tuple[Any, ...]] = [(row.line, *row.cells) for row in page.rows()]
    # A metric with no labels has no buffers to tell apart.
    useful = [s for s in samples if s[2] and "quantile=" not in s[2] and not _ASIDE.fullmatch(s[1])]
    if not any(labels for _, _, labels, _ in samples):
        samples = [(at, "total", f'name="{name}"', value) for at, name, _, value in samples]
    series: dict[frozenset[tuple[str, str]], tuple[int, dict[str, str], dict[str, str]]] = {}
    for line, metric, text, value in useful or samples:
        labels = {key: _unescaped(quoted) for key, quoted in LABEL.findall(text)}
        values = series.setdefault(frozenset(labels.items()), (line, labels, {}))[2]
        if values.setdefault(metric or "value", value) is not value:
            raise page.error(line, "this series came before. Keep one reading of the page.")
    table = _labelled(series.values(), "Line")
    assert table.header is not None
    for at, name in enumerate(table.header.cells):
        if at not in table.labels and name != "value" and not names_a_rate(name):
            table.counted.add(at)
    return table


def query_table(data: Mapping[str, Any]) -> Table:
    """An instant query has a row for each series, and a range query one for each of its samples."""
    rows: list[tuple[Any, ...]] = []
    for series in data["result"]:
        labels = dict(series["metric"])
        name = labels.pop("__name__", "value")
        for time, value in series["values"] if "values" in series else [series["value"]]:
            cells = {"time": time} if "values" in series else {}
            rows.append((len(rows) + 1, labels, cells | {name: value}))
    return _labelled(rows, "Sample")


def _sample(line: str) -> list[str]:
    if not (found := _SAMPLE.fullmatch(line.strip())):
        raise ValueError('it is not a sample such as jobs_total{queue="north"} 12.')
    return list(found.groups(""))


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", lambda found: "\n" if found[1] == "n" else found[1], text)


def _labelled(series: Iterable[tuple[int, dict[str, str], dict[str, str]]], place: str) -> Table:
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
