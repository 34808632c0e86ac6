"""How precise a long run must be, and what may be spent on it."""

from typing import Any

from ...engine.machine import usable_cores
from ...engine.simulation import draw_seed
from ...model.options import check
from ...model.scenario import Scenario


class Accuracy:
    """The options that all measurements of a study share, checked."""

    def __init__(
        self,
        precision: float | None = None,
        budget: float | None = None,
        confidence: float | None = None,
        waits: bool = False,
        seed: int | None = None,
        threads: int | None = None,
        engine: str | None = None,
    ) -> None:
        self.precision: float = check("precision", precision, 0.01)
        self.budget: float = check("budget", budget, 60.0)
        self.confidence: float = check("confidence", confidence, 0.95)
        self.waits: bool = check("waits", waits, False)
        self.seed: int = check("seed", seed, draw_seed())
        self.threads: int = check("threads", threads, usable_cores())
        self.engine: str = check("engine", engine, "auto")

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "threads"}

    def follows_tasks(self, scenario: Scenario) -> bool:
        """Whether waits are measured: when asked, and for a real system on any engine that can."""
        real = scenario.time_unit is not None or scenario.trace is not None
        return self.waits or (real and self.engine != "levels")
