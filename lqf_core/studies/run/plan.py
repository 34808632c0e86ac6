"""What `lqf run` has decided before it starts, and the theory that goes with it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...model.description import counted
from ...model.features import TIME_VARYING
from ...model.scenario import Scenario
from ...results.report import Row
from ...results.words import Words, percent
from ...theory import Prediction, fluid_name
from ..inspect.today import Today
from ..shared.cautions import cautions
from ..shared.chart_parts import log_epoch
from ..shared.forecast import Band, Forecast, forecast, look_ahead
from ..shared.horizon import Horizon
from ..shared.keeping_up import instability
from ..shared.setup import Sampling, distinct


@dataclass(frozen=True)
class RunPlan:
    scenario: Scenario
    horizon: Horizon
    points: int
    stride: int  # the points of the chart's fine grid for each row of the table
    scales: np.ndarray
    band: Band
    sampling: Sampling
    levels_given: bool
    approx_given: bool
    today: Today  # what a log with start times says of the system

    @cached_property
    def grid(self) -> tuple[list[float], list[float]]:
        return self.horizon.grid(self.points)

    @cached_property
    def fine_grid(self) -> tuple[list[float], list[float]]:
        return self.horizon.grid((self.points - 1) * self.stride + 1)

    @cached_property
    def expected(self) -> Forecast:
        return self._look_ahead(self.grid[0])

    @cached_property
    def finely_expected(self) -> Forecast:
        return self._look_ahead(self.fine_grid[0]) if self.stride > 1 else self.expected

    @cached_property
    def diffusion(self) -> Prediction:
        """The paper's limits for level 1, which are NaN where its theorems do not apply."""
        return forecast(self.scenario, "diffusion", self.grid[0], 1)

    def _look_ahead(self, times: list[float]) -> Forecast:
        return look_ahead(self.scenario, self.band, np.array(times), len(self.scales))

    @property
    def predicted(self) -> bool:
        return bool(np.isfinite([self.expected.fluid, self.expected.centre]).any())

    @cached_property
    def drops_in_a_row(self) -> float:
        from ..long_run.estimates import drops_in_a_row  # which loads scipy

        return drops_in_a_row(self.scenario)

    @property
    def varies(self) -> bool:
        """Whether the system changes while it runs."""
        return bool(self.scenario.features & TIME_VARYING)

    @property
    def clock_column(self) -> str:
        """The column by which people see the time."""
        if log_epoch(self.scenario) is not None:
            return "clock"
        return "tau" if self.horizon.in_tau else "t"

    def moment(self, row: Row) -> str:
        """A row's time, as it stands in a sentence."""
        if self.horizon.in_tau:
            return f"scaled time {self.words.typed('tau', row['tau'])}"
        return row.get("clock") or self.words.time(row["t"])

    @property
    def words(self) -> Words:
        return Words(self.scenario.time_unit, self.band.confidence)

    @property
    def limit_name(self) -> str:
        return fluid_name(self.scenario)

    @property
    def band_name(self) -> str:
        approx = "predicted" if self.band.approx == "best" else self.band.approx
        return f"{percent(self.band.confidence, 10)} {approx} band"

    @property
    def warnings(self) -> tuple[str, ...]:
        late = sum(change.t > self.horizon.t for change in self.scenario.changes)
        unseen = f"The run ends before {counted(late, 'change')} can happen." if late else None
        return distinct(
            [*self.today.warnings, instability(self.scenario), unseen, *cautions(self.scenario)]
        )

    def settings(self, reps: int) -> dict[str, Any]:
        own = {"points": self.points, "levels": len(self.scales), **self.band._asdict()}
        shared = self.scenario.settings() | self.horizon.settings | self.sampling.settings()
        return shared | own | {"reps": reps}

    def title(self, reps: int) -> str:
        paths = f"{reps} paths" if reps > 1 else "one path"
        return f"{self.scenario.describe()}; {paths}, seed {self.sampling.seed}"

    def identity(self, reps: int) -> dict[str, Any]:
        return self.scenario.identity() | {"reps": reps, "seed": self.sampling.seed}
