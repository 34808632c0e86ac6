"""Which systems the theory describes."""

from ..model.policies import AGES, LENGTHS
from ..model.scenario import Scenario
from .prediction import Unavailable
from .stability import Load


def check_described(scenario: Scenario, *, steady: bool) -> None:
    """Raises `Unavailable` outside the paper's server with Poisson arrivals and service."""
    check_arrivals(scenario, steady=steady)
    if scenario.workers:
        raise Unavailable("The theory describes the paper's server, not workers.")
    choice = scenario.choices[1]
    if choice.by != LENGTHS and (choice.by, choice.samples) != (AGES, 1):
        raise Unavailable(f"The theory does not describe {scenario.policy}.")
    if scenario.service.name != "exp":
        raise Unavailable("The theory needs exponential service.")


def check_arrivals(scenario: Scenario, *, steady: bool) -> None:
    if scenario.trace is not None:
        raise Unavailable("The theory needs Poisson arrivals, and a trace has its own.")
    if steady and not scenario.limit and Load(scenario).overload():
        raise Unavailable("The queues grow without end, so they have no equilibrium.")
