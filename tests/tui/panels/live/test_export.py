import json
import shlex

import pytest

import lqf_tui.launch
from lqf_core.charts.figure import render_figure
from lqf_core.model.options import command_line
from lqf_tui.app import Explorer
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.saved.state import initial_state
from lqf_tui.terminal.abilities import Terminal
from tests.command import lqf
from tests.tui.driving import User, exploring, rows_from
from tests.tui.panels.live.planning import WORKERS


@pytest.mark.parametrize(
    "flags",
    [{"reps": 3}, {"reps": 20}, {"view": "noise"}, WORKERS | {"t_end": "100ms"}],
    ids=["paths", "mean", "noise", "workers"],
)
async def test_the_copied_command_gives_the_table_of_the_levels(flags, tmp_path):
    async with exploring((80, 24), at=1.7, levels=2, **flags) as user:
        await user.presses("e", "ctrl+r")
        command = user.app.clipboard
        await user.enters(str(tmp_path / "live.json"))
    exported = json.loads((tmp_path / "live.json").read_text())["rows"]
    assert len(exported) > 100
    for ours, theirs in zip(exported, rows_from(command), strict=True):
        shared = ours.keys() & theirs.keys()
        assert len(shared) >= 11
        assert {key: ours[key] for key in shared} == pytest.approx({k: theirs[k] for k in shared})


@pytest.mark.parametrize(
    ("flags", "columns"),
    [
        (WORKERS | {"t_end": "1s"}, {"t_s", "wait_p99_s", "loss"}),
        (
            WORKERS | {"policy": "round-robin", "race": "lqf-d:batch=2", "changes": "t=20ms d=8"},
            {"wait_mean_s", "loss"},
        ),
        ({"view": "buffers", "n": 3, "rates": {"a": 1, "b": 2, "c": 1}, "lam": 1}, {"buffer"}),
        ({"view": "buffers", "n": 2100, "d": "2"}, {"k", "count"}),
        ({"view": "convergence", "n": 1000, "t_end": 20.0}, {"tau", "U", "fluid"}),
    ],
    ids=["waits", "race", "buffers", "many buffers", "convergence"],
)
async def test_the_command_of_another_view_reopens_it_on_the_same_numbers(
    flags, columns, monkeypatch, tmp_path
):
    if isinstance(rates := flags.get("rates"), dict):
        file = tmp_path / "rates.csv"
        file.write_text("name,rate\n" + "".join(f"{k},{v}\n" for k, v in rates.items()))
        flags = flags | {"rates": str(file)}
    async with exploring((80, 24), at=12.0, **flags) as user:
        await user.presses("full_stop")
        await user.until(lambda: user.panel.run.paths.now.last_event)
        report = user.panel.report_maker()()
    assert columns <= set(report.columns)
    assert report.answer in " ".join(str(report).split())
    assert b"<path" in render_figure(report.charts, "svg")

    launched = []
    monkeypatch.setattr(lqf_tui.launch, "launch", lambda given: launched.append(given) or 0)
    words = shlex.split(command_line(report.command, report.settings))
    assert lqf(shlex.join(words[1:])).exit_code == 0
    state = initial_state(launched[0], SPECS)
    async with Explorer(state, Terminal()).run_test(size=(80, 24)) as pilot:
        user = User(pilot)
        await user.sees("paused")
        await user.live_is_ready()
        again = user.panel.report_maker()()
    assert len(report.rows) >= 3
    for ours, theirs in zip(report.rows, again.rows, strict=True):
        assert ours == pytest.approx(theirs)
