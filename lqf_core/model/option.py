"""What an option is."""

from dataclasses import dataclass
from typing import Any

from .parsing import Parser, switch
from .rules import Context, Rule

TIME = "time"  # as a `unit`: model time, or with real units a time such as 5ms


@dataclass(frozen=True)
class Option:
    """One setting. `flags` are separated by spaces, and with no `metavar` it is a switch.

    `label` and `unit` stand beside its value in the explorer. `default` says in words what leaving
    it out means, and `neutral` is a value that is the same as leaving it out. `group` is its
    section of `--help` and of the explorer's form, where a `detail` is indented under what it
    belongs to. It applies where all its `rules` hold, and takes the place of those it `excludes`.
    """

    flags: str
    metavar: str
    label: str
    help: str
    parse: Parser = switch
    unit: str = ""
    default: str = ""
    neutral: Any = None
    rules: tuple[Rule, ...] = ()
    excludes: tuple[str, ...] = ()
    detail: bool = False
    group: str = ""

    @property
    def flag(self) -> str:
        return self.flags.split()[0]

    def applies(self, context: Context) -> bool:
        return all(rule.holds(context) for rule in self.rules)

    def broken_rule(self, context: Context) -> Rule | None:
        """The first rule by which the option would be refused, and not merely go unused."""
        return next((rule for rule in self.rules if rule.advice and not rule.holds(context)), None)

    def is_neutral(self, value: object) -> bool:
        return value is None or value is False or value == self.neutral
