"""Which method gives a scenario's long run, if any does."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.features import MARKOV, Feature, Support
from ...model.scenario import Scenario
from ..prediction import Floats, Unavailable
from ..scope import refusal
from ..stability import require_equilibrium, wait_tail_index
from .equilibrium import Equilibrium
from .formulas import Formula, formula_for
from .groups import Kinds
from .result import BufferClass, LongRunPrediction, Means

SUPPORT = Support("The mean field", MARKOV | {Feature.UNEVEN_RATES})
# Where the corrected mean field is known to be poor. docs/model.md states the same rule.
_MOST_APART, _MOST_APART_UNEVEN = 0.25, 0.1
_FEW_SCANNED, _FEW_SCANNED_UNEVEN = 10, 50
_BUFFERS_PER_SAMPLE = 10
_NOTICEABLE_LOSS = 1e-4


def predict_long_run(scenario: Scenario, rough: bool = False) -> LongRunPrediction:
    """Queues, waits and loss in equilibrium, or the reason why there is no prediction.

    With `rough`, one that is known to be poor is given all the same, as a first guess.
    """
    found, doubt = _predict(scenario)
    return LongRunPrediction(declined=doubt) if doubt and not rough else found


@lru_cache(maxsize=32)
@np.errstate(all="ignore")
def _predict(scenario: Scenario) -> tuple[LongRunPrediction, str]:
    """The prediction, and why it is poor if it is."""
    try:
        require_equilibrium(scenario)
        if not (reason := refusal(SUPPORT, scenario)):
            found = Equilibrium(scenario, corrected=True)
            return _from_mean_field(scenario, found), _why_poor(scenario, found)
        if wait_tail_index(scenario) <= 1:
            raise Unavailable("The mean wait is infinite.")
        kinds = Kinds.of(scenario)
        if formula := formula_for(scenario, kinds):
            return _from_formula(formula, kinds), ""
        if scenario.workers:
            raise Unavailable("No formula is known for these workers.")
        raise Unavailable(f"{reason} No formula is known either.")
    except Unavailable as problem:
        return LongRunPrediction(declined=str(problem)), ""


def _from_mean_field(scenario: Scenario, found: Equilibrium) -> LongRunPrediction:
    classes = np.unique(found.groups.classes).tolist()
    return LongRunPrediction(
        "separate queues" if found.independent else "corrected mean field",
        exact=found.independent and scenario.rates is None,
        means=found.means(),
        classes={each: found.means(each) for each in classes},
        members={each: BufferClass(*found.groups.pooled(each)) for each in classes},
        levels=found.levels,
        tails=found.tail,
    )


def _why_poor(scenario: Scenario, found: Equilibrium) -> str:
    """A sentence for users, or nothing if the mean field can be trusted."""
    if found.independent:
        return ""
    apart = _MOST_APART if scenario.rates is None else _MOST_APART_UNEVEN
    if not abs(found.agreement - 1) <= apart:
        return (
            "The buffers rise and fall together too much here: the theory's two counts of the "
            f"waiting tasks differ by over {apart:.0%}."
        )
    field = found.centre.field
    least = _FEW_SCANNED if scenario.rates is None else _FEW_SCANNED_UNEVEN
    if field.service.scan and scenario.n < least:
        return f"The theory of {scenario.policy} needs {least} buffers or more here."
    least = _BUFFERS_PER_SAMPLE * field.arrival.samples
    if not field.arrival.uniform and scenario.n < least and found.means().loss > _NOTICEABLE_LOSS:
        return f"The theory of loss under {scenario.policy} needs {least} buffers or more here."
    return ""


def _from_formula(formula: Formula, kinds: Kinds) -> LongRunPrediction:
    if formula.waits is None:
        wait, rate = formula.mean, float(kinds.arrivals.sum() / kinds.counts.sum())
        means = None if wait is None else Means(rate * wait, wait, 0.0)
        return LongRunPrediction(
            formula.name, exact=True, means=means, load_weighted_wait=formula.load_weighted
        )
    whole = _Pool(formula, kinds, np.arange(len(kinds.counts)), kinds.counts)
    classes = [_Pool(formula, kinds, rows, kinds.counts[rows]) for rows in kinds.classes()]

    def tails(times: Floats, key: int | None) -> Floats:
        return (whole if key is None else classes[key]).tail(times)

    return LongRunPrediction(
        formula.name,
        exact=True,
        means=whole.means(),
        classes={key: pool.means() for key, pool in enumerate(classes)},
        members={key: kinds.describe(pool.rows) for key, pool in enumerate(classes)},
        tails=tails if formula.tail else None,
        of_buffers=partial(_of_buffers, formula, kinds),
    )


def _of_buffers(formula: Formula, kinds: Kinds, buffers: ArrayLike) -> LongRunPrediction:
    pool = _Pool(formula, kinds, *np.unique(kinds.rows_of(buffers), return_counts=True))
    if not pool.arrivals.any():
        return LongRunPrediction(declined="These buffers get no tasks.")
    tails = (lambda times, _: pool.tail(times)) if formula.tail else None
    return LongRunPrediction(formula.name, exact=True, means=pool.means(), tails=tails)


class _Pool(NamedTuple):
    """The tasks of some buffers together: `counts` of them from each of `rows` of the kinds."""

    formula: Formula
    kinds: Kinds
    rows: np.ndarray
    counts: np.ndarray

    @property
    def arrivals(self) -> Floats:
        return self.counts * self.kinds.rates[self.rows]

    def means(self) -> Means:
        tasks = float(np.sum(self.arrivals * self._own(self.formula.waits)))
        return Means(tasks / float(self.counts.sum()), tasks / float(self.arrivals.sum()), 0.0)

    def tail(self, times: Floats) -> Floats:
        assert self.formula.tail is not None
        busy, decay = map(self._own, self.formula.tail)
        if not decay.ndim:
            return busy * np.exp(-decay * times)
        shares = self.arrivals / self.arrivals.sum()
        return np.exp(-np.multiply.outer(times, decay)) @ (busy * shares)

    def _own(self, values: Floats | float | None) -> Floats:
        array = np.asarray(values, dtype=float)
        return array[self.rows] if array.ndim else array
