"""The Buffers panel: who waits, and when."""

from ...saved.panel_spec import TARGETS, PanelSpec

SPEC = PanelSpec(
    "buffers",
    "7",
    "Buffers",
    own=dict.fromkeys(("precision", "budget")),
    shares=TARGETS,
    long_run=True,
)
