"""The folders that record.py wrote, and what counts as the same result as one of theirs."""

import json
import math
import shutil
from pathlib import Path

import pytest

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/api.json"))

_TIMED = {"cpu_per_buffer", "cpu_iqr", "seconds"}
_WORDING = {"method", "measured", "variant"}
_PREDICTED = {"centre", "band_lo", "band_hi", "coverage", "queue_theory", "ks"}
_PREDICTED |= {"diffusion", "modified", "meanfield", "refined", "backlog", "best"}
_MOMENTS = {"F_mean", "F_sd", "U_mean", "U_sd"}
_SOLVED = {"fluid", "queue_fluid"}
# Given by their equations, so there is nothing to improve but the solver's error.
_DEFINED = {"diffusion", "modified", "meanfield"}
_ESTIMATED = {"queue_mean", "queue_lo", "queue_hi", "F1_mean", "wasted", "wait_mean"}
_QUANTILES = {"wait_p50", "wait_p95", "wait_p99"}
_EFFORT = {"reps", "queue_se", "wait_p99_se", "warm_up", "t"}


def read(file):
    return json.loads(file.read_text())


def entries(file):
    """Each release, with each entry of that file of its folder."""
    return [
        pytest.param(release, name, value, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, value in read(release / file).items()
    ]


def enter(release, folder, monkeypatch):
    """Work in `folder`, with copies of the files that the recorded commands read."""
    for name in ("rates.csv", "store.sqlite"):
        shutil.copy(release / name, folder)
    monkeypatch.chdir(folder)


def differences(old, new):
    """How the JSON export `new` breaks the promises of `old`. Columns may be added at the end."""
    if len(new["rows"]) != len(old["rows"]):
        return [f"{len(new['rows'])} rows, not {len(old['rows'])}"]
    columns, now = list(old["rows"][0]), list(new["rows"][0])
    if now[: len(columns)] != columns:
        return [f"the columns are {now}, which do not begin with {columns}"]
    found = [
        f"meta.{name} is {new['meta'].get(name, 'gone')!r}, not {value!r}"
        for name, value in old["meta"].items()
        if name not in ("version", "notes") and new["meta"].get(name, "gone") != value
    ]
    return found + [
        f"row {at}: {name} is {row[name]!r}, not {was[name]!r}"
        for at, (was, row) in enumerate(zip(old["rows"], new["rows"], strict=True))
        for name in columns
        if not _agrees(old["meta"]["command"], name, was, row)
    ]


def _agrees(command, name, was, row):
    old, new = was[name], row[name]
    predicted = name in _PREDICTED or ("approx" in was and name in _MOMENTS)
    predicted |= command == "theory" and name == "queue_mean"
    if old is None:
        return new is None or predicted or name in _WORDING  # theory may come to cover more
    if type(new) is not type(old):
        return False
    if name in _TIMED | _WORDING:
        return True
    if name in _SOLVED or (predicted and was.get("approx", name) in _DEFINED):
        return math.isclose(new, old, rel_tol=1e-3, abs_tol=1e-6)
    if predicted:
        return math.isclose(new, old, rel_tol=0.05, abs_tol=0.02 if name == "ks" else 0.002)
    if command in ("steady", "compare", "size"):
        if name in _EFFORT:
            return new > 0
        if name in _ESTIMATED:
            return abs(new / old - 1) <= _allowed("queue_mean", "queue_se", was, row)
        if name in _QUANTILES:  # the highest is the least certain
            return abs(new / old - 1) <= _allowed("wait_p99", "wait_p99_se", was, row)
    # The last digit of a logarithm may depend on the processor.
    return math.isclose(new, old, rel_tol=1e-12) if isinstance(old, float) else new == old


def _allowed(value, error, was, row):
    """Four standard errors of the difference, as a share of the value."""
    return 4 * math.hypot(was[error], row[error]) / was[value]
