"""The installed command in a real pseudo-terminal."""

import base64
import json
import os
import re
import signal
import subprocess
import sys
import time
import tomllib

import pytest

from lqf_core.engine.simulation import Simulation
from lqf_core.model.scenario import Scenario
from lqf_tui.saved import storage
from lqf_tui.terminal.abilities import Terminal, detect_terminal
from tests.tui.pseudo_terminal import EXPLORER, PATIENCE, PseudoTerminal

SMALL = [EXPLORER, "-n", "200", "-d", "5", "--seed", "7", "--precision", "0.3"]
ESCAPE = "\x1b"


def events_shown(terminal) -> int:
    found = re.search(r"events +([\d,]+)", terminal.text)
    return int(found[1].replace(",", "")) if found else 0


def saved_state() -> dict:
    return storage.read_state("resume.json", 2)


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({"TERM": "xterm-256color"}, Terminal(False, 256)),
        ({"TERM": "xterm", "COLORTERM": "truecolor"}, Terminal(False, 2**24)),
        ({"TERM": "xterm", "NO_COLOR": "1"}, Terminal(False, 0)),
        ({"TERM": "linux"}, Terminal(True, 16)),
        ({"TERM": "vt100"}, Terminal(True, 0)),
    ],
)
def test_the_terminal_is_known_by_its_environment(environment, expected, monkeypatch):
    for name in ("COLORTERM", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)
    for name, value in (environment | {"LC_ALL": "en_GB.UTF-8"}).items():
        monkeypatch.setenv(name, value)
    assert detect_terminal() == expected


def test_with_no_terminal_it_points_to_lqf_run():
    result = subprocess.run([EXPLORER], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (2, "")
    assert "lqf run" in result.stderr


def test_it_starts_running_copies_by_osc_52_and_restores_the_terminal():
    with PseudoTerminal(SMALL, replies=False) as terminal:
        terminal.wait_until(lambda: "running" in terminal.text and events_shown(terminal))
        terminal.send(b"\xff e")
        terminal.wait_for("Copy command", "The ending picks")
        terminal.send("\x12")
        terminal.wait_for("clipboard")
        copied = re.search(rb"\x1b\]52;c;(.*?)\x07", terminal.received)[1]
        assert base64.b64decode(copied).startswith(b"lqf run -n 200 -d 5")
        terminal.send("\x03")
        assert terminal.exit_code() == 130
        assert b"\x1b[?1049l\x1b[?25h" in terminal.received
        assert terminal.child.getecho()


def test_rows_that_go_around_textual_agree_with_it_and_spare_what_lies_over_them():
    def cells():
        return [dict(terminal.screen.buffer[row]) for row in range(terminal.screen.lines)]

    with PseudoTerminal([*SMALL, "--resume", "--fps", "30"], (80, 24)) as terminal:
        terminal.wait_until(lambda: events_shown(terminal))
        terminal.read_for(0.5)
        assert "fresh start" in terminal.text  # a toast, over the running charts
    with PseudoTerminal([*SMALL, "--fps", "30"], (80, 24)) as terminal:
        terminal.wait_until(lambda: events_shown(terminal) > 20)
        terminal.send(" ")
        terminal.wait_for("paused")
        terminal.read_for(0.5)
        painted = cells()
        terminal.send("?")
        terminal.wait_for("esc closes")
        terminal.send(ESCAPE)
        terminal.wait_until(lambda: cells() == painted)


def test_ascii_and_no_color_hold_on_every_screen():
    command = [*SMALL, "-n", "30", "--max-p99", "3", "--ascii"]
    with PseudoTerminal(command, (80, 24), {"NO_COLOR": "1"}) as terminal:
        terminal.wait_for("done", "meets", "p99 <=")
        terminal.send("1")
        terminal.wait_for("tau = d*t", "lam 0.7", "events")
        for keys, sign in (
            ("?", "This result"),
            ("s", "Live settings"),
            ("e", "Copy table"),
            ("P", "hot tenant"),
            ("\x10", "All settings"),
            ("n\u00e9\u6f22\r", "whole number"),
        ):
            terminal.send(keys)
            terminal.wait_for(sign)
            terminal.send(ESCAPE)
            terminal.wait_until(lambda sign=sign: sign not in terminal.text)
        views = ("read", "vs", "p99", "Z/sigma")
        studies = ("CPU per", "KS distance", "jsq-d", "typically")
        for key, sign in zip("vvvv2345", views + studies, strict=True):
            terminal.send(key)
            terminal.wait_for(sign)
        terminal.resize(40, 10)
        terminal.wait_for("Too small: 40x10")
        terminal.send("q")
        assert terminal.exit_code() == 0
        assert terminal.received.isascii()
        styles = set(re.findall(rb"\x1b\[([\d;]+)m", terminal.received))
        assert all(int(code) < 30 for style in styles for code in style.split(b";"))


@pytest.mark.parametrize("environment", [{"LANG": "C"}, {"LC_ALL": "POSIX"}])
def test_a_locale_that_is_not_utf8_chooses_ascii(environment):
    script = "import lqf_tui.terminal.abilities as a; print(a.detect_terminal())"
    with PseudoTerminal([sys.executable, "-c", script], environment=environment) as terminal:
        terminal.wait_for("ascii_only=True")


def test_after_sighup_resume_returns_to_the_same_point():
    with PseudoTerminal(SMALL) as terminal:
        terminal.wait_until(lambda: events_shown(terminal) > 20)
        terminal.send(".")
        terminal.wait_for("paused", "Press v to see")
        terminal.child.kill(signal.SIGHUP)
        assert terminal.exit_code() == 128 + signal.SIGHUP
    path = Simulation(Scenario(200, 5), 7)
    path.advance(saved_state()["time"])
    assert path.events > 20
    with PseudoTerminal([EXPLORER, "--resume"]) as terminal:
        terminal.wait_for("paused")
        terminal.wait_until(lambda: events_shown(terminal) == path.events)


def test_the_end_of_input_ends_it_with_sighup_ignored_and_keeps_finished_results():
    with PseudoTerminal([*SMALL, "--reps", "50"], ignore_sighup=True) as terminal:
        terminal.wait_for("events")
        terminal.send("3")
        terminal.wait_for("done")
        # A new file in place of the terminal's master closes it, and leaves pexpect one to close.
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), terminal.child.child_fd)
        assert terminal.exit_code() == 129
    assert saved_state()["panel"] == "distribution"
    (result,) = (storage.state_folder() / "results").iterdir()
    assert json.loads(result.read_text())["rows"][0]["reps"] == 50


def test_a_terminal_that_has_stopped_reading_does_not_hold_it():
    with PseudoTerminal([*SMALL, "--fps", "60"], (200, 60), replies=False) as terminal:
        terminal.wait_until(lambda: events_shown(terminal))
        terminal.send("T" * 8)  # whole screens, which nobody reads
        time.sleep(1)
        terminal.child.kill(signal.SIGTERM)
        end = time.monotonic() + PATIENCE
        while terminal.child.isalive() and time.monotonic() < end:
            time.sleep(0.05)
        assert terminal.child.exitstatus == 128 + signal.SIGTERM
    assert saved_state()["shared"]["seed"] == 7


def test_it_runs_with_no_writable_home(tmp_path):
    (tmp_path / "file").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_STATE_HOME", "XDG_CONFIG_HOME"), str(tmp_path / "file"))
    with PseudoTerminal(SMALL, environment=nowhere) as terminal:
        terminal.wait_until(lambda: events_shown(terminal))
        terminal.send("T")
        terminal.wait_for("cannot be remembered")
        terminal.send("q")
        assert terminal.exit_code() == 0
        assert b"could not be saved" in terminal.received


def test_keys_that_arrive_together_take_effect_in_order(tmp_path):
    with PseudoTerminal(SMALL) as terminal:
        terminal.wait_until(lambda: events_shown(terminal))
        terminal.send("l0.9\rdsqrt(n)/3\rn300\r>mm")
        terminal.wait_for("sqrt(n)/3", "= 6", "mean of 100")
        terminal.send(f"e\x15{tmp_path}/live.toml\r")
        terminal.wait_for("Saved")
        terminal.send("n400\r3q")
        assert terminal.exit_code() == 0
    saved = tomllib.loads((tmp_path / "live.toml").read_text())
    assert [saved[name] for name in ("n", "d", "lam", "reps")] == [300, "sqrt(n)/3", 0.9, 100]
    assert saved["changes"].endswith(" lam=1")
    assert "t-end" not in saved
    assert (saved_state()["shared"]["n"], saved_state()["panel"]) == (400, "distribution")


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="needs Linux's thread numbers")
def test_a_paused_explorer_outlives_a_lone_ctrl_z_and_ends_on_a_signal_to_any_thread():
    with PseudoTerminal([*SMALL, "--paused"]) as terminal:
        terminal.wait_for("events")
        terminal.send("\x1a")  # with no shell to return to, Ctrl-Z carries on
        terminal.wait_until(lambda: terminal.received.count(b"\x1b[?1049h") == 2)
        terminal.read_for(1)
        threads = set(map(int, os.listdir(f"/proc/{terminal.child.pid}/task")))
        os.kill(min(threads - {terminal.child.pid}), signal.SIGTERM)
        assert terminal.exit_code() == 128 + signal.SIGTERM
