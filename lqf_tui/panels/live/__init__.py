"""The Live panel: one simulation, as it happens."""

from lqf_core.model.parsing import real, switch

from ...saved.panel_spec import HORIZON, PanelSpec, Remembered

SPEEDS = tuple(2.0**power for power in range(-12, 10))  # the last means as fast as the machine goes
MOST_LIVE_PATHS = 1000


def _speed(value: object) -> float:
    asked = real(0, SPEEDS[-1])(value)
    return next(step for step in SPEEDS if step >= asked)


SPEC = PanelSpec(
    "live",
    "1",
    "Live",
    own=HORIZON | dict.fromkeys(("approx", "levels", "reps", "points", "view", "race")),
    most={"reps": MOST_LIVE_PATHS},
    opened_by=("view", "race", "at"),
    view={"speed": Remembered(1.0, _speed), "model_time": Remembered(False, switch)},
)
