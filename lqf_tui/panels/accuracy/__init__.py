"""The Accuracy panel: where on the paper's (μ, σ) plane an approximation can be trusted."""

from ...saved.panel_spec import HORIZON, PanelSpec

_GRID = {"n": "100,200,500,1000", "d": "2,5,10,20,30", "lam": "0.8,0.9,0.96", "policy": "lqf-d"}

SPEC = PanelSpec(
    "accuracy",
    "5",
    "Accuracy",
    own={**HORIZON, **_GRID, "reps": 1000, "approx": "modified", "levels": None, "store": None},
    long_run=True,
    lists=tuple(_GRID),
    unflagged=("levels",),
    opened_by=("store",),
)
