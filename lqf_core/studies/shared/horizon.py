"""How far a study simulates, and at which times it looks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ... import limits
from ...errors import Flag
from ...model.changes import Change
from ...model.features import TIME_VARYING
from ...model.options import bad_value, check
from ...model.scenario import Scenario
from ...model.trace import Trace
from ...model.units import Duration, as_typed, handy_unit
from .keeping_up import instability
from .settling import settled_by

CHART_POINTS = 101
_UNSTABLE_END = 100  # the default horizon in model time, for queues that never settle


@dataclass(frozen=True)
class Horizon:
    """The end of a run: an exact fraction, so that both clocks give round times up to it.

    `in_tau` says whether tables and charts show scaled time τ, and not t.
    """

    end: Fraction
    scale: int
    settings: dict[str, float | None]
    in_tau: bool

    @classmethod
    def of(cls, scenario: Scenario, t_end: object = None, tau_end: object = None) -> "Horizon":
        t, tau = scenario.model_time("t_end", t_end), check("tau_end", tau_end)
        if t is not None and tau is not None:
            raise bad_value(
                "tau_end", tau_end, Flag("t_end"), " sets the horizon too. Give only one."
            )
        if t is None and tau is None:
            if not _defaults_to_tau(scenario):
                return cls.of(scenario, _default_end(scenario))
            tau = _round_up(settled_by(scenario) * scenario.scale)
        end = Fraction(repr(t)) if tau is None else Fraction(repr(tau)) / scenario.scale
        settings = {"t_end": as_typed(check("t_end", t_end)), "tau_end": tau}
        in_tau = tau is not None and scenario.definition.scaled and not scenario.time_unit
        return cls(end, scenario.scale, settings, in_tau)

    @property
    def t(self) -> float:
        return float(self.end)

    def grid(self, points: int) -> tuple[list[float], list[float]]:
        """Evenly spaced times from 0 to the end: in model time, and in scaled time."""
        top, bottom = self.end.numerator, self.end.denominator * (points - 1)
        steps = range(points)
        return [top * i / bottom for i in steps], [top * self.scale * i / bottom for i in steps]

    def within_reach(self, scenario: Scenario) -> "Horizon":
        """This horizon, which is refused if no simulation could reach it."""
        most = limits.PATH_EVENTS / scenario.event_rate
        if self.t > most:
            name = "t_end" if self.settings["t_end"] else "tau_end"
            longest = f"{most * scenario.time_unit:.3g}s" if scenario.time_unit else f"{most:.3g}"
            reason = f"One path would take over {limits.PATH_EVENTS:g} events. Use a "
            raise bad_value(
                name, self.settings[name], reason, Flag("t_end"), f" of at most {longest}."
            )
        return self


def _defaults_to_tau(scenario: Scenario) -> bool:
    """Whether the default horizon is in τ: as the changes were typed, or as the paper has it."""
    if scenario.time_unit:
        return False
    if scenario.changes:
        return "tau" in scenario.given["changes"].steps[0]
    return not (scenario.trace or scenario.workers or scenario.limit or scenario.lam >= 1)


def _round_up(value: float, choices: Iterable[float] = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)) -> float:
    exponent = math.floor(math.log10(value))
    rounded = (float(f"{digits}e{exponent}") for digits in choices)
    return min(limits.TIME, next(candidate for candidate in rounded if candidate >= value))


def _default_end(scenario: Scenario) -> float | Duration:
    """A round time in the user's units: just past a trace's end, or when a system has settled."""
    trace, seconds = scenario.trace, scenario.time_unit or 1.0
    end = _end_of_trace(scenario, trace) if trace else settled_by(scenario)
    if instability(scenario) and not scenario.features & TIME_VARYING:
        end = min(end, _UNSTABLE_END)
    unit = handy_unit(end * seconds)[1] if scenario.time_unit else 1.0
    count = end * seconds / unit
    count = _round_up(count * 1.000001, np.arange(10, 111) / 10) if trace else _round_up(count)
    return (
        Duration(min(limits.TIME, float(f"{count * unit:.12g}"))) if scenario.time_unit else count
    )


def _end_of_trace(scenario: Scenario, trace: Trace) -> float:
    """When a trace's tasks have arrived and been served, were they a fluid at the loads given."""
    work = len(trace.times) / scenario.n  # the model time that serving them all takes
    if not trace.span:
        return work
    now = backlog = 0.0
    for change in (*scenario.changes, Change(math.inf)):
        lam = scenario.lam_at(now)
        length = min(change.t - now, work / lam if lam else math.inf)
        if length == math.inf:  # the load has fallen to 0 for good
            break
        ended = length < change.t - now
        now, work = now + length, work - lam * length
        backlog = max(0.0, backlog + (lam - 1) * length)
        if ended:
            break
        now, backlog = change.t, backlog + change.add / scenario.n
    return (now if scenario.limit else now + backlog) or work


def horizon(scenario: Scenario, t_end: object = None, tau_end: object = None) -> float:
    """The horizon in model time; by default a round number of about four relaxation times."""
    return Horizon.of(scenario, t_end, tau_end).within_reach(scenario).t


def chart_points(scenario: Scenario, horizon: Horizon) -> int:
    """How many times a chart shows: more under a swing, so that each period has its shape."""
    periods = horizon.t / scenario.period if scenario.swing and scenario.period else 0
    return min(max(CHART_POINTS, round(16 * periods)), 20 * CHART_POINTS)
