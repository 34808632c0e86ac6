"""The Distribution panel: a histogram filling in under each approximation's curve."""

from typing import Any, ClassVar

from lqf_core.model.options import Settings
from lqf_core.model.scenario import Scenario
from lqf_core.studies.dist.study import dist
from lqf_core.studies.shared.scoring import DEFAULT_REPS
from lqf_core.studies.shared.study import Study

from ..shared.study_panel import StudyPanel, call_study


class DistributionPanel(StudyPanel):
    ABOUT = (
        "The bars are the histogram of F1 at time t over many replications, and each curve is "
        "what one approximation predicts for it. The table ranks them by KS distance, best first. "
        "A distance near ks_noise is as close as this many replications can show. in_region says "
        "whether the paper's rule trusts its own approximation here."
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
