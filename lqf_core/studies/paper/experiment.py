"""What an experiment is given, and what it gives back."""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...charts.chart import Chart
from ...results.report import Report, Row
from ..shared.study import Progress, Study


class Conditions(NamedTuple):
    """What `lqf reproduce` gives each experiment."""

    quick: bool
    seed: int
    threads: int | None
    store: Path
    scheduler: str | None


class Claim(NamedTuple):
    """One of the paper's claims, in our words. `holds` is None if noise could turn the verdict."""

    text: str
    test: str
    measured: str
    holds: bool | None

    @property
    def verdict(self) -> str:
        return {True: "holds", False: "fails", None: "cannot tell"}[self.holds]


def is_under(value: float, bound: float, error: float) -> bool | None:
    """Whether `value`, with that standard error, is under `bound`; None if too close to tell."""
    return None if abs(value - bound) < 1.96 * error else bool(value < bound)


class Findings(NamedTuple):
    """An experiment's results. `table` has all the numbers and charts, and `summary` a few."""

    table: Report
    summary: Report | None
    claims: list[Claim]


# Yields its progress as it goes, and its findings last.
Work = Generator[Progress | Findings, None, None]


class Experiment(NamedTuple):
    name: str
    title: str
    run: Callable[[Conditions], Work]
    seconds: tuple[float, float]  # roughly, at full and at quick size: weights for the progress


def results_of(
    studies: Sequence[Study], weights: Sequence[float] | None = None
) -> Generator[Progress, None, list[Report]]:
    """Run the studies in turn with one measure of progress, and return their reports."""
    weights, reports = weights or [1.0] * len(studies), []
    for at, study in enumerate(studies):
        with closing(iter(study)) as steps:
            for progress in steps:
                done = (sum(weights[:at]) + progress.done * weights[at]) / sum(weights)
                yield replace(progress, done=done)
        report = progress.report()
        assert report is not None
        reports.append(report)
    return reports


def table_of(
    title: str, rows: Sequence[Row], brief: Iterable[str] = (), charts: Iterable[Chart] = ()
) -> Report:
    columns = tuple(rows[0])
    return Report("reproduce", title, {}, columns, tuple(brief) or columns, rows, tuple(charts))


def listed(values: Iterable[float], digits: int = 2) -> str:
    return ", ".join(f"{value:.{digits}g}" for value in values)
