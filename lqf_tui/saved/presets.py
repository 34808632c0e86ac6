"""Settings offered in the command palette: some lessons, and the paper's experiments."""

from collections.abc import Mapping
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
    """Settings for a panel, and the `lesson` that there is to see in it.

    `system` is for every panel, and `own` and `view` are for the one that it opens. All else that
    the panel has is put back to its default.
    """

    name: str
    panel: str
    system: Mapping[str, Any]
    own: Mapping[str, Any] = {}
    view: Mapping[str, Any] = {}
    lesson: str = ""

    @property
    def shared(self) -> dict[str, Any]:
        return {**dict.fromkeys((*MODEL_OPTIONS, "engine")), **self.system}


_TENANTS = {
    **{"n": 200, "rates": "zipf:1", "arrivals": "3200/s", "limit": 16, "d": 32},
    **{"servers": 8, "service_time": "2ms", "decision_time": "100us", "read_time": "2us"},
}
_WHO_WAITS = 2  # among Compare's charts

LESSONS = (
    Preset(
        "a hot tenant",
        "compare",
        _TENANTS,
        {"policies": "round-robin,lqf-d", "d": "8,32"},
        lesson="One of 200 tenants sends a sixth of the tasks. Round-robin gives it one turn in "
        "200, and drops over 15% of all tasks. lqf-d with d = 32 drops under 0.1%.",
    ),
    Preset(
        "a starved quiet queue",
        "compare",
        {"n": 50, "rates": "zipf:1", "lam": 0.9, "d": 40},
        {"policies": "lqf-d,oldest-d", "d": "40", "waits": True},
        {"chart": _WHO_WAITS},
        "A quiet buffer is seldom the longest, so under lqf-d its p99 wait is over five times the "
        "busiest's. oldest-d more than halves the worst p99.",
    ),
    Preset(
        "overload with a limit",
        "compare",
        {"n": 100, "lam": 1.2, "limit": 8, "d": 16},
        {"policies": "round-robin,lqf-d", "d": "2,16", "waits": True},
        lesson="Six tasks arrive for every five that can be served, so at least a sixth are "
        "dropped, whatever the policy. Only more capacity cures that.",
    ),
    Preset(
        "a d that is too large",
        "compare",
        _TENANTS | {"d": 150},
        {"policies": "lqf-d", "d": "4,8,16,32,64,100,150"},
        lesson="Each length read costs a worker 2 µs. At d = 150 reading eats the spare capacity, "
        "and the p99 wait is over three times that at d = 32.",
    ),
    Preset(
        "a spell of overload",
        "live",
        {"n": 100_000, "d": 200, "lam": 0.5, "changes": "tau=5 lam=1.2; tau=9 lam=0.5"},
        {"tau_end": 24},
        lesson="The load is 1.2 from τ = 5 to 9. U1 triples, and takes longer to come back than "
        "the spell lasted. Press } to see whether a larger d helps.",
    ),
    Preset(
        "old news",
        "compare",
        {"n": 200, "lam": 0.9, "d": 32, "stale": 1},
        {"policies": "lqf-d", "d": "4,8,32", "waits": True},
        lesson="With lengths up to one unit of time old, large samples keep choosing buffers that "
        "have emptied. Then d = 32 waits over five times as long as d = 4.",
    ),
)
PAPER = (
    Preset(
        "paths closing in, n = 100 to 10⁶",
        "live",
        {"n": 10**6, "d": DEFAULT_D, "lam": LAM},
        {"view": "convergence"},
    ),
    *(
        Preset(f"paths, n = {n}", "live", {"n": n, "d": DEFAULT_D, "lam": LAM})
        for n in (100, 1000, 10_000)
    ),
    *(
        Preset(
            f"{name}, n = {n}, d = {d}",
            "distribution",
            {"n": n, "d": d, "lam": LAM},
            {"t_end": T_END, "reps": reps},
        )
        for name, (n, samples, reps) in HISTOGRAMS.items()
        for d in samples
    ),
    *(
        Preset(
            f"trade-off, n = {n}",
            "tradeoff",
            {"lam": LAM},
            {"n": n, "d": d, "t_end": T_END, "reps": TRADEOFF_REPS},
        )
        for n, d in TRADEOFF_D.items()
    ),
    Preset("accuracy, the whole grid (slow)", "accuracy", {}, ACCURACY_GRID),
)
