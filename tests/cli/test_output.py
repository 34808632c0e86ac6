"""What goes to standard output, to standard error and into the exit code."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pexpect
import pytest

import lqf_core
from tests.command import LQF, lqf, start

QUICK = "theory -n 50 -d 3 --approx diffusion"


def test_only_warnings_are_printed_unless_more_is_asked():
    assert lqf("dist -n 20 --reps 50").stderr == ""
    assert "Note: backlog is a heuristic" in lqf("dist -n 20 --reps 50 --verbose").stderr
    assert lqf("run -n 20 --lam 1.5 --reps 2 --t-end 2").stderr.startswith("Warning: Unstable")


def test_real_units_with_the_papers_server_say_what_a_miss_costs():
    words = "run -n 20 --reps 2 --service-time 2ms"
    assert all(each in lqf(words).stderr for each in ("a whole service time", "--read-time"))
    assert lqf(f"{words} --decision-time 1us").stderr == ""


def test_a_report_with_no_estimate_is_printed_and_exits_with_1(monkeypatch):
    report = lqf_core.predictions(lqf_core.Scenario(), approx="diffusion").result()
    failed = lqf_core.Study.of(lambda: replace(report, failed=True, answer="There is none."))
    monkeypatch.setitem(vars(lqf_core), "predictions", lambda scenario: failed)
    assert (lqf("theory").exit_code, lqf("theory").stdout[:14]) == (1, "There is none.")
    assert "There is none." in lqf("theory --format csv").stderr


@pytest.mark.parametrize("name", ["-", "/dev/stdout", ">(cat)"])
def test_output_can_be_a_pipe(name, tmp_path):
    script = f"'{LQF}' {QUICK} --format json -o {name}"
    done = subprocess.run(["bash", "-c", script], capture_output=True, cwd=tmp_path)
    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (0, b"", [])
    assert json.loads(done.stdout)["rows"]


def test_standard_output_that_is_a_file_is_added_to_and_not_replaced(tmp_path):
    (tmp_path / "log").write_text("before\n")
    with open(tmp_path / "log", "a") as log:
        start(f"{QUICK} --format csv -o /dev/stdout", stdout=log).communicate()
    assert (tmp_path / "log").read_text().startswith("before\npolicy,")


@pytest.mark.parametrize(
    ("variables", "coloured", "ascii_only"),
    [({}, True, False), ({"NO_COLOR": "1"}, False, False), ({"LC_ALL": "C"}, True, True)],
)
def test_a_terminal_gets_what_it_can_show(variables, coloured, ascii_only):
    usual = {"TERM": "xterm", "NO_COLOR": "", "LC_ALL": "C.UTF-8"}
    script = f"'{LQF}' {QUICK} --plot 2>/dev/null"
    shown = pexpect.run(f'sh -c "{script}"', env=os.environ | usual | variables, timeout=120)
    assert b"diffusion" in shown
    assert (b"\x1b[" in shown, shown.isascii()) == (coloured, ascii_only)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_the_results_so_far_and_writes_no_file(tmp_path, number):
    words = f"run -n 50 --reps 1e9 -o {tmp_path}/a.csv".split()
    child = pexpect.spawn(LQF, words, timeout=120, env=os.environ | {"TERM": "xterm"})
    child.expect("ETA")
    child.kill(number)
    shown = child.read()
    child.close()
    assert child.exitstatus == 128 + number
    assert all(each in shown for each in (b"fluid limit", b"Level 1", b"results so far"))
    assert list(tmp_path.iterdir()) == []


def test_a_figure_needs_no_home(tmp_path):
    (tmp_path / "file").touch()
    homes = ("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME")
    variables = os.environ | dict.fromkeys(homes, str(tmp_path / "file" / "home"))
    variables.pop("MPLCONFIGDIR", None)
    bare = subprocess.run([sys.executable, "-c", "import matplotlib"], env=variables, stderr=-1)
    assert b"MPLCONFIGDIR" in bare.stderr
    with start(f"{QUICK} --figure {tmp_path}/a.svg", env=variables) as process:
        assert process.communicate()[1] == f"Wrote {tmp_path}/a.svg\n"
