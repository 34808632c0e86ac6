"""The system under study."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from .formula import samples_for
from .options import (
    DEFAULT_D,
    DEFAULT_LAM,
    DEFAULT_N,
    MODEL_OPTIONS,
    Settings,
    bad_value,
    blaming,
    check,
)
from .policies import POLICIES, Choice, Policy
from .rates import Rates, Zipf
from .service import ServiceLaw

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True, init=False)
class Scenario:
    """n buffers, their load and their scheduler; checked once, then immutable.

    Arguments are those of the command line, and may be text as typed there. `d` may be a formula
    in n. Bad values raise `InputError`.
    """

    n: int
    d: int
    lam: float
    start: tuple[float, ...]
    policy: str
    p: float | None
    without_replacement: bool
    servers: int
    service: ServiceLaw
    rates: Zipf | Rates | None
    start_counts: tuple[int, ...] = field(repr=False)  # m_1, m_2, … at time 0, all above zero
    given: dict[str, Any] = field(repr=False, compare=False)  # before defaults and formulas

    def __init__(
        self,
        n: int | float | str | None = None,
        d: int | str | None = None,
        lam: float | str | None = None,
        *,
        start: Sequence[float] | str | None = None,
        policy: str | None = None,
        p: float | str | None = None,
        without_replacement: bool | None = None,
        servers: int | str | None = None,
        service: str | None = None,
        rates: str | PathLike[str] | Sequence[float] | None = None,
    ) -> None:
        values = (n, d, lam, start, policy, p, without_replacement, servers, service, rates)
        given = {
            name: check(name, value)
            for name, value in zip(MODEL_OPTIONS, values, strict=True)
            if value is not None
        }
        fields = vars(self)
        fields.update(_DEFAULTS | _set_by_rates(given) | given, given=given)
        with blaming("d", self.d_formula):
            fields["d"] = samples_for(self.d_formula, self.n)
        self._refuse_contradictions()
        if self.definition.uses_p and self.p is None:
            fields["p"] = min(1.0, (self.d - 1) / max(1, self.n - 1))
        fields["start_counts"] = self._round_start()

    @classmethod
    def from_settings(cls, settings: Settings) -> "Scenario":
        """The scenario within a wider set of settings."""
        return cls(**{name: settings.get(name) for name in MODEL_OPTIONS})

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with other arguments. A formula for d follows a new n; None restores a default."""
        return Scenario(**(self.given | changes))

    def under(self, policy: str, **changes: Any) -> "Scenario":
        """The same buffers, load and start under another policy, less what that has no use for."""
        other = POLICIES[check("policy", policy)]
        scale = self.d if other.scaled else 1
        if scale != self.scale and "start" not in changes:
            counts = enumerate(self.start_counts, 1)
            changes["start"] = [count * scale**k / self.n for k, count in counts]
        changes |= dict.fromkeys(other.unused_options)
        return self.replace(policy=other.name, **changes)

    @property
    def d_formula(self) -> str:
        return self.given.get("d", DEFAULT_D)

    @property
    def definition(self) -> Policy:
        return POLICIES[self.policy]

    @property
    def choices(self) -> tuple[Choice, Choice]:
        """How an arrival picks its buffer, and how the server does."""
        arrival, service = self.definition.choices(self.d, self.p or 0.0)
        replace = not self.without_replacement
        return arrival._replace(replace=replace), service._replace(replace=replace)

    @property
    def scale(self) -> int:
        """s in τ = s·t and U_k = s^k·F_k: d for `lqf-d`, and 1 for the other policies."""
        return self.d if self.definition.scaled else 1

    @property
    def event_rate(self) -> float:
        """Arrivals and service opportunities per unit of model time."""
        return (1 + self.lam) * self.n

    @property
    def reads_per_decision(self) -> float:
        return max(choice.reads(self.n) for choice in self.choices)

    @property
    def markov(self) -> bool:
        """Whether the counts m_k alone are a Markov chain: equal rates, exponential service."""
        return self.rates is None and self.service.name == "exp"

    def arrival_rates(self) -> "np.ndarray":
        """Each buffer's arrival rate; their mean is λ."""
        import numpy as np

        if isinstance(self.rates, Zipf):
            weights = np.arange(1.0, self.n + 1) ** -self.rates.exponent
        else:
            weights = np.ones(self.n) if self.rates is None else np.array(self.rates)
        return weights / weights.mean() * self.lam

    def identity(self) -> dict[str, Any]:
        """The columns that every row of a machine format repeats."""
        d = self.d if self.definition.uses_d else None
        return {"policy": self.policy, "n": self.n, "d": d, "lam": self.lam}

    def settings(self) -> dict[str, Any]:
        """Every model option, resolved and fit for JSON. `from_settings` reverses it."""
        return self.identity() | {
            "start": list(self.start),
            "p": self.p,
            "without_replacement": self.without_replacement,
            "servers": self.servers,
            "service": str(self.service),
            "rates": str(self.rates) if isinstance(self.rates, Zipf) else self.rates,
        }

    def describe(self, omit: tuple[str, ...] = ()) -> str:
        """One line for titles, such as `lqf-d, n = 1000, d = 15, λ = 0.7`."""
        named = {"policy": self.policy, "n": f"n = {self.n}"}
        if self.definition.uses_d:
            named["d"] = f"d = {self.d}"
        if self.p is not None:
            named["p"] = f"p = {self.p:.4g}"
        parts = [text for name, text in named.items() if name not in omit]
        return ", ".join([*parts, f"λ = {self.lam:.10g}", *self.departures()])

    def departures(self) -> list[str]:
        """In words, how it departs from the plain model beyond its policy, n, d and λ."""
        rates = self.rates if isinstance(self.rates, Zipf) else "uneven"
        candidates = (
            (self.without_replacement, "without replacement"),
            (self.servers > 1, f"{self.servers} servers"),
            (self.service.name != "exp", f"{self.service} service"),
            (self.rates is not None, f"{rates} rates"),
            (self.start_counts, f"{sum(self.start_counts)} tasks at the start"),
        )
        return [words for applies, words in candidates if applies]

    def _refuse_contradictions(self) -> None:
        policy = self.definition
        if self.p is not None and not policy.uses_p:
            raise bad_value("p", self.p, f"{policy.name} has no p. Add --policy pooled.")
        if self.servers > 1 and policy.own_servers:
            advice = f"In {policy.name} each buffer has its own server. Leave --servers out."
            raise bad_value("servers", self.servers, advice)
        if self.rates is not None and self.choices[0].samples > 1:
            advice = "Its arrivals choose their buffer, so buffers have no --rates of their own."
            raise bad_value("policy", policy.name, advice)
        if self.without_replacement and not policy.uses_d:
            advice = "It draws no sample, so leave --without-replacement out."
            raise bad_value("policy", policy.name, advice)
        if self.without_replacement and self.d > self.n:
            advice = f"--without-replacement needs d at most n = {self.n}, and d is {self.d}."
            raise bad_value("d", self.d_formula, advice)

    def _round_start(self) -> tuple[int, ...]:
        counts = [self.n]
        for k, value in enumerate(self.start, 1):
            unit = float(self.scale) ** -k
            exact = self.n * (value * unit)
            if exact >= counts[-1] + 0.5:
                advice = (
                    f"Level {k} would hold {exact:.6g} buffers, but at most {counts[-1]} fit. "
                    f"Use at most {counts[-1] / self.n / unit:.6g} there."
                )
                raise bad_value("start", self.start, advice)
            counts.append(math.floor(exact + 0.5))
        return tuple(count for count in counts[1:] if count)


_DEFAULTS = dict.fromkeys(MODEL_OPTIONS) | {
    "n": DEFAULT_N,
    "lam": DEFAULT_LAM,
    "start": (),
    "policy": "lqf-d",
    "without_replacement": False,
    "servers": 1,
    "service": ServiceLaw(),
}


def _set_by_rates(given: Settings) -> dict[str, Any]:
    rates = given.get("rates")
    if not isinstance(rates, Rates):
        return {}
    if given.get("n", len(rates)) != len(rates):
        raise bad_value("n", given["n"], f"--rates lists {len(rates)} buffers. Leave -n out.")
    if "lam" not in given and not 0 < rates.mean < 1:
        advice = (
            f"The mean rate is {rates.mean:.6g}, and the server keeps up only below 1. "
            "Add --lam to rescale the rates."
        )
        raise bad_value("rates", rates.source, advice)
    return {"n": len(rates), "lam": rates.mean}
