"""The command that opens the explorer."""

from ...model.options import TARGET_OPTIONS
from .command import HORIZON, SAMPLING, Command

# fmt: off
TUI = Command(
    "tui", "",
    "Open the explorer. Press ? there for its keys.",
    ("lqf-tui", "lqf-tui -n 1e6 -d 100 --lam 0.9", "lqf-tui --ascii --fps 4", "lqf-tui --resume"),
    (*HORIZON, "points", "levels", *SAMPLING, "approx", "confidence", "engine", "precision",
     "budget", "waits", "policies", *TARGET_OPTIONS, "exempt", "headroom", "from_scratch",
     "store", "view", "race", "at", "paused", "ascii", "fps", "theme", "resume"),
    output=(), question="Can I watch it run?",
)
# fmt: on
