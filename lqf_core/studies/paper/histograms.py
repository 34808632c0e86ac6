"""The law of F_1(50) against the paper's approximations, at moderate and at large n."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...model.approximations import APPROXIMATIONS
from ...model.scenario import Scenario
from ...results.report import Row
from ..dist.study import dist
from .experiment import (
    Claim,
    Conditions,
    Experiment,
    Findings,
    Work,
    is_under,
    listed,
    results_of,
    table_of,
)
from .sizes import HISTOGRAMS, LAM, T_END

_DRAWN = ("simulated", "diffusion", "modified", "best")
_BRIEF = ("d", "approx", "F_mean", "sim_mean", "F_sd", "sim_sd", "ks", "ks_noise")
ACCURATE = 0.1  # the KS distance up to which we call an approximation accurate

Scores = dict[tuple[int, str], Row]  # by d and approximation


def _run(name: str, judge: Callable[[Scores], list[Claim]], given: Conditions) -> Work:
    n, samples, reps = HISTOGRAMS[name]
    reps = min(reps, 20_000) if given.quick else reps
    sampled = partial(dist, t_end=T_END, reps=reps, seed=given.seed, threads=given.threads)
    studies = [sampled(Scenario(n, d, LAM), approx=APPROXIMATIONS) for d in samples]
    reports = yield from results_of(studies)
    rows = [row for report in reports for row in report.rows]
    charts = []
    for d, report in zip(samples, reports, strict=True):
        series = report.charts[0].series
        drawn = tuple(each for each in series if any(name in each.label for name in _DRAWN))
        charts.append(replace(report.charts[0], title=f"n = {n}, d = {d}", series=drawn))
    table = table_of(f"n = {n}, λ = {LAM}, t = {T_END}, {reps} replications", rows, _BRIEF, charts)
    yield Findings(table, table, judge({(row["d"], row["approx"]): row for row in rows}))


def _mean_error(row: Row) -> float:
    return abs(row["F_mean"] / row["sim_mean"] - 1)


def _mean_noise(row: Row) -> float:
    """The standard error of `_mean_error`."""
    return row["sim_sd"] / row["sim_mean"] / math.sqrt(row["reps"])


def _ks_noise(row: Row) -> float:
    """The greatest standard error of an empirical distribution function."""
    return 0.5 / math.sqrt(row["reps"])


def _is_accurate(row: Row) -> bool | None:
    tests = (
        is_under(row["ks"], ACCURATE, _ks_noise(row)),
        is_under(_mean_error(row), 0.1, _mean_noise(row)),
    )
    if False in tests:
        return False
    return None if None in tests else True


def _has_better_mean(row: Row, other: Row) -> bool | None:
    noise = math.hypot(_mean_noise(row), _mean_noise(other))
    return is_under(_mean_error(row), _mean_error(other), noise)


def _judge_moderate(scores: Scores) -> list[Claim]:
    small, large = scores[4, "diffusion"], scores[12, "diffusion"]
    accurate = [
        Claim(
            f"diffusion is accurate at n = 20, d = {row['d']}",
            f"KS at most {ACCURATE}, and the mean within 10%",
            f"KS {row['ks']:.3f}, mean off by {_mean_error(row):.0%}",
            _is_accurate(row),
        )
        for row in (small, large)
    ]
    return [
        *accurate,
        Claim(
            "diffusion does better when d is small beside n",
            "a smaller KS at d = 4 than at d = 12",
            f"KS {listed([small['ks'], large['ks']])}",
            is_under(small["ks"], large["ks"], math.hypot(_ks_noise(small), _ks_noise(large))),
        ),
    ]


def _judge_large(scores: Scores) -> list[Claim]:
    ratios = [scores[d, "diffusion"]["F_sd"] / scores[d, "diffusion"]["sim_sd"] for d in (5, 15)]
    plain = [_mean_error(scores[d, "diffusion"]) for d in (5, 15)]
    modified = _mean_error(scores[5, "modified"])
    sd_noise = 1 / math.sqrt(2 * scores[5, "diffusion"]["reps"])  # relative, for normal data
    return [
        *(
            Claim(
                f"The variance equation fits at n = 1000, d = {d}",
                "the sd within 15%",
                f"predicted over simulated sd {ratio:.2f}",
                is_under(abs(ratio - 1), 0.15, ratio * sd_noise),
            )
            for d, ratio in zip((5, 15), ratios, strict=True)
        ),
        Claim(
            "modified has the better mean when d is small",
            "a smaller error than diffusion at d = 5",
            f"{modified:.1%} against {plain[0]:.1%}",
            _has_better_mean(scores[5, "modified"], scores[5, "diffusion"]),
        ),
        Claim(
            "The mean of diffusion improves as d grows",
            "a smaller error at d = 15 than at d = 5",
            f"{plain[1]:.1%} against {plain[0]:.1%}",
            _has_better_mean(scores[15, "diffusion"], scores[5, "diffusion"]),
        ),
    ]


MODERATE = Experiment(
    "moderate",
    "The law of F_1 at moderate n",
    partial(_run, "moderate", _judge_moderate),
    (3, 3),
)
LARGE = Experiment(
    "large",
    "The law of F_1 at large n",
    partial(_run, "large", _judge_large),
    (3, 3),
)
