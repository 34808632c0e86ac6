"""What the studies decide alike before they start: levels, seed, threads and engine."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import limits, theory
from ...engine.choose import choose_engine, paths_that_fit
from ...engine.machine import usable_cores
from ...errors import InputError
from ...model.options import bad_value, check
from ...model.scenario import Scenario
from ...model.seeds import draw_seed

Listed = str | int | float | Iterable[Any] | None  # one value, several, or text such as "2:10:2"
IDENTITY = ("policy", "n", "d", "lam")
SIMULATED = (*IDENTITY, "reps", "seed")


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
    """How many paths are simulated, and by what."""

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
        """The settings for a report. Threads change no result, and are left out."""
        return {"reps": self.reps, "seed": self.seed, "engine": self.engine}


def typed_samples(samples: Iterable[Any]) -> list[int | str]:
    """A list of d for the settings of a report: numbers as numbers, formulas as text."""
    return [int(each) if str(each).isdecimal() else each for each in samples]


def number(value: Any) -> float | None:
    """A table's cell: a plain float, or None for what is not finite."""
    return float(value) if value is not None and math.isfinite(value) else None


def distinct(notes: Iterable[str | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(note for note in notes if note))
