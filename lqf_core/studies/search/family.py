"""One policy for one system, with its d left open."""

from collections.abc import Sequence

from ... import limits
from ...model.policies import AGES, CURSOR, LENGTHS, POLICIES
from ...model.scenario import Scenario
from ...theory.stability import stable_range

# A cursor compares nothing, and ages need a time stamp on every task.
_SIMPLEST_FIRST = (CURSOR, LENGTHS, AGES)


class Family:
    """`grid` is the d worth trying. A policy with a p takes the p that reads as much as each d."""

    def __init__(self, scenario: Scenario, policy: str, engine: str = "auto") -> None:
        self.policy = POLICIES[policy]
        self.place = _SIMPLEST_FIRST.index(self.policy.needs)
        self._scenario = scenario = scenario.under(policy, d=1)
        self.varies = self.policy.uses_d or (self.policy.uses_p and "p" not in scenario.given)
        n = scenario.n
        self.grid: Sequence[int]
        if not self.varies:
            self.grid = [round(scenario.reads_per_decision)]
        elif not self.policy.uses_d:
            self.grid = range(1, n + 1)
        else:
            # Beyond 20n samples a buffer is missed once in 500 million decisions.
            most = n if self.policy.own_servers else 20 * n
            most = min(most, limits.SAMPLES_DRAWN) if engine == "buffers" else most
            stable = stable_range(scenario)
            # Where no d keeps up, the first stands for all, and tells why.
            self.grid = range(stable.start, min(stable.stop, most + 1)) or [1]

    def at(self, d: int) -> Scenario:
        return self._scenario.replace(d=d) if self.varies else self._scenario
