"""One policy at one d, as a search measures it."""

from collections.abc import Callable, Generator
from contextlib import closing

from ...model.scenario import Scenario
from ...results.columns import COLUMNS
from ...results.report import Row
from ..long_run.run import Estimate, LongRun
from ..shared.setup import number
from .judging import MISS, Bars, Span, meets, miss_span, too_close


def label(scenario: Scenario) -> str:
    """As in `lqf-d with d = 8`."""
    if scenario.definition.uses_d:
        return f"{scenario.policy} with d = {scenario.d}"
    return scenario.policy + ("" if scenario.p is None else f" with p = {scenario.p:.3g}")


class Trial:
    """`d` is its place on its curve: the samples, or the reads of a policy that draws none."""

    def __init__(
        self, scenario: Scenario, place: int, bars: Bars, start: Callable[[], LongRun]
    ) -> None:
        self.scenario, self.bars, self._start = scenario, bars, start
        self.d = round(scenario.reads_per_decision)
        self.cost = (round(scenario.reads_per_decision, 6), place)
        self.run = start()
        self.passed_over = ""  # a sentence on why, if it is not to be simulated
        self._stages = 0
        self._left_at_rest: float | None = None

    @property
    def ended(self) -> bool:
        return bool(self.passed_over) or (self.run.ended and self._left_at_rest is None)

    @property
    def work(self) -> float:
        return self.run.work

    @property
    def work_left(self) -> float:
        return self.run.work_left if self._left_at_rest is None else self._left_at_rest

    @property
    def measured(self) -> bool:
        return self.run.estimate("queue_mean") is not None

    @property
    def unstable(self) -> bool:
        return self.run.unstable

    @property
    def beyond_budget(self) -> bool:
        return self.ended and not (self.measured or self.unstable or self.passed_over)

    @property
    def label(self) -> str:
        return label(self.scenario)

    def estimate(self, column: str) -> Estimate | Span | None:
        return miss_span(self, self.bars) if column == MISS else self.run.estimate(column)

    def worst_class(self, column: str) -> str:
        found = self.run.estimate(column)
        return found.who if found else ""

    def pass_over(self, reason: str) -> None:
        self.passed_over = f"{self.label} was not simulated: {reason}."

    def stage(self) -> Generator[float, None, None]:
        """Measure some more, and yield the share of that done."""
        if self.ended:
            return
        if self._left_at_rest is not None:
            run = self._start()
            for _ in range(self._stages):
                with closing(run.stage()) as shares:
                    yield from (0.0 for _ in shares)
            self.run, self._left_at_rest = run, None
        yield from self.run.stage()
        self._stages += 1

    def rest(self) -> None:
        """Free the paths. The seed gives them back if another stage is asked for."""
        if not self.run.ended:
            self._left_at_rest = self.run.work_left
        self.run.release()

    def judged_cells(self) -> dict[str, float | None]:
        """The estimates that the targets name, with their standard errors."""
        cells = {}
        for name in self.bars:
            found = self.run.estimate(name)
            cells[name] = found and found.value
            cells[str(COLUMNS[name].error)] = found and number(found.se)
        return cells

    def row(self) -> Row:
        judged = self.bars and (self.measured or self.unstable)
        return {
            **self.judged_cells(),
            **self.run.row,
            "meets": meets(self, self.bars) if judged else None,
            "too_close": too_close(self, self.bars) if judged else None,
        }
