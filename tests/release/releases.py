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
_PREDICTED |= {"wait_theory", "wait_p99_theory", "loss_theory", "exact"}
_PREDICTED |= {"diffusion", "modified", "meanfield", "refined", "backlog", "best"}
_MOMENTS = {"F_mean", "F_sd", "U_mean", "U_sd"}
_SOLVED = {"fluid", "queue_fluid", "Z_mean", "Z_sd_theory"}
# Given by their equations, so there is nothing to improve but the solver's error.
_DEFINED = {"diffusion", "modified", "meanfield"}
_LONG_RUNS = {"steady", "compare", "size", "advise"}
# Estimates that have no standard error of their own, and one that is at least as uncertain.
_AS_UNCERTAIN_AS = {"F1_mean": "queue_mean"}
_AS_UNCERTAIN_AS |= dict.fromkeys(("wasted", "wait_mean", "busy", "reading"), "queue_mean")
_AS_UNCERTAIN_AS |= dict.fromkeys(("wait_p50", "wait_p95"), "wait_p99")
_INTERVAL_ENDS = {
    "queue_lo": ("queue_mean", -1),
    "queue_hi": ("queue_mean", 1),
    "loss_hi": ("loss", 1),
}
_EFFORT = {"reps", "tasks", "warm_up", "t", "precision_met", "headroom"}
_FOUND = {"log", "fit", "z"}  # results among the meta
_NOT_SETTINGS = {"version", "notes", "answer", "warnings", "footnotes"}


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
    for pattern in ("*.csv", "*.toml", "*.sqlite"):
        for file in release.glob(pattern):
            shutil.copy(file, folder)
    monkeypatch.chdir(folder)


def differences(old, new):
    """How the JSON export `new` breaks the promises of `old`. Columns may be added at the end."""
    if old["meta"]["command"] == "advise":  # it has a row for each try, and may try more
        tried = [(row["policy"], row["d"]) for row in old["rows"]]
        new = new | {"rows": [row for row in new["rows"] if (row["policy"], row["d"]) in tried]}
    if len(new["rows"]) != len(old["rows"]):
        return [f"{len(new['rows'])} rows, not {len(old['rows'])}"]
    columns, now = list(old["rows"][0]), list(new["rows"][0])
    if now[: len(columns)] != columns:
        return [f"the columns are {now}, which do not begin with {columns}"]
    found = [
        f"meta.{name} is {new['meta'].get(name, 'gone')!r}, not {value!r}"
        for name, value in old["meta"].items()
        if name not in _NOT_SETTINGS and not _same_setting(name, value, new["meta"])
    ]
    return found + [
        f"row {at}: {name} is {row[name]!r}, not {was[name]!r}"
        for at, (was, row) in enumerate(zip(old["rows"], new["rows"], strict=True))
        for name in columns
        if not _agrees(old["meta"]["command"], name, was, row)
    ]


def _same_setting(name, value, meta):
    if name == "trace":  # it is recorded with its folder
        return Path(value).name == Path(meta.get(name, "")).name
    if name in _FOUND:
        return _close(value, meta.get(name))
    return meta.get(name, "gone") == value


def _close(old, new):
    """Whether nested values agree to a solver's error. Keys may be added."""
    if isinstance(old, dict):
        return isinstance(new, dict) and all(_close(old[key], new.get(key)) for key in old)
    if isinstance(old, list):
        return isinstance(new, list) and len(new) == len(old) and all(map(_close, old, new))
    return new == (pytest.approx(old, rel=1e-3, abs=1e-6) if isinstance(old, float) else old)


def _agrees(command, name, was, row):
    old, new = was[name], row[name]
    twin = name.removesuffix("_s").removesuffix("_per")
    if twin != name and twin in was:  # its twin is checked, so the unit of time is what is left
        both = all((old, new, was[twin], row[twin]))
        return not both or math.isclose(new / row[twin], old / was[twin], rel_tol=1e-9)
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
    if command in _LONG_RUNS:
        if isinstance(old, float) and math.isclose(new, old):  # a replay may add in another order
            return True
        if name in _EFFORT or name.endswith("_se"):
            return new >= 0
        if _error(name, was) is not None:
            return abs(new - old) <= 4 * math.hypot(_error(name, was), _error(name, row))
        if name in _INTERVAL_ENDS:  # the estimate is checked, and the width is effort
            estimate, side = _INTERVAL_ENDS[name]
            return side * (new - row[estimate]) >= 0
        if name in _AS_UNCERTAIN_AS:
            return abs(new - old) <= old * _allowed(_AS_UNCERTAIN_AS[name], was, row)
    # The last digit of a logarithm may depend on the processor.
    return math.isclose(new, old, rel_tol=1e-12) if isinstance(old, float) else new == old


def _error(name, row):
    return row.get(f"{name.removesuffix('_mean')}_se")


def _allowed(name, was, row):
    """Four standard errors of the difference, as a share of the value."""
    return 4 * math.hypot(_error(name, was), _error(name, row)) / was[name]
