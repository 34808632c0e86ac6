"""When an option applies. Scenarios refuse by these rules, and the explorer hides by them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..errors import Advice, Flag, series
from .policies import POLICIES, Policy


def is_set(value: object) -> bool:
    """Whether a value, as typed or as checked, says anything. A zero does."""
    return not (value is None or value is False or (isinstance(value, str | tuple) and not value))


def names_a_file(option: str, value: object) -> bool:
    """Whether a value of `rates` or `trace`, as typed or as checked, stands for a table."""
    is_zipf = option == "rates" and str(value).strip().lower().startswith("zipf:")
    return is_set(value) and not is_zipf


class Context(NamedTuple):
    """Settings as the rules see them: as typed or as checked, and perhaps not yet consistent.

    `durations` says whether the trace, if there is one, has each task's duration.
    """

    settings: Mapping[str, Any]
    durations: bool = False

    def has(self, *names: str) -> bool:
        return any(is_set(self.settings.get(name)) for name in names)

    @property
    def policy(self) -> Policy:
        implied = "score-d" if self.has("score") else "lqf-d"
        return POLICIES.get(self.settings.get("policy") or implied, POLICIES[implied])

    @property
    def policies(self) -> list[Policy]:
        """All that may be run: those that are listed, or else the one. An empty list is any."""
        if "policies" not in self.settings:
            return [self.policy]
        entries = self.settings["policies"] or ()
        entries = entries.split(",") if isinstance(entries, str) else entries
        names = {entry.partition(":")[0].strip() for entry in entries} & POLICIES.keys()
        return [policy for name, policy in POLICIES.items() if name in names or not names]

    @property
    def rates_file(self) -> bool:
        return names_a_file("rates", self.settings.get("rates"))

    @property
    def real_units(self) -> bool:
        return self.has("service_time") or self.durations


class Rule(NamedTuple):
    """An option applies where the rule `holds`.

    Elsewhere it is refused with `advice`, as the fault of `blames` or else its own. With no
    advice, it is merely not used.
    """

    holds: Callable[[Context], bool]
    advice: Callable[[Context], Advice] | None = None
    blames: str = ""


def policy_uses(option: str, *advice: str | Flag, blames: str = "") -> Rule:
    """The rule for an option that only some policies have. Its usual advice lists them."""

    def listing(context: Context) -> Advice:
        users = [name for name, policy in POLICIES.items() if option in policy.options]
        if len(users) == 1:
            return (f"{context.policy.name} has no {option}. Add ", Flag("policy", users[0]), ".")
        return (f"{context.policy.name} cannot use it. It is for {series(users)}.",)

    return Rule(
        lambda context: any(option in policy.options for policy in context.policies),
        (lambda context: advice) if advice else listing,
        blames,
    )


def needs(holds: Callable[[Context], bool], *advice: str | Flag, blames: str = "") -> Rule:
    return Rule(holds, lambda context: advice, blames)
