"""Warnings that hold for a system, whichever study is made of it."""

from ...model.scenario import Scenario


def cautions(scenario: Scenario) -> tuple[str, ...]:
    if not scenario.time_unit or scenario.workers or scenario.definition.own_servers:
        return ()
    return (
        "This is the paper's server: a miss, a decision that finds no task, costs a whole service "
        "time. For software workers, whose misses are cheap, add --decision-time or --read-time.",
    )
