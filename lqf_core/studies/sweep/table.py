"""The table of a sweep, whether its points were just simulated or come from a store."""

from dataclasses import replace
from functools import partial
from typing import Any

from ...results.report import LazyCharts, PackedRows, Report
from ...results.store import Point, Tally
from ..shared import scoring
from ..shared.keeping_up import instability
from ..shared.setup import SIMULATED, distinct
from .accuracy import sweep_charts
from .scores import APPROX

COLUMNS = (*SIMULATED, *scoring.COLUMNS, "queue_mean", "queue_se", "p", "variant")
_IF_VARIED = ("policy", "p", "variant", "k", "t")
_BRIEF = ("n", "d", "lam", "approx", "F_mean", "sim_mean", "ks", "queue_mean")


class SweepTable:
    """The rows so far. `settings` must hold the seed and the approximation."""

    def __init__(self, command: str, settings: dict[str, Any], title: str) -> None:
        self.command, self.settings, self.title = command, settings, title
        self.notes: list[str] = []
        self._rows: list[tuple[Any, ...]] = []
        self._seen: dict[str, set[Any]] = {name: set() for name in _IF_VARIED}
        self._beyond_theory = False
        self._unstable = 0

    def add(self, point: Point, tally: Tally) -> None:
        """Add the rows of a point, whose tally has its scores."""
        approx, histogram, scenario = self.settings["approx"], tally.histogram, point.scenario
        head = (*scenario.identity().values(), histogram.reps, self.settings["seed"])
        queue = histogram.queue(scenario.n)
        variant = ", ".join(scenario.departures()) or None
        for values in tally.scores:
            if approx in (None, values[APPROX]):
                self._rows.append((*head, *values, queue.mean, queue.se, scenario.p, variant))
        # A default horizon differs from point to point, and is not what tells them apart.
        t = point.t if self.command == "show" else None
        for name, value in zip(
            _IF_VARIED, (scenario.policy, scenario.p, variant, point.level, t), strict=True
        ):
            self._seen[name].add(value)
        self._beyond_theory |= not scenario.markov
        if reason := instability(scenario):
            self._unstable += 1
            if self._unstable <= 5:
                self.notes.append(f"{scenario.describe()}: {reason}")

    def report(self) -> Report:
        rows = PackedRows(COLUMNS, self._rows.copy())
        varied = tuple(name for name in _IF_VARIED if len(self._seen[name]) > 1)
        brief = varied + _BRIEF + ("reps",) * (self.command == "show")
        more = f"{self._unstable - 5} more points are unstable." if self._unstable > 5 else None
        beyond = "No prediction covers uneven rates or other service laws." * self._beyond_theory
        title = f"{self.title}; seed {self.settings['seed']}"
        report = Report(self.command, title, self.settings, COLUMNS, brief, rows)
        charts = LazyCharts(partial(sweep_charts, report))
        return replace(report, charts=charts, notes=distinct([*self.notes, more, beyond]))
