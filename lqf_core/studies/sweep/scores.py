"""A point's rows. They are slow to work out, so a store keeps them, as a cache."""

from ...engine.path import Tick, no_tick
from ...model.approximations import APPROXIMATIONS
from ...results.columns import column
from ...results.store import Point, Tally
from ...version import __version__
from ..shared import scoring

_APPROX = scoring.COLUMNS.index("approx")
_TYPES = [column(name).type for name in scoring.COLUMNS]


def is_scored(tally: Tally, approx: str | None) -> bool:
    """Whether a tally has sound rows for `approx`, or for all, from this version's predictions."""
    if tally.scorer not in (_scorer(approx), _scorer(None)):
        return False
    try:
        pairs = [pair for row in tally.scores for pair in zip(row, _TYPES, strict=True)]
        names = [row[_APPROX] for row in tally.scores]
    except (TypeError, ValueError, LookupError):
        return False
    expected = list(APPROXIMATIONS) if tally.scorer == _scorer(None) else [approx]
    return names == expected and all(isinstance(value, kind | None) for value, kind in pairs)


def with_scores(point: Point, tally: Tally, approx: str | None, tick: Tick = no_tick) -> Tally:
    if is_scored(tally, approx):
        return tally
    scores = scoring.score(point, tally.histogram, scoring.forecasts(point, approx))
    return Tally(tally.histogram, _scorer(approx), scores)


def _scorer(approx: str | None) -> str:
    return f"{__version__} {approx or 'all'}"
