"""What only a real process shows: signals, pipes, imports and the compiler's cache."""

import os
import signal

import pexpect
import pytest

import lqf_core
from tests.command import LQF, start, wait_until


def finish(words, **variables):
    with start(words, env=os.environ | variables) as process:
        out, errors = process.communicate()
    assert process.returncode == 0, errors
    return out, errors


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", {"numba", "numpy", "textual"}),
        ("theory", {"numba", "textual", "matplotlib"}),
        ("run -n 50", {"scipy.integrate", "textual", "matplotlib"}),
    ],
)
def test_a_command_loads_only_what_it_needs(words, unwanted):
    log = finish(words, PYTHONPROFILEIMPORTTIME="1")[1]
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted


def test_version_and_shell_completion():
    assert finish("--version")[0] == f"lqf {lqf_core.__version__}\n"
    words = {"COMP_WORDS": "lqf run --policy j", "COMP_CWORD": "3"}
    assert finish("", _LQF_COMPLETE="complete_bash", **words)[0].split() == ["jsq-d"]


def test_output_is_plain_ascii_where_the_terminal_wants_it():
    out, errors = finish("dist -n 20 --reps 50 --plot", PYTHONIOENCODING="ascii")
    assert "lam = 0.7" in out
    assert "\\u" not in out + errors


def test_a_closed_pipe_ends_the_command_quietly():
    with start("run --every-event --t-end 1e6 --seed 1 --format csv") as process:
        assert process.stdout.readline().startswith("policy,")
        process.stdout.close()
        assert (process.wait(), process.stderr.read()) == (0, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_one_sentence():
    with open("/dev/full", "w") as full, start("theory --approx diffusion", stdout=full) as process:
        errors = process.communicate()[1]
    assert (process.returncode, errors.count("\n")) == (1, 1)
    assert "No space left" in errors


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_old_file_and_no_other(tmp_path, number):
    (tmp_path / "a.csv").write_text("old")
    with start(f"run --per-rep --reps 1e9 -n 20 -o {tmp_path}/a.csv --force") as process:
        wait_until(lambda: sum(size_of(file) for file in tmp_path.iterdir()) > 1000)
        process.send_signal(number)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 128 + number
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.csv", "old")]


def size_of(file):
    try:
        return file.stat().st_size
    except FileNotFoundError:
        return 0


def test_a_terminal_gets_a_bar_with_an_eta_and_ctrl_c_ends_it():
    words = ["run", "--t-end", "1e3", "--reps", "1000000"]
    child = pexpect.spawn(LQF, words, timeout=120, env=os.environ | {"TERM": "xterm"})
    child.expect("ETA")
    child.sendintr()
    child.expect(pexpect.EOF)
    child.close()
    assert child.exitstatus == 130
    assert b"\x1b[?25h" in child.before  # the cursor is back
