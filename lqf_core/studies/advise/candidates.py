"""The schedulers that `advise` tries, and how far each is from today's."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...errors import InputError
from ...model.options import split_entry
from ...model.policies import POLICIES
from ...model.scenario import Scenario
from ..search.search import SchedulerCurve, Search
from ..search.trial import scheduler_options

SAMPLING = ("round-robin", "lqf-d", "oldest-d", "lqf")


def default_policies(asked: Scenario, today: Scenario | None) -> tuple[str, ...]:
    """The policies that the user could adopt. `asked` is the scenario as they gave it."""
    scored = ("score-d",) if asked.score else ()
    if today is None or not today.definition.ordered:
        return (*SAMPLING, *scored)
    ordered = [name for name, policy in POLICIES.items() if policy.ordered]
    if today.weights is None:
        ordered.remove("priority")
    return (*ordered, *(SAMPLING if "read_time" in asked.given else ()), *scored)


def under(system: Scenario, entry: str, asked: Scenario) -> Scenario:
    """The system under an entry of --policies. A d or p that the entry leaves open is 1 read."""
    name = split_entry(entry)[0]
    if system.workers and POLICIES[name].own_servers:
        # This raises the reason. `under` would drop the workers, and the cost of their reads.
        system.replace(policy=name, servers=None)
    return system.under(entry, d=1, p=None, score=asked.given.get("score"))


def curves_for(
    search: Search, entries: Sequence[str], asked: Scenario, *, caps: bool
) -> tuple[list[SchedulerCurve], list[str]]:
    """A curve for each entry that can serve the system, and a sentence on each of the others.

    With `caps`, each ordered policy is also tried with no cap, and over all caps. Weights that
    the user did not give are only an order that was read off a log, and are for `priority` alone.
    """
    system, today = search.targets.scenario, search.today
    caps = caps and today is not None and today.scenario.definition.ordered
    curves: list[SchedulerCurve] = []
    left_out: list[str] = []
    for entry in entries:
        try:
            scenario = under(system, entry, asked)
        except InputError as problem:
            if len(left_out) + 1 == len(entries):
                raise
            left_out.append(f"{entry} was left out. {problem.words()}")
            continue
        if scenario.weights and not asked.weights and scenario.policy != "priority":
            scenario = scenario.replace(weights=None)
        policy, fixed = scenario.definition, split_entry(entry)[1].keys() & {"d", "p"}
        is_open = (policy.uses_d or policy.uses_p) and not fixed
        curves.append(search.curve(scenario, "d" if is_open else None))
        if caps and policy.ordered:
            curves += _with_and_without_caps(search, scenario)
    return list(dict.fromkeys(curves)), left_out


def _with_and_without_caps(search: Search, scenario: Scenario) -> Iterator[SchedulerCurve]:
    yield search.curve(scenario.replace(cap=None), None)
    if scenario.n > 1 and scenario.workers:
        with suppress(InputError):  # not every system can have a cap
            yield search.curve(scenario.replace(cap=1), "cap")


def changed_settings(today: Scenario, other: Scenario, varies: str | None = None) -> int:
    """How many of the scheduler's settings differ. One that `varies` counts as changed."""
    (policy, *options), (other_policy, *other_options) = map(scheduler_options, (today, other))
    names = {each.partition("=")[0] for each in set(options) ^ set(other_options)}
    if varies and (varies != "d" or other.definition.uses_d):
        names.add(varies)
    return len(names) + (policy != other_policy)
