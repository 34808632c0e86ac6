"""Running `lqf`, in this process or as a real one."""

import csv
import io
import shlex
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import typer.testing

from lqf_core.cli import progress
from lqf_core.cli.app import build

BIN = Path(sys.executable).parent
LQF = str(BIN / "lqf")

# Setting up a command's options takes far longer than refusing one, so it is done once.
_app = cache(build)
typer.testing._get_command = cache(typer.main.get_command)
# Or a test that happens to compile a kernel would find a line of progress among its warnings.
progress._LOG_SECONDS = 3600


def lqf(words):
    words = shlex.split(words)
    return typer.testing.CliRunner().invoke(_app(tuple(words[:1])), words, catch_exceptions=False)


def rows(words):
    result = lqf(f"{words} --format csv")
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def start(words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([LQF, *shlex.split(words)], **(pipes | options))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
