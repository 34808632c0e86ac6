"""Advice that starts from the system in a log, or from the one that `policy` names."""

import heapq
import json
import re
from contextlib import closing

import numpy as np
import pytest

from benchmarks.advise_workers import check, is_right, make_log
from lqf_core import InputError, Scenario, advise, size, steady
from lqf_core.studies.advise.study import scenario_of
from lqf_core.studies.inspect.today import today
from tests.command import lqf

TARGET = {"max_p99": "3s", "fair": True, "seed": 1}


def only(report, column):
    (row,) = (row for row in report.rows if row[column])
    return row


def sentences(text):
    return re.split(r"(?<=[^\d\s]\.) |(?<=\d\.) (?!\d)", text)


def write_jobs(path, jobs):
    path.write_text(
        "time_s,tenant,duration_s\n" + "".join(f"{t},{who},{s}\n" for t, who, s in jobs)
    )
    return path


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """Four workers on one shared line: with a flood from `importer`, and without."""
    folder = tmp_path_factory.mktemp("logs")
    for name, flood in (("flood", 300), ("calm", 0)):
        (folder / f"{name}.csv").write_text(make_log(0.5, 4, 8, flood, 1))
    return folder


@pytest.fixture(scope="module")
def flood(logs):
    return Scenario(trace=logs / "flood.csv")


@pytest.fixture(scope="module")
def calm(logs):
    return Scenario(trace=logs / "calm.csv")


@pytest.fixture(scope="module")
def exempted(flood):
    return advise(flood, exempt="importer", **TARGET).result()


@pytest.fixture(scope="module")
def as_stated(flood):
    return advise(flood, **TARGET).result()


@pytest.mark.parametrize("name", ["flood, mean", "weights, mean", "short, small flood", "short"])
def test_the_workers_and_changes_are_the_least_on_an_exhaustive_grid(name, tmp_path):
    assert is_right(*check(name, tmp_path))


def test_today_is_read_off_the_log_and_set_beside_its_own_waits(exempted):
    now, measured = only(exempted, "today"), exempted.rows[-1]
    assert (now["policy"], now["servers"], now["meets"]) == ("fifo", 4, False)
    assert measured["traffic"] == "measured"
    assert now["worst_p99_s"] == pytest.approx(measured["worst_p99_s"], rel=0.01)
    assert exempted.facts["fit"]["reproduces"]
    assert [exempted.rows[at] for at in exempted.shown[:2]] == [measured, now]


def test_the_advice_is_a_change_from_today_that_they_could_adopt(exempted):
    row = only(exempted, "recommended")
    assert {each["policy"] for each in exempted.rows} == {"fifo", "fair-turns", "fair-time", None}
    assert any("cap" in each["scheduler"] for each in exempted.rows)
    assert exempted.answer.startswith(f"Switch to {row['policy']} and add ")
    assert "today" in sentences(exempted.answer)[0]
    assert "'importer' pays" in exempted.answer + " ".join(exempted.footnotes)


def test_a_row_can_be_run_again_as_a_scenario(exempted, flood):
    for row in (row for row in exempted.rows[::7] if row["traffic"] == "trace"):
        again = steady(scenario_of(row, today(flood).scenario), exempt="importer").result()
        assert again.rows[0]["worst_p99_s"] == row["worst_p99_s"]


def test_a_flood_gets_both_answers_and_the_recommendation_keeps_to_the_target(as_stated, exempted):
    strict, lenient = only(as_stated, "recommended"), as_stated.rows[as_stated.chosen[0]]
    wanted = only(exempted, "recommended")
    assert (lenient["scheduler"], lenient["servers"]) == (wanted["scheduler"], wanted["servers"])
    assert (lenient["meets"], lenient["others_meet"]) == (False, True)
    assert strict["meets"]
    assert strict["servers"] == min(row["servers"] for row in as_stated.rows[:-2] if row["meets"])
    assert "'importer' sent 300 tasks at 14:06" in as_stated.answer
    assert as_stated.answer.startswith("If 'importer' may wait, switch to ")
    assert sentences(as_stated.answer)[1].startswith("Traffic can grow")
    assert sentences(as_stated.answer)[2].endswith(f"{strict['servers']} workers.")
    assert any("--exempt importer" in each for each in as_stated.footnotes)


def test_answers_are_at_most_three_sentences(as_stated, exempted):
    assert [len(sentences(each.answer)) for each in (as_stated, exempted)] == [3, 3]


def test_with_no_target_a_flood_does_not_decide_the_ranking(flood):
    report = advise(flood, seed=1).result()
    row, now = only(report, "recommended"), only(report, "today")
    assert row["policy"].startswith("fair-")
    assert row["others_wait_p99_s"] < now["others_wait_p99_s"] / 10
    assert row["wait_p99_s"] > now["wait_p99_s"]
    assert "the others' waits" in report.answer


def test_a_system_that_meets_the_target_is_kept_and_told_if_fewer_workers_would_do(calm):
    report = advise(calm, max_p99="20s", seed=1).result()
    assert only(report, "recommended") is only(report, "today")
    assert report.answer.startswith("Keep it")
    assert "3 workers would do too" in report.answer
    three, two = (steady(calm.under("fifo", servers=m, decision_time="5ms")) for m in (3, 2))
    assert three.result().rows[0]["wait_p99_s"] <= 20 < two.result().rows[0]["wait_p99_s"]


def test_sampling_is_tried_if_a_read_has_a_cost_but_not_sold_to_a_shared_line(calm):
    report = advise(calm.replace(read_time="50us"), seed=1, precision=0.3).result()
    assert {"lqf-d", "round-robin"} < {row["policy"] for row in report.rows}
    assert only(report, "recommended")["today"]


def test_a_model_that_does_not_reproduce_the_log_is_said_first(flood):
    report = advise(flood.replace(servers=8), exempt="importer", **TARGET).result()
    assert "reproduce" in sentences(report.answer)[0]


def test_the_targets_hold_with_the_headroom_asked_for(flood, exempted):
    report = advise(flood, exempt="importer", headroom="60%", **TARGET).result()
    row, system = only(report, "recommended"), today(flood).scenario
    assert row["servers"] > only(exempted, "recommended")["servers"]
    assert row["headroom"] >= 0.6
    grown = scenario_of(row, system).replace(arrivals=f"{1.6 * system.arrivals}/s")
    assert steady(grown, exempt="importer").result().rows[0]["worst_p99_s"] <= 3
    assert "--arrivals" not in report.next_command


def test_headroom_needs_a_target(calm):
    with pytest.raises(InputError, match="within a target"):
        advise(calm, headroom="20%")


def test_the_chart_is_the_wait_against_workers(exempted):
    (chart,) = exempted.charts
    lines = {each.label: each for each in chart.series}
    row, now = only(exempted, "recommended"), only(exempted, "today")
    unit = 3 / lines["target"].y[0]
    assert chart.x.label == "workers"
    assert all(len(lines[name].x) >= 3 for name in ("fifo", "fair-turns", "fair-time"))
    assert list(lines["choice"].x) == [row["servers"]]
    assert lines["choice"].y[0] * unit == pytest.approx(row["worst_p99_s"])
    assert lines["fifo"].y[0] * unit == pytest.approx(now["worst_p99_s"])


def test_per_buffer_has_each_buffer_today_and_as_advised(flood, exempted):
    rows = advise(flood, exempt="importer", per_buffer=True, **TARGET).result().rows
    for column in ("today", "recommended"):
        own = [row for row in rows if row[column]]
        assert sorted(row["buffer"] for row in own) == sorted(flood.names)
        worst = max(row["wait_p99_s"] for row in own if row["tasks"] >= 100 and not row["exempt"])
        assert worst <= only(exempted, column)["worst_p99_s"] * (1 + 1e-12)


def test_the_page_has_the_fit_the_winners_and_two_heat_maps(exempted):
    fit, winners, maps = exempted.sections
    assert fit.title == "Model against measurement"
    assert winners.rows[0]["advised_wait_p99_s"] < 3 < winners.rows[0]["today_wait_p99_s"]
    assert winners.rows[-1]["buffer"] == "importer"
    assert len(maps.charts) == 2


def test_an_export_repeats_the_advice(logs, tmp_path):
    first = tmp_path / "advice.json"
    lqf(f"advise --trace {logs}/flood.csv --exempt importer --max-wait 1s -o {first}")
    again = json.loads(lqf(f"advise --scenario {first} --format json").stdout)
    assert again["rows"] == json.loads(first.read_text())["rows"]


def test_a_search_that_is_stopped_reports_what_is_known(flood):
    with closing(iter(advise(flood, max_wait="1s", exempt="importer", seed=1))) as steps:
        answers = [report.answer for step in steps if (report := step.report())]
    assert answers[0].startswith("So far, ")
    assert any(each.startswith("So far, the best is") for each in answers)


def test_a_short_log_gets_the_workers_that_it_needs_and_not_those_of_its_rate(tmp_path):
    def mean_wait(workers):
        free, waits = [0.0] * workers, []
        for arrival in np.arange(1000) / 1000:
            waits.append(max(0.0, free[0] - arrival))
            heapq.heapreplace(free, arrival + waits[-1] + 1)
        return np.mean(waits)

    needed = next(workers for workers in range(10, 1000) if mean_wait(workers) <= 5)
    log = write_jobs(tmp_path / "jobs.csv", [(at / 1000, "A", 1) for at in range(1000)])
    report = advise(Scenario(trace=log, servers=10, decision_time=0), max_wait="5s", seed=1)
    assert only(report.result(), "recommended")["servers"] == needed


@pytest.fixture(scope="module")
def two_tenants(tmp_path_factory):
    jobs = [(at / 1000, "A", 1) for at in range(1000)] + [(1 + at / 10, "B", 1) for at in range(10)]
    log = write_jobs(tmp_path_factory.mktemp("two") / "jobs.csv", jobs)
    return Scenario(trace=log, servers=10, decision_time="1ms", read_time="10us")


def test_ten_jobs_are_not_left_behind_a_thousand(two_tenants):
    report = advise(two_tenants, fair=True, seed=1, precision=0.2).result()
    row = only(report, "recommended")
    assert row["policy"] == "round-robin"
    assert row["others_worst_p99_s"] < 3
    assert max(each["d"] or 0 for each in report.rows) <= 2


def test_size_names_a_flood_and_gives_the_d_for_the_others(two_tenants):
    quick = {"max_p99": "10s", "fair": True, "seed": 1, "precision": 0.2}
    report = size(two_tenants, **quick).result()
    assert report.answer.startswith("No d gives")
    assert "'A' sent 1000 tasks" in report.answer
    assert "d = 1 will do" in report.answer
    assert size(two_tenants, exempt="A", **quick).result().rows[0]["meets"]


def test_fair_judges_a_log_in_which_every_class_is_small(tmp_path):
    log = write_jobs(tmp_path / "few.csv", [(at / 10, f"t{at % 7}", 0.05) for at in range(60)])
    scenario, quick = Scenario(trace=log, decision_time="1ms"), {"seed": 1, "precision": 0.2}
    (row, *_) = size(scenario, max_p99="1h", fair=True, **quick).result().rows
    assert (row["d"], row["meets"]) == (1, True)


def test_a_backlog_has_no_headroom_and_a_log_none_beyond_its_workers(two_tenants, calm):
    backlog = advise(two_tenants.under("fifo"), max_p99="1h", policies="fifo", seed=1).result()
    assert only(backlog, "recommended")["headroom"] is None
    report = advise(calm, max_p99="1h", seed=1).result()
    row = only(report, "recommended")
    assert row["lam"] * (1 + row["headroom"]) == pytest.approx(0.99, abs=0.01)
    assert min(each["servers"] for each in report.rows if each["meets"]) > 4 * row["lam"] - 1


def said(report):
    return " ".join((report.answer, *report.footnotes))


@pytest.fixture(scope="module")
def slow_tenant(tmp_path_factory):
    """`slow` keeps 1.6 of four workers busy, and `quick` 0.5."""
    jobs = [(at, "quick", 0.5) for at in range(200)]
    jobs += [(at // 4 * 50 + 0.1, "slow", 20) for at in range(16)]
    log = write_jobs(tmp_path_factory.mktemp("slow") / "jobs.csv", sorted(jobs))
    return Scenario(trace=log, policy="fifo", servers=4, decision_time="1ms")


def test_headroom_ends_where_a_cap_stops_keeping_up(slow_tenant):
    report = advise(slow_tenant.replace(cap=2), max_p99="1h", exempt="slow", seed=1).result()
    assert only(report, "recommended")["headroom"] == pytest.approx(2 / 1.6 - 1, abs=0.02)


@pytest.mark.parametrize("target", ["2s", "1h"])
def test_a_system_that_only_outlasts_the_log_is_not_advised(slow_tenant, target):
    report = advise(slow_tenant, max_p99=target, exempt="slow", headroom="100%", seed=1).result()
    row = only(report, "recommended")
    assert row["servers"] == 5
    assert (scenario_of(row, slow_tenant).cap or 5) > 2 * 1.6
    assert not report.warnings


def test_a_scheduler_that_does_not_fit_is_not_called_today(flood):
    misfit = flood.replace(servers=8)
    report = advise(misfit, exempt="importer", **TARGET).result()
    assert not any(row["today"] for row in report.rows)
    assert sentences(report.answer)[1].startswith("Use ")
    assert "in the log" in report.answer
    assert "--policy" in report.answer


@pytest.mark.parametrize("policy", ["fifo", "round-robin"])
def test_a_default_of_one_server_is_not_called_today(slow_tenant, policy):
    scenario = slow_tenant.replace(servers=None, decision_time=None, policy=policy)
    report = advise(scenario, max_p99="15s", policies=policy, precision=0.3, seed=1).result()
    servers = only(report, "recommended")["servers"]
    assert report.answer.startswith(f"Use {policy} on {servers} servers")
    assert "today" not in said(report)
    assert "--servers was not given" in said(report)
    if policy != "fifo":
        assert re.search(f"One shared line .* on {servers} servers", said(report))


def test_a_target_that_is_met_under_a_limit_comes_with_the_loss(slow_tenant):
    report = advise(slow_tenant.replace(limit=1), max_p99="1h", seed=1).result()
    assert "of tasks are dropped" in sentences(report.answer)[0]


def test_caps_are_not_tried_on_servers_that_are_not_workers(slow_tenant):
    report = advise(slow_tenant.replace(decision_time=None), max_p99="1ms", seed=1).result()
    assert not any("cap" in row["scheduler"] for row in report.rows)


def test_a_burst_that_decides_the_answer_is_named(tmp_path):
    jobs = [(at / 2, "steady", 0.1) for at in range(200)]
    jobs += [(at // 8 * 5 + 0.4, "burst", 0.5) for at in range(160)]
    log = write_jobs(tmp_path / "jobs.csv", sorted(jobs))
    scenario = Scenario(trace=log, policy="fifo", servers=2, decision_time=0)
    assert "--exempt burst may change it" in advise(scenario, fair=True, seed=1).result().answer


def test_small_buffers_are_said_to_be_judged_together(tmp_path):
    log = write_jobs(tmp_path / "few.csv", [(at / 10, f"t{at % 7}", 0.05) for at in range(60)])
    report = advise(Scenario(trace=log, policy="fifo"), **TARGET).result()
    assert "judges the 7 buffers with under 100 tasks together" in said(report)


def test_a_score_is_a_candidate_and_not_today(calm):
    report = advise(calm.replace(score="age"), max_p99="20s", precision=0.3, seed=1).result()
    assert only(report, "today")["policy"] == "fifo"
    assert "score-d" in {row["policy"] for row in report.rows}


def test_an_overhead_beyond_the_target_is_named(slow_tenant):
    report = advise(slow_tenant.replace(decision_time="5ms"), max_p99="1ms", seed=1).result()
    assert "overhead of 5 ms a decision alone exceeds the target" in report.answer


def test_an_option_that_no_listed_policy_can_use_is_refused():
    with pytest.raises(InputError, match="cannot use it"):
        advise(Scenario(n=10, d=2, score="age"), policies="lqf-d,oldest-d")
