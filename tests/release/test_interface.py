"""Every flag, name and argument of a release is still there, and means what it did."""

import functools
import subprocess

import pytest

import lqf_core
from tests.command import BIN
from tests.release import record
from tests.release.releases import entries

flags, api = functools.cache(record.flags), functools.cache(record.api)


@pytest.mark.parametrize(("release", "command", "recorded"), entries("flags.json"))
def test_a_command_takes_the_flags_that_it_took(release, command, recorded):
    assert {flag: flags()[command].get(flag) for flag in recorded} == recorded


@pytest.mark.parametrize(("release", "name", "recorded"), entries("api.json"))
def test_a_call_that_worked_still_binds_the_same_way(release, name, recorded):
    assert name in api()
    if recorded is None:
        return
    now, names = api()[name], [each[0] for each in recorded]
    by_position = [each for each in recorded if "POSITIONAL" in each[1]]
    assert now[: len(by_position)] == by_position
    defaults = {name: default for name, _, default in now}
    assert [[name, kind, defaults.get(name, "gone")] for name, kind, _ in recorded] == recorded
    needed = [name for name, kind, default in now if default is None and "VAR_" not in kind]
    assert set(needed) <= set(names)


def test_errors_are_caught_as_they_were():
    with pytest.raises(ValueError, match="--lam") as caught:
        lqf_core.Scenario(lam=-1)
    assert isinstance(caught.value, lqf_core.InputError)
    assert isinstance(caught.value, lqf_core.LqfError)
    assert caught.value.option == "lam"


def test_an_event_unpacks_as_it_did():
    assert lqf_core.Event._fields == ("t", "kind", "length", "queue")


@pytest.mark.parametrize("name", ["lqf", "lqf-tui"])
def test_both_commands_are_installed(name):
    printed = subprocess.check_output([BIN / name, "--version"], text=True)
    assert printed == f"lqf {lqf_core.__version__}\n"
