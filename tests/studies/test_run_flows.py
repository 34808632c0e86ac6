"""`lqf run` for real systems: its waits and drops, against exact results."""

import numpy as np
import pytest

from lqf_core import Scenario, Simulation, run
from lqf_core.results.words import Words
from tests.stats import Z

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
    rows = [run(scenario, **options, levels=1, seed=s).result().rows[-1] for s in range(100)]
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
    (tmp_path / "log.csv").write_text(f"time,buffer\n{lines}")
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
