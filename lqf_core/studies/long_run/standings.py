"""Which scheduler did best, in words that claim no more than the intervals allow."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import takewhile

from ...errors import series, shown
from ...model.description import counted
from ...results.words import percent
from .classes import JUDGED, OTHERS
from .estimates import quantity
from .experiment import Experiment
from .intervals import differ
from .measurement import Measurement
from .phrases import (
    NOTABLE,
    bursts_clause,
    comparable,
    dropped,
    figure,
    floods_clause,
    gains_and_losses,
    times,
)

_LISTED = 2  # rivals whose figures a sentence gives


def scheduler_of(run: Measurement, runs: Sequence[Measurement]) -> str:
    """A run's scheduler, less its score if `runs` have no other."""
    scenario = run.scenario
    if scenario.score and all(r.scenario.score in (None, scenario.score) for r in runs):
        return scenario.scheduler.replace(f":score={scenario.score}", "")
    return scenario.scheduler


def setting_of(run: Measurement, runs: Sequence[Measurement]) -> str:
    """A run's d or p, as `d = 8`, if `runs` have its scheduler with another."""
    scenario = run.scenario
    alike = [r.scenario for r in runs if r.scenario.scheduler == scenario.scheduler]
    if scenario.definition.uses_d and any(each.d != scenario.d for each in alike):
        return f"d = {scenario.d}"
    return f"p = {scenario.p:.2g}" if any(each.p != scenario.p for each in alike) else ""


def name_of(run: Measurement, runs: Sequence[Measurement], servers: bool = True) -> str:
    """A run's scheduler, with its d or p, and its `servers`, where others of `runs` differ."""
    scenario, name = run.scenario, scheduler_of(run, runs)
    if setting := setting_of(run, runs):
        name += f" with {setting}"
    alike = (r for r in runs if r.scenario.scheduler == scenario.scheduler)
    if servers and any(r.scenario.servers != scenario.servers for r in alike):
        name += f" on {_servers(run)}"
    return f"{name}, Poisson" if run.traffic == "Poisson" else name


def shares_servers(run: Measurement) -> bool:
    return not run.scenario.definition.own_servers


def _servers(run: Measurement) -> str:
    return counted(run.scenario.servers, "worker" if run.scenario.workers else "server")


class Standings:
    """The runs of an experiment, ranked by `column` among those with as many servers.

    That is the p99 if all have one, else the mean wait or queue. With a flood, it is the others'.
    """

    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self._runs = experiment, experiment.runs
        self._measured = [run for run in self._runs if run.estimates]
        self._part = OTHERS if experiment.classes.unexempt_floods else JUDGED
        waits = self._runs[0].waits
        if waits and all(run.estimate(f"{self._part}wait_p99") for run in self._measured):
            self.column = f"{self._part}wait_p99"
        else:
            self.column = self._part + ("wait_mean" if waits else "queue_mean")

    def name(self, run: Measurement) -> str:
        return name_of(run, self._runs, servers=False)

    @cached_property
    def rankings(self) -> list[list[Measurement]]:
        """For each number of servers, today's first: each scheduler at its best, the best first."""
        today = self._experiment.today
        counts = {run.scenario.servers for run in self._measured if shares_servers(run)}
        counts = counts or {run.scenario.servers for run in self._measured}
        rankings = []
        for count in sorted(counts, key=lambda m: (not today or m != today.scenario.servers, m)):
            best: dict[str, Measurement] = {}
            for run in _by(self.column, self._measured):
                if run.scenario.servers == count or not shares_servers(run):
                    best.setdefault(run.scenario.scheduler, run)
            rankings.append(list(best.values()))
        return [each for each in rankings if each]

    @property
    def in_order(self) -> list[Measurement]:
        """The first of `rankings`, in the order in which they were named."""
        return sorted(self.rankings[0], key=self._runs.index) if self.rankings else []

    @property
    def leaders(self) -> list[Measurement]:
        """The best of each ranking, and those that tie with it."""
        found = (run for ranked in self.rankings for run in _tied(self.column, ranked))
        return list(dict.fromkeys(found))

    def sentences(self) -> list[str]:
        """All that is worth saying, with what matters most first. Some may be empty."""
        lost = dict.fromkeys(name_of(run, self._runs) for run in self._runs if run.unstable)
        unstable = f"{series(lost)} cannot keep up." if lost else ""
        if self.rankings:
            return list(self._findings(unstable))
        ended = self._experiment.ended
        failures = [run.failure or "" for run in self._runs if ended and not run.unstable]
        return [unstable, *failures[:1]]

    def _findings(self, unstable: str) -> Iterator[str]:
        ranked, *more = self.rankings
        if self._part == OTHERS:
            flooded = floods_clause(ranked[0].scenario, self._experiment.classes)
            yield f"{flooded}, so the other buffers' waits decide."
        yield self._score(ranked)
        yield self._verdict(ranked, full=True)
        if more:
            yield self._verdict(more[-1], full=False)
        yield self._loss(ranked)
        yield self._who_gains(ranked) or self._who_waits(ranked)
        yield unstable
        yield self._routing(ranked)
        yield self._means(ranked)
        yield self._cost(ranked)

    def _verdict(self, ranked: list[Measurement], full: bool) -> str:
        """Who is best. A `full` verdict also gives the rivals' figures."""
        column, best = self.column, ranked[0]
        leaders, unbeaten = _tied(column, ranked), _unbeaten(column, ranked)
        rough = unbeaten[len(leaders) :]
        others = [run for run in ranked if run not in unbeaten]
        tasks = "their tasks" if self._part else "tasks"
        outcome = {
            "wait_p99": f"99% of {tasks} wait under {{}}",
            "wait_mean": "the mean wait is {}",
            "queue_mean": "a buffer holds {} tasks",
        }[quantity(column)].format(figure(best, column))
        if full and (bursts := bursts_clause(best, self._experiment.twins.get(best))):
            outcome += f" ({bursts})"
        sharing = next((run for run in ranked if shares_servers(run)), best)
        opening = f"With {_servers(sharing)}, " if self.rankings[1:] else ""
        names = series(map(self.name, leaders))
        if len(ranked) == 1:
            return f"{opening}{'under' if opening else 'Under'} {names}, {outcome}."
        if not others:
            same = "do the same" if all(r.exact for r in ranked) else "are too close to tell apart"
            return f"{opening}{names} {same}: {outcome}."
        what = "queues" if quantity(column) == "queue_mean" else "waits"
        claim = f"{opening}{names} {'tie for' if leaders[1:] else 'has'} the shortest {what}"
        figures = f"{outcome}, against {self._rivals(others)}" if full else figure(best, column)
        if not rough:
            return f"{claim}: {figures}."
        unranked = series(map(self.name, rough))
        return f"{claim}: {figures}. The interval of {unranked} is too wide to rank."

    def _score(self, ranked: list[Measurement]) -> str:
        """How the best score does against lqf-d at the same d, unless the verdict is just that."""
        own = next((run for run in ranked if run.scenario.score), None)
        if own is None:
            return ""
        plain = own.scenario.under("lqf-d")
        rival = next((r for r in _by(self.column, self._measured) if r.scenario == plain), None)
        if rival is None or set(ranked) == {own, rival}:
            return ""
        pair = _by(self.column, [own, rival])
        outcome = "does better than" if pair[0] is own else "does worse than"
        if _unbeaten(self.column, pair)[1:]:
            outcome = "cannot be told from"
        what = "p99" if quantity(self.column) == "wait_p99" else "mean"
        return (
            f"With d = {plain.d}, the score {shown(own.scenario.given['score'])} {outcome} lqf-d: "
            f"a {what} wait of {figure(own, self.column)}, against {figure(rival, self.column)}."
        )

    def _rivals(self, others: list[Measurement]) -> str:
        """The figures of a few; of many, today's or else the next best's."""
        today, suffix = self._experiment.today, ""
        if today in others and len(others) > 1:
            others = [run for run in others if run is today]
        elif len(others) > _LISTED:
            others, suffix = others[:1], ", the next best"
        return (
            series(f"{figure(r, self.column, False)} for {self.name(r)}" for r in others) + suffix
        )

    def _who_gains(self, ranked: list[Measurement]) -> str:
        """What the best would change from today; with a flood, else from the worst."""
        today, best = self._experiment.today, ranked[0]
        before = today if today and today.estimates else ranked[-1] if self._part else best
        said = "" if before is best else gains_and_losses(before, best)
        return (
            said and f"From {self.name(before)} to {self.name(best)}, {said[0].lower()}{said[1:]}"
        )

    def _who_waits(self, ranked: list[Measurement]) -> str:
        """The class that does worst under the best policy, and whether another would spare it."""
        column, best = f"{self._part}worst_p99", ranked[0]
        worst, whole = best.estimate(column), best.estimate(f"{self._part}wait_p99")
        if not (worst and whole) or worst.low <= NOTABLE * whole.high:
            return ""
        fairest = _by(column, ranked)
        if len(ranked) == 1:
            return f"For {worst.who}, that is {figure(best, column)}."
        said = f"Under {self.name(best)}, the p99 is {figure(best, column, False)} for {worst.who}"
        if best in _unbeaten(column, fairest):
            return f"{said}."
        least = figure(fairest[0], column, False)
        return f"{said}; {self.name(fairest[0])} holds every class to {least}."

    def _means(self, ranked: list[Measurement]) -> str:
        """A sentence if the mean wait tells another story than the tail."""
        column, best = f"{self._part}wait_mean", ranked[0]
        least = next(iter(_by(column, ranked)), best)
        own, lowest = comparable(best, column), comparable(least, column)
        if not (own and lowest and differ(own, lowest) and own.value > NOTABLE * lowest.value):
            return ""
        return (
            f"The mean wait is least under {self.name(least)}: {figure(least, column, False)}, "
            f"against {figure(best, column, False)} for {self.name(best)}."
        )

    def _cost(self, ranked: list[Measurement]) -> str:
        """A sentence if the best reads far more than the next, and pays nothing for it."""
        unbeaten = _unbeaten(self.column, ranked)
        best = min(unbeaten, key=_reads)
        next_best = [run for run in ranked if run not in unbeaten][:1]
        cheaper = [run for run in next_best if 2 * _reads(run) <= _reads(best)]
        if best.scenario.read_time or not cheaper:
            return ""
        return (
            f"But {self.name(best)} reads {times(_reads(best) / _reads(cheaper[0]))} as many "
            f"buffers as {self.name(cheaper[0])}."
        )

    def _routing(self, ranked: list[Measurement]) -> str:
        """A sentence if the best places the tasks, and so can seldom stand in for the others."""
        best = ranked[0].scenario
        if not (best.definition.own_servers and ranked[1:]):
            return ""
        return f"Note that {best.policy} chooses each task's buffer, which the others cannot."

    def _loss(self, ranked: list[Measurement]) -> str:
        column = f"{self._part}loss"
        ranked = _by(column, ranked)
        if not (ranked and ranked[0].scenario.limit):
            return ""
        losses = [found for run in ranked if (found := run.estimate(column))]
        if not losses[-1].value:
            if not (bound := max(each.high for each in losses)):
                return "No task is dropped."
            return f"No drop was seen, which puts the loss under {percent(bound, 1)}."
        leaders, least = _unbeaten(column, ranked), dropped(ranked[0], column)
        if len(ranked) == 1:
            return f"It drops {least} of tasks."
        if len(leaders) == len(ranked):
            return f"Their losses are too close to tell apart: {dropped(ranked[-1], column)}."
        others = [run for run in ranked if run not in leaders][:_LISTED]
        rest = series(f"{dropped(run, column)} for {self.name(run)}" for run in others)
        verb = "drop" if leaders[1:] else "drops"
        return f"{series(map(self.name, leaders))} {verb} the fewest: {least}, against {rest}."


def _reads(run: Measurement) -> float:
    return run.scenario.reads_per_decision


def _by(column: str, runs: Sequence[Measurement]) -> list[Measurement]:
    """The runs that have that estimate, the least first."""
    values = {run: found.value for run in runs if (found := comparable(run, column))}
    return sorted(values, key=values.__getitem__)


def _unbeaten(column: str, ranked: Sequence[Measurement]) -> list[Measurement]:
    """The first of the runs, and all that cannot be told from it."""
    best = comparable(ranked[0], column)
    return [run for run in ranked if not differ(best, comparable(run, column))]


def _tied(column: str, ranked: Sequence[Measurement]) -> list[Measurement]:
    """The unbeaten runs, less any that lie behind a beaten one: those have only a wide interval."""
    unbeaten = _unbeaten(column, ranked)
    return list(takewhile(lambda run: run in unbeaten, ranked))
