"""From flags to a call: settings are merged and checked, then handed to the study."""

import shlex
from contextlib import suppress
from typing import Any

import lqf_core

from ..errors import InputError
from ..model.inputs import trace_in
from ..model.options import (
    ARGUMENTS,
    OPTIONS,
    bad_value,
    check,
    check_list,
    command_line,
    displaced,
    split_entry,
)
from ..model.policies import POLICIES
from ..model.scenario import Scenario
from .commands import Command
from .exits import say

# Released scripts rely on a target among the flags setting aside these targets of a file.
_ALTERNATIVE_TARGETS = {"max_queue", "max_wait", "max_p99"}


def execute(command: Command, flags: dict[str, Any]) -> None:
    argument, file = flags.pop("argument", None), flags.pop("scenario", None)
    try:
        _execute(command, flags, argument, file)
    except InputError as error:
        if not error.remedy:
            raise
        typed = {ARGUMENTS[command.name]: argument} if argument else {}
        line = command_line(command.name, typed | flags | dict(error.remedy))
        error.add_note(f"{line} --scenario {shlex.quote(file)}" if file else line)
        raise


def _execute(
    command: Command, flags: dict[str, Any], argument: str | None, file: str | None
) -> None:
    given = dict(flags) if file is None else _from_file(file, command, flags) | flags
    if command.takes_a_log:
        named = given.pop("trace", None)
        if (argument := argument or named) is None:
            raise InputError(f"Name a log, as in: {command.examples[0]}")
    settings = {
        name: (check_list if name in command.lists else check)(name, value)
        for name, value in given.items()
    }
    if command.interactive:
        from lqf_tui.launch import launch

        # The explorer also opens a log that lacks what a scenario needs, such as durations.
        if trace_in(settings) is None:
            _scenario(command, settings)
        raise SystemExit(launch(settings))
    subject = argument if command.argument else _scenario(command, settings)
    from .output import Output

    output = Output(settings, command)
    keywords = {name: settings[name] for name in command.own if name in settings}
    study = getattr(lqf_core, command.function)(subject, **keywords)
    for name in command.chooses:
        if name in flags:
            say(f"Note: lqf {command.name} chooses {name}, so {OPTIONS[name].flag} is not used.")
    d_is_plain = "d" in flags and "d" not in command.chooses and not command.varies_policy
    if d_is_plain and isinstance(subject, Scenario) and _ignores_d(subject):
        say(f"Note: {subject.policy} draws no sample, so -d is not used.")
    if output.deliver(study).failed:
        raise SystemExit(1)


def _ignores_d(scenario: Scenario) -> bool:
    policy = scenario.definition
    return not policy.uses_d and (not policy.uses_p or "p" in scenario.given)


def _from_file(path: str, command: Command, flags: dict[str, Any]) -> dict[str, Any]:
    """The settings of a scenario file that this command uses, and that no flag displaces."""
    from ..model.scenario_file import load_settings

    settings = load_settings(path)
    # The export of a grid has lists, even of one value.
    for name in ("n", "d", "lam", "policy", "servers", "approx"):
        listed = settings.get(name)
        if isinstance(listed, list) and name not in (*flags, *command.lists):
            if len(listed) != 1:
                advice = "The scenario file lists several. Choose one with that flag."
                raise bad_value(name, listed, advice)
            settings[name] = listed[0]
    dropped = displaced(flags)
    if flags.keys() & _ALTERNATIVE_TARGETS:
        dropped |= _ALTERNATIVE_TARGETS
    if "score" in flags:
        dropped |= {"policy", *POLICIES["score-d"].unused_options}
    if "policy" in flags and "p" not in command.own:
        dropped.update(POLICIES[check("policy", flags["policy"])].unused_options)
    usable = (*command.options, "trace") if command.takes_a_log else command.options
    unused = [name for name in settings if name not in usable]
    for name in unused:
        check(name, settings[name])
    if named := [name for name in unused if settings[name] is not False]:
        say(f"Note: lqf {command.name} has no use for {', '.join(named)} in the scenario file.")
    return {name: value for name, value in settings.items() if name not in {*dropped, *unused}}


def _scenario(command: Command, settings: dict[str, Any]) -> Scenario:
    """The scenario that the study starts from. Of a grid, one point stands for all."""
    single = settings | {name: settings[name][0] for name in command.lists if name in settings}
    if "p" in command.own:
        single["p"] = None
    if "d" in command.lists and "d" in command.defaults:
        single.setdefault("d", 1)
    for name in command.chooses:
        single[name] = None
    if "d" in command.chooses:
        Scenario(single.get("n"), settings.get("d"))  # a bad value is still an error
        single["d"] = 1
    try:
        return Scenario.from_settings(single)
    except InputError:
        # An option may be meant for only some of the policies that are listed.
        listed = settings.get("policy") if "policy" in command.lists else settings.get("policies")
        for entry in listed or ():
            with suppress(InputError):
                return Scenario.from_settings(single | {"policy": split_entry(entry)[0]})
        raise
