"""The system that is read off a log is the one that made it, or is said not to be."""

from pathlib import Path

import numpy as np
import pytest

from lqf_core import InputError, Scenario, Simulation
from lqf_core.studies.inspect import fit
from lqf_core.studies.inspect.today import system_for_paths, system_to_run, today

# Real worker processes on a Redis, four to a log, with jobs that sleep.
LOGS = Path(__file__).parent / "logs"


@pytest.mark.parametrize(
    ("name", "policy"),
    [
        ("celery", "fifo"),
        ("rq-one-queue", "fifo"),
        ("rq-round-robin", "fair-turns"),
        ("rq-in-order", "priority"),
    ],
)
def test_a_real_system_is_found_with_no_options(name, policy):
    found = today(Scenario(trace=LOGS / f"{name}.csv.gz"))
    facts = found.facts["fit"]
    assert (facts["servers"], facts["policy"], facts["reproduces"]) == (4, policy, True)
    assert max(facts["task_error"], abs(facts["mean_error"]), abs(facts["p99_error"])) < 0.1
    assert found.warnings == ()
    wrong = "fair-time" if policy == "fifo" else "fifo"
    assert not today(Scenario(trace=LOGS / f"{name}.csv.gz", policy=wrong)).fit.reproduces


def test_a_scheduler_that_samples_is_not_found_but_can_be_named():
    log = Scenario(trace=LOGS / "redis-lqf-8.csv.gz")
    assert today(log).doubt.startswith("No ordered policy fits")
    named = today(log.replace(d=8)).fit
    assert (named.scenario.policy, named.reproduces) == ("lqf-d", True)
    assert named.decision_time == pytest.approx(1.221e-3, rel=0.1)  # as timed in the workers
    assert not today(log.replace(d=2)).fit.reproduces


@pytest.mark.parametrize(
    ("workers", "system", "scheduler"),
    [
        (1, {"overhead": 0}, "fifo"),
        (16, {"overhead": 0.25}, "fifo"),
        (3, {"charge": lambda seconds: 1}, "fair-turns"),
        (5, {"charge": lambda seconds: seconds}, "fair-time"),
        (4, {"rank": [3, 0, 5, 1, 4, 2]}, "priority"),
        (4, {"rank": [1, 0, 1, 0, 1, 1]}, "priority"),
        (6, {"cap": 3}, "fifo:cap=3"),
    ],
)
def test_a_known_system_is_found_exactly(log_of, workers, system, scheduler):
    found = today(Scenario(trace=log_of(workers, seed=workers, load=0.6, **system)))
    assert (found.scenario.servers, found.scenario.scheduler) == (workers, scheduler)
    assert found.fit.decision_time == pytest.approx(system.get("overhead", 0.01), abs=1e-5)
    assert (found.fit.errors.task < 0.01, found.warnings) == (True, ())


def test_a_flood_that_waits_alike_under_both_does_not_decide_between_the_fair_policies(log_of):
    log = Scenario(trace=log_of(load=0.3, flood=3000, charge=lambda seconds: seconds))
    assert today(log.replace(policy="fair-turns")).fit.errors.task < 0.01
    assert today(log).scenario.policy == "fair-time"


def test_a_long_log_is_searched_in_part_and_judged_whole(log_of, monkeypatch):
    log = Scenario(trace=log_of(charge=lambda seconds: 1))
    whole = today(log)
    monkeypatch.setattr(fit, "_TRIAL_TASKS", 400)
    assert today(log).facts == whole.facts
    assert whole.scenario.policy == "fair-turns"


def test_a_long_log_that_gives_no_option_is_checked_in_part(log_of, monkeypatch):
    log = Scenario(trace=log_of(charge=lambda seconds: 1))
    fitted = today(log).scenario
    monkeypatch.setattr(fit, "_TRIAL_TASKS", 400)
    asked = log.replace(servers=6, decision_time="1ms", d=2)
    found = system_for_paths(asked)
    assert (found.scenario, found.fit) == (asked, None)
    assert found.warnings[0].startswith("The busiest part of the log shows 4 workers under fair-tu")
    # Whatever is taken from a log is read off the whole of it.
    assert system_for_paths(log).scenario == fitted
    assert system_for_paths(log.replace(d=2)).fit.trace is log.trace


def test_rounding_is_not_taken_for_an_overhead(log_of):
    log = log_of(overhead=0)
    log["started"] += 1e-9
    assert today(Scenario(trace=log)).fit.decision_time == 0


def test_rounded_durations_add_no_worker(log_of):
    log = log_of(overhead=0)
    log["duration_ms"] = (1000 * (log.pop("finished") - log.started)).round()
    assert today(Scenario(trace=log.round(3))).scenario.servers == 4


def test_workers_that_came_and_went_are_told_of(log_of):
    def hours(span):
        return [(0, np.inf)] * 4 + [(0.45 * span, np.inf)] * 4

    found = today(Scenario(trace=log_of(5, hours=hours, load=0.8, flood=1000)))
    assert (found.scenario.servers, found.fit.decision_time) == (8, 0.01)
    assert any("at most 4 of the 8" in warning for warning in found.warnings)


def test_a_flood_does_not_hide_that_the_quiet_hours_fit_badly(log_of):
    log = log_of(load=0.2, flood=1500)
    quiet = log.started - log.enqueued < 0.02
    log.loc[quiet & (log.index % 3 == 0), "enqueued"] -= 2  # idle workers poll
    found = today(Scenario(trace=log))
    assert found.fit.reproduces
    assert "quiet hours fit badly" in found.warnings[0]


def test_a_log_in_which_nobody_queued_claims_little(log_of):
    found = today(
        Scenario(trace=log_of(1, hours=lambda span: [(0, np.inf)] * 8, load=0.3, flood=0))
    )
    assert "there may be more than" in found.warnings[0]


@pytest.fixture(scope="module")
def plain(log_of):
    return Scenario(trace=log_of())


def test_the_users_options_override_the_fit(plain):
    found = today(plain.replace(servers=5, decision_time="2ms"))
    assert (found.scenario.servers, found.fit.decision_time) == (5, 0.002)
    assert "does not reproduce" in found.doubt
    assert any("up to 4 tasks in service" in warning for warning in found.warnings)


def test_more_traffic_is_no_part_of_the_fit(plain):
    found = today(plain.replace(arrivals="9/s"))
    assert (found.fit.reproduces, found.scenario.arrivals) == (True, pytest.approx(9))


def test_a_question_of_what_if_starts_from_the_log(plain):
    same, other = system_to_run(plain), system_to_run(plain.replace(policy="fair-turns"))
    assert (same.scenario.policy, same.matches(same.scenario)) == ("fifo", True)
    assert (other.scenario.servers, other.scenario.policy) == (4, "fair-turns")
    assert (other.matches(other.scenario), other.warnings) == (False, ())
    repeated = Scenario(**other.scenario.given)
    assert system_to_run(repeated).scenario == other.scenario


def test_a_command_that_ran_before_keeps_its_meaning_and_is_warned(plain):
    released = plain.replace(duration_column="started,finished", servers=6)
    found = system_to_run(released)
    assert found.scenario is released
    assert "4 workers on one shared line" in found.warnings[0]


@pytest.mark.parametrize("find", [today, system_to_run])
def test_a_limit_is_a_question_about_the_system_and_no_part_of_its_fit(find):
    found = find(Scenario(trace=LOGS / "celery.csv.gz", limit=3))
    assert (found.fit.reproduces, found.scenario.limit) == (True, 3)


def test_a_cap_takes_its_workers_from_the_log_and_is_refused_without_any():
    capped = Scenario(trace=LOGS / "celery.csv.gz", policy="fair-turns", cap=2)
    assert system_to_run(capped).scenario.workers
    with pytest.raises(InputError, match="It limits workers"):
        Simulation(capped)


def test_a_bad_cell_that_costs_the_durations_is_named_before_the_advice(tmp_path):
    rows = [f"{at},{at + 0.5 if at != 400 else 'oops'},{at + 1},a" for at in range(500)]
    (tmp_path / "a.csv").write_text("\n".join(["enqueued_s,started_s,finished_s,tenant", *rows]))
    with pytest.raises(InputError, match=r"no durations\. Line 402: 'oops' .* Add --service-time"):
        Scenario(trace=tmp_path / "a.csv")


def test_a_column_of_waits_is_offered(tmp_path):
    (tmp_path / "a.csv").write_text("time_s,tenant,wait_ms,duration_ms\n0,a,1,5\n1,a,2,5\n")
    assert "--start-column wait_ms" in " ".join(Scenario(trace=tmp_path / "a.csv").notes.warnings)
    assert not Scenario(trace=tmp_path / "a.csv", start_column="wait_ms").notes.warnings
