"""The panels that run a study, and exporting."""

import csv
import io
import json

import pytest

from lqf_core.model.scenario import Scenario
from lqf_core.model.scenario_file import load_settings
from lqf_core.results.cells import human
from lqf_core.studies.dist.study import dist
from lqf_core.studies.sweep.study import sweep
from lqf_core.studies.tradeoff import study as tradeoff_study
from lqf_tui.panels.compare.panel import usual_choices
from tests.tui.driving import exploring, rows_from

pytestmark = pytest.mark.usefixtures("short_searches")

GRID = {"n": "50,100", "d": "3,6", "lam": "0.8", "reps": 40}
TIMED = ("cpu", "seconds")  # how columns that differ from run to run begin


async def test_tradeoff_draws_the_queue_against_its_cost_and_the_cursor_reads_it(monkeypatch):
    def on_a_steady_clock(*job, timed=tradeoff_study._time):
        point, tasks, _ = timed(*job)
        return point, tasks, tasks.reps * (2e-4 + 1e-5 * point.scenario.d)

    monkeypatch.setattr(tradeoff_study, "_time", on_a_steady_clock)
    async with exploring((80, 24), panel="tradeoff", own={"d": "2,8", "reps": 20}) as user:
        report = await user.finishes()
        await user.sees("done", "Queue against CPU time", "fixed cost", "ns a read")
        await user.presses("v", "right", "right")
        await user.sees("d = 8:", f"n = 200 → {human(report.rows[1]['queue_mean'])}")


async def test_a_study_pauses_and_cancels_keeping_what_it_has():
    async with exploring((80, 24), panel="distribution", reps=10**9) as user:
        await user.sees("running", "KS distance")
        await user.presses("space")
        await user.sees("paused")
        await user.presses("c")
        await user.sees("cancelled", "KS distance")
        assert not user.app.session.unexported


async def test_distribution_ranks_the_approximations_of_lqf_dist():
    expected = dist(Scenario(200, 5), reps=300, seed=7).result().rows
    async with exploring((80, 24), panel="distribution", reps=300) as user:
        assert (await user.finishes()).rows == expected
        await user.presses("t")
        distances = {row["approx"]: row["ks"] for row in expected}
        firsts = (line.strip(" *").partition(" ")[0] for line in user.text.split("\n")[5:])
        listed = [distances[word] for word in firsts if word in distances]
        assert len(listed) >= 5
        assert listed == sorted(listed)


async def test_compare_shows_every_policy_and_a_change_reaches_the_other_panels():
    async with exploring((80, 24), panel="compare", n=10, own={"d": "3", "precision": 0.5}) as user:
        await user.presses("n")
        await user.enters("12")
        await user.finishes()
        await user.sees("● lqf-d", "■ lqf", "▲ pooled", "◆ jsq-d")
        assert "n slow" in " ".join(user.panel.notes)
        await user.pilot.click("#tab-live")
        await user.settles()
        assert user.panel.run.plan.scenario.n == 12


async def test_compare_turns_to_the_tail_and_to_who_waits():
    own = {"d": "3", "policies": "lqf-d,fair-turns:batch=2", "precision": 0.2}
    system = {"n": 8, "lam": 0.5, "rates": "zipf:1", "changes": "t=1 lam=2"}
    async with exploring((160, 40), panel="compare", own=own, **system) as user:
        await user.finishes()
        await user.sees("against cost", "fair-turns:batch=2", "changes in time are left out")
        await user.presses("v")
        await user.finishes()
        await user.sees("The tail of the wait")
        await user.presses("v")
        await user.sees("Who waits")
        await user.presses("t")
        assert "Who waits" not in user.text


@pytest.mark.parametrize(("read_time", "has_lqf"), [("2us", False), ("0.2us", True)])
def test_compare_does_not_begin_with_a_policy_that_swamps_the_workers(read_time, has_lqf):
    scenario = Scenario(200, 32, 0.85, servers=8, service_time="2ms", read_time=read_time, limit=16)
    assert ("lqf" in usual_choices(scenario)["policies"]) == has_lqf


@pytest.mark.parametrize("stored", [False, True])
async def test_enter_opens_a_point_of_accuracy_with_the_same_distance(stored, tmp_path):
    store = tmp_path / "[b]sweep.db"
    if stored:
        sweep(Scenario(), **GRID, seed=3, store=store).result()
    async with exploring(panel="accuracy", own={"store": str(store)} if stored else GRID) as user:
        await user.finishes()
        run, worst = user.panel.run, user.panel.chosen
        assert len(user.panel.points) == 4
        await user.presses("left" if worst["d"] == 3 else "right", "b")
        point = user.panel.chosen
        assert (point["approx"], user.panel.run) == ("meanfield", run)
        assert point["d"] != worst["d"]
        await user.presses("enter")
        opened = {row["approx"]: row["ks"] for row in (await user.finishes()).rows}
        assert (user.panel.spec.name, opened["meanfield"]) == ("distribution", point["ks"])


async def test_a_store_that_is_missing_is_explained(tmp_path):
    async with exploring(panel="accuracy", own={"store": str(tmp_path / "none.db")}) as user:
        await user.sees("none.db", "idle")


async def test_export_overwrites_only_when_asked_and_survives_a_failed_write(tmp_path):
    target = tmp_path / "[red]old.csv"
    target.write_text("precious")
    async with exploring((200, 40), panel="distribution", reps=50) as user:
        report = await user.finishes()
        await user.presses("e")
        for name, advice in (("no/x.csv", "folder"), ("x.cvs", ".csv?"), (target, "Overwrite")):
            await user.enters(str(tmp_path / name))
            await user.sees(advice)
        await user.presses("enter", "ctrl+t")
        assert (target.read_text(), list(tmp_path.iterdir())) == ("precious", [target])
        assert user.app.session.unexported
        await user.pilot.click("#overwrite")
        await user.sees("Saved")
        assert target.read_bytes().decode() == user.app.clipboard
        saved = list(csv.DictReader(io.StringIO(user.app.clipboard)))
        assert [float(row["ks"]) for row in saved] == [row["ks"] for row in report.rows]
        assert not user.app.session.unexported


@pytest.mark.parametrize(
    ("panel", "own"),
    [
        ("tradeoff", {"d": "2,8", "reps": 20}),
        ("distribution", {"reps": 50}),
        ("compare", {"d": "2", "precision": 0.5, "policies": "lqf-d,fifo"}),
        ("accuracy", GRID),
        ("advise", {"max_p99": 9, "precision": 0.5, "policies": "lqf-d"}),
    ],
)
async def test_the_copied_command_gives_the_table_that_a_study_exports(panel, own, tmp_path):
    def untimed(rows):
        return [{k: v for k, v in row.items() if not k.startswith(TIMED)} for row in rows]

    async with exploring((80, 24), panel=panel, own=own, n=10) as user:
        await user.finishes()
        await user.presses("e", "ctrl+r")
        await user.enters(str(tmp_path / "table.json"))
        command = user.app.clipboard
    saved = json.loads((tmp_path / "table.json").read_text())["rows"]
    assert saved
    assert untimed(saved) == untimed(rows_from(command))


async def test_figures_workbooks_and_the_scenario_are_saved(tmp_path):
    async with exploring((80, 24), at=1.0) as user:
        for name in ("a.pdf", "a.xlsx", "a.toml"):
            await user.presses("e")
            await user.enters(str(tmp_path / name))
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "a.xlsx").read_bytes().startswith(b"PK")
    assert Scenario.from_settings(load_settings(tmp_path / "a.toml")) == Scenario(200, 5)


async def test_tradeoff_follows_the_shared_n_and_drops_work_on_the_old_one():
    async with exploring((80, 24), panel="tradeoff", own={"d": "2", "reps": 10**6}) as user:
        await user.until(lambda: user.panel.run is not None)
        stale = user.panel.run
        stale.toggle_pause()
        await user.presses("1", "n")
        await user.enters("30")
        await user.until(lambda: stale.cancelled)
        await user.presses("2")
        await user.panel.try_changes({"reps": 20})
        assert {row["n"] for row in (await user.finishes()).rows} == {30}
