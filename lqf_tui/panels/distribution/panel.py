"""The Distribution panel: a histogram filling in under the approximations' curves."""

from typing import Any, ClassVar

from lqf_core.model.options import Settings
from lqf_core.model.scenario import Scenario
from lqf_core.studies.dist.study import dist
from lqf_core.studies.shared.scoring import DEFAULT_REPS
from lqf_core.studies.shared.study import Study

from ..shared.study_panel import StudyPanel, call_study


class DistributionPanel(StudyPanel):
    ABOUT = (
        "The bars are the histogram of Fk at time t over many replications. The curves are what "
        "the best approximation and the paper's predict for it; the settings can pick another. "
        "The table ranks them all by KS distance. One that is within noise is as close as this "
        "many replications can show."
    )
    FIELDS: ClassVar = {
        **{"n": "n", "d": "d", "lam": "λ", "policy": ""},
        **{"t_end": "t", "levels": "k", "reps": "reps", "seed": "seed"},
    }

    def prepare(self, scenario: Scenario, settings: Settings) -> Study:
        return call_study(dist, scenario, settings)

    def defaults(self) -> dict[str, Any]:
        rows = list(self.report.rows) if self.report else []
        horizon = {"t_end": f"{rows[0]['t']:g}"} if rows else {}
        return super().defaults() | horizon | {"reps": DEFAULT_REPS}
