"""The system that `steady` and `compare` start from, and which of their rows is today's."""

from typing import NamedTuple

from ...model.scenario import Scenario


class Baseline(NamedTuple):
    """`scenario` is the one to measure, and `today` the system as it is, if that is known."""

    scenario: Scenario
    today: Scenario | None
    footnotes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def baseline(scenario: Scenario, *, varies_servers: bool = False) -> Baseline:
    return Baseline(scenario, scenario if "policy" in scenario.given else None)
