"""The Compare panel: the policies side by side, in the long run."""

from lqf_core.model.parsing import whole

from ...saved.panel_spec import PanelSpec, Remembered

SPEC = PanelSpec(
    "compare",
    "4",
    "Compare",
    own=dict.fromkeys(("policies", "d", "p", "precision", "budget", "waits")),
    shares=("exempt",),
    long_run=True,
    lists=("d",),
    unflagged=("p",),
    opened_by=("policies",),
    view={"chart": Remembered(0, whole(0, 9))},
)
