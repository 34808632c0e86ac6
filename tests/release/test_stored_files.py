"""Files as each released format version wrote them. Add samples; never change these."""

import json
import pickle
import shutil
import sqlite3
from contextlib import closing

import pytest

from lqf_core import Scenario, render, show
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.saved import storage
from lqf_tui.saved.state import initial_state
from tests.command import lqf, rows
from tests.reference import DATA
from tests.release.record import short_run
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
    "file",
    [file for file in EXPORTS if file.stem.startswith(REPEATED)],
    ids=lambda file: f"{file.parents[1].name}-{file.stem}",
)
def test_a_released_export_repeats_its_run(file, tmp_path, monkeypatch):
    enter(file.parents[1], tmp_path, monkeypatch)
    recorded = read(file)
    command, copy = recorded["meta"]["command"], shutil.copy(file, tmp_path)
    assert (
        differences(recorded, json.loads(lqf(f"{command} --scenario {copy} --format json").stdout))
        == []
    )


def pickled(name):
    return [
        pytest.param(file.parent, at, id=f"{file.parent.name}-{at}")
        for file in (release / name for release in RELEASES)
        if file.exists()
        for at in range(2 if file.parent.name == "0.1.0" else 3)
    ]


@pytest.mark.parametrize(("release", "at"), pickled("scenarios.pickle"))
def test_a_pickled_scenario_is_whole_without_its_files(release, at, monkeypatch):
    options, scenario = pickle.loads((release / "scenarios.pickle").read_bytes())[at]
    found = short_run(scenario).rows
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    assert scenario.replace(d=3).d == 3
    monkeypatch.chdir(release)
    assert scenario == Scenario(**options)
    assert scenario.names == Scenario(**options).names
    assert found == short_run(Scenario(**options)).rows


@pytest.mark.parametrize(("release", "at"), pickled("reports.pickle"))
def test_a_pickled_report_can_be_read_and_drawn(release, at):
    _, report = pickle.loads((release / "reports.pickle").read_bytes())[at]
    assert report.answer.split()[0] in str(report)
    exported = json.loads(render(report, "json"))
    assert (exported["meta"]["seed"], exported["rows"]) == (7, list(report.rows))
    assert report.figure().axes


@pytest.mark.parametrize("file", [f for each in RELEASES for f in each.glob("resume.json")])
def test_released_explorer_state_opens_whole(file):
    saved = read(file)
    saved["shared"]["trace"] = str(file.with_name("trace.csv"))
    storage.state_folder().mkdir(parents=True)
    (storage.state_folder() / "resume.json").write_text(json.dumps(saved))
    state = initial_state({"resume": True}, SPECS)
    assert (state.scenario().servers, state.scenario().names) == (2, ("a", "b", "c"))
    assert (state.time, state.settings("live")["view"]) == (saved["time"], "waits")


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
