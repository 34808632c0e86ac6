"""The ways in which a system can depart from the paper's model, and who handles which.

An engine, a prediction or a rule lists the features that it handles in a `Support`. So it declines
a new feature until someone has made it right for that feature, and has said so.
"""

from collections.abc import Iterable
from enum import Enum
from typing import Protocol

from ..errors import InputError, series


class Feature(Enum):
    """Each feature is its description, and the option that turns it on."""

    START = "tasks at time 0", "start"
    UNEVEN_RATES = "uneven rates", "rates"
    TRACE = "a trace", "trace"
    LIMIT = "a limit on each buffer", "limit"
    CHANGES = "changes in time", "changes"
    SWING = "a swinging load", "swing"

    GENERAL_SERVICE = "service times that are not exponential", "service"
    TRACE_DURATIONS = "a trace's own durations", "trace"
    SIZES = "tasks whose size depends on the buffer", "sizes"
    SEVERAL_SERVERS = "several servers", "servers"
    WORKERS = "workers", "decision_time"

    READS_ALL = "reading every buffer", "policy"
    JOIN_SHORTEST = "arrivals that choose their buffer", "policy"
    ROUND_ROBIN = "round-robin", "policy"
    RANK_BY_AGE = "ranking by age", "policy"
    SCORE = "ranking by a score", "policy"
    ORDERED = "an ordered policy", "policy"

    WITHOUT_REPLACEMENT = "sampling without replacement", "without_replacement"
    WEIGHTS = "weights", "weights"
    CAP = "a cap on each buffer's workers", "cap"
    BATCH = "batches", "batch"
    STALE = "stale reads", "stale"
    MEMORY = "memory of earlier samples", "memory"

    def __init__(self, words: str, option: str) -> None:
        self.words, self.option = words, option


class HasFeatures(Protocol):
    @property
    def features(self) -> frozenset[Feature]: ...


class Support:
    """The features that something handles. `name` is the subject of its refusal: "The theory"."""

    def __init__(self, name: str, features: Iterable[Feature], hint: str = "") -> None:
        self.name, self.features, self.hint = name, frozenset(features), hint

    def covers(self, system: HasFeatures) -> bool:
        return system.features <= self.features

    def missing(self, system: HasFeatures) -> list[Feature]:
        return sorted(system.features - self.features, key=lambda feature: feature.words)

    def refusal(self, system: HasFeatures) -> str | None:
        """Why it declines the system, or None if it does not."""
        if self.covers(system):
            return None
        missing = series((feature.words for feature in self.missing(system)), "or")
        return f"{self.name} does not handle {missing}. {self.hint}".rstrip()

    def require(self, system: HasFeatures, option: str | None = None) -> None:
        """Raise the refusal, if there is one, as the fault of `option` or of the first feature."""
        if refusal := self.refusal(system):
            raise InputError(refusal, option or self.missing(system)[0].option)


# With only these, the counts m_k are a time-homogeneous Markov chain.
MARKOV = frozenset(
    {
        Feature.START,
        Feature.LIMIT,
        Feature.SEVERAL_SERVERS,
        Feature.WITHOUT_REPLACEMENT,
        Feature.READS_ALL,
        Feature.JOIN_SHORTEST,
    }
)
TIME_VARYING = frozenset({Feature.CHANGES, Feature.SWING})
