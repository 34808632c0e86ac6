"""The Compare panel: the policies side by side, in the long run."""

from ...saved.card import Card

CARD = Card(
    "compare",
    "4",
    "Compare",
    own=dict.fromkeys(("policies", "d", "p", "precision", "budget", "waits")),
    lists=("d",),
    unflagged=("p",),
    opened_by=("policies",),
)
