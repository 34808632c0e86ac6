import shlex
from itertools import pairwise
from pathlib import Path

import pytest

from lqf_core.cli.commands import COMMANDS
from lqf_core.studies.shared.study import Study
from tests.command import lqf


def test_a_bare_lqf_offers_questions_with_commands_that_are_accepted(monkeypatch, tmp_path):
    class Started(Exception):
        pass

    def start(study):
        raise Started

    result = lqf("")
    assert result.exit_code == 0
    lines = result.stdout.splitlines()
    offered = [after.strip() for line, after in pairwise(lines) if "?" in line]
    assert len(offered) >= 8
    (tmp_path / "examples").symlink_to(Path(__file__).parents[2] / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Study, "__iter__", start)
    for program, *words in map(shlex.split, offered):
        if program == "lqf":
            with pytest.raises(Started):
                lqf(shlex.join(words))


@pytest.mark.parametrize(
    ("words", "home"),
    [
        ("steady --fair", "lqf advise"),
        ("compare --per-task", "lqf steady"),
        ("run --fiar", "--force"),
    ],
)
def test_a_flag_of_another_command_is_sent_there(words, home):
    result = lqf(words)
    assert result.exit_code == 2
    assert home in result.stderr


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_help_has_examples_first_and_then_groups_of_options(command):
    page = lqf(f"{command.name} --help").stdout
    sections = [line[:-1] for line in page.splitlines() if line.endswith(":") and line[0] != " "]
    assert sections[0] == "Examples"
    assert command.argument or {"Buffers and load", "Scheduler", "Run"} <= set(sections)
    unbroken = "".join(page.split())
    assert all(default.replace(" ", "") in unbroken for default in command.defaults.values())
