"""The Trade-off panel: what sampling more buffers gains, and what it costs."""

from typing import Any, ClassVar

from textual.binding import BindingType

from lqf_core.charts.chart import Chart
from lqf_core.model.options import Settings
from lqf_core.model.scenario import Scenario
from lqf_core.results.report import Report
from lqf_core.studies.shared.study import Study
from lqf_core.studies.tradeoff.study import DEFAULT_D, tradeoff

from ...saved.settings import State
from ..shared.panel import key
from ..shared.study_panel import StudyPanel, call_study

_PAPER_N = 100  # timing the default n of the other panels would take a hundred times as long


class TradeoffPanel(StudyPanel):
    ABOUT = (
        "Sampling more buffers shortens the queues and costs time. The first chart is that "
        "trade-off: the mean queue against the CPU time per buffer, measured on this machine. The "
        "second splits the time into a fixed cost, shaded, and the reads above it. The third is "
        "the queue against d, with its prediction; v brings it into view. n and d take lists, such "
        "as 2,4,10 or 5:25:5."
    )
    FIELDS: ClassVar = {
        "n": "n",
        "d": "d",
        "lam": "λ",
        "policy": "",
        "reps": "reps",
        "seed": "seed",
    }
    CHARTS = 3
    BINDINGS: ClassVar[list[BindingType]] = [key("v", "next_chart", "Next chart", "view")]

    def inputs(self, state: State) -> Settings:
        settings = super().inputs(state)
        return {**settings, "n": settings["n"] or state.shared.get("n")}

    def defaults(self) -> dict[str, Any]:
        return super().defaults() | {"d": DEFAULT_D}

    def charts_of(self, report: Report) -> tuple[Chart, ...]:
        """Where only two fit, they are the trade-off and what its cost is made of."""
        return (*report.charts[:1], *reversed(report.charts[1:]))

    def prepare(self, scenario: Scenario, settings: Settings) -> Study:
        if settings["n"] is None and not {"n", "rates"} & scenario.given.keys():
            settings = {**settings, "n": _PAPER_N}
        return call_study(tradeoff, scenario, settings)
