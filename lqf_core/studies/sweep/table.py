"""The table of a sweep, whether its points were just simulated or come from a store."""

from dataclasses import replace
from functools import partial
from textwrap import shorten
from typing import Any

from ...model.description import departures
from ...model.inputs import FileNotes
from ...model.scenario import Scenario
from ...model.units import spoken_time
from ...results.columns import in_seconds
from ...results.report import LazyTuple, PackedRows, Report
from ...results.store import Point, Tally
from ..dist.verdict import PAPERS, fit
from ..shared import scoring
from ..shared.cautions import cautions
from ..shared.keeping_up import instability
from ..shared.setup import SIMULATED, distinct
from .accuracy import sweep_charts
from .answer import answer

COLUMNS = (*SIMULATED, *scoring.COLUMNS, "queue_mean", "queue_se", "p", "variant", "fit")
_SETTINGS = ("policy", "n", "d", "p", "lam", "k", "variant")
_HEADINGS = {"sim_mean": "mean F", "F_mean": "predicted", "ks": "KS"}
_LONGEST_VALUE = 60  # characters of an option in a variant's words
_NAMED = 5  # unstable points that get a warning each


class SweepTable:
    """The rows so far. `settings` must hold the seed and the approximation."""

    def __init__(
        self, command: str, settings: dict[str, Any], title: str, notes: FileNotes | None = None
    ) -> None:
        self._notes = notes or FileNotes()
        self.command, self.settings, self.title = command, settings, title
        self.warnings: list[str] = []
        self._rows: list[tuple[Any, ...]] = []
        self._shown: list[int] = []  # a row for each point
        self._time_units: set[float | None] = set()
        self._unstable = 0

    def add(self, point: Point, tally: Tally) -> None:
        """Add the rows of a point, whose tally has its scores."""
        approx, histogram, scenario = self.settings["approx"], tally.histogram, point.scenario
        queue, variant = histogram.queue(scenario.n), _variant(scenario)
        shared = scenario.identity() | {"reps": histogram.reps, "seed": self.settings["seed"]}
        shared |= {"queue_mean": queue.mean, "queue_se": queue.se}
        shared |= {"p": scenario.p, "variant": variant}
        seconds = in_seconds({"t": point.t}, scenario.time_unit).get("t_s")
        for values in tally.scores:
            row = shared | dict(zip(scoring.COLUMNS, values, strict=True))
            row["fit"] = fit(row)
            if row["approx"] == (approx or "best"):
                self._shown.append(len(self._rows))
            if approx in (None, row["approx"]):
                self._rows.append((*(row[name] for name in COLUMNS), seconds))
        self._time_units.add(scenario.time_unit)
        self.warnings += [each for each in cautions(scenario) if each not in self.warnings]
        if reason := instability(scenario):
            self._unstable += 1
            if self._unstable <= _NAMED:
                self.warnings.append(f"{scenario.describe()}: {reason}")

    def report(self) -> Report:
        # Each point has a time unit of its own, so its row holds the twin in seconds already.
        columns: tuple[str, ...]
        if any(self._time_units):
            columns, rows = (*COLUMNS, "t_s"), self._rows.copy()
        else:
            columns, rows = COLUMNS, [row[:-1] for row in self._rows]
        packed, approx = PackedRows(columns, rows), self.settings["approx"]
        # The plain model's points come first, since their group has no caption.
        shown = sorted(self._shown, key=lambda at: packed[at]["variant"] is not None)
        points = [packed[at] for at in shown]
        varied = [name for name in _SETTINGS if len({row[name] for row in points}) > 1]
        papers = (row for row in packed if row["approx"] == PAPERS and not approx)
        alike = [row["variant"] for row in points[:1] if "variant" not in varied]
        title = f"{', '.join(filter(None, (self.title, *alike)))}; seed {self.settings['seed']}"
        whose = f"The predictions are those of {approx or 'best; --approx picks another'}."
        report = Report(
            self.command,
            title,
            self.settings,
            columns,
            self._brief(varied),
            packed,
            answer=answer(points, papers, varied),
            warnings=distinct([*self.warnings, self._more_unstable()]),
            time_unit=None if None in self._time_units else next(iter(self._time_units), None),
            footnotes=(whose,) if any(row["F_mean"] is not None for row in points) else (),
            headings=_HEADINGS,
            group="variant" if "variant" in varied else None,
            shown=tuple(shown),
            file_notes=self._notes,
        )
        return replace(report, charts=LazyTuple(partial(sweep_charts, report)))

    def _brief(self, varied: list[str]) -> tuple[str, ...]:
        """The columns for people. The means give way where the settings need their room."""
        settings = [*_SETTINGS[:-1], "t"]
        if None in self._time_units:
            settings.append("t_s")
        if self.command == "show":
            settings.append("reps")
        means = ["sim_mean", "F_mean"] if len(varied) <= 3 and "policy" not in varied else []
        return (*settings, "queue_mean", *means, "ks", "fit")

    def _more_unstable(self) -> str | None:
        more = self._unstable - _NAMED
        return f"Of the other points, {more} cannot keep up either." if more > 0 else None


def _variant(scenario: Scenario) -> str | None:
    """What tells a point from another of the same policy, n, d and λ."""
    each = [f"{spoken_time(scenario.service_time)} a task"] if scenario.service_time else []
    words = departures(scenario)
    for name in words.keys() & {"weights", "sizes"}:
        values = " ".join(f"{buffer}={value:g}" for buffer, value in getattr(scenario, name))
        words[name] = f"{name} {shorten(values, _LONGEST_VALUE, placeholder=' …')}"
    if scenario.changes:
        words["changes"] = shorten(str(scenario.given["changes"]), _LONGEST_VALUE, placeholder=" …")
    return ", ".join([*each, *words.values()]) or None
