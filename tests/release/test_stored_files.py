"""Files as each released format version wrote them. Add samples; never change these."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from lqf_core import show
from tests.command import lqf, rows
from tests.reference import DATA
from tests.release.releases import RELEASES, differences, enter, entries, read

SIMULATED = ("t", "k", "F_mean", "F_sd", "queue_mean")


def test_a_json_export_of_version_1_repeats_its_run():
    stored = json.loads((DATA / "export-v1.json").read_text())
    again = json.loads(lqf(f"run --scenario {DATA / 'export-v1.json'} --format json").stdout)
    for old, new in zip(stored["rows"], again["rows"], strict=True):
        assert [new[name] for name in SIMULATED] == [old[name] for name in SIMULATED]


def test_a_scenario_file_of_version_1_opens_whole():
    last = rows(f"run --scenario {DATA / 'scenario-v1.toml'}")[-1]
    expected = {
        "policy": "lqf-d",
        "n": "4",
        "d": "2",
        "lam": "0.5",
        "t": "3.0",
        "reps": "7",
        "seed": "11",
        "k": "2",
    }
    assert expected.items() <= last.items()


@pytest.fixture
def store(tmp_path):
    return shutil.copy(DATA / "store-v1.sqlite", tmp_path)


def test_a_store_of_version_1_opens_whole(store):
    found = [
        (row["policy"], row["n"], row["reps"], row["seed"], row["sim_mean"])
        for row in show(store, approx="best").result().rows
    ]
    assert found == [
        ("lqf-d", 10, 100, 5, 0.458),
        ("lqf-d", 20, 100, 5, 0.429),
        ("pooled", 10, 100, 5, 0.561),
        ("pooled", 20, 100, 5, 0.6045),
    ]


def test_a_store_of_version_1_can_be_extended(store):
    grid = "sweep -n 10,20 -d 2 --policy lqf-d,pooled --t-end 5 --reps 150 --approx meanfield"
    assert rows(f"{grid} --store {store}") == rows(f"{grid} --seed 5")


# The others name a store or a folder, or repeat a long run that is checked already.
REPEATED = ("run", "theory", "tradeoff", "dist", "sweep", "steady-rates", "size-p99", "compare")
EXPORTS = [file for each in RELEASES for file in sorted(each.glob("results/*"))]


@pytest.mark.parametrize(
    "file", [file for file in EXPORTS if file.stem.startswith(REPEATED)], ids=lambda file: file.stem
)
def test_a_released_export_repeats_its_run(file):
    recorded = read(file)
    again = lqf(f"{recorded['meta']['command']} --scenario {file} --format json")
    assert differences(recorded, json.loads(again.stdout)) == []


def keys(store):
    with closing(sqlite3.connect(store)) as db:
        both = "SELECT s.settings, p.settings FROM points p JOIN systems s ON p.system = s.id"
        return sorted(db.execute(both))


@pytest.mark.parametrize(("release", "name", "sweeps"), entries("sweeps.json"))
def test_a_sweep_finds_its_points_in_a_released_store(release, name, sweeps, tmp_path, monkeypatch):
    enter(release, tmp_path, monkeypatch)
    before = keys(name)
    for words in sweeps:
        assert rows(f"{words} --store {name} --dry-run")[0]["events"] == "0.0"
        more = f"{words} --reps 90 --approx meanfield"
        assert rows(f"{more} --store {name}") == rows(f"{more} --seed 7")
    assert keys(name) == before
