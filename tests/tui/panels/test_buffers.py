"""The Buffers panel, and the system that a log supplies."""

import csv
import json
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from lqf_core.model.units import spoken_time
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.saved.state import initial_state, save_state
from lqf_tui.terminal.abilities import Terminal
from tests.tui.driving import exploring, rows_from

FLOOD = str(Path(__file__).parents[3] / "examples" / "flood.csv")
ADVISED = {"trace": FLOOD, "n": None, "d": None, "max_p99": "5s", "fair": True}


def logged_waits():
    """Each tenant's waits, straight from the file."""
    waits = {}
    with open(FLOOD) as file:
        for row in csv.DictReader(file):
            came, began = (
                datetime.fromisoformat(row[key]) for key in ("enqueued_at", "started_at")
            )
            waits.setdefault(row["tenant"], []).append((began - came).total_seconds())
    return waits


def rows_on_view(user):
    """Each row's figures and heat map, by name."""
    table = user.panel.buffers
    lines = [table.row(y, table.size.width).text for y in range(3, 3 + table.listed.size)]
    start = -table.timeline.columns
    return {line[2:].split()[0]: (line[:start], line[start:]) for line in lines[: table.page]}


async def test_a_flood_spreads_under_fifo_and_stays_in_its_row_under_the_advice():
    plain = Terminal(ascii_only=True, colours=0)
    async with exploring((80, 24), panel="buffers", terminal=plain, **ADVISED) as user:
        await user.until(lambda: user.panel.status == "done")
        await user.sees("[measured]", "'importer' sent", "at 14:10", "! flood", "|14:")
        assert user.text.isascii()
        measured, waits = rows_on_view(user), logged_waits()
        for name, (figures, _) in measured.items():
            p99 = np.quantile(waits[name], 0.99, method="inverted_cdf")
            assert re.search(f" {len(waits[name])} .* {spoken_time(p99)} $", figures)

        def darkened():
            return [name for name, (_, heat) in rows_on_view(user).items() if set("#@") & set(heat)]

        await user.presses("v")
        await user.sees("[today: fifo, 4 workers]")
        assert len(darkened()) > len(measured) / 2
        await user.presses("v")
        await user.sees("[recommended: fair-")
        assert darkened() == ["importer"]
        assert list(rows_on_view(user)) == list(measured)

        await user.presses("x")
        await user.until(lambda: user.panel.status == "done")
        await user.sees(">ximporter", "exempt importer")
        advised = user.panel.buffers.waits.scenario
        await user.presses("enter")
        await user.live_is_ready()
        state = user.panel.state
        assert (user.panel.spec.name, state.scenario(), state.paused) == ("live", advised, True)
        await user.until(lambda: state.time)
        assert advised.trace.clock(state.time * advised.time_unit) == "14:10"
        await user.presses("6")
        report = await user.finishes()
        await user.sees("fifo (today)", "measured")
        assert report.rows[report.chosen[0]]["scheduler"] == advised.scheduler


async def test_many_names_sort_and_filter_and_stay_text(tmp_path):
    odd, log = "[b]<i>=東京", tmp_path / "log.csv"
    # Every task waits as many milliseconds as its number, but the odd one waits an hour.
    lines = [f"{at},{at + at / 1000},job{at}" for at in range(2000)] + [f"5,3605,{odd}"]
    log.write_text("\n".join(["arrived_s,started_s,tenant", *lines]))
    async with exploring((80, 24), panel="buffers", trace=str(log), n=None, d="2") as user:
        await user.until(lambda: user.panel.status == "done")
        await user.sees(odd, "all 2001")
        assert list(rows_on_view(user))[:3] == [odd, "job1999", "job1998"]
        await user.presses("t")
        assert list(rows_on_view(user))[1:4] == ["job0", "job1", "job2"]
        await user.pilot.press("slash", *"B199", "enter", "end", "i", "right")
        await user.sees("> job1999")
        assert list(rows_on_view(user)) == ["job199", *(f"job199{at}" for at in range(10))]
        await user.presses("escape", "v")
        await user.sees("no durations")
        await user.presses("v")
        await user.sees("service-time")


async def test_the_export_is_a_report_with_heat_maps_that_its_command_repeats(tmp_path):
    async with exploring((80, 24), panel="buffers", policies="fair-turns", **ADVISED) as user:
        await user.until(lambda: user.panel.status == "done")
        await user.presses("v", "v")
        for name in ("a.html", "a.json"):
            await user.presses("e", "ctrl+r")
            await user.enters(str(tmp_path / name))
        command = user.app.clipboard
    page = (tmp_path / "a.html").read_text()
    assert all(words in page for words in ("Today: fifo", "Recommended: fair-", "Who gains"))
    assert json.loads((tmp_path / "a.json").read_text())["rows"] == rows_from(command)


async def test_rates_show_their_classes():
    system = {
        "n": 8,
        "rates": "zipf:1.5",
        "lam": 0.9,
        "d": "16",
        "precision": 0.2,
        "policies": "lqf-d",
    }
    async with exploring((80, 24), panel="buffers", **system) as user:
        await user.sees("the p99 wait is about", "quietest buffer")
        await user.sees("> busiest buffer", "52%", "p99, log scale")
        await user.presses("x")
        await user.sees("exempt 0", "xbusiest buffer")


@pytest.mark.parametrize("resumed", [False, True])
def test_a_log_supplies_the_system_until_the_user_changes_it(resumed):
    state = initial_state({"trace": FLOOD}, SPECS)
    if resumed:
        save_state(state)
        state = initial_state({"resume": True}, SPECS)
    scenario = state.scenario()
    assert (scenario.policy, scenario.servers) == ("fifo", 4)
    assert scenario.decision_time * scenario.time_unit == pytest.approx(0.005, rel=0.05)
    assert state.as_given("advise")["servers"] is None
    larger = state.changed("live", {"servers": 5})
    assert [larger.as_given("advise")[name] for name in ("policy", "servers")] == ["fifo", 5]
    assert state.changed("live", {"trace": None}).scenario().describe().startswith("lqf-d, n = 1")
    own = initial_state({"trace": FLOOD, "policy": "fair-time"}, SPECS).scenario()
    assert (own.policy, own.servers) == ("fair-time", 4)
