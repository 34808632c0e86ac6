"""The Trade-off panel: what sampling more buffers gains, and what it costs."""

from ...saved.panel_spec import HORIZON, PanelSpec

SPEC = PanelSpec(
    "tradeoff",
    "2",
    "Trade-off",
    own=HORIZON | dict.fromkeys(("n", "d", "reps", "approx")),
    long_run=True,
    lists=("n", "d"),
)
