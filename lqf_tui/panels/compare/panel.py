"""The Compare panel: the policies side by side, in the long run."""

from typing import ClassVar

from lqf_core.model.options import Settings
from lqf_core.model.scenario import Scenario
from lqf_core.studies.compare import compare
from lqf_core.studies.shared.study import Study

from ..shared.study_panel import StudyPanel, call_study


class ComparePanel(StudyPanel):
    ABOUT = (
        "Each point is a policy: its long-run mean queue against the buffers that it reads per "
        "decision, so lower and further left is better. lqf reads all n. pooled reads all with "
        "chance p, and costs as much as lqf-d unless you set p. jsq-d steers arrivals instead, "
        "and has n slow servers in place of one fast one."
    )
    FIELDS: ClassVar = {
        **{"n": "n", "d": "d", "lam": "λ", "p": "p"},
        **{"precision": "precision", "seed": "seed"},
    }

    def prepare(self, scenario: Scenario, settings: Settings) -> Study:
        return call_study(compare, scenario, settings)
