"""From flags to a call: settings are merged and checked, then handed to the study."""

from typing import Any

import lqf_core

from ..model.options import OPTIONS, bad_value, check, check_list
from ..model.policies import POLICIES
from ..model.scenario import Scenario
from .commands import Command
from .exits import say

# A flag from one of these groups displaces the whole group in a scenario file.
_RIVALS = (
    ("t_end", "tau_end"),
    ("max_queue", "max_wait", "max_p99"),
    ("per_rep", "every_event"),
    ("lam", "arrivals"),
    ("rates", "trace"),
)


def execute(command: Command, flags: dict[str, Any]) -> None:
    argument, file = flags.pop("argument", None), flags.pop("scenario", None)
    given = flags if file is None else _from_file(file, command, flags) | flags
    settings = {
        name: (check_list if name in command.lists else check)(name, value)
        for name, value in given.items()
    }
    subject = argument if command.argument else _scenario(command, settings)
    if command.interactive:
        from lqf_tui.launch import launch

        raise SystemExit(launch(settings))
    from .output import Output

    output = Output(settings, seed_given="seed" in settings or "seed" not in command.own)
    keywords = {name: settings[name] for name in command.own if name in settings}
    study = getattr(lqf_core, command.function)(subject, **keywords)
    for name in command.chooses:
        if name in flags:
            say(f"Note: lqf {command.name} chooses {name}, so {OPTIONS[name].flag} is not used.")
    unheard = "d" in flags and "d" not in command.chooses and not command.varies_policy
    if unheard and _ignores_d(subject):
        say(f"Note: {subject.policy} draws no sample, so -d is not used.")
    if output.deliver(study).failed:
        raise SystemExit(1)


def _ignores_d(scenario: Scenario) -> bool:
    policy = scenario.definition
    return not policy.uses_d and (not policy.uses_p or "p" in scenario.given)


def _from_file(path: str, command: Command, flags: dict[str, Any]) -> dict[str, Any]:
    from ..model.scenario_file import load_settings

    settings = load_settings(path)
    for name in (
        "n",
        "d",
        "lam",
        "policy",
        "approx",
    ):  # a grid's export has lists, even of one value
        listed = settings.get(name)
        if isinstance(listed, list) and name not in (*flags, *command.lists):
            if len(listed) != 1:
                advice = "The scenario file lists several. Choose one with that flag."
                raise bad_value(name, listed, advice)
            settings[name] = listed[0]
    displaced = [name for group in _RIVALS if flags.keys() & group for name in group]
    if flags.keys() & {"t_end", "tau_end", "points"}:
        displaced.append("steady")
    if "policy" in flags and "p" not in command.own:
        displaced += POLICIES[check("policy", flags["policy"])].unused_options
    if flags.get("steady"):
        displaced += ["t_end", "tau_end", "points"]
    unused = [name for name in settings if name not in command.options]
    for name in unused:
        check(name, settings[name])
    if named := [name for name in unused if settings[name] is not False]:
        say(f"Note: lqf {command.name} has no use for {', '.join(named)} in the scenario file.")
    return {name: value for name, value in settings.items() if name not in displaced + unused}


def _scenario(command: Command, settings: dict[str, Any]) -> Scenario:
    """Of a grid, one point stands for all: the study varies it."""
    single = settings | {name: settings[name][0] for name in command.lists if name in settings}
    if "policy" in command.lists and settings.get("without_replacement"):
        policies = settings.get("policy", ["lqf-d"])
        single["policy"] = max(policies, key=lambda name: POLICIES[name].uses_d)
    if "p" in command.own:
        single["p"] = None
    if "d" in command.lists and "d" in command.defaults:
        single.setdefault("d", 1)
    for name in command.chooses:
        single[name] = None
    if "d" in command.chooses:
        Scenario(single.get("n"), settings.get("d"))  # a bad value is still an error
        single["d"] = 1
    return Scenario.from_settings(single)
