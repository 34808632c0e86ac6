"""The Distribution panel: a histogram filling in under the approximations' curves."""

from ...saved.panel_spec import HORIZON, PanelSpec

SPEC = PanelSpec(
    "distribution",
    "3",
    "Distribution",
    own=HORIZON | dict.fromkeys(("levels", "reps", "approx")),
    short_title="Dist",
    unflagged=("levels",),  # -k is a number of levels in Live, but picks one level here
)
