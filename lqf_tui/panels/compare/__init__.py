"""The Compare panel: the policies side by side, in the long run."""

from ...saved.card import Card

CARD = Card(
    "compare",
    "4",
    "Compare",
    own=dict.fromkeys(("p", "precision", "budget", "waits")),
    unflagged=("p",),
)
