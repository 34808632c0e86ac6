"""What `steady` and `compare` say, and that the rows bear it out."""

import re

import numpy as np
import pytest

from lqf_core import InputError, Scenario, compare, size, steady
from lqf_core.studies.long_run import replays, standings
from tests.reference import DATA

BURSTY = DATA.parents[1] / "examples/bursty.csv"
QUICK = {"precision": 0.05, "seed": 1}
WORKERS = {"arrivals": "3200/s", "servers": 8, "service_time": "2ms"}
WORKERS |= {"decision_time": "100us", "read_time": "2us"}


def number_after(words, text):
    return float(re.search(rf"{words} ([\d.]*\d)", text)[1])


def test_steady_gives_waits_in_the_users_units_and_says_who_waits_longest():
    report = steady(Scenario(200, 8, rates="zipf:1", limit=16, **WORKERS), **QUICK).result()
    (row,), answer = report.rows, report.answer
    assert number_after("Tasks wait", answer) == pytest.approx(1e3 * row["wait_mean_s"], 0.02)
    worst = number_after("For the busiest buffer, the p99 is", answer)
    assert worst == pytest.approx(1e3 * row["worst_p99_s"], 0.02)
    assert number_after("drop", answer) == pytest.approx(100 * row["loss"], 0.05)
    assert "predicted" not in str(report)


def test_no_drop_seen_is_a_bound_and_not_a_proof():
    report = steady(Scenario(50, 8, 0.5, limit=30), **QUICK).result()
    assert report.rows[0]["loss"] == 0 < report.rows[0]["loss_hi"]
    assert "No drop was seen, which puts the loss under" in report.answer


def test_overload_is_explained_in_the_users_units():
    said = "8 workers reading 400 lengths each finish at most 2759 tasks/s; 3200 arrive"
    scenario = Scenario(400, 16, **WORKERS)
    with pytest.raises(InputError, match=said):
        steady(scenario.under("lqf"))
    report = compare(scenario, policies="lqf,lqf-d", **QUICK).result()
    assert report.answer.endswith("lqf cannot keep up.")
    assert said in report.warnings[0]


def test_policies_that_are_the_same_are_not_ranked():
    report = compare(Scenario(20, 1, 0.5), policies="lqf-d,oldest-d", **QUICK).result()
    assert "too close to tell apart" in report.answer
    assert len(report.chosen) == 2


def test_a_rough_estimate_behind_a_loser_does_not_tie_with_the_best(monkeypatch):
    def widened(run, column, comparable=standings.comparable):
        found = comparable(run, column)
        return found._replace(low=0.0) if run.scenario.policy == "round-robin" else found

    monkeypatch.setattr(standings, "comparable", widened)
    report = compare(Scenario(20, 3), policies="lqf,lqf-d,round-robin", **QUICK).result()
    assert report.answer.startswith("lqf has the shortest")
    assert "The interval of round-robin is too wide to rank." in report.answer
    assert [report.rows[at]["policy"] for at in report.chosen] == ["lqf"]


def test_compare_names_the_best_and_what_it_reads():
    answer = compare(Scenario(100, 4), policies="lqf-d,lqf", **QUICK).result().answer
    assert answer.startswith("lqf has the shortest queues")
    assert "lqf reads 25 times as many buffers as lqf-d" in answer


def test_bursts_are_one_clause_and_only_where_they_matter(tmp_path):
    report = compare(Scenario(trace=BURSTY), policies="pooled,lqf", **QUICK).result()
    assert [row["traffic"] for row in report.rows] == ["trace", "Poisson"] * 2
    assert report.shown == (0, 2)
    smooth = number_after("without bursts it would be about", report.answer)
    assert smooth == pytest.approx(1e3 * report.rows[3]["wait_p99_s"], 0.2)
    assert any("intervals cover only" in each for each in report.notes)
    assert not any("intervals cover only" in each for each in report.warnings)
    times = np.random.default_rng(1).exponential(size=2000).cumsum()
    (tmp_path / "log.csv").write_text("time_s,queue\n" + "".join(f"{t},a\n" for t in times))
    report = steady(Scenario(trace=tmp_path / "log.csv", service_time="0.5s"), **QUICK).result()
    assert "burst" not in report.answer


def test_a_loss_that_few_drops_show_is_given_as_a_range():
    report = steady(Scenario(20, 1, 0.5, limit=14), precision=0.5, seed=1).result()
    assert report.rows[0]["loss_hi"] > 1.5 * report.rows[0]["loss"] > 0
    assert re.search(r"drop between \S+% and \S+% of tasks", report.answer)


def test_entries_and_servers_make_rows_that_machines_can_tell_apart(monkeypatch):
    monkeypatch.setattr(replays, "REPLICATIONS", (4,))
    entries = "lqf-d,lqf-d:batch=2,lqf-d:d=5,fifo"
    scenario = Scenario(trace=BURSTY, decision_time="300us")
    report = compare(scenario, policies=entries, servers="2,3", d=[2, 3], **QUICK).result()
    rows = [row for row in report.rows if row["traffic"] == "trace"]
    schedulers = [("lqf-d", 2), ("lqf-d", 3), ("lqf-d:batch=2", 2), ("lqf-d:batch=2", 3)]
    schedulers += [("lqf-d", 5), ("fifo", None)]
    assert len(rows) == 12
    assert {(row["scheduler"], row["d"], row["servers"]) for row in rows} == {
        (*scheduler, servers) for scheduler in schedulers for servers in (2, 3)
    }
    alone = steady(scenario.replace(policy="fifo", servers=3)).result().rows[0]
    assert rows[-1]["wait_p99_s"] == alone["wait_p99_s"]
    assert re.match(r"With 2 workers, fifo has .*\. With 3 workers, fifo has", report.answer)


def test_the_settings_of_a_comparison_are_the_scenarios_and_not_its_first_rows():
    report = compare(Scenario(10, 3, service_time="2ms"), policies="jsq-d,lqf-d", **QUICK).result()
    again = compare(Scenario.from_settings(report.settings), policies="jsq-d,lqf-d", **QUICK)
    assert again.result().rows == report.rows


@pytest.mark.parametrize("study", [steady, compare])
@pytest.mark.parametrize("options", [{"changes": "t=1 lam=0.5"}, {"swing": 0.2, "period": 3}])
def test_a_system_that_changes_has_no_long_run(study, options):
    with pytest.raises(InputError, match="needs a system that stays the same"):
        study(Scenario(10, 2, **options))


def test_a_tiny_log_has_no_percentile_and_no_error_made_of_rounding(tmp_path):
    (tmp_path / "log.csv").write_text("time_s,queue\n0,a\n0.1,b\n0.7,a\n3,b\n")
    scenario = Scenario(trace=tmp_path / "log.csv", service_time="1s", service="det", read_time="0")
    report = steady(scenario, **QUICK).result()
    assert report.rows[0]["wait_mean_s"] == pytest.approx((0.9 + 1.3) / 4)
    assert (report.rows[0]["wait_se"], report.rows[0]["wait_p99"]) == (0, None)
    assert "the mean wait is" in compare(scenario, **QUICK).result().answer
    assert report.rows[0]["worst_p99_s"] >= 1.3


def test_a_winner_that_places_the_tasks_is_said_to():
    report = compare(Scenario(trace=BURSTY), policies="pooled,jsq-d", **QUICK).result()
    assert "jsq-d chooses each task's buffer" in " ".join([report.answer, *report.notes])


def test_size_begins_by_ruling_out_what_cannot_keep_up():
    steps = iter(size(Scenario(d=1, rates=[2.8] + [0.1] * 9), max_wait=2, **QUICK))
    assert next(step.status for step in steps if step.status).endswith("ruled out d ≤ 3")
    steps.close()


def test_the_cost_of_pooled_is_explained_once_for_all_its_rows():
    notes = compare(Scenario(11), policies="pooled", d=[2, 6], **QUICK).result().notes
    assert [note for note in notes if "has p" in note] == [
        "pooled has p = 0.1 and 0.5, to read as many buffers as lqf-d with d = 2 and 6."
    ]


@pytest.mark.parametrize(
    ("options", "policies"),
    [
        ({"score": "age"}, "lqf-d,oldest-d"),
        ({"weights": "1=4"}, "lqf-d,fifo"),
        ({"memory": 2}, "fifo,fair-turns"),
        ({"stale": 1}, "fifo"),
    ],
)
def test_an_option_that_no_policy_of_a_comparison_can_use_is_refused(options, policies):
    scenario = Scenario(20, 4, **options)
    with pytest.raises(InputError, match=f"--{next(iter(options))} .* cannot use it. It is for"):
        compare(scenario, policies=policies)
    compare(scenario, policies=f"{policies},score-d:score=length")


def test_a_score_is_set_against_lqf_d_and_has_one_name_in_all_charts():
    scenario = Scenario(10, score="0 - age")
    report = compare(scenario, d=[2, 4], policies="lqf-d,score-d,lqf", precision=0.3, seed=1)
    report = report.result()
    d = number_after("With d =", report.answer)
    p99s = {row["policy"]: row["wait_p99"] for row in report.rows if row["d"] == d}
    assert "the score '0 - age' does worse than lqf-d" in report.answer
    assert number_after("a p99 wait of", report.answer) == pytest.approx(p99s["score-d"], 0.1)
    assert number_after("against", report.answer) == pytest.approx(p99s["lqf-d"], 0.1)
    labels = {series.label for chart in report.charts for series in chart.series}
    assert labels == {"", "lqf-d", "score-d", "lqf"}
    assert report.charts[1].x.label == "wait at d = 4"
