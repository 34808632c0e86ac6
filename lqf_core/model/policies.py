"""The scheduling policies. Each is which buffers it reads, and how it ranks them.

How much it then takes is `--batch`, an option of any policy. A ranking is the name of a function
in `engine/buffers/rankings.py`.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from .features import MARKOV, Feature

# What a choice goes by: lengths alone, the age of each head task, a cursor, or any other ranking.
LENGTHS, AGES, CURSOR, SCORES = range(4)
BY_FORMULA = "formula"  # the ranking of `--score`


class Reads(Enum):
    """Which buffers a decision reads."""

    SAMPLE = auto()  # d at random
    ALL = auto()
    ALL_OR_ONE = auto()  # all with chance p, and else one at random
    NEXT = auto()  # the next in turn
    BROKER = auto()  # the first of the waiting buffers, which a broker keeps in order
    OWN = auto()  # each buffer has its own server, and an arrival reads d at random


class Choice(NamedTuple):
    """How one buffer is picked out of n, as numbers for kernels and for theory.

    With chance `scan`, all buffers are read. Otherwise `samples` are drawn. By `LENGTHS` the
    longest (or the shortest) is taken, with ties broken at random. By `CURSOR`, nothing is drawn.
    """

    samples: int = 1
    longest: bool = True
    scan: float = 0.0
    replace: bool = True
    by: int = LENGTHS

    def reads(self, n: int) -> float:
        """Mean number of buffers read per decision."""
        return self.scan * n + (1 - self.scan) * self.samples


_SHARED_SERVERS = frozenset({"servers", "decision_time", "read_time", "sizes", "cap", "batch"})
_SAMPLING = frozenset({"d", "without_replacement", "stale"})
# For each way of reading: the options that it can use, and how it departs from the paper's.
_READING: dict[Reads, tuple[frozenset[str], set[Feature]]] = {
    Reads.SAMPLE: (_SHARED_SERVERS | _SAMPLING | {"memory"}, set()),
    Reads.ALL: (_SHARED_SERVERS | {"stale"}, {Feature.READS_ALL}),
    Reads.ALL_OR_ONE: (_SHARED_SERVERS | {"stale", "p"}, {Feature.READS_ALL}),
    Reads.NEXT: (_SHARED_SERVERS | {"stale"}, {Feature.ROUND_ROBIN}),
    Reads.BROKER: (_SHARED_SERVERS, {Feature.ORDERED}),
    Reads.OWN: (_SAMPLING, {Feature.JOIN_SHORTEST}),
}
# The rankings that fast paths and theory know for a way of reading. To them, any other is a score.
_KNOWN_RANKINGS: dict[tuple[Reads, str], set[Feature]] = {
    **{(reads, "longest"): set() for reads in Reads if reads is not Reads.BROKER},
    **{(Reads.BROKER, name): set() for name in ("oldest", "heaviest", "least_served")},
    (Reads.SAMPLE, "oldest"): {Feature.RANK_BY_AGE},
}


@dataclass(frozen=True)
class Policy:
    name: str
    summary: str
    reads: Reads
    ranking: str = "longest"
    weighted: bool = False  # whether its ranking uses `--weights`
    charges_time: bool = False  # whether a task adds its duration to its buffer's tag, and not 1
    scaled: bool = False  # whether τ = d·t and U_k = d^k·F_k

    def choices(self, d: int, p: float, replace: bool = True) -> tuple[Choice, Choice]:
        """How an arrival picks its buffer, and how the server does."""
        at_random = Choice(replace=replace)
        if self.own_servers:
            return Choice(d, longest=False, replace=replace), at_random
        scan = {Reads.ALL: 1.0, Reads.ALL_OR_ONE: p}.get(self.reads, 0.0)
        return at_random, Choice(d if self.uses_d else 1, True, scan, replace, self.needs)

    @cached_property
    def options(self) -> frozenset[str]:
        """Those of `POLICY_OPTIONS` that it can use."""
        own = {"weights": self.weighted, "score": self.ranking == BY_FORMULA}
        return _READING[self.reads][0] | {name for name, used in own.items() if used}

    @cached_property
    def features(self) -> frozenset[Feature]:
        """How it departs from the paper's scheduler."""
        ranking = _KNOWN_RANKINGS.get((self.reads, self.ranking), {Feature.SCORE})
        return frozenset(_READING[self.reads][1] | ranking)

    @property
    def needs(self) -> int:
        """What its server goes by, such as `LENGTHS`."""
        if self.reads is Reads.NEXT:
            return CURSOR
        return {"longest": LENGTHS, "oldest": AGES}.get(self.ranking, SCORES)

    @property
    def uses_d(self) -> bool:
        return "d" in self.options

    @property
    def uses_p(self) -> bool:
        return "p" in self.options

    @property
    def own_servers(self) -> bool:
        """Whether there are n servers of rate 1, in place of one of rate n."""
        return self.reads is Reads.OWN

    @property
    def ordered(self) -> bool:
        """Whether a broker keeps the waiting buffers in order, so that no decision misses."""
        return self.reads is Reads.BROKER

    @property
    def unused_options(self) -> list[str]:
        """The options that another policy may set, and that this one would refuse."""
        return sorted(POLICY_OPTIONS - self.options - {"d", "weights"})


POLICIES = {
    policy.name: policy
    for policy in (
        Policy("lqf-d", "serve the longest of d sampled buffers", Reads.SAMPLE, scaled=True),
        Policy("lqf", "serve the longest of all buffers", Reads.ALL),
        Policy(
            "pooled",
            "serve the longest of all with chance p, else a random buffer",
            Reads.ALL_OR_ONE,
        ),
        Policy(
            "jsq-d",
            "join the shortest of d sampled buffers, each with its own slow server",
            Reads.OWN,
        ),
        Policy("round-robin", "visit the buffers in turn, and take one task from each", Reads.NEXT),
        Policy(
            "oldest-d", "serve the oldest head task of d sampled buffers", Reads.SAMPLE, "oldest"
        ),
        Policy(
            "score-d",
            "serve the one of d sampled buffers with the highest score",
            Reads.SAMPLE,
            BY_FORMULA,
            weighted=True,
        ),
        Policy("fifo", "serve the oldest task: one shared line", Reads.BROKER, "oldest"),
        Policy(
            "fair-turns",
            "serve the waiting buffer that has had the fewest turns, over its weight",
            Reads.BROKER,
            "least_served",
            weighted=True,
        ),
        Policy(
            "fair-time",
            "serve the waiting buffer that has had the least service time, over its weight",
            Reads.BROKER,
            "least_served",
            weighted=True,
            charges_time=True,
        ),
        Policy(
            "priority",
            "serve the waiting buffer with the greatest weight",
            Reads.BROKER,
            "heaviest",
            weighted=True,
        ),
    )
}
# The options that some policies have no use for.
POLICY_OPTIONS = frozenset().union(*(policy.options for policy in POLICIES.values()))
# Those under which the counts m_k can be a Markov chain.
MARKOV_POLICIES = {name: policy for name, policy in POLICIES.items() if policy.features <= MARKOV}
