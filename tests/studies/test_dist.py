import pytest

from lqf_core import Scenario, dist
from lqf_core.studies.dist.verdict import fit, nearest, verdict


def rows(reps, **distances):
    made = [
        {"approx": name, "ks": ks, "ks_noise": 0.87 / reps**0.5, "reps": reps, "F_mean": ks}
        for name, ks in distances.items()
    ]
    return [row | {"fit": fit(row)} for row in made]


@pytest.mark.parametrize(
    ("reps", "ks", "said"),
    [
        (5000, 0.01, "The refined approximation fits: it is off by at most 0.029 in probability"),
        (20, 0.15, "Cannot tell from 20 paths whether the refined approximation fits"),
        (20, 0.5, "off by 0.50 ±0.30 in probability, which is more than the noise of 20 paths"),
    ],
)
def test_the_verdict_follows_the_interval_of_the_distance(reps, ks, said):
    assert said in verdict(rows(reps, refined=ks))


def test_no_approximation_is_called_the_nearest_by_a_gap_within_the_noise():
    close = rows(5000, refined=0.050, backlog=0.053, diffusion=0.2)
    assert nearest(close) == [0, 1]
    assert verdict(close).endswith("They cannot tell it from backlog.")
    assert nearest(rows(5000, refined=0.05, backlog=0.08)) == [0]


def test_a_changing_system_is_ranked_among_the_methods_that_follow_it():
    scenario = Scenario(2000, 10, 0.5, changes="t=0.5 lam=1.2")
    report = dist(scenario, t_end=1, reps=1000, seed=1).result()
    fits = {row["approx"]: row["fit"] for row in report.rows}
    assert fits["refined"] != "beyond noise" == fits["diffusion"]
    assert fits["modified"] is fits["backlog"] is None
    assert "without proof" in " ".join(report.footnotes)
