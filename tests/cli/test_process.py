"""What only a real process shows: signals, pipes, imports and the compiler's cache."""

import os
import signal
import subprocess
import sys

import pexpect
import pytest

import lqf_core
from lqf_core.engine.compiled import jit
from tests.command import LQF, lqf, start, wait_until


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
    child = pexpect.spawn(
        LQF, ["run", "--t-end", "1e6"], timeout=120, env=os.environ | {"TERM": "xterm"}
    )
    child.expect("ETA")
    child.sendintr()
    child.expect(pexpect.EOF)
    child.close()
    assert child.exitstatus == 130
    assert b"\x1b[?25h" in child.before  # the cursor is back


SAME_NUMBERS = """
from lqf_core import Scenario
from lqf_core.engine.batch import sample
cases = (300, 40, "levels"), (10**5, 40, "levels"), (300, 1, "levels"), (300, 9, "buffers")
for n, reps, engine in cases:
    print(sample(Scenario(n, 7), 1, range(reps), [0.3, 4.0], 3, engine).tolist())
"""


def test_a_generic_processor_gives_the_same_numbers_while_others_compile_too(tmp_path):
    def begin(**variables):
        command = [sys.executable, "-c", SAME_NUMBERS]
        return subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.PIPE)

    cold = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    outputs = [process.communicate()[0] for process in [begin(**cold), begin(**cold), begin()]]
    assert list(tmp_path.rglob("*.nbc"))
    outputs.append(begin(**cold).communicate()[0])
    assert outputs[0].count(b"\n") == 4
    assert len(set(outputs)) == 1


def test_the_cache_falls_back_to_a_private_folder_and_then_to_none(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(jit.numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(jit.platformdirs, "user_cache_path", lambda name: tmp_path / "file" / name)
    monkeypatch.setattr(jit.tempfile, "tempdir", str(tmp_path))
    private = tmp_path / f"lqf-cache-{os.getuid()}"
    assert jit._cache_folder().startswith(str(private))
    private.chmod(0o777)
    assert jit._cache_folder() is None


def test_each_cached_kernel_has_one_signature():
    for words in (
        "run -n 50",
        "run -n 1e5 --reps 2",
        "run -n 5 --every-event",
        "run -n 5 --every-event --service det",
        "tradeoff -n 9",
        "steady -n 9 --waits --policy pooled --precision 0.5",
        "compare -n 9 --precision 0.5",
    ):
        assert lqf(words).exit_code == 0
    modules = [
        module for name, module in sys.modules.items() if name.startswith("lqf_core.engine.")
    ]
    kernels = [
        value
        for module in modules
        for value in vars(module).values()
        if getattr(getattr(value, "stats", None), "cache_path", None)
    ]
    assert len(kernels) >= 8
    assert [kernel for kernel in kernels if len(kernel.signatures) > 1] == []
