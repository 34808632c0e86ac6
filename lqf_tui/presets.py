"""The settings of the paper's experiments, offered in the command palette."""

from typing import Any, NamedTuple

from lqf_core.model.options import DEFAULT_D, MODEL_OPTIONS


class Preset(NamedTuple):
    name: str
    panel: str
    settings: dict[str, Any]


# The paper's model is the default one, so every other model option is cleared.
_PLAIN = dict.fromkeys((*MODEL_OPTIONS, "t_end", "tau_end", "reps", "approx")) | {"lam": 0.7}
_HISTOGRAMS = (("moderate", 20, (4, 12), 100_000), ("large", 1000, (5, 15), 1000))

PRESETS = (
    *(
        Preset(f"paths, n = {n}", "live", _PLAIN | {"n": n, "d": DEFAULT_D, "levels": None})
        for n in (100, 1000, 10_000)
    ),
    *(
        Preset(
            f"{name}, n = {n}, d = {d}",
            "distribution",
            _PLAIN | {"n": n, "d": d, "t_end": 50, "reps": reps, "levels": None},
        )
        for name, n, samples, reps in _HISTOGRAMS
        for d in samples
    ),
    *(
        Preset(
            f"trade-off, n = {n}", "tradeoff", _PLAIN | {"n": n, "d": d, "t_end": 50, "reps": 1000}
        )
        for n, d in (("10", "2,3,4"), ("100", "2,4,10,15,20,25"))
    ),
    Preset(
        "accuracy, the whole grid (slow)",
        "accuracy",
        _PLAIN
        | {"n": "100:1000:50,1200:2000:200", "d": "2,5,7,10,12,15,17,20,22,25,27,30"}
        | {"lam": "0.8:0.98:0.02,0.99", "t_end": 100, "reps": 5000, "store": None, "levels": None},
    ),
)
