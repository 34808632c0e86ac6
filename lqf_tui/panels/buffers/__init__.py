"""The Buffers panel: who waits, and when."""

from ...saved.card import TARGETS, Card

CARD = Card(
    "buffers",
    "7",
    "Buffers",
    own=dict.fromkeys(("precision", "budget")),
    shares=TARGETS,
    long_run=True,
)
