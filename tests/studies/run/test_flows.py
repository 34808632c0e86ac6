"""`lqf run` for real systems: its waits and drops, against exact results."""

import math
from pathlib import Path

import numpy as np
import pytest

from lqf_core import Scenario, Simulation, run
from lqf_core.results.words import Words
from lqf_core.studies.run import answer, percentiles
from tests.stats import Z, mean_fits

ENGINES = ["tasks", "buffers"]


@pytest.mark.parametrize("engine", ["levels", *ENGINES])
def test_loss_is_that_of_a_bounded_queue(engine):
    def exact(limit):
        return (1 - 1.2) * 1.2**limit / (1 - 1.2 ** (limit + 1))

    options = {"t_end": 200, "points": 3, "reps": 40, "seed": 1, "engine": engine}
    last = run(Scenario(20, 1, 1.2, limit=3), **options).result().rows[-1]
    assert abs(last["loss"] - exact(3)) < Z * last["loss_se"] < abs(last["loss"] - exact(4))


def test_the_error_of_the_loss_is_its_spread_from_seed_to_seed():
    scenario, options = Scenario(10, 2, 1.0, limit=2), {"t_end": 10, "points": 2, "reps": 32}
    options |= {"levels": 1, "approx": "meanfield"}
    rows = [run(scenario, **options, seed=s).result().rows[-1] for s in range(100)]
    spread = np.std([row["loss"] for row in rows], ddof=1)
    assert np.mean([row["loss_se"] for row in rows]) == pytest.approx(spread, rel=Z / 200**0.5)


def test_no_drop_seen_has_a_bound():
    last = run(Scenario(20, 5, 0.3, limit=30), seed=1).result().rows[-1]
    assert last["loss"] == 0 < last["loss_hi"] < 0.1


@pytest.mark.parametrize("engine", ENGINES)
def test_one_worker_who_reads_for_nothing_gives_the_pollaczek_khinchine_wait(engine):
    scenario = Scenario(5, 2, service_time="2ms", arrivals="300/s", service="det", read_time=0)
    options = {"t_end": "10s", "points": 3, "reps": 30, "seed": 1, "engine": engine}
    last = run(scenario, **options).result().rows[-1]
    exact = 300 * 0.002**2 / (2 * (1 - 0.6))
    assert abs(last["wait_mean_s"] - exact) < Z * last["wait_se_s"] < exact / 10
    assert last["held"] == pytest.approx(300 * exact, abs=Z * last["held_se"])
    assert (last["t_s"], last["fluid"]) == (10, None)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_replay_has_lindleys_waits_stretch_by_stretch(engine, tmp_path):
    times = np.r_[0, np.random.default_rng(1).exponential(0.01, 300).cumsum()].round(6)
    lines = "".join(f"{t:.6f},q{at % 3}\n" for at, t in enumerate(times))
    (tmp_path / "log.csv").write_text(f"time_s,buffer\n{lines}")
    starts = [0.0]
    for t in times[1:]:
        starts.append(max(t, starts[-1] + 0.008))
    scenario = Scenario(trace=tmp_path / "log.csv", service_time="8ms", service="det", read_time=0)
    # In turn of arrival or not, the k-th service begins at the same time.
    report = run(scenario, reps=2, levels=1, engine=engine).result()
    ends = np.array([row["t_s"] for row in report.rows])
    assert times[-1] < ends[-1] < 1.1 * times[-1]
    for start, end, row in zip(ends, ends[1:], report.rows[1:], strict=False):
        held = (np.clip(starts, start, end) - np.clip(times, start, end)).sum() / (end - start)
        arrived = ((times > start) & (times <= end)).sum() + (start == 0)
        assert row["held"] == pytest.approx(held)
        assert row["arrival_rate_per_s"] == pytest.approx(arrived / (end - start))
    assert "all 301 tasks" in report.answer
    worst = max(report.rows[1:], key=lambda row: row["wait_mean"] or 0)
    assert f" to {Words(report.time_unit).time(worst['t'])}, when" in report.answer


def test_flows_belong_to_the_path_of_the_seed_on_any_threads():
    scenario = Scenario(20, 3, 0.9, read_time=0.002, limit=2, servers=2)
    path = Simulation(scenario, 5)
    path.advance(10)
    last = run(scenario, t_end=10, points=2, reps=1, seed=5).result().rows[-1]
    assert (last["queue_mean"], last["loss"]) == (path.queue, path.dropped / path.arrivals)
    one, three = (run(scenario, reps=7, seed=5, threads=k).result().rows for k in (1, 3))
    assert one == three


def test_a_service_time_changes_units_and_nothing_else():
    plain = run(Scenario(50, 4), t_end=2, seed=1).result().rows
    timed = run(Scenario(50, 4, service_time="2ms"), t_end="200ms", seed=1).result().rows
    assert [{name: row[name] for name in plain[0]} for row in timed] == plain
    assert timed[-1]["t_s"] == 0.2


def test_the_p99_of_a_stretch_is_erlangs_and_its_error_is_its_spread():
    scenario = Scenario(4, lam=0.5, policy="fifo", servers=2, decision_time=0)
    options = {"t_end": 600, "points": 3, "reps": 32}
    rows = [run(scenario, **options, seed=seed).result().rows[-1] for seed in range(40)]
    values, errors = (np.array([row[name] for row in rows]) for name in ("wait_p99", "wait_p99_se"))
    # M/M/2 at half load: a third of the tasks wait, for an exponential time of rate 4 − 2.
    assert mean_fits(values, math.log(100 / 3) / 2)
    assert not mean_fits(values, math.log(100 / 2) / 2)
    assert errors.mean() == pytest.approx(values.std(ddof=1), rel=Z / 80**0.5)
    assert run(scenario, t_end=10, reps=2, seed=1).result().rows[-1]["wait_p99"] is None


def test_a_replay_with_nothing_random_runs_once_on_the_logs_clock_with_exact_percentiles(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(percentiles, "_BLOCK", 64)
    burst = "2026-03-02T14:10:00,a,10\n" * 200
    log = f"time,buffer,duration_s\n2026-03-02T14:00:00,b,10\n{burst}2026-03-02T15:00:00,b,10\n"
    (tmp_path / "log.csv").write_text(log)
    scenario = Scenario(trace=tmp_path / "log.csv", policy="fifo", decision_time=0)
    report = run(scenario, t_end="62.5min", points=3, levels=1).result()
    # The burst's task k waits 10k s. Those up to k = 127 start in the first stretch.
    assert [row["wait_p99_s"] for row in report.rows[1:]] == pytest.approx([1260, 1990])
    assert [(row["clock"], row["reps"]) for row in report.rows[:2]] == [("14:00", 1), ("14:31", 1)]
    assert "from 14:31 to 15:02" in report.answer
    assert report.charts[0].x.epoch == scenario.trace.epoch
    assert "79 still waiting" in run(scenario, t_end="1805s").result().answer


def test_the_default_horizon_of_a_backlog_lasts_until_it_is_served(tmp_path):
    (tmp_path / "log.csv").write_text("time_s,buffer,duration_s\n" + "0,a,1\n" * 100)
    scenario = Scenario(trace=tmp_path / "log.csv", policy="fifo", servers=2, decision_time=0)
    report = run(scenario).result()
    assert report.rows[-1]["queue_mean"] == 0
    assert "all 100 tasks of the trace are replayed, they wait 24" in report.answer


def test_the_default_horizon_of_a_compressed_trace_lasts_until_it_is_served(tmp_path):
    rows = "".join(f"{t},a,0.5\n" for t in range(2000))
    (tmp_path / "log.csv").write_text(f"time_s,buffer,duration_s\n{rows}")
    changes = "t=1000s lam=2 add=200"
    scenario = Scenario(trace=tmp_path / "log.csv", policy="fifo", decision_time=0, changes=changes)
    report = run(scenario, reps=2, seed=1).result()
    assert 1000 + 1200 * 0.5 <= report.rows[-1]["t_s"] < 1700
    assert report.rows[-1]["queue_mean"] == 0


def test_a_log_with_start_times_gives_the_system_unless_the_command_had_a_meaning_already():
    log = Path(__file__).parents[3] / "examples" / "flood.csv"
    found = run(Scenario(trace=log)).result()
    assert (found.settings["policy"], found.facts["fit"]["reproduces"]) == ("fifo", True)
    kept = run(Scenario(trace=log, service_time="1ms"), reps=1).result()
    assert (kept.settings["policy"], kept.settings["servers"]) == ("lqf-d", 1)
    assert "not the system simulated" in " ".join(kept.warnings)


def test_a_loss_within_its_error_is_given_as_a_bound():
    row = {"reps": 100, "loss": 5e-6, "loss_se": 5e-6, "loss_hi": 1.5e-5}
    assert answer._waits_and_drops(Words(), row) == "under 0.002% of arrivals are dropped"


@pytest.mark.parametrize(
    "scheduler",
    [
        {"policy": "fair-turns", "weights": "0=3", "cap": 1, "servers": 2, "decision_time": 0},
        {"score": "length + age", "memory": 1, "sizes": "0=2"},
        {"stale": 0.5, "batch": 2},
    ],
)
def test_other_schedulers_get_their_waits_and_none_of_the_papers_predictions(scheduler):
    report = run(Scenario(6, 3, 0.5, **scheduler), t_end=300, points=3, reps=30, seed=1).result()
    last = report.rows[-1]
    assert {last[name] for name in ("fluid", "centre", "coverage", "Z_sd_theory")} == {None}
    assert last["held"] == pytest.approx(last["arrival_rate"] * last["wait_mean"], rel=0.05)
    assert last["wait_p99"] > last["wait_mean"]
