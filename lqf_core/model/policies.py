"""The scheduling policies. Each is two choices: where an arrival goes, and whom to serve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from .features import Feature

# What a choice goes by: lengths alone, the age of each head task, or a cursor that takes turns.
LENGTHS, AGES, CURSOR, SCORES, TURNS, TIME_SERVED, WEIGHTS = range(7)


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
    """A scheduler. `choices` maps (d, p) to the arrival's choice and the server's choice.

    `options` are those of `POLICY_OPTIONS` that it can use, and `features` say how it departs from
    the paper's scheduler.
    """

    name: str
    summary: str
    choices: Callable[[int, float], tuple[Choice, Choice]]
    options: frozenset[str]
    features: frozenset[Feature] = frozenset()
    scaled: bool = False  # whether τ = d·t and U_k = d^k·F_k

    @property
    def needs(self) -> int:
        """What its server goes by, such as `LENGTHS`."""
        return self.choices(1, 0.0)[1].by

    @property
    def uses_d(self) -> bool:
        return "d" in self.options

    @property
    def uses_p(self) -> bool:
        return "p" in self.options

    @property
    def own_servers(self) -> bool:
        """Whether there are n servers of rate 1, in place of one of rate n."""
        return "servers" not in self.options

    @property
    def ordered(self) -> bool:
        """Whether a broker keeps the waiting buffers in order, so that no decision misses."""
        return Feature.ORDERED in self.features

    @property
    def unused_options(self) -> list[str]:
        """The options that another policy may set, and that this one would refuse."""
        return sorted(POLICY_OPTIONS - self.options - {"d", "weights"})


_SHARED_SERVERS = frozenset({"servers", "decision_time", "read_time", "sizes", "cap", "batch"})
_READING = _SHARED_SERVERS | {"stale"}
_SAMPLING = _READING | {"d", "without_replacement", "memory"}
_WEIGHTED = _SHARED_SERVERS | {"weights"}
# The options that some policies have no use for.
POLICY_OPTIONS = _SAMPLING | {"p", "weights", "score"}

POLICIES = {
    policy.name: policy
    for policy in (
        Policy(
            "lqf-d",
            "serve the longest of d sampled buffers",
            lambda d, p: (Choice(), Choice(samples=d)),
            _SAMPLING,
            scaled=True,
        ),
        Policy(
            "lqf",
            "serve the longest of all buffers",
            lambda d, p: (Choice(), Choice(scan=1.0)),
            _READING,
            frozenset({Feature.READS_ALL}),
        ),
        Policy(
            "pooled",
            "serve the longest of all with chance p, else a random buffer",
            lambda d, p: (Choice(), Choice(scan=p)),
            _READING | {"p"},
            frozenset({Feature.READS_ALL}),
        ),
        Policy(
            "jsq-d",
            "join the shortest of d sampled buffers, each with its own slow server",
            lambda d, p: (Choice(samples=d, longest=False), Choice()),
            frozenset({"d", "without_replacement", "stale"}),
            frozenset({Feature.JOIN_SHORTEST}),
        ),
        Policy(
            "round-robin",
            "visit the buffers in turn, and take one task from each",
            lambda d, p: (Choice(), Choice(by=CURSOR)),
            _READING,
            frozenset({Feature.ROUND_ROBIN}),
        ),
        Policy(
            "oldest-d",
            "serve the oldest head task of d sampled buffers",
            lambda d, p: (Choice(), Choice(samples=d, by=AGES)),
            _SAMPLING,
            frozenset({Feature.RANK_BY_AGE}),
        ),
        Policy(
            "score-d",
            "serve the one of d sampled buffers with the highest score",
            lambda d, p: (Choice(), Choice(samples=d, by=SCORES)),
            _SAMPLING | {"score", "weights"},
            frozenset({Feature.SCORE}),
        ),
        Policy(
            "fifo",
            "serve the oldest task: one shared line",
            lambda d, p: (Choice(), Choice(by=AGES)),
            _SHARED_SERVERS,
            frozenset({Feature.ORDERED}),
        ),
        Policy(
            "fair-turns",
            "serve the waiting buffer that has had the fewest turns, over its weight",
            lambda d, p: (Choice(), Choice(by=TURNS)),
            _WEIGHTED,
            frozenset({Feature.ORDERED}),
        ),
        Policy(
            "fair-time",
            "serve the waiting buffer that has had the least service time, over its weight",
            lambda d, p: (Choice(), Choice(by=TIME_SERVED)),
            _WEIGHTED,
            frozenset({Feature.ORDERED}),
        ),
        Policy(
            "priority",
            "serve the waiting buffer with the greatest weight",
            lambda d, p: (Choice(), Choice(by=WEIGHTS)),
            _WEIGHTED,
            frozenset({Feature.ORDERED}),
        ),
    )
}
# Those under which the counts m_k can be a Markov chain.
MARKOV_POLICIES = {name: policy for name, policy in POLICIES.items() if policy.needs == LENGTHS}
