from pathlib import Path

import pytest

from lqf_core.cli.commands import COMMANDS
from lqf_core.engine import choose
from lqf_core.model.options import OPTIONS, READING_OPTIONS
from lqf_core.studies.shared.study import Study
from tests.command import lqf

FREE_TEXT = ("output", "figure", "store", "scheduler", "out", "theme", "exempt")
LOG = Path(__file__).parents[1] / "release" / "0.2.0" / "trace.csv"
NONSENSE = ("-1", "nan", "inf", "1e400", "", "[red]x[/]\x1b", "0,7,,")


@pytest.fixture(autouse=True)
def nothing_is_simulated(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Study, "__iter__", lambda study: pytest.fail("the work was started"))


def refusal(words):
    result = lqf(words)
    assert (result.exit_code, result.stdout) == (2, ""), words
    assert "\x1b" not in result.stderr
    return result.stderr


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_every_option_refuses_nonsense_by_name(command):
    argument = LOG if command.takes_a_log else "all" if command.argument else ""
    words = f"{command.name} {argument}"
    for name in command.options:
        option = OPTIONS[name]
        if option.metavar and name not in (*FREE_TEXT, *READING_OPTIONS):
            for value in NONSENSE:
                if (name, value) not in (("start", ""), ("score", "-1")):
                    assert f"{option.flag} '" in refusal(f"{words} {option.flag} '{value}'")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run -n 0", "from 1 to 1_000_000_000"),
        ("run -n 2.5", "whole number"),
        ("run --lam 0", "above 0"),
        ("run --lam 0,7", "decimal point"),
        ("run -d 'sqr(n)'", "Did you mean sqrt?"),
        ("run --policy jsq", "Did you mean jsq-d?"),
        ("run --approx refind", "Did you mean refined?"),
        ("run --service erlang", "erlang:K"),
        ("run --service pareto:1", "at least 1.01"),
        ("run --sede 1", "--seed"),
        ("rnu", "run"),
        ("run --t-end 1 --tau-end 1", "only one"),
        ("run --t-end 1e12", "events"),
        ("run --points 1", "from 2"),
        ("run --points 1e5 -k 50", "rows"),
        ("run -d 1e9 -k 50", "overflow"),
        ("run --per-rep --every-event", "only one"),
        ("run -p 0.5", "--policy pooled"),
        ("run -n 5 -d 6 --without-replacement", "at most n = 5"),
        ("run --policy lqf --without-replacement", "no sample"),
        ("run --policy jsq-d --servers 2", "own server"),
        ("run --policy jsq-d --rates zipf:1", "choose their buffer"),
        ("run -d 4 --start 5", "at most 4"),
        ("run -d 4 --start 1,5", "Level 2"),
        ("run --engine levels --service det", "Use buffers"),
        ("run --engine buffers -d 1e9", "draws every sample"),
        ("run --rates missing.csv", "No such file"),
        ("run --scenario .", "directory"),
        ("run -o a.cvs", "Did you mean .csv?"),
        ("run -o missing/a.csv", "folder does not exist"),
        ("run -o a.csv --format json", "extension"),
        ("run --figure a.jpg", ".png"),
        ("theory --steady --t-end 1", "--steady"),
        ("tradeoff --policy lqf", "no d"),
        ("tradeoff -d 5:1:1", "start at most stop"),
        ("steady --waits --engine levels", "Use buffers"),
        ("steady --rates zipf:1 -n 100 -d 2", "Unstable"),
        ("steady --service pareto:1.5", "infinite"),
        ("steady -d 1 --lam 0.999999999", "Warming up"),
        ("size", "--max-queue"),
        ("size --max-loss 0.1", "--limit"),
        ("sweep -n 1:1e9:1", "at most 100_000"),
        ("sweep -n 1:1000:1 -d 1:1000:1", "1_000_000 points"),
        ("sweep -p 0.5", "pooled"),
        ("sweep --scheduler nonsense://", "tcp://HOST:8786"),
        ("sweep --store a.csv -o a.csv", "the store"),
        ("show missing.sqlite", "No such file"),
        ("reproduce path --out x", "Did you mean paths?"),
        ("reproduce all", "--out"),
    ],
)
def test_a_mistake_is_named_with_what_would_work(words, cause):
    assert cause in refusal(words)


def test_an_existing_file_is_found_before_simulating(tmp_path):
    (tmp_path / "a.csv").write_text("mine")
    assert "--force" in refusal("run -o a.csv")
    assert (tmp_path / "a.csv").read_text() == "mine"


def test_buffers_refuses_an_n_that_would_not_fit(monkeypatch):
    monkeypatch.setattr(choose, "usable_memory", lambda: 4e9)
    assert "would need 4 GB" in refusal("run -n 1e9 --engine buffers")
