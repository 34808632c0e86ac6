"""The system under study, as users make it: from options, and able to give them back."""

from dataclasses import FrozenInstanceError
from inspect import Parameter, Signature
from typing import Any

from ..errors import Flag, series
from .changes import TypedChanges, typed_time
from .description import describe
from .formula import samples_for
from .inputs import FileNotes, buffer_values_in, rejoined
from .options import (
    DEFAULT_D,
    ENTRY_OPTIONS,
    MODEL_OPTIONS,
    OPTIONS,
    READING_OPTIONS,
    Settings,
    bad_value,
    blaming,
    check,
    join_entry,
    split_entry,
)
from .pickling import from_state, to_state
from .policies import POLICIES
from .rates import Rates, Zipf
from .resolve import resolve, stated_rate
from .system import QueueingSystem
from .trace import Trace
from .units import Duration, as_typed, in_model_time

_POSITIONAL = ("n", "d", "lam")


class Scenario(QueueingSystem):
    """n buffers, their load and their scheduler; checked once, then immutable.

    Arguments are the model options of the command line, and may be text as typed there. `d` may be
    a formula in n. Bad values raise `InputError`.
    """

    given: dict[str, Any]  # the arguments, checked, but before defaults and formulas
    notes: FileNotes

    def __init__(self, n: Any = None, d: Any = None, lam: Any = None, **options: Any) -> None:
        if unknown := options.keys() - MODEL_OPTIONS:
            raise TypeError(f"Scenario() got an unexpected keyword argument {min(unknown)!r}")
        options |= {"n": n, "d": d, "lam": lam}
        given = {
            name: check(name, options[name])
            for name in MODEL_OPTIONS
            if options.get(name) is not None
        }
        system, notes = resolve(given)
        vars(self).update(vars(system), given=given, notes=notes)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError("A Scenario cannot be changed. Use its replace().")

    def __getstate__(self) -> dict[str, Any]:
        return to_state(self.given, self.trace)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(Scenario(**from_state(state))))

    @classmethod
    def from_settings(cls, settings: Settings) -> "Scenario":
        """The scenario within a wider set of settings."""
        settings = rejoined(settings)
        return cls(**{name: settings.get(name) for name in MODEL_OPTIONS})

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with other arguments. A formula for d follows a new n; None restores a default."""
        given = dict(self.given)
        if isinstance(trace := given.get("trace"), Trace) and changes.keys() & READING_OPTIONS:
            given["trace"] = trace.address  # after unpickling, only the file has other columns
        return Scenario(**(given | changes))

    def under(self, entry: str, **changes: Any) -> "Scenario":
        """The same system under another scheduler, less the options that it has no use for.

        `entry` is a policy, perhaps with options of its own, as in `fair-turns:cap=4`.
        """
        with blaming("policy", entry):
            name, own = split_entry(entry)
        other = POLICIES[name]
        changes |= dict.fromkeys(other.unused_options) | own
        with blaming("d", own.get("d")):
            d = samples_for(own["d"], self.n) if "d" in own else self.d
        scale = d if other.scaled else 1
        if scale != self.scale and "start" not in changes:
            counts = enumerate(self.start_counts, 1)
            changes["start"] = [count * scale**k / self.n for k, count in counts]
        if scale != self.scale and self.changes and "changes" not in changes:
            changes["changes"] = self._changes_on_scale(scale)
        if other.own_servers != self.definition.own_servers and self.time_unit:
            # The capacity stays: n slow servers for the few fast ones, or one fast for the n slow.
            seconds = self.time_unit / (1 if other.own_servers else self.n)
            changes = {"service_time": Duration(seconds)} | changes
        return self.replace(policy=name, **changes)

    def _changes_on_scale(self, scale: int) -> TypedChanges:
        """The same changes at the same model times, where τ has another scale."""
        steps = []
        for step, change in zip(self.given["changes"].steps, self.changes, strict=True):
            what = {key: value for key, value in step.items() if key not in ("t", "tau")}
            steps.append(typed_time(change.t, scale, self.time_unit) | what)
        return TypedChanges(tuple(steps))

    def with_change(
        self, t: float, *, lam: object = None, d: object = None, add: object = None
    ) -> "Scenario":
        """A copy with one more change, at model time `t`, after any that it has up to then.

        With real units the change may come a rounding error later than `t`.
        """
        new = typed_time(float(t), self.scale, self.time_unit) | {"lam": lam, "d": d, "add": add}
        steps = list(self.given.get("changes", TypedChanges()).steps)
        earlier = sum(change.t <= t * (1 + 1e-15) for change in self.changes)
        steps.insert(earlier, {key: value for key, value in new.items() if value is not None})
        return self.replace(changes=str(TypedChanges(tuple(steps))))

    def refuse_unused(self) -> None:
        """Refuse what a scenario may hold for the sake of other policies, where none is run."""
        policy = self.definition
        if self.weights and "weights" not in policy.options:
            users = series((name for name in POLICIES if "weights" in POLICIES[name].options), "or")
            advice = "Only some policies use them. Add ", Flag("policy", users), "."
            raise bad_value("weights", self.given["weights"], *advice)
        steps = self.given.get("changes", TypedChanges()).steps
        if not policy.uses_d and any("d" in step for step in steps):
            reason = f"{policy.name} draws no sample, so it has no d to change."
            raise bad_value("changes", self.given["changes"], reason)

    @property
    def d_formula(self) -> str:
        return self.given.get("d", DEFAULT_D)

    @property
    def scheduler(self) -> str:
        """Its policy with the options that vary it, as in `fair-turns:cap=4`; d and p aside."""
        varied = {
            name: self.given[name]
            for name in ENTRY_OPTIONS
            if name not in ("d", "p") and not OPTIONS[name].is_neutral(self.given.get(name))
        }
        return join_entry(self.policy, varied)

    def model_time(self, option: str, value: object) -> Any:
        """The value of an option that is a time, in model time; None stays None."""
        with blaming(option, value):
            time = check(option, value)
            return None if time is None else in_model_time(time, self.time_unit)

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
            "rates": str(self.rates) if isinstance(self.rates, Zipf) else self.rates,
        }
        # Stores find their points by these settings, so options added since appear only if given.
        settings |= {
            name: as_typed(self.given[name]) for name in self.given if name not in settings
        }
        for name in settings.keys() & {"weights", "sizes"}:
            settings[name] = buffer_values_in(name, self.given)
        if self.trace is not None:
            name = self.trace.address or self.trace.source
            settings |= {"trace": name, "trace_sha256": self.trace.sha256}
        if isinstance(self.rates, Rates) and self.rates.names:
            settings["buffer_names"] = self.rates.names
        if self.time_unit and "lam" not in self.given and stated_rate(self, self.given):
            settings["lam"] = None
        return settings

    def describe(self, omit: tuple[str, ...] = ()) -> str:
        """One line for titles, such as `lqf-d, n = 1000, d = 15, λ = 0.7`."""
        return describe(self, omit)


# So that help() and editors show every argument, though they are listed only among the options.
vars(Scenario.__init__)["__signature__"] = Signature(
    [
        Parameter("self", Parameter.POSITIONAL_OR_KEYWORD),
        *(Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=None) for name in _POSITIONAL),
        *(
            Parameter(name, Parameter.KEYWORD_ONLY, default=None)
            for name in MODEL_OPTIONS
            if name not in _POSITIONAL
        ),
    ]
)
