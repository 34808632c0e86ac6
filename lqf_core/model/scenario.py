"""The system under study."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from .. import limits
from .formula import samples_for
from .inputs import rates_in, refuse_stray_columns, rejoined, remarks_of, trace_in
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
from .policies import LENGTHS, POLICIES, Choice, Policy
from .rates import Rates, Zipf
from .service import ServiceLaw
from .trace import Trace, TraceName
from .units import Duration, PerSecond, as_typed, spoken_rate, spoken_share, spoken_time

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
    service_time: float | None  # seconds; None without real units
    decision_time: float | None  # this and the next are model time; None for the paper's server
    read_time: float | None
    limit: int | None
    trace: Trace | None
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
        rates: str | PathLike[str] | Sequence[float] | Mapping[Any, float] | None = None,
        service_time: str | None = None,
        arrivals: str | None = None,
        decision_time: str | float | None = None,
        read_time: str | float | None = None,
        limit: int | str | None = None,
        trace: str | PathLike[str] | None = None,
        time_column: str | int | None = None,
        buffer_column: str | int | None = None,
        duration_column: str | int | None = None,
        rate_column: str | int | None = None,
    ) -> None:
        values = locals()
        given = {
            name: check(name, values[name]) for name in MODEL_OPTIONS if values[name] is not None
        }
        fields = vars(self)
        fields.update({name: given.get(name, value) for name, value in _DEFAULTS.items()})
        fields.update(given=given)
        self._read_files()
        fields["n"] = self._buffer_count()
        fields["lam"] = self._load()
        if given.keys() & {"decision_time", "read_time"}:
            for name in ("decision_time", "read_time"):
                fields[name] = self.model_time(name, given.get(name, 0))
        with blaming("d", self.d_formula):
            fields["d"] = samples_for(self.d_formula, self.n)
        self._refuse_contradictions()
        if self.definition.uses_p and self.p is None:
            fields["p"] = min(1.0, (self.d - 1) / max(1, self.n - 1))
        fields["start_counts"] = self._round_start()

    @classmethod
    def from_settings(cls, settings: Settings) -> "Scenario":
        """The scenario within a wider set of settings."""
        settings = rejoined(settings)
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
        if other.own_servers != self.definition.own_servers and self.time_unit:
            # The capacity stays: n slow servers for the few fast ones, or one fast for the n slow.
            seconds = self.time_unit / (1 if other.own_servers else self.n)
            changes = {"service_time": Duration(seconds)} | changes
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
        """Whether the counts m_k alone are a Markov chain, with or without a limit."""
        plain = self.rates is None and self.trace is None and not self.workers
        return plain and self.service.name == "exp" and self.definition.needs == LENGTHS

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

    @property
    def understood(self) -> str:
        """One line on how the rates file or the trace was read, or nothing."""
        return remarks_of(self._file_settings())[0]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful about the rates file or the trace."""
        return remarks_of(self._file_settings())[1]

    def model_time(self, option: str, value: object) -> Any:
        """An option that is a time, in model time; None stays None.

        It must have a unit with real units (0 aside), and none without.
        """
        found = check(option, value)
        if not isinstance(found, Duration):
            if found and self.time_unit:
                raise bad_value(option, value, f"Give its unit, as in {found:g}ms or {found:g}s.")
            return found
        if not self.time_unit and found.seconds:
            advice = "A unit needs --service-time. Add that, as in 2ms, or give a model time."
            raise bad_value(option, value, advice)
        return found.seconds / (self.time_unit or 1.0)

    def arrival_rates(self) -> "np.ndarray":
        """Each buffer's arrival rate; their mean is λ."""
        import numpy as np

        if isinstance(self.rates, Zipf):
            weights = np.arange(1.0, self.n + 1) ** -self.rates.exponent
        elif self.trace is not None:
            weights = np.pad(self.trace.counts, (0, self.n - len(self.trace.counts)))
        else:
            weights = np.ones(self.n) if self.rates is None else np.array(self.rates)
        return weights / weights.mean() * self.lam

    def identity(self) -> dict[str, Any]:
        """The columns that every row of a machine format repeats."""
        d = self.d if self.definition.uses_d else None
        return {"policy": self.policy, "n": self.n, "d": d, "lam": self.lam}

    def settings(self) -> dict[str, Any]:
        """Every model option, resolved and fit for JSON. `from_settings` reverses it."""
        settings = self.identity() | {
            "start": list(self.start),
            "p": self.p,
            "without_replacement": self.without_replacement,
            "servers": self.servers,
            "service": str(self.service),
            "rates": None,
        }
        # Stores find their points by these settings, so options added since appear only if given.
        for name in MODEL_OPTIONS:
            if name not in settings and name in self.given:
                settings[name] = as_typed(self.given[name])
        settings |= self._file_settings()
        if self.time_unit and "lam" not in self.given and self._own_rate():
            settings["lam"] = None
        return settings

    def describe(self, omit: tuple[str, ...] = ()) -> str:
        """One line for titles, such as `lqf-d, n = 1000, d = 15, λ = 0.7`."""
        named = {"policy": self.policy, "n": f"n = {self.n}"}
        if self.definition.uses_d:
            named["d"] = f"d = {self.d}"
        if self.p is not None:
            named["p"] = f"p = {self.p:.4g}"
        parts = [text for name, text in named.items() if name not in omit]
        load = [f"λ = {self.lam:.10g}"]
        if self.arrivals and self.service_time:
            rate, each = spoken_rate(self.arrivals, None), spoken_time(self.service_time)
            load = [f"{rate} tasks/s of {each} each", f"{spoken_share(self.lam)} load"]
        return ", ".join([*parts, *load, *self.departures()])

    def departures(self) -> list[str]:
        """In words, how it departs from the plain model beyond its policy, n, d and λ."""
        rates = self.rates if isinstance(self.rates, Zipf) else "uneven"
        candidates = (
            (self.without_replacement, "without replacement"),
            (self.servers > 1 and not self.workers, f"{self.servers} servers"),
            (self.workers, f"{self.servers} worker{'s' * (self.servers > 1)}"),
            (self.decision_time, f"{self._spoken(self.decision_time)} a decision"),
            (self.read_time, f"{self._spoken(self.read_time)} a read"),
            (self.limit, f"at most {self.limit} task{'s' * (self.limit != 1)} a buffer"),
            (self.trace, "arrivals from a trace"),
            (self.service.name != "exp", f"{self.service} service"),
            (self.rates is not None, f"{rates} rates"),
            (self.start_counts, f"{sum(self.start_counts)} tasks at the start"),
        )
        return [words for applies, words in candidates if applies]

    def _spoken(self, time: float | None) -> str:
        return spoken_time((time or 0) * self.time_unit) if self.time_unit else f"{time or 0:.4g}"

    def _read_files(self) -> None:
        fields, given = vars(self), self.given
        refuse_stray_columns(given)
        for name in ("rates", "start") if "trace" in given else ():
            if given.get(name):
                advice = f"A replay has its own rates, and starts empty. Leave --{name} out."
                raise bad_value("trace", getattr(given["trace"], "source", given["trace"]), advice)
        trace, rates = trace_in(given), rates_in(given)
        seconds = given["service_time"].seconds if "service_time" in given else None
        if trace is not None and trace.durations is not None:
            fields["service"], seconds = ServiceLaw(), seconds or trace.mean_duration
        if seconds and isinstance(rates, Rates):
            rates = rates.per_second
        fields.update(trace=trace, rates=rates, service_time=seconds)

    def _file_settings(self) -> dict[str, Any]:
        if (trace := self.trace) is not None:
            name = TraceName(trace.address or trace.source)
            name.typed = trace.address if trace.address == "-" else trace.source
            name.understood, name.warnings = trace.understood, trace.warnings
            if trace.durations is not None and "service_time" in self.given:
                mean = spoken_time(self.given["service_time"].seconds)
                name.understood += f" The durations are scaled to a mean of {mean}."
            if (law := self.given.get("service", self.service)) != self.service:
                name.warnings += (
                    f"The trace has each task's duration, so --service {law} is not used. "
                    "--duration-column none sets the durations aside.",
                )
            return {"trace": name, "trace_sha256": trace.sha256}
        if isinstance(self.rates, Rates) and self.rates.names:
            return {"rates": self.rates, "buffer_names": self.rates.names}
        return {"rates": str(self.rates) if isinstance(self.rates, Zipf) else self.rates}

    def _buffer_count(self) -> int:
        asked = self.given.get("n")
        if self.trace is not None:
            named = len(self.trace.names)
            changed = getattr(self.given["trace"], "recorded", None) not in (
                None,
                self.trace.sha256,
            )
            if asked is not None and asked < named and not changed:
                raise bad_value("n", asked, f"--trace names {named} buffers. Leave -n out.")
            return max(asked or 0, named)
        if not isinstance(self.rates, Rates):
            return asked or DEFAULT_N
        if asked not in (None, len(self.rates)):
            raise bad_value("n", asked, f"--rates lists {len(self.rates)} buffers. Leave -n out.")
        return len(self.rates)

    def _own_rate(self) -> float | None:
        """The total arrival rate that the options or the files state, if any does."""
        if "arrivals" in self.given:
            return self.given["arrivals"].rate
        if self.trace is not None:
            return self.trace.rate
        return math.fsum(self.rates) if isinstance(self.rates, Rates) else None

    def _load(self) -> float:
        given, rate = self.given, self._own_rate()
        if "lam" in given and "arrivals" in given:
            raise bad_value("lam", given["lam"], "--arrivals sets the load too. Give only one.")
        if "lam" in given or rate is None:
            return given.get("lam", DEFAULT_LAM)
        rates = self.rates if isinstance(self.rates, Rates) and "arrivals" not in given else None
        if (
            rates is not None
            and rates.seconds == 0
            and (self.service_time or rates.mean >= 1)
            and not (self.limit and not self.service_time)
        ):
            advice = (
                "It holds counts, which give only each buffer's share. Add the total rate, as in "
                "--arrivals 3200/s with --service-time, or the load, as in --lam 0.8."
            ) + " If they are per second, add --rate-column :/s." * bool(rates.source)
            raise bad_value("rates", rates.typed, advice)
        if self.service_time is not None:
            load = rate * self.service_time / self.server_count
            if not 0 < load <= limits.LOAD:
                advice = f"With {PerSecond(rate)} arriving, the load is {load:.3g}. Check its unit."
                if self.trace is not None and "service_time" not in given:
                    advice += " --duration-column takes that after a colon, as in :ms or :ns."
                    mean = f"Its mean duration is {spoken_time(self.service_time)}."
                    raise bad_value("trace", self.trace.source, f"{mean} {advice}")
                raise bad_value("service_time", Duration(self.service_time), advice)
            return load
        if "arrivals" in given:
            advice = "It needs --service-time, the mean time that a task takes, as in 2ms."
            raise bad_value("arrivals", given["arrivals"], advice)
        if self.trace is not None:
            advice = (
                "It has no durations. Add --service-time, or --lam to replay it in model time. Or "
                "name a column of them with --duration-column, or two, as in started,finished."
            )
            raise bad_value("trace", self.trace.source, advice)
        assert isinstance(self.rates, Rates)
        if not 0 < self.rates.mean < (limits.LOAD if self.limit else 1):
            advice = (
                f"The mean rate is {self.rates.mean:.6g}, and the server keeps up only below 1. "
                "Add --service-time if the rates are per second, or --lam to rescale them."
            )
            raise bad_value("rates", self.rates.typed, advice)
        return self.rates.mean

    def _refuse_contradictions(self) -> None:
        policy = self.definition
        if self.workers and policy.own_servers:
            advice = "Its servers read nothing, so leave --decision-time and --read-time out."
            raise bad_value("policy", policy.name, advice)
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
        filled = tuple(count for count in counts[1:] if count)
        if self.limit and len(filled) > self.limit:
            advice = f"It fills {len(filled)} levels, and --limit allows {self.limit}."
            raise bad_value("start", self.start, advice)
        return filled


_DEFAULTS = dict.fromkeys(("p", "rates", "decision_time", "read_time", "limit", "trace")) | {
    "start": (),
    "policy": "lqf-d",
    "without_replacement": False,
    "servers": 1,
    "service": ServiceLaw(),
}
