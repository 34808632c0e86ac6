"""What the studies decide alike before they start: horizon, levels, seed, threads and engine."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ... import limits, theory
from ...engine.choose import choose_engine, paths_that_fit
from ...engine.machine import usable_cores
from ...engine.simulation import draw_seed
from ...errors import InputError
from ...model.options import bad_value, check
from ...model.scenario import Scenario
from ...model.units import Duration, as_typed, handy_unit
from .keeping_up import instability
from .settling import settling_time

Listed = str | int | float | Iterable[Any] | None  # one value, several, or text such as "2:10:2"
IDENTITY = ("policy", "n", "d", "lam")
SIMULATED = (*IDENTITY, "reps", "seed")
CHART_POINTS = 101
_GROWTH_SHOWS = 100  # model time, for queues that never settle


@dataclass(frozen=True)
class Horizon:
    """Held as an exact fraction, so that both clocks give round times and end where asked."""

    end: Fraction
    scale: int
    settings: dict[str, float | None]

    @classmethod
    def of(cls, scenario: Scenario, t_end: object = None, tau_end: object = None) -> "Horizon":
        t, tau = scenario.model_time("t_end", t_end), check("tau_end", tau_end)
        if t is not None and tau is not None:
            raise bad_value("tau_end", tau_end, "--t-end sets the horizon too. Give only one.")
        if t is None and tau is None:
            # τ is the clock of the paper's theory, which is not for these.
            real = scenario.time_unit or scenario.trace or scenario.workers
            if real or scenario.limit or scenario.lam >= 1:
                return cls.of(scenario, _usual_end(scenario))
            tau = _round_up(4 * settling_time(scenario) * scenario.scale)
        end = Fraction(repr(t)) if tau is None else Fraction(repr(tau)) / scenario.scale
        return cls(end, scenario.scale, {"t_end": as_typed(check("t_end", t_end)), "tau_end": tau})

    @property
    def t(self) -> float:
        return float(self.end)

    def grid(self, points: int) -> tuple[list[float], list[float]]:
        """Evenly spaced times from 0 to the end: in model time, and in scaled time."""
        top, bottom = self.end.numerator, self.end.denominator * (points - 1)
        steps = range(points)
        return [top * i / bottom for i in steps], [top * self.scale * i / bottom for i in steps]

    def within_reach(self, scenario: Scenario) -> "Horizon":
        """Refuse a horizon that no simulation could reach."""
        most = limits.PATH_EVENTS / scenario.event_rate
        if self.t > most:
            name = "t_end" if self.settings["t_end"] else "tau_end"
            longest = f"{most * scenario.time_unit:.3g}s" if scenario.time_unit else f"{most:.3g}"
            advice = (
                f"One path would take over {limits.PATH_EVENTS:g} events. "
                f"Use a --t-end of at most {longest}."
            )
            raise bad_value(name, self.settings[name], advice)
        return self


def _round_up(value: float, choices: Iterable[float] = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)) -> float:
    exponent = math.floor(math.log10(value))
    rounded = (float(f"{digits}e{exponent}") for digits in choices)
    return min(limits.TIME, next(candidate for candidate in rounded if candidate >= value))


def _usual_end(scenario: Scenario) -> float | Duration:
    """A round time in the user's units: just past a trace's end, or when a system has settled."""
    trace, seconds = scenario.trace, scenario.time_unit or 1.0
    end = len(trace.times) / (scenario.n * scenario.lam) if trace else 4 * settling_time(scenario)
    if instability(scenario):
        end = min(end, _GROWTH_SHOWS)
    unit = handy_unit(end * seconds)[1] if scenario.time_unit else 1.0
    count = end * seconds / unit
    count = _round_up(count * 1.000001, np.arange(10, 111) / 10) if trace else _round_up(count)
    return (
        Duration(min(limits.TIME, float(f"{count * unit:.12g}"))) if scenario.time_unit else count
    )


def horizon(scenario: Scenario, t_end: object = None, tau_end: object = None) -> float:
    """The horizon in model time; by default a round number of about four relaxation times."""
    return Horizon.of(scenario, t_end, tau_end).within_reach(scenario).t


def level_scales(scenario: Scenario, levels: object) -> np.ndarray:
    """U_k / F_k for each level that is shown."""
    count = check("levels", levels) or theory.informative_levels(scenario)
    if count * math.log10(scenario.scale) > 290:
        most = int(290 / math.log10(scenario.scale))
        raise bad_value("levels", levels, f"d^k would overflow. Use at most {most}.")
    return np.array([float(scenario.scale**k) for k in range(1, count + 1)])


def limit_rows(rows: int, options: str) -> None:
    if rows > limits.TABLE_ROWS:
        raise InputError(
            f"{options} would make {rows:_} rows. Ask for at most {limits.TABLE_ROWS:_}."
        )


@dataclass(frozen=True)
class Sampling:
    reps: int
    seed: int
    threads: int
    engine: str

    @classmethod
    def of(
        cls, scenario: Scenario, reps: int, seed: object, threads: object, engine: str | None
    ) -> "Sampling":
        drawn, cores = check("seed", seed, draw_seed()), check("threads", threads, usable_cores())
        engine = choose_engine(scenario, engine)
        return cls(reps, drawn, min(cores, paths_that_fit(scenario, engine)), engine)

    def settings(self) -> dict[str, Any]:
        """Threads are left out: they change no result, and belong to the machine."""
        return {"reps": self.reps, "seed": self.seed, "engine": self.engine}


def typed_samples(samples: Iterable[Any]) -> list[int | str]:
    """A list of d for the settings of a report: numbers as numbers, formulas as text."""
    return [int(each) if str(each).isdecimal() else each for each in samples]


def number(value: Any) -> float | None:
    """A table's cell: a plain float, or None for what is not finite."""
    return float(value) if value is not None and math.isfinite(value) else None


def distinct(notes: Iterable[str | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(note for note in notes if note))
