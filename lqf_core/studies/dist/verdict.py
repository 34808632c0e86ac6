"""Which approximation fits a simulated law, and whether the rest of its distance is noise."""

import math
from collections.abc import Sequence

from ...results.cells import counted
from ...results.report import Row
from ...results.words import Words, series

PAPERS = "modified"
WITHIN, BORDERLINE, BEYOND = "within noise", "borderline", "beyond noise"
# A perfect prediction's distance stays under this, over √samples, 95% of the time for any law. For
# a continuous law that is this many times its mean, and for a coarse one more.
_CRITICAL = 1.358
_TIMES_THE_MEAN = 1.56


def fit(row: Row) -> str | None:
    if row["ks"] is None or row["ks_noise"] is None:
        return None
    if row["ks"] > _CRITICAL / math.sqrt(row["reps"]):
        return BEYOND
    return WITHIN if row["ks"] <= _TIMES_THE_MEAN * row["ks_noise"] else BORDERLINE


def ranking(rows: Sequence[Row]) -> list[int]:
    """The rows that predict anything, nearest first, less `best` where it repeats another."""
    own = {row["approx"]: (row["F_mean"], row["ks"]) for row in rows if row["approx"] != "best"}
    kept = [
        at
        for at, row in enumerate(rows)
        if row["F_mean"] is not None
        and not (row["approx"] == "best" and _same(own.get(row["method"]), row))
    ]
    return sorted(kept, key=lambda at: math.inf if rows[at]["ks"] is None else rows[at]["ks"])


def _same(other: tuple[float | None, float | None] | None, row: Row) -> bool:
    pairs = zip(other or (None, None), (row["F_mean"], row["ks"]), strict=True)
    return all(a == b or (a and b and math.isclose(a, b, rel_tol=1e-3)) for a, b in pairs)


def verdict(rows: Sequence[Row]) -> str:
    """For the rows of `scoring.score`, with their `fit`."""
    ranked = [rows[at] for at in ranking(rows) if rows[at]["ks"] is not None]
    if not ranked:
        return _without_theory(rows)
    nearest, noise = ranked[0], f"the noise of {counted(rows[0]['reps'], 'path')}"
    name, off = f"The {nearest['approx']} approximation", _off(nearest)
    if nearest["fit"] == BEYOND:
        subject = (
            f"No approximation fits exactly. The nearest, {nearest['approx']},"
            if len(ranked) > 1
            else name
        )
        answer = f"{subject} is {off}, which is more than {noise}."
    elif nearest["fit"] == WITHIN:
        answer = f"{name} fits: it is {off}, which is within {noise}."
        if equals := [row["approx"] for row in ranked[1:] if row["fit"] == WITHIN]:
            answer = f"{answer[:-1]}, as {'are' if equals[1:] else 'is'} {series(equals)}."
    else:
        answer = f"{name} may fit: it is {off}, which could be {noise}. More --reps would tell."
    for row in ranked[1:]:
        if row["approx"] == PAPERS and row["fit"] != WITHIN:
            answer += f" The paper's, {PAPERS}, is off by {Words().value('ks', row['ks'])}."
    return answer


def _off(row: Row) -> str:
    return f"off by up to {Words().value('ks', row['ks'])} in probability"


def _without_theory(rows: Sequence[Row]) -> str:
    row, words = rows[0], Words()
    found = f"In simulation {words.value('F1_mean', row['sim_mean'])} of the buffers hold "
    found += f"{counted(row['k'], 'task')} or more"
    if row["sim_sd"] is not None:
        found += f", with an sd of {words.value('F1_mean', row['sim_sd'])} from path to path"
    subject = "No approximation gives" if len(rows) > 1 else f"{row['approx']} does not give"
    return f"{subject} a distribution for this system. {found}."
