"""How a long run goes: threads, the machine's speed, progress, budgets and drift."""

import re
from itertools import pairwise
from types import SimpleNamespace

import pytest

from lqf_core import Scenario, compare, steady
from lqf_core.cli.progress import TimeLeft
from lqf_core.studies.long_run import measurement, path_plan, sampler
from lqf_core.studies.long_run.accuracy import Accuracy
from lqf_core.studies.long_run.measurement import Measurement
from tests.reference import DATA

WORKERS = {"arrivals": "800/s", "servers": 2, "service_time": "2ms", "read_time": "5us"}


@pytest.fixture
def clock(monkeypatch):
    """A machine on which a unit of work takes `clock.pace` seconds, and nothing else any time."""
    made, make = [], Measurement.__init__

    def recorded(run, *arguments, **options):
        make(run, *arguments, **options)
        made.append(run)

    clock = SimpleNamespace(pace=1e-5, monotonic=lambda: clock.pace * sum(r.work for r in made))
    monkeypatch.setattr(Measurement, "__init__", recorded)
    monkeypatch.setattr(measurement, "time", clock)
    monkeypatch.setattr(sampler, "_BEAT", 0)
    return clock


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(50, 4),
        Scenario(30, 8, 0.8, rates="zipf:0.5"),
        Scenario(30, 4, limit=4, policy="oldest-d", **WORKERS),
        Scenario(trace=DATA.parents[1] / "examples/bursty.csv"),
    ],
)
def test_neither_threads_nor_speed_change_a_result(scenario, clock):
    def rows(threads, pace):
        clock.pace, waits = pace, scenario.rates is not None
        study = steady(scenario, precision=0.02, budget=1e6, waits=waits, seed=1, threads=threads)
        return study.result().rows

    first = rows(1, 1e-9)
    assert first[0]["precision_met"]
    assert rows(3, 1e-3) == first


def forecasts(study, clock):
    """Each time left that is shown after the first fifth, over the true one."""
    pace, began, readings = TimeLeft(), clock.monotonic(), []
    for step in study._steps():  # as they come, before `Study` holds a falling bar in place
        now = clock.monotonic() - began
        readings.append((now, step.done, pace.estimate(now, step.done, step.paced)))
    assert all(early[1] <= late[1] for early, late in pairwise(readings))
    end, done, _ = readings[-1]
    assert done == 1
    return [left / (end - now) for now, _, left in readings if left and end / 5 < now < 0.99 * end]


def test_progress_never_falls_and_a_time_left_is_within_a_factor_of_two(clock, monkeypatch):
    monkeypatch.setattr(
        path_plan, "_ROUND_WORK", 2e5
    )  # so that a short run has the rounds of a long one
    options = {"budget": 1e6, "seed": 0, "threads": 1}
    studies = (
        steady(Scenario(20, 3, 0.8), precision=0.0015, **options),
        steady(Scenario(20, 3, 0.95), precision=0.007, waits=True, **options),
        compare(Scenario(20, 3, **WORKERS), policies="lqf-d,lqf", precision=0.02, **options),
    )
    ratios = [ratio for study in studies for ratio in forecasts(study, clock)]
    assert len(ratios) > 50
    assert 0.5 <= min(ratios) <= max(ratios) <= 2


def test_a_run_that_its_budget_will_end_foretells_that(clock):
    study = steady(Scenario(20, 3), precision=1e-5, budget=20, seed=1, threads=1)
    ratios = forecasts(study, clock)
    assert ratios
    assert 0.5 <= min(ratios) <= max(ratios) <= 2


def advised_budget(text):
    return float(re.search(r"--budget (?:to )?([\d.]+\d|\d)", text)[1])


def test_a_spent_budget_keeps_its_estimate_and_names_one_that_would_do(clock):
    def report(budget):
        return steady(Scenario(20, 3), precision=0.002, budget=budget, seed=1, threads=1).result()

    short = report(8)
    assert short.rows[0]["queue_mean"]
    assert short.rows[0]["precision_met"] is short.failed is False
    assert report(advised_budget(short.warnings[0])).rows[0]["precision_met"]


@pytest.mark.parametrize("study", [steady, compare])
def test_a_budget_that_gives_nothing_fails_early_and_names_one_that_would(study, clock):
    def report(budget):
        options = {"policies": "lqf-d"} if study is compare else {}
        scenario = Scenario(2000, 3, 0.8, service="det")
        return study(scenario, budget=budget, seed=1, threads=1, **options).result()

    clock.pace = 1e-4
    short = report(100)
    assert short.failed
    assert short.rows[0]["queue_mean"] is None
    assert clock.monotonic() < 50
    assert report(advised_budget(short.answer)).rows[0]["queue_mean"]


def test_queues_that_grow_get_no_mean_even_where_no_rule_foresees_it(monkeypatch):
    monkeypatch.setattr(measurement, "instability", lambda scenario: None)
    run = Measurement(Scenario(10, 2, 1.2), Accuracy(seed=1, budget=1e6))
    list(run.steps())
    assert run.unstable
    assert run.row["queue_mean"] is None
    assert "the queues grew by 2 tasks per unit of time" in run.failure


def test_a_wrong_warm_start_is_noticed_and_outlived(monkeypatch):
    monkeypatch.setattr(path_plan, "warm_start", lambda system: system.replace(start=[0.9, 0.8]))
    run = Measurement(Scenario(20_000, 1, 0.5), Accuracy(seed=1, budget=1e6))
    list(run.steps())
    found = run.estimate("queue_mean")
    assert run.sampler.warm_up > run.sampler.plan.warm_up
    assert abs(found.value - 1) < 4.6 * found.se


def test_a_tiny_trace_is_not_replayed_until_the_budget_ends(tmp_path, clock):
    (tmp_path / "log.csv").write_text("time_s,queue\n0,a\n0.5,b\n0.7,a\n3,b\n")
    scenario = Scenario(trace=tmp_path / "log.csv", service_time="1s")
    report = steady(scenario, precision=0.02, seed=1).result()
    assert [report.rows[0][name] for name in ("tasks", "reps", "precision_met")] == [4, 64, False]
    assert not any("budget" in each for each in report.warnings)
    assert "So short a trace gets no more" in " ".join(report.notes)
