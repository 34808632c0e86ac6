"""The Trade-off panel: what sampling more buffers gains, and what it costs."""

from typing import Any, ClassVar

from lqf_core.model.options import Settings
from lqf_core.model.scenario import Scenario
from lqf_core.studies.shared.study import Study
from lqf_core.studies.tradeoff.study import DEFAULT_D, tradeoff

from ...saved.settings import State
from ..shared.study_panel import StudyPanel, call_study

_PAPER_N = 100  # timing the default n of the other panels would take a hundred times as long


class TradeoffPanel(StudyPanel):
    ABOUT = (
        "Sampling more buffers shortens the queues and costs time. On the left is the simulated "
        "mean queue against d, with its prediction. On the right is the CPU time per buffer, "
        "measured on this machine, with its spread and a fitted line. n and d take lists, such as "
        "2,4,10 or 5:25:5."
    )
    FIELDS: ClassVar = {
        "n": "n",
        "d": "d",
        "lam": "λ",
        "policy": "",
        "reps": "reps",
        "seed": "seed",
    }
    CHARTS = 2

    def inputs(self, state: State) -> Settings:
        settings = super().inputs(state)
        return {**settings, "n": settings["n"] or state.shared.get("n")}

    def defaults(self) -> dict[str, Any]:
        return super().defaults() | {"d": DEFAULT_D}

    def prepare(self, scenario: Scenario, settings: Settings) -> Study:
        if settings["n"] is None and not {"n", "rates"} & scenario.given.keys():
            settings = {**settings, "n": _PAPER_N}
        return call_study(tradeoff, scenario, settings)
