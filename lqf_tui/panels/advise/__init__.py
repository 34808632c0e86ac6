"""The Advise panel: which scheduler and which d meet a target."""

from lqf_core.model.options import TARGET_OPTIONS

from ...saved.panel_spec import TARGETS, PanelSpec

SPEC = PanelSpec(
    "advise",
    "6",
    "Advise",
    own=dict.fromkeys(("policies", "from_scratch", "precision", "budget")),
    shares=TARGETS,
    long_run=True,
    opened_by=TARGET_OPTIONS,
)
