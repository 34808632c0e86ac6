import math

import numpy as np
import pytest

from lqf_core import Scenario, Simulation, dist, predictions, run, tradeoff
from tests.reference import VALUES, scenario_of
from tests.stats import Z


def test_the_band_holds_95_percent_of_paths_where_the_theorem_applies():
    def misses(scenario, simulated):
        last = predictions(scenario, tau_end=20, levels=1, approx="diffusion").result().rows[-1]
        paths = run(simulated, t_end=last["t"], points=2, levels=1, reps=reps, seed=1, per_rep=True)
        ends = np.array([row["F"] for row in paths.result().rows][1::2])
        return np.mean(abs(ends - last["F_mean"]) > 1.96 * last["F_sd"])

    scenario, reps = Scenario(10**5, 1000, 0.7), 4000
    tolerance = Z * math.sqrt(0.95 * 0.05 / reps)
    rows = run(scenario, tau_end=20, points=5, levels=1, reps=reps, seed=1).result().rows
    assert [row["coverage"] for row in rows] == pytest.approx([1] + 4 * [0.95], abs=tolerance)
    assert rows[-1]["coverage"] == pytest.approx(1 - misses(scenario, scenario), abs=1e-3)
    assert misses(scenario, scenario.replace(d=900)) > 0.05 + tolerance


def test_the_summary_is_that_of_the_single_paths_and_the_first_is_the_simulation():
    scenario, options = (
        Scenario(200, 5, start=[1, 2]),
        {"t_end": 2, "levels": 2, "reps": 45, "seed": 9},
    )
    last = run(scenario, **options).result().rows[-1]
    ends = [
        row
        for row in run(scenario, **options, per_rep=True).result().rows
        if (row["t"], row["k"]) == (2, 2)
    ]
    scaled, queues = (np.array([row[name] for row in ends]) for name in ("U", "queue"))
    assert (last["U_mean"], last["U_sd"]) == pytest.approx((scaled.mean(), scaled.std(ddof=1)))
    assert last["F_se"] == pytest.approx(scaled.std(ddof=1) / 25 / math.sqrt(45))
    assert (last["queue_mean"], last["queue_sd"]) == pytest.approx(
        (queues.mean(), queues.std(ddof=1))
    )
    assert last["coverage"] == np.mean((last["band_lo"] <= scaled) & (scaled <= last["band_hi"]))
    path = Simulation(scenario, 9)
    path.advance(2)
    events = list(run(scenario, **options, every_event=True).result().rows)
    assert ends[0]["queue"] == path.queue == events[-1]["queue"]
    assert len(events) == path.events


def test_times_are_round_and_end_exactly_at_the_horizon():
    rows = run(Scenario(100, 7), tau_end=0.3, points=4, levels=1, reps=1).result().rows
    assert [row["tau"] for row in rows] == [0, 0.1, 0.2, 0.3]
    assert rows[-1]["t"] == pytest.approx(0.3 / 7, 1e-15)


@pytest.mark.parametrize("beyond", [{"service": "det"}, {"service": "det", "rates": "zipf:0.2"}])
def test_no_prediction_is_shown_outside_the_markov_model(beyond):
    report = run(Scenario(50, 5, **beyond), reps=3).result()
    assert {
        row[name] for row in report.rows for name in ("fluid", "centre", "band_hi", "coverage")
    } == {None}
    assert "not exponential" in report.notes[0]


def test_uneven_rates_get_the_mean_field_and_a_limit_gets_a_band_too():
    last = run(Scenario(2000, 10, rates="zipf:0.3"), reps=20, seed=1, levels=1).result().rows[-1]
    assert abs(last["U_mean"] - last["fluid"]) < Z * last["U_se"]
    assert last["band_hi"] is None
    limited = run(Scenario(2000, 3, 1.2, limit=2), t_end=8, reps=400, seed=1).result()
    assert abs(limited.rows[-1]["coverage"] - 0.95) < Z * (0.95 * 0.05 / 400) ** 0.5
    assert "predicted" in [each.label for each in limited.charts[0].series]


def test_the_default_horizon_allows_for_a_nearly_overloaded_buffer():
    last = run(Scenario(d=1, rates=[0.9, 0.1, 0.1, 0.1]), reps=2000, seed=1).result().rows[-1]
    assert abs(last["queue_mean"] - (9 + 3 / 9) / 4) < Z * last["queue_se"]


def test_dist_finds_the_exact_law_and_ranks_best_above_the_paper():
    entry = VALUES["exact"][1]
    options = {"t_end": entry["t"], "reps": 50_000, "seed": 1}
    scores = {row["approx"]: row for row in dist(scenario_of(entry), **options).result().rows}
    assert scores["best"]["ks"] < 0.02 < 0.1 < scores["modified"]["ks"]
    assert scores["best"]["in_region"] is False
    counts = dist(scenario_of(entry), **options, histogram=True).result().rows
    frequencies = [row["frequency"] for row in counts]
    assert frequencies == pytest.approx(entry["pmf"], abs=Z * math.sqrt(0.19 * 0.81 / 50_000))
    gaps = np.cumsum(frequencies) - np.cumsum([row["best"] for row in counts])
    assert abs(gaps).max() == pytest.approx(scores["best"]["ks"])


def test_dist_looks_at_the_level_that_is_asked_for():
    entry = VALUES["exact"][0]
    row = (
        dist(scenario_of(entry), t_end=50, levels=2, reps=20_000, seed=1, approx="best")
        .result()
        .rows[0]
    )
    assert row["sim_mean"] == pytest.approx(
        entry["F2_mean"], abs=Z * entry["F2_sd"] / math.sqrt(20_000)
    )


def test_tradeoff_reports_the_queue_of_the_runs_that_it_timed():
    rows = tradeoff(Scenario(20), d="4,12", t_end=50, reps=3000, seed=1).result().rows
    for row, entry in zip(rows, VALUES["exact"], strict=False):
        assert abs(row["queue_mean"] - entry["queue_mean"]) < Z * row["queue_se"]
        assert row["queue_theory"] == pytest.approx(entry["queue_mean"], rel=0.02)
        assert row["cpu_per_buffer"] > 0
    plain = run(Scenario(20, 12), t_end=50, reps=3000, seed=1, engine="buffers").result()
    assert rows[1]["queue_mean"] == plain.rows[-1]["queue_mean"]
