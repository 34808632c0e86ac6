"""Beside the plots: how the run stands, and the buffers by length."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from textual.app import ComposeResult

from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.charts.scales import Floats

from ....widgets.chart_view import ChartView
from ....widgets.text import Facts, Group
from ..plan import LivePlan
from ..running.standing import LENGTHS_COUNTED
from ..words import moment, share, steady_digits

if TYPE_CHECKING:
    from ..running.paths import Moment

_LAST_BAR = LENGTHS_COUNTED - 1  # it holds all longer queues too


class Side(Group):
    def __init__(self) -> None:
        super().__init__(id="side")
        self.facts, self._lengths = Facts(), ChartView(id="lengths")
        self._longest = 3

    def compose(self) -> ComposeResult:
        yield self.facts
        yield self._lengths

    def clear(self) -> None:
        self._longest = 3

    def show(self, plan: LivePlan, now: "Moment | None", more: dict[str, str]) -> None:
        n, bars = plan.scenario.n, []
        self.facts.show((_facts(plan, now) if now else {}) | {"seed": str(plan.seed)} | more)
        if now is not None:
            tails = now.standings[0].tail_counts
            if (longest := np.count_nonzero(tails)) > self._longest:
                self._longest = int(longest) * 5 // 4
            bars = [_length_bars(n, tails, self._longest)]
        self._lengths.show(_lengths_frame(n, self._longest), bars)

    def on_chart_view_pointed(self, event: ChartView.Pointed) -> None:
        event.stop()


def _facts(plan: LivePlan, now: "Moment") -> dict[str, str]:
    scenario, standing = plan.scenario, now.standings[0]
    if scenario.time_unit:
        facts = {"time": moment(scenario, now.time)}
    else:
        facts = (
            {"τ": steady_digits(now.time * scenario.scale)} if scenario.definition.scaled else {}
        )
        facts["t"] = steady_digits(now.time)
    facts["events"] = f"{now.events:,}"
    facts["queue"] = steady_digits(now.counts[-1 if plan.averaged else 0, -1] / scenario.n)
    facts["misses" if scenario.workers else "wasted"] = share(standing.wasted)
    if scenario.limit:
        facts["dropped"] = share(standing.loss)
    if plan.paths > 1:
        facts["paths"] = f"{'mean of ' * plan.averaged}{plan.paths}"
    return facts


@lru_cache(maxsize=4)
def _lengths_frame(n: int, longest: int) -> Chart:
    """The still axes for the bars. The log axis shows even a single buffer."""
    last = min(longest, _LAST_BAR)
    x = Axis(f"tasks, to {last}+" if longest > last else "tasks", low=-0.5, high=last + 0.5)
    whole_numbers = Series("", "bars", [0, 1], [0, 0])
    return Chart("", x, Axis("buffers by length", True, 0.4, 1.5 * n), (whole_numbers,))


def _length_bars(n: int, tail_counts: Floats, longest: int) -> Series:
    """How many buffers hold 0, 1, 2, … tasks."""
    last = min(longest, _LAST_BAR)
    tails = np.concatenate([[n], tail_counts[:last]])
    return Series("", "bars", np.arange(last + 1), -np.diff(tails, append=0))
