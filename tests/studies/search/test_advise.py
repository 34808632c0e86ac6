import json
import math
import shlex
from contextlib import closing

import pytest
from scipy.optimize import brentq

from benchmarks.advise_grid import BURSTY, check, is_sound
from lqf_core import Scenario, advise, steady
from tests.command import lqf

QUICK = {"seed": 1, "precision": 0.05}
ROUGH = {"seed": 1, "precision": 0.2}
POLLING = Scenario(16, arrivals="640/s", service_time="1ms", read_time="50us")
WORKERS = Scenario(
    24,
    rates="zipf:1",
    arrivals="1200/s",
    servers=2,
    service_time="1ms",
    decision_time="100us",
    read_time="10us",
)


def choice(report):
    (row,) = (row for row in report.rows if row["recommended"])
    return row


def measured(report):
    return [row for row in report.rows if row["wait_p99"] is not None]


def said(report):
    return " ".join((report.answer, *report.footnotes))


def polling_wait(rate):
    """Of POLLING under round-robin, in seconds: cyclic polling with one task a visit."""
    load = rate * 1e-3
    return (rate * 2e-6 + 50e-6 * (16 + load)) / (2 * (1 - load - rate * 50e-6))


def erlang_wait(rate, seconds, servers):
    offered = rate * seconds
    queued = offered**servers / math.factorial(servers) / (1 - offered / servers)
    chance = queued / (queued + sum(offered**k / math.factorial(k) for k in range(servers)))
    return chance * seconds / (servers - offered)


@pytest.fixture(scope="module")
def targeted():
    return advise(WORKERS, max_p99="15ms", **QUICK).result()


def test_the_choice_stands_against_every_policy_at_every_d():
    assert is_sound(*check("cheap turns"))


def test_with_targets_it_is_the_fewest_reads_that_meet_them(targeted):
    row = choice(targeted)
    assert {each["policy"] for each in targeted.rows} == {"round-robin", "lqf-d", "oldest-d", "lqf"}
    assert row["wait_p99_s"] <= 0.015
    assert row["d"] == min(each["reads_per_decision"] for each in targeted.rows if each["meets"])
    assert targeted.answer.startswith(f"Use {row['policy']} with d = {row['d']}: 99% of tasks")


def test_the_frontier_is_what_nothing_beats(targeted):
    def beats(one, other):
        pairs = [(one[name], other[name]) for name in ("reads_per_decision", "wait_p99")]
        return all(a <= b for a, b in pairs) and any(a < b for a, b in pairs)

    rows = measured(targeted)
    assert [row["frontier"] for row in rows] == [
        not any(beats(o, row) for o in rows) for row in rows
    ]


def test_the_chart_has_each_policy_the_target_and_the_choice(targeted):
    series = {each.label: each for each in targeted.charts[0].series}
    assert series.keys() >= {"lqf-d", "oldest-d", "target", "choice"}
    assert list(series["target"].y) == pytest.approx([15])
    assert list(series["choice"].x) == [choice(targeted)["d"]]
    assert all(series["lqf-d"].low < series["lqf-d"].high)


def test_the_closing_command_is_the_choice(targeted):
    program, *flags = shlex.split(targeted.next_command)
    result = lqf(f"steady {shlex.join(flags)} --precision 0.5 --format json")
    shown, row = json.loads(result.stdout), choice(targeted)
    assert program == "lqf-tui"
    assert Scenario.from_settings(shown["meta"]) == WORKERS.under(row["policy"], d=row["d"])


def test_the_choice_is_reported_from_fresh_paths():
    choosing, confirming = set(), False
    study = advise(POLLING, max_p99="12ms", policies="fifo,fair-turns", **ROUGH)
    with closing(iter(study)) as steps:
        for progress in steps:
            confirming |= progress.status.startswith("confirming")
            if (report := progress.report()) and not confirming:
                choosing |= {row["wait_p99"] for row in measured(report)}
    assert choosing
    assert choice(report)["wait_p99"] not in choosing


def test_round_robin_is_chosen_when_it_will_do_and_its_headroom_is_exact():
    report = advise(POLLING, max_wait="4ms", seed=1).result()
    row, most = choice(report), brentq(lambda rate: polling_wait(rate) - 0.004, 640, 900)
    assert report.answer.startswith("Use round-robin: ")
    assert (row["wait_mean_s"], row["wait_se_s"]) == (pytest.approx(polling_wait(640)), 0)
    assert 640 * (1 + row["headroom"]) == pytest.approx(most, rel=0.02)
    assert [each for each in report.rows if each["headroom"] is not None] == [row]


def test_of_rows_that_cannot_be_told_apart_the_simpler_is_chosen():
    """With one sample there is nothing to compare, so the two policies are the same."""
    report = advise(POLLING, max_wait="6ms", policies="oldest-d,lqf-d", **QUICK).result()
    assert (choice(report)["policy"], choice(report)["d"]) == ("lqf-d", 1)
    assert "cannot be told from oldest-d with d = 1" in said(report)


def test_with_no_target_and_dear_reads_it_is_the_floor_of_the_valley():
    report = advise(WORKERS, policies="oldest-d", **QUICK).result()
    row, rows = choice(report), measured(report)
    assert rows[0]["d"] < row["d"] < rows[-1]["d"]
    assert sum(each["tasks"] for each in rows) < 1e7  # none is at the very edge of keeping up
    for d in (row["d"] // 3, row["d"] * 4):
        (other,) = steady(WORKERS.under("oldest-d", d=d), seed=2, precision=0.2).result().rows
        assert other["wait_p99"] > row["wait_p99"] + 4 * row["wait_p99_se"]


def test_with_a_limit_only_those_that_drop_little_are_chosen():
    """Round-robin has the shortest waits here, because it drops the busy buffers' tasks."""
    scenario = WORKERS.replace(limit=2, rates="zipf:1.5", n=100, arrivals="1000/s")
    scenario = scenario.replace(decision_time="10us", read_time="1us")
    report = advise(scenario, **QUICK).result()
    rows = measured(report)
    assert choice(report)["loss"] <= 2 * min(row["loss"] for row in rows)
    assert max(row["loss"] for row in rows) > 2 * min(row["loss"] for row in rows)


def test_with_no_target_and_free_reads_nothing_is_recommended():
    report = advise(Scenario(16, lam=0.7), **QUICK).result()
    assert not any(row["recommended"] for row in report.rows)
    assert "doubling d takes" in report.answer
    assert not report.next_command


def test_what_nothing_meets_gets_the_fewest_servers():
    """With free decisions, every policy has the mean wait of M/M/M."""
    scenario = Scenario(20, arrivals="1700/s", servers=4, service_time="2ms", read_time=0)
    needed = next(m for m in range(4, 20) if erlang_wait(1700, 0.002, m) <= 1e-4)
    report = advise(scenario, max_wait="100us", policies="round-robin,lqf", **QUICK).result()
    row = choice(report)
    assert (row["servers"], row["policy"], row["meets"]) == (needed, "round-robin", True)
    for each in measured(report):
        assert each["wait_mean_s"] == pytest.approx(erlang_wait(1700, 0.002, each["servers"]))
    assert 4 in {each["servers"] for each in measured(report)}
    assert f"Use {needed} workers" in report.answer
    assert f"--servers {needed}" in report.next_command


def test_without_real_units_it_gets_the_nearest_miss():
    report = advise(
        Scenario(10, lam=0.7), max_queue=0.2, policies="round-robin,lqf", **QUICK
    ).result()
    assert (choice(report)["policy"], choice(report)["meets"]) == ("lqf", False)
    assert report.answer.startswith("Nothing gives a mean queue of at most 0.2; the nearest miss")


def test_a_trace_has_poisson_arrivals_beside_it():
    scenario = Scenario(trace=BURSTY, servers=4, service_time="6ms", decision_time="100us")
    report = advise(scenario, max_wait="1s", policies="round-robin", **QUICK).result()
    replay, poisson = report.rows
    assert (replay["traffic"], poisson["traffic"]) == ("trace", "Poisson")
    assert choice(report) is replay
    assert replay["wait_p99"] > 2 * poisson["wait_p99"]
    assert "without bursts" in said(report)
    assert report.shown == (0,)


@pytest.mark.parametrize(("load", "warned"), [(0.5, False), (1.5, True)])
def test_a_replay_that_could_not_go_on_for_good_says_so(load, warned):
    scenario = Scenario(trace=BURSTY, lam=load, read_time=0, policy="round-robin")
    advice = advise(scenario, max_wait="1h", policies="round-robin", seed=1, precision=0.3)
    for study in (advice, steady(scenario, seed=1, precision=0.3)):
        assert any("cannot keep up" in each for each in study.result().warnings) == warned


def test_a_policy_that_cannot_serve_the_system_is_left_out_with_the_reason():
    report = advise(POLLING, max_wait="4ms", policies="jsq-d,round-robin", **QUICK).result()
    assert {row["policy"] for row in report.rows} == {"round-robin"}
    assert any(each.startswith("jsq-d was left out") for each in report.warnings)


def test_the_answer_says_what_one_shared_line_would_give():
    """With one worker, that is M/G/1 with a service time of the task and one read."""
    report = advise(POLLING, max_wait="4ms", policies="round-robin", **QUICK).result()
    mean, second_moment = 1.05e-3, 1e-6 + 1.05e-3**2
    wait = 640 * second_moment / (2 * (1 - 640 * mean)) + 50e-6
    assert f"if a broker could keep it, would give {1000 * wait:.2f} ms" in report.answer


def test_a_choice_with_little_room_is_followed_by_the_one_with_the_most():
    system = POLLING.replace(read_time="5us", decision_time="45us")
    report = advise(system, max_wait="3.3ms", policies="round-robin,lqf-d", **QUICK).result()
    row = choice(report)
    most = max((e for e in report.rows if e["servers"] == 1), key=lambda e: e["headroom"] or 0)
    assert row["headroom"] < 0.05
    assert most["headroom"] > row["headroom"] + 0.02
    assert f"lqf-d with d = {most['d']} has the most" in report.answer


def test_the_policy_names_today_and_an_ordered_one_gets_the_least_change():
    scenario = Scenario(20, arrivals="1700/s", servers=4, service_time="2ms", decision_time=0)
    needed = next(m for m in range(4, 20) if erlang_wait(1700, 0.002, m) <= 1e-4)
    report = advise(scenario.under("fifo"), max_wait="100us", **ROUGH).result()
    (today,) = (row for row in report.rows if row["today"])
    assert (today["policy"], today["servers"]) == ("fifo", 4)
    assert (choice(report)["scheduler"], choice(report)["servers"]) == ("fifo", needed)
    assert report.answer.startswith(f"Keep fifo and add {needed - 4} workers")


def test_entries_keep_their_own_options():
    entries = "lqf-d:d=8,round-robin:batch=4,fair-turns"
    report = advise(POLLING, max_p99="30ms", policies=entries, **ROUGH).result()
    tried = {(row["scheduler"], row["d"]) for row in report.rows}
    assert tried == {("lqf-d", 8), ("round-robin:batch=4", None), ("fair-turns", None)}
    assert choice(report)["reads_per_decision"] == 1


def test_no_headroom_is_claimed_where_the_mean_would_be_infinite():
    """With ALPHA = 1.6, three workers have a finite mean wait only while one is spare."""
    scenario = Scenario(4, lam=0.64, servers=3, read_time=0, service="pareto:1.6", policy="fifo")
    report = advise(scenario, max_wait=1e4, policies="fifo", seed=1, precision=0.5).result()
    assert (choice(report)["headroom"] or 0) < (2 / 3) / 0.64 - 1


def test_there_is_a_report_while_a_nearest_miss_is_measured_again():
    study = advise(Scenario(4, lam=0.5), max_p99=0.1, policies="round-robin,lqf", **ROUGH)
    with closing(iter(study)) as steps:
        reports = [step.report() for step in steps if step.status.startswith("confirming")]
    assert reports
    assert all(report.shown for report in reports)
