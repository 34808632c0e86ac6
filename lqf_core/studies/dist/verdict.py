"""Which approximation fits a simulated law, and whether the rest of its distance is noise."""

import math
from collections.abc import Sequence

from ...errors import series
from ...model.description import counted
from ...results.report import Row
from ...results.words import Words

PAPERS = "modified"
WITHIN, BORDERLINE, BEYOND = "within noise", "borderline", "beyond noise"
# A perfect prediction's distance stays under this, over √samples, 95% of the time for any law. For
# a continuous law that is this many times its mean, and for a coarse one more.
_CRITICAL = 1.358
_TIMES_THE_MEAN = 1.56
_CLOSE = 0.1  # an approximation is said to fit only if its whole interval lies under this distance


def fit(row: Row) -> str | None:
    """How the row's distance stands to sampling noise."""
    if row["ks"] is None or row["ks_noise"] is None:
        return None
    if row["ks"] > margin(row):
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


def margin(row: Row) -> float:
    """How far the true distance may be from the row's, at the 95% level."""
    return _CRITICAL / math.sqrt(row["reps"])


def nearest(rows: Sequence[Row]) -> list[int]:
    """The rows whose distance cannot be told from the least, nearest first."""
    ranked = [at for at in ranking(rows) if rows[at]["ks"] is not None]
    return [at for at in ranked if rows[at]["ks"] - rows[ranked[0]]["ks"] <= margin(rows[at]) / 2]


def verdict(rows: Sequence[Row]) -> str:
    """The answer in words, from the rows of `scoring.score` with their `fit`."""
    ranked = [rows[at] for at in ranking(rows) if rows[at]["ks"] is not None]
    if not ranked:
        return _without_theory(rows)
    first, paths = ranked[0], counted(rows[0]["reps"], "path")
    name, off = f"The {first['approx']} approximation", f"off by {_distance(first)} in probability"
    if first["fit"] == BEYOND:
        tied = [rows[at]["approx"] for at in nearest(rows)][1:]
        if len(ranked) > 1:
            name = f"No approximation fits exactly. The nearest, {first['approx']},"
        answer = f"{name} is {off}, which is more than the noise of {paths}."
        if tied:
            answer += f" They cannot tell it from {series(tied, 'or')}."
    elif first["fit"] == WITHIN and first["ks"] + margin(first) <= _CLOSE:
        answer = f"{name} fits: it is {off}, which is within the noise of {paths}"
        if equals := [row["approx"] for row in ranked[1:] if row["fit"] == WITHIN]:
            answer += f", as {'are' if equals[1:] else 'is'} {series(equals)}"
        answer += "."
    else:
        answer = (
            f"Cannot tell from {paths} whether the {first['approx']} approximation fits: it is "
            f"{off}. More --reps would tell."
        )
    for row in ranked[1:]:
        if row["approx"] == PAPERS and row["fit"] == BEYOND:
            answer += f" The paper's, {PAPERS}, is off by {_distance(row)}."
    return answer


def _distance(row: Row) -> str:
    """The distance with its interval, or the top of that where it reaches zero."""
    if row["fit"] == BEYOND:
        decimals = 1 - math.floor(math.log10(margin(row)))
        return f"{row['ks']:.{decimals}f} ±{margin(row):.{decimals}f}"
    return f"at most {min(row['ks'] + margin(row), 1):.2g}"


def _without_theory(rows: Sequence[Row]) -> str:
    from scipy.special import stdtrit

    row, words = rows[0], Words()
    error = row["sim_sd"] and stdtrit(row["reps"] - 1, 0.975) * row["sim_sd"] / row["reps"] ** 0.5
    found = f"In simulation {words.value('F1_mean', row['sim_mean'], error)} of the buffers hold "
    found += f"{counted(row['k'], 'task')} or more"
    if row["sim_sd"] is not None:
        found += f", with an sd of {words.value('F1_mean', row['sim_sd'])} from path to path"
    subject = "No approximation gives" if len(rows) > 1 else f"{row['approx']} does not give"
    return f"{subject} a distribution for this system. {found}."
