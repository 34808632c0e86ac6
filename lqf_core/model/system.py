"""A queueing system as plain values, with every default filled in and every formula worked out."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from .changes import Change
from .features import Feature
from .policies import POLICIES, Choice, Policy
from .rates import Rates, Zipf
from .rules import is_set
from .score import Score
from .service import ServiceLaw
from .trace import Trace

if TYPE_CHECKING:
    import numpy as np

WHOLE_BUFFER = 2**40  # the `batch` that takes every task
ByBuffer = tuple[tuple[int, float], ...]  # buffers and their values; all others have 1


@dataclass(frozen=True, kw_only=True)
class Buffers:
    n: int
    limit: int | None = None
    start: tuple[float, ...] = ()  # U_1, U_2, … at time 0
    start_counts: tuple[int, ...] = field(default=(), repr=False)  # as m_k, all above zero


@dataclass(frozen=True, kw_only=True)
class Arrivals:
    lam: float  # at time 0
    rates: Zipf | Rates | None = None
    trace: Trace | None = None
    changes: tuple[Change, ...] = ()  # in order; several may share a time
    swing: float = 0.0
    period: float | None = None  # model time


@dataclass(frozen=True, kw_only=True)
class Service:
    service: ServiceLaw = ServiceLaw()  # noqa: RUF009 (it is immutable)
    service_time: float | None = None  # seconds; None without real units
    sizes: ByBuffer | None = None


@dataclass(frozen=True, kw_only=True)
class Servers:
    servers: int = 1
    # These two are model time, and None for the paper's server.
    decision_time: float | None = None
    read_time: float | None = None


@dataclass(frozen=True, kw_only=True)
class Scheduler:
    policy: str = "lqf-d"
    d: int  # at time 0
    p: float | None = None
    without_replacement: bool = False
    score: Score | None = None
    weights: ByBuffer | None = None
    cap: int | None = None
    batch: int = 1
    stale: float = 0.0  # model time
    memory: int = 0


@dataclass(frozen=True, kw_only=True)
class QueueingSystem(Scheduler, Servers, Service, Arrivals, Buffers):
    """The five parts together, and what follows from them."""

    @cached_property
    def features(self) -> frozenset[Feature]:
        """Every way in which it departs from the paper's model.

        A feature is there if its option is not at the default, but for the cases listed here.
        """
        special = {
            Feature.START: self.start_counts,
            Feature.TRACE_DURATIONS: self.trace is not None and self.trace.durations is not None,
            Feature.WORKERS: self.workers,
            Feature.WEIGHTS: self.weights and "weights" in self.definition.options,
        }
        return self.definition.features | {
            feature
            for feature in Feature
            if feature.option != "policy" and special.get(feature, self._in_use(feature.option))
        }

    def _in_use(self, option: str) -> bool:
        """Whether an option's value is other than its field's default."""
        value = getattr(self, option)
        return is_set(value) and value != getattr(QueueingSystem, option)

    @property
    def definition(self) -> Policy:
        return POLICIES[self.policy]

    @property
    def choices(self) -> tuple[Choice, Choice]:
        """How an arrival picks its buffer, and how the server does."""
        return self.choices_with(self.d)

    def choices_with(self, d: int) -> tuple[Choice, Choice]:
        """Its `choices` once d has changed."""
        return self.definition.choices(d, self.p or 0.0, not self.without_replacement)

    @property
    def scale(self) -> int:
        """s in τ = s·t and U_k = s^k·F_k: the first d for `lqf-d`, and 1 for other policies."""
        return self.d if self.definition.scaled else 1

    @property
    def peak_lam(self) -> float:
        """The highest load at any time."""
        loads = (self.lam, *(change.lam or 0.0 for change in self.changes))
        return max(loads) * (1 + self.swing)

    @property
    def event_rate(self) -> float:
        """Arrivals and service opportunities per unit of model time, at most."""
        return (1 + self.peak_lam) * self.n

    @property
    def reads_per_decision(self) -> float:
        return max(choice.reads(self.n) for choice in self.choices) + self.memory

    @property
    def workers(self) -> bool:
        """Whether servers pay for deciding and reading, and not a service time for a miss."""
        return self.read_time is not None

    @property
    def server_count(self) -> int:
        return self.n if self.definition.own_servers else self.servers

    @property
    def mean_service(self) -> float:
        """The model time that one server spends on a task."""
        return self.server_count / self.n

    @property
    def mean_reading(self) -> float:
        """D: the mean model time of a worker's decision. 0 for the paper's server."""
        return (self.decision_time or 0.0) + self.reads_per_decision * (self.read_time or 0.0)

    @property
    def time_unit(self) -> float | None:
        """Seconds per unit of model time, or None without real units."""
        return self.service_time and self.service_time / self.mean_service

    @property
    def arrivals(self) -> float | None:
        """Tasks per second for all buffers together, or None without real units."""
        return self.time_unit and self.n * self.lam / self.time_unit

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the first buffers, where a file gave them. Others go by their number."""
        return getattr(self.trace or self.rates, "names", ())

    def lam_at(self, t: float, *, swing: bool = True) -> float:
        """The load at model time `t`, after any change at that time."""
        loads = (each.lam for each in reversed(self.changes) if each.t <= t)
        lam = next((lam for lam in loads if lam is not None), self.lam)
        if swing and self.period:
            return lam * (1 + self.swing * math.sin(2 * math.pi * t / self.period))
        return lam

    def d_at(self, t: float) -> int:
        return next((each.d for each in reversed(self.changes) if each.t <= t and each.d), self.d)

    def arrival_rates(self) -> "np.ndarray":
        """Each buffer's arrival rate at time 0; their mean is λ."""
        import numpy as np

        if isinstance(self.rates, Zipf):
            shares = np.arange(1.0, self.n + 1) ** -self.rates.exponent
        elif self.trace is not None:
            shares = np.pad(self.trace.counts, (0, self.n - len(self.trace.counts)))
        else:
            shares = np.ones(self.n) if self.rates is None else np.array(self.rates)
        return shares / shares.mean() * self.lam

    def buffer_weights(self) -> "np.ndarray":
        return self._for_each_buffer(self.weights)

    def buffer_sizes(self) -> "np.ndarray":
        """Each buffer's mean service time, over the mean of all tasks."""
        sizes = self._for_each_buffer(self.sizes)
        if not self.sizes:
            return sizes
        rates = self.arrival_rates()
        return sizes * (rates.sum() / (rates @ sizes))

    def _for_each_buffer(self, values: ByBuffer | None) -> "np.ndarray":
        import numpy as np

        array = np.ones(self.n)
        for buffer, value in values or ():
            array[buffer] = value
        return array
