"""The Advise panel."""

import re

import pytest

from lqf_core.model.scenario import Scenario
from tests.tui.driving import exploring

pytestmark = pytest.mark.usefixtures("short_searches")

QUICK = {"policies": "round-robin,lqf-d", "precision": 0.2}
WORKERS = {"n": 20, "servers": 2, "service_time": "2ms", "arrivals": "600/s", "read_time": "2us"}


def recommended(report):
    (row,) = (row for row in report.rows if row["recommended"])
    return row


async def test_theory_answers_as_a_target_is_typed_then_simulation_and_live_shows_the_pick():
    async with exploring((80, 24), panel="advise", n=40, **QUICK) as user:
        aimless = await user.finishes()
        assert user.panel.answer.text.startswith("Press g and type a target.")
        assert "loss" not in user.text  # nothing is dropped without a limit
        await user.presses("g", "2")
        await user.sees("Theory predicts that lqf-d with d = ", "Enter", "target", "predicted")
        predicted = int(re.search(r"d = (\d+)", user.panel.answer.text)[1])
        assert user.panel.report is aimless
        await user.presses("escape")
        await user.sees("Press g")
        await user.presses("g", "2", "enter")
        report = await user.finishes()
        chosen = recommended(report)
        assert abs(chosen["d"] - predicted) <= 1
        assert user.text.split("\n")[2].startswith(f" Use lqf-d with d = {chosen['d']}:")
        await user.sees("[★]")
        run = user.panel.run
        await user.presses("left")
        point = user.panel.rows[user.panel.place]
        assert (bool(point["meets"]), point["d"] < chosen["d"]) == (False, True)
        await user.presses("enter")
        await user.live_is_ready()
        assert user.panel.spec.name == "live"
        assert user.panel.state.scenario() == Scenario(40, point["d"])
        await user.presses("6")
        assert user.panel.run is run


async def test_more_workers_open_with_the_same_arrivals_and_the_advice_outlives_a_bad_target():
    async with exploring((80, 24), panel="advise", max_wait="0.5ms", **WORKERS, **QUICK) as user:
        chosen = recommended(await user.finishes())
        assert chosen["servers"] > 2
        await user.sees("in place of 2", "What more workers buy", "λ 0.6", "[★]")
        await user.presses("up")
        assert user.panel.rows[user.panel.place]["servers"] == 2
        assert re.search(r"\[[●■]\]", user.text)
        await user.presses("down")
        await user.presses("enter")
        await user.live_is_ready()
        scenario = user.panel.state.scenario()
        assert (scenario.servers, round(scenario.arrivals)) == (chosen["servers"], 600)
        await user.presses("6", "g")
        await user.enters("15")
        await user.sees("▲ Give its unit, as in 15ms", "in place of 2")


async def test_holding_every_class_to_the_target_takes_more_reads():
    system = {"n": 20, "rates": "zipf:1", "limit": 4, "policies": "lqf-d", "precision": 0.2}
    async with exploring((80, 24), panel="advise", max_loss=0.05, **system) as user:
        together = recommended(await user.finishes())
        await user.presses("f")
        each = recommended(await user.finishes())
        await user.sees("loss ≤ 0.05")
        assert each["d"] > together["d"]
        assert each["worst_loss"] <= 0.05


async def test_theory_still_answers_for_a_system_too_large_to_simulate():
    async with exploring((80, 24), panel="advise", n=10**9, max_p99=1, budget=0.1) as user:
        await user.sees("n 1000000000", "Theory predicts that lqf-d with d = ", "predicted")
