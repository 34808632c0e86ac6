"""Beside the plots: the run's numbers, and a small chart."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from textual.app import ComposeResult

from lqf_core.charts.chart import Axis, Chart, Series

from ....widgets.chart_view import ChartView
from ....widgets.text import Facts, Group
from ..formats import moment, share, steady_digits
from ..plan import LivePlan
from .plot import Plot

if TYPE_CHECKING:
    from ..running.paths import Moment


class Side(Group):
    """The run's numbers, over the plot's own summary or else the buffers by length."""

    def __init__(self) -> None:
        super().__init__(id="side")
        self.facts, self._chart = Facts(), ChartView(id="summary")
        self._longest = 3

    def compose(self) -> ComposeResult:
        yield self.facts
        yield self._chart

    def clear(self) -> None:
        self._longest = 3

    def show(self, plan: LivePlan, now: "Moment | None", plot: Plot, more: dict[str, str]) -> None:
        facts, summary = _clocks(plan, now) if now else {}, plot.summary()
        if now is not None and summary is None:
            facts |= _facts(plan, now)
        self.facts.show(facts | {"seed": str(plan.seed)} | more)
        self._chart.show(*summary or self._lengths(plan.scenario.n, now))

    def on_chart_view_pointed(self, event: ChartView.Pointed) -> None:
        event.stop()

    def _lengths(self, n: int, now: "Moment | None") -> tuple[Chart, list[Series]]:
        """How many buffers hold 0, 1, 2, … tasks. The last bar holds all longer queues too."""
        tails = now.states[0].tail_counts if now else np.zeros(self._longest + 1)
        if (longest := np.count_nonzero(tails)) > self._longest:
            self._longest = int(longest) * 5 // 4
        last = min(self._longest, len(tails) - 1)
        bars = Series("", "bars", np.arange(last + 1), -np.diff([n, *tails[:last]], append=0))
        return _length_axes(n, last, self._longest > last), [bars] if now else []


def _clocks(plan: LivePlan, now: "Moment") -> dict[str, str]:
    scenario = plan.scenario
    if scenario.time_unit:
        return {"time": moment(scenario, now.time)}
    scaled = {"τ": steady_digits(now.time * scenario.scale)} if scenario.definition.scaled else {}
    return scaled | {"t": steady_digits(now.time)}


def _facts(plan: LivePlan, now: "Moment") -> dict[str, str]:
    scenario, state = plan.scenario, now.states[0]
    facts = {
        "events": f"{now.events:,}",
        "queue": steady_digits(now.counts[-1 if plan.averaged else 0, -1] / scenario.n),
        "misses" if scenario.workers else "wasted": share(state.wasted),
    }
    if scenario.limit:
        facts["dropped"] = share(state.loss)
    if plan.reps > 1:
        facts["paths"] = f"mean of {plan.reps}" if plan.averaged else str(plan.reps)
    return facts


@lru_cache(maxsize=4)
def _length_axes(n: int, last: int, open_ended: bool) -> Chart:
    """The still axes for the bars. The log axis shows even a single buffer."""
    x = Axis(f"tasks, to {last}+" if open_ended else "tasks", low=-0.5, high=last + 0.5)
    whole_numbers = Series("", "bars", [0, 1], [0, 0])
    return Chart("", x, Axis("buffers by length", True, 0.4, 1.5 * n), (whole_numbers,))
