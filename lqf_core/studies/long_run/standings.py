"""Who did best, in words that claim no more than the intervals allow."""

from collections.abc import Sequence
from functools import cached_property

from ...results.words import percent, series
from .phrases import burst_factor, bursts_cost, differ, dropped, figure, times
from .run import LongRun

_NOTABLE = 1.1  # a ratio of waits that is worth a sentence
_OUTCOMES = {
    "wait_p99": ("waits", "99% of tasks wait under {}"),
    "wait_mean": ("waits", "the mean wait is {}"),
    "queue_mean": ("queues", "a buffer holds {} tasks"),
}


class Standings:
    """Runs are ranked by `column`: the 99th percentile if all have one, else the wait or queue."""

    def __init__(self, runs: Sequence[LongRun]) -> None:
        self._runs = runs
        self._measured = [run for run in runs if run.estimates and not run.poisson]
        tails = runs[0].waits and all(run.estimate("wait_p99") for run in self._measured)
        self.column = "wait_p99" if tails else "wait_mean" if runs[0].waits else "queue_mean"

    def name(self, run: LongRun) -> str:
        """With its d only where the policy ran with several."""
        scenario = run.scenario
        several = len({r.scenario for r in self._runs if r.scenario.policy == scenario.policy}) > 1
        setting = (
            f"d = {scenario.d}" if scenario.definition.uses_d else f"p = {scenario.p or 0:.2g}"
        )
        return scenario.policy + f" with {setting}" * several + ", Poisson" * run.poisson

    def twin(self, run: LongRun) -> LongRun | None:
        """The same under Poisson arrivals."""
        return next((r for r in self._runs if r.poisson and r.scenario == run.scenario), None)

    @cached_property
    def ranked(self) -> list[LongRun]:
        """Each policy at its best, the best first."""
        best: dict[str, LongRun] = {}
        for run in _by(self.column, self._measured):
            best.setdefault(run.scenario.policy, run)
        return list(best.values())

    @property
    def in_order(self) -> list[LongRun]:
        """Each policy at its best, in the order in which they were named."""
        return sorted(self.ranked, key=self._runs.index)

    @cached_property
    def leaders(self) -> list[LongRun]:
        """The best, and those that cannot be told from it."""
        return _leaders(self.column, self.ranked)

    def answer(self) -> str:
        lost = list(dict.fromkeys(self.name(run) for run in self._runs if run.unstable))
        parts = [f"{series(lost)} cannot keep up." if lost else ""]
        if self.ranked:
            waits = [self._waits(), self._fairness(), self._means(), self._cost(), self._routing()]
            parts = [self._bursts(), *waits, self._loss(), *parts]
        elif all(run.ended for run in self._runs):
            parts += [run.failure or "" for run in self._runs if not run.unstable][:1]
        return " ".join(filter(None, parts))

    def _bursts(self) -> str:
        """What they cost the policy that was named first, and then the others."""
        twins = [(run, self.twin(run)) for run in self.in_order]
        pairs = [(run, twin) for run, twin in twins if twin and twin.estimates]
        if not pairs:
            return ""
        said = bursts_cost(*pairs[0], f" under {self.name(pairs[0][0])}")
        factors = sorted(filter(None, (burst_factor(*pair) for pair in pairs[1:])))
        if not factors or factors[-1] < _NOTABLE:
            return said
        least, span = times(factors[0]), times(factors[-1])
        if least != span:
            span = f"{least.removesuffix(' times') if factors[0] >= _NOTABLE else 'up'} to {span}"
        others = "the others" if pairs[2:] else self.name(pairs[1][0])
        return f"{said} Under {others}, it is {span} as long."

    def _waits(self) -> str:
        leaders, column = self.leaders, self.column
        best, others = leaders[0], [run for run in self.ranked if run not in leaders]
        what, template = _OUTCOMES[column]
        outcome = template.format(figure(best, column))
        if len(self.ranked) == 1:
            return f"Under {self.name(best)}, {outcome}."
        names = series(map(self.name, leaders))
        if not others:
            return f"{names} are too close to tell apart: {outcome}."
        claim = f"{names} {'tie for' if leaders[1:] else 'has'} the shortest {what}"
        rest = series(f"{figure(run, column, False)} for {self.name(run)}" for run in others)
        return f"{claim}: {outcome}, against {rest}."

    def _means(self) -> str:
        """Where the mean wait tells another story than the tail."""
        best, ranked = self.ranked[0], _by("wait_mean", self.ranked)
        if self.column != "wait_p99" or not differ(best, ranked[0], "wait_mean"):
            return ""
        if _value(best, "wait_mean") < _NOTABLE * _value(ranked[0], "wait_mean"):
            return ""
        least, own = (figure(run, "wait_mean", False) for run in (ranked[0], best))
        return (
            f"The mean wait is least under {self.name(ranked[0])}: {least}, against {own} for "
            f"{self.name(best)}."
        )

    def _cost(self) -> str:
        """Free reads flatter the policy that makes the most of them."""
        best = min(self.leaders, key=_reads)
        cheaper = [run for run in self.ranked if 2 * _reads(run) <= _reads(best)]
        if best.scenario.read_time or not cheaper:
            return ""
        return (
            f"But {self.name(best)} reads {times(_reads(best) / _reads(cheaper[0]))} as many "
            f"buffers as {self.name(cheaper[0])}."
        )

    def _routing(self) -> str:
        """A policy that places the tasks can seldom stand in for one that only serves them."""
        best = self.ranked[0].scenario
        if not (best.definition.own_servers and self.ranked[1:]):
            return ""
        return f"Note that {best.policy} chooses each task's buffer, which the others cannot."

    def _loss(self) -> str:
        ranked = _by("loss", self.ranked)
        if not (ranked and ranked[0].scenario.limit):
            return ""
        least, most = ranked[0], ranked[-1]
        if not _value(most, "loss"):
            bound = max(found.high for run in ranked if (found := run.estimate("loss")))
            return f"No drop was seen, which puts the loss under {percent(bound, 1)}."
        leaders = _leaders("loss", ranked)
        if len(leaders) == len(ranked):
            return f"{'Each' if ranked[1:] else 'It'} drops about {dropped(most)}."
        rest = series(f"{dropped(r)} for {self.name(r)}" for r in ranked if r not in leaders)
        names = f"{series(map(self.name, leaders))} drop{'s' * (len(leaders) == 1)}"
        return f"{names} the fewest tasks: {dropped(least)}, against {rest}."

    def _fairness(self) -> str:
        """Who pays under the best policy, and whether another would spare them."""
        best, ranked = self.ranked[0], _by("worst_p99", self.ranked)
        worst, whole = best.estimate("worst_p99"), best.estimate("wait_p99")
        if not (worst and whole) or worst.low < _NOTABLE * whole.high:
            return ""
        own, least = (figure(run, "worst_p99", False) for run in (best, ranked[0]))
        said = f"Under {self.name(best)}, that percentile rises to {own} for {worst.who}"
        if best in _leaders("worst_p99", ranked):
            return f"{said}."
        return f"{said}; {self.name(ranked[0])} holds every class of buffers to {least}."


def _value(run: LongRun, column: str) -> float:
    found = run.estimate(column)
    assert found is not None
    return found.value


def _reads(run: LongRun) -> float:
    return run.scenario.reads_per_decision


def _by(column: str, runs: Sequence[LongRun]) -> list[LongRun]:
    return sorted((run for run in runs if run.estimate(column)), key=lambda r: _value(r, column))


def _leaders(column: str, ranked: Sequence[LongRun]) -> list[LongRun]:
    return [run for run in ranked if not differ(ranked[0], run, column)]
