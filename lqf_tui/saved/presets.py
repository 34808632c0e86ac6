"""The settings of the paper's experiments, offered in the command palette."""

from typing import Any, NamedTuple

from lqf_core.model.options import DEFAULT_D, MODEL_OPTIONS
from lqf_core.studies.paper.sizes import (
    ACCURACY_GRID,
    HISTOGRAMS,
    LAM,
    T_END,
    TRADEOFF_D,
    TRADEOFF_REPS,
)


class Preset(NamedTuple):
    name: str
    panel: str
    settings: dict[str, Any]


# The paper's model is the default one, so every other model option is cleared.
_PLAIN = dict.fromkeys((*MODEL_OPTIONS, "t_end", "tau_end", "reps", "approx")) | {"lam": LAM}

PRESETS = (
    *(
        Preset(f"paths, n = {n}", "live", _PLAIN | {"n": n, "d": DEFAULT_D, "levels": None})
        for n in (100, 1000, 10_000)
    ),
    *(
        Preset(
            f"{name}, n = {n}, d = {d}",
            "distribution",
            _PLAIN | {"n": n, "d": d, "t_end": T_END, "reps": reps, "levels": None},
        )
        for name, (n, samples, reps) in HISTOGRAMS.items()
        for d in samples
    ),
    *(
        Preset(
            f"trade-off, n = {n}",
            "tradeoff",
            _PLAIN | {"n": n, "d": d, "t_end": T_END, "reps": TRADEOFF_REPS},
        )
        for n, d in TRADEOFF_D.items()
    ),
    Preset(
        "accuracy, the whole grid (slow)",
        "accuracy",
        _PLAIN | ACCURACY_GRID | {"store": None, "levels": None},
    ),
)
