"""A seed gives what it gave: the same path, or a long-run estimate within its error."""

import json

import pytest

from tests.release.record import lqf, path
from tests.release.releases import RELEASES, differences, enter, entries, read


@pytest.mark.parametrize(("release", "case", "recorded"), entries("paths.json"))
def test_a_seed_gives_the_path_that_it_gave(release, case, recorded, monkeypatch):
    monkeypatch.chdir(release)
    found = path(*json.loads(case))
    assert found["events"] == [[pytest.approx(t, rel=1e-12), *e] for t, *e in recorded["events"]]
    assert (found["counts"], found["totals"]) == (recorded["counts"], recorded["totals"])


@pytest.mark.parametrize(("release", "name", "words"), entries("commands.json"))
def test_a_command_gives_what_it_gave(release, name, words, tmp_path, monkeypatch):
    enter(release, tmp_path, monkeypatch)
    recorded = read(release / "results" / f"{name}.json")
    assert differences(recorded, json.loads(lqf(f"{words} --format json"))) == []


@pytest.mark.parametrize("name", ["run", "theory-steady", "dist", "steady", "steady-waits"])
def test_the_rows_of_another_d_do_not_pass(name):
    recorded = read(RELEASES[0] / "results" / f"{name}.json")
    words, d = read(RELEASES[0] / "commands.json")[name], recorded["meta"]["d"]
    other = json.loads(lqf(f"{words} -d {d + 1} --format json"))
    assert any("_mean is" in each for each in differences(recorded, other))
