"""A measurement's results as parts of sentences."""

from collections.abc import Iterable

from ...errors import series, shown
from ...model.scenario import Scenario
from ...results.notation import half_width
from ...results.words import Words, percent
from .classes import Classes
from .estimates import quantity
from .intervals import Estimate, differ
from .measurement import Measurement

NOTABLE = 1.1  # a ratio of waits that is worth a sentence
_ROUGH = 0.1  # the width from which a figure never goes without its error
_BURSTS_MATTER = 1.5  # as a ratio of waits
_SENTENCES = 3  # in an answer
_NAMED = 3  # buffers in a sentence


def figure(run: Measurement, column: str, error: bool = True) -> str:
    """An estimate that the run has, as `11.5 ±0.2 ms`. Only a precise one may lack its `error`."""
    found = run.estimate(column)
    assert found is not None
    return _written(run, quantity(column), found, error)


def _written(run: Measurement, name: str, found: Estimate, error: bool) -> str:
    words = Words(run.scenario.time_unit, run.accuracy.confidence)
    if found.high == float("inf"):
        return f"over {words.value(name, found.value)}"
    if not (found.se and (error or found.width > _ROUGH)):
        return words.value(name, found.value)
    assert run.estimates
    half = half_width(found.se, words.confidence, run.estimates.replications)
    return words.value(name, found.value, half)


def comparable(run: Measurement, column: str) -> Estimate | None:
    """An estimate that can be set against another run's: model time changes with the servers."""
    found, seconds = run.estimate(column), run.scenario.time_unit
    return found.scaled(seconds) if found and seconds and "wait" in quantity(column) else found


def dropped(run: Measurement, column: str = "loss") -> str:
    """The loss, as `0.02%`. If few drops or none were seen, it is the bounds of the interval."""
    found = run.estimate(column)
    assert found is not None
    if found.high and not found.value:
        return f"under {percent(found.high, 1)}"
    if found.width > 0.5:
        return f"between {percent(found.low, 1)} and {percent(found.high, 1)}"
    if found.width > _ROUGH:
        return figure(run, column)
    return percent(found.value, 3 if found.value > 0.01 else 2)


def times(ratio: float) -> str:
    """A ratio, as `2.4 times`."""
    return f"{float(f'{ratio:.2g}'):g} times"


def aside_names(classes: Classes) -> str:
    """The floods and the exempt buffers, by name if they are few."""
    if len(classes.aside) > _NAMED:
        kinds = {"flooding": classes.unexempt_floods, "exempt": classes.exempt}
        return f"the {len(classes.aside)} {series((k for k in kinds if kinds[k]), 'or')} buffers"
    return series(classes.quoted(buffer) for buffer in classes.aside)


def floods_clause(scenario: Scenario, classes: Classes) -> str:
    """The worst flood that is not exempt, as `'importer' sent 5000 tasks at 14:10`."""
    assert scenario.trace is not None
    worst, *more = classes.unexempt_floods
    when = f"at {scenario.trace.clock(worst.time)}" if scenario.trace.span else "at once"
    clause = f"{shown(worst.name)} sent {worst.burst} {when}"
    return f"{clause} (the worst of {len(more) + 1} floods)" if more else clause


def bursts_clause(replay: Measurement, twin: Measurement | None) -> str:
    """What bursts cost, as `without bursts it would be about 3 ms`, if they surely matter.

    "It" is the p99 wait, or the mean wait if the trace is too short to have one. With a flood, the
    flood is the burst, and is named elsewhere.
    """
    column = "wait_p99" if replay.estimate("wait_p99") else "wait_mean"
    real, smooth = replay.estimate(column), twin.estimate(column) if twin else None
    if not (twin and real and smooth) or replay.classes.floods:
        return ""
    if not differ(real, smooth.scaled(_BURSTS_MATTER)) or real.low < _BURSTS_MATTER * smooth.value:
        return ""
    unit, digits = replay.scenario.time_unit, 1 if smooth.width > 2 * _ROUGH else 2
    rounded = float(f"{smooth.value * (unit or 1.0):.{digits}g}") / (unit or 1.0)
    return f"without bursts it would be about {Words(unit).typed(column, rounded)}"


def gains_and_losses(before: Measurement, after: Measurement) -> str:
    """A sentence on whose p99 wait falls and whose rises, of two runs with the same classes.

    Its figures are the worst among the classes that it names. Of a class of several buffers, it
    speaks only as a group: one of them may do worse.
    """
    if not (before.estimates and after.estimates and before.waits) or len(before.classes) == 1:
        return ""
    scale = (after.scenario.time_unit or 1.0) / (before.scenario.time_unit or 1.0)
    gains: dict[int, tuple[Estimate, Estimate]] = {}
    losses: dict[int, tuple[Estimate, Estimate]] = {}
    for at in range(len(before.classes)):
        old, new = (each.of_class("wait_p99", at) for each in (before.estimates, after.estimates))
        if old and new and differ(old, new.scaled(scale)):
            if old.value > NOTABLE * scale * new.value:
                gains[at] = old, new
            elif scale * new.value > NOTABLE * old.value:
                losses[at] = old, new

    def clause(changed: dict[int, tuple[Estimate, Estimate]], verb: str) -> str:
        if not changed:
            return f"no buffer {verb}s"
        sizes = before.classes.sizes
        named = [at for at in changed if sizes[at] == 1 and before.scenario.trace] or list(changed)
        count, rest = int(sizes[named].sum()), sum(sizes[at] for at in changed.keys() - named)
        old, new = (max(changed[at][side] for at in named) for side in (0, 1))
        change = (
            f"from {_written(before, 'wait_p99', old, False)} "
            f"to {_written(after, 'wait_p99', new, False)}"
        )
        also = f", as do {rest} small ones as a group" if rest else ""
        if len(named) > 1:
            worst = "worst" if count == len(named) else "worst class's"
            return f"{count} buffers {verb} (their {worst} p99 goes {change}){also}"
        does = f"{verb} as a group" if count > 1 else f"{verb}s"
        return f"{before.classes.words(named[0])} {does} (p99 {change}){also}"

    if not (gains or losses):
        return ""
    said = f"{clause(gains, 'gain')}, and {clause(losses, 'pay')}."
    return said[0].upper() + said[1:]


def short_answer(sentences: Iterable[str], doubtful: bool) -> tuple[str, list[str]]:
    """The first three sentences as an answer, and the rest, which are for the notes.

    If the model of a log is `doubtful`, that comes first.
    """
    said = [each for each in sentences if each]
    if said and doubtful:
        said.insert(0, "The model does not reproduce this log, so take its waits as rough.")
    return " ".join(said[:_SENTENCES]), said[_SENTENCES:]
