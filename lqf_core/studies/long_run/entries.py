"""The check that a list of schedulers has a use for the options that come with it."""

from collections.abc import Iterable

from ...errors import series
from ...model.options import OPTIONS, SCHEDULER_OPTIONS, bad_value, split_entry
from ...model.policies import POLICIES
from ...model.scenario import Scenario

# Not d, p or the like: programs written for release 0.2 may give those with any policies.
_MUST_BE_USED = ("score", "weights", "sizes", *SCHEDULER_OPTIONS)


def refuse_unused_options(scenario: Scenario, entries: Iterable[str]) -> None:
    """Raise `InputError` if the scenario has a scheduler's option that no entry can use."""
    names = dict.fromkeys(split_entry(entry)[0] for entry in entries)
    for option in _MUST_BE_USED:
        value = scenario.given.get(option)
        users = [name for name, policy in POLICIES.items() if option in policy.options]
        if not OPTIONS[option].is_neutral(value) and names.keys().isdisjoint(users):
            reason = f"{series(names)} cannot use it. It is for {series(users)}."
            raise bad_value(option, value, reason)
