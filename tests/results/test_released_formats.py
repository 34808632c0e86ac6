"""Files as each released format version wrote them. Add samples; never change these."""

import json
import shutil

import pytest

from lqf_core import show
from tests.command import lqf, rows
from tests.reference import DATA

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
