"""What a sweep found: how well an approximation fits over the grid, and how the queue ranges."""

from collections import Counter
from collections.abc import Iterable

from ...model.description import counted
from ...results.report import Row
from ...results.words import Words
from ..dist.verdict import BORDERLINE, PAPERS, WITHIN

_WORDS = Words()
_PLACES = {"n": "n = {}", "d": "d = {}", "p": "p = {:.4g}", "lam": "λ = {:.10g}", "k": "level {}"}


def answer(points: list[Row], papers: Iterable[Row], varied: list[str]) -> str:
    """The answer, from a row for each point. The columns `varied` tell the points apart.

    `papers` are the rows of the paper's approximation, if that is to be set beside theirs.
    """
    if not points:
        return "No point has a result yet."
    return f"{_fit(points, papers, varied)} {_queue(points, varied)}"


def _fit(points: list[Row], papers: Iterable[Row], varied: list[str]) -> str:
    name, judged = points[0]["approx"], [row for row in points if row["fit"]]
    if not judged:
        where = "these points" if len(points) > 1 else "this point"
        if points[0]["reps"] == 1 and any(row["ks"] is not None for row in points):
            return "One path cannot tell how well an approximation fits."
        subject = "No approximation gives" if name == "best" else f"{name} does not give"
        return f"{subject} a distribution at {where}."
    fits = Counter(row["fit"] for row in judged)
    worst = max(judged, key=lambda row: row["ks"])
    among = counted(len(judged), "point")
    if len(judged) < len(points):
        among += " that it covers"
    where = f"{fits[WITHIN] or 'none'} of the {among}"
    if fits[WITHIN] == len(judged):
        where = f"{'all' if len(judged) > 2 else 'the'} {among}"
    if fits[BORDERLINE]:
        where += f", and is borderline at {fits[BORDERLINE]}"
    said = (
        f"The {name} approximation fits to within noise at {where}. It is off by up to "
        f"{_WORDS.value('ks', worst['ks'])} in probability{_place(worst, varied)}"
    )
    if distances := [row["ks"] for row in papers if row["ks"] is not None]:
        said += f"; the paper's, {PAPERS}, by up to {_WORDS.value('ks', max(distances))}"
    return f"{said}."


def _queue(points: list[Row], varied: list[str]) -> str:
    least, most = (pick(points, key=lambda row: row["queue_mean"]) for pick in (min, max))
    low, high = (_WORDS.estimate("queue_mean", row) for row in (least, most))
    if least is most:
        return f"At the horizon a buffer holds {low} tasks on average."
    noise = sum(_WORDS.error("queue_mean", row) or 0.0 for row in (least, most))
    unclear = ", which may be noise" if most["queue_mean"] - least["queue_mean"] <= noise else ""
    return (
        f"At the horizon the mean queue runs from {low}{_place(least, varied)} to "
        f"{high}{_place(most, varied)}{unclear}."
    )


def _place(row: Row, varied: list[str]) -> str:
    parts = [_PLACES.get(name, "{}").format(row[name]) for name in varied if row[name] is not None]
    return f" ({', '.join(parts)})" if parts else ""
