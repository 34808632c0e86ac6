"""The Advise panel: which scheduler and which d meet a target."""

from lqf_core.model.options import TARGET_OPTIONS

from ...saved.card import Card

CARD = Card(
    "advise",
    "6",
    "Advise",
    own=dict.fromkeys((*TARGET_OPTIONS, "policies", "precision", "budget")),
    opened_by=TARGET_OPTIONS,
)
