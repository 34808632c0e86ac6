"""The scheduling policies. Each is two choices: where an arrival goes, and whom to serve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

# What a choice goes by: lengths alone, the age of each head task, or a cursor that takes turns.
LENGTHS, AGES, CURSOR = range(3)


class Choice(NamedTuple):
    """How one buffer is picked out of n.

    With chance `scan`, all buffers are read and the longest is taken. Otherwise `samples` are
    drawn and the longest (or the shortest) of them is taken. Ties are broken at random.
    By `AGES`, the sample's oldest head task wins instead. By `CURSOR`, nothing is drawn.
    """

    samples: int = 1
    longest: bool = True
    scan: float = 0.0
    replace: bool = True
    by: int = LENGTHS

    def reads(self, n: int) -> float:
        """Mean number of buffers read per decision."""
        return self.scan * n + (1 - self.scan) * self.samples


@dataclass(frozen=True)
class Policy:
    """`choices` maps (d, p) to the arrival's choice and the server's choice."""

    name: str
    summary: str
    choices: Callable[[int, float], tuple[Choice, Choice]]
    uses_d: bool = False
    uses_p: bool = False
    scaled: bool = False  # whether τ = d·t and U_k = d^k·F_k
    own_servers: bool = False  # n servers of rate 1, in place of one of rate n

    @property
    def needs(self) -> int:
        """What its server goes by: `LENGTHS`, `AGES` or `CURSOR`."""
        return self.choices(1, 0.0)[1].by

    @property
    def unused_options(self) -> list[str]:
        """The options that another policy may set, and that this one would refuse."""
        used = {
            "p": self.uses_p,
            "without_replacement": self.uses_d,
        } | dict.fromkeys(("servers", "decision_time", "read_time"), not self.own_servers)
        return [name for name in used if not used[name]]


POLICIES = {
    policy.name: policy
    for policy in (
        Policy(
            "lqf-d",
            "serve the longest of d sampled buffers",
            lambda d, p: (Choice(), Choice(samples=d)),
            uses_d=True,
            scaled=True,
        ),
        Policy(
            "lqf",
            "serve the longest of all buffers",
            lambda d, p: (Choice(), Choice(scan=1.0)),
        ),
        Policy(
            "pooled",
            "serve the longest of all with chance p, else a random buffer",
            lambda d, p: (Choice(), Choice(scan=p)),
            uses_p=True,
        ),
        Policy(
            "jsq-d",
            "join the shortest of d sampled buffers, each with its own slow server",
            lambda d, p: (Choice(samples=d, longest=False), Choice()),
            uses_d=True,
            own_servers=True,
        ),
        Policy(
            "round-robin",
            "visit the buffers in turn, and take one task from each",
            lambda d, p: (Choice(), Choice(by=CURSOR)),
        ),
        Policy(
            "oldest-d",
            "serve the oldest head task of d sampled buffers",
            lambda d, p: (Choice(), Choice(samples=d, by=AGES)),
            uses_d=True,
        ),
    )
}
# Those under which the counts m_k can be a Markov chain.
MARKOV_POLICIES = {name: policy for name, policy in POLICIES.items() if policy.needs == LENGTHS}
