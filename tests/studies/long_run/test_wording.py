"""What `steady` and `compare` say, and that the rows bear it out."""

import re

import pytest

from lqf_core import InputError, Scenario, compare, size, steady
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
    worst = number_after("For the busiest buffer, that is", answer)
    assert worst == pytest.approx(1e3 * row["worst_p99_s"], 0.02)
    assert number_after("drop", answer) == pytest.approx(100 * row["loss"], 0.02)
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


def test_compare_names_the_best_and_what_it_reads():
    answer = compare(Scenario(100, 4), policies="lqf-d,lqf", **QUICK).result().answer
    assert answer.startswith("lqf has the shortest queues")
    assert "lqf reads 25 times as many buffers as lqf-d" in answer


def test_a_traces_comparison_opens_with_what_bursts_cost_the_first_policy():
    report = compare(Scenario(trace=BURSTY), policies="pooled,lqf", **QUICK).result()
    real, smooth, *_ = (row["wait_p99"] for row in report.rows)
    assert [row["traffic"] for row in report.rows] == ["trace", "Poisson"] * 2
    assert re.match(
        r"Bursts make the 99th percentile \S+ times as long under pooled", report.answer
    )
    assert number_after("percentile", report.answer) == pytest.approx(real / smooth, 0.02)
    assert any("intervals cover only the scheduler's" in each for each in report.warnings)


def test_people_see_some_of_many_buffers_and_files_get_them_all():
    report = steady(Scenario(60, 20, 0.5, rates="zipf:1"), per_buffer=True, **QUICK).result()
    assert len(report.rows) == 60
    assert {0, 59} <= set(report.shown)
    assert f"These are {len(report.shown)} of 60 buffers" in report.footnotes[0]


def test_a_tiny_log_has_no_percentile_and_no_error_made_of_rounding(tmp_path):
    (tmp_path / "log.csv").write_text("time,queue\n0,a\n0.1,b\n0.7,a\n3,b\n")
    scenario = Scenario(trace=tmp_path / "log.csv", service_time="1s", service="det", read_time="0")
    report = steady(scenario, **QUICK).result()
    assert report.rows[0]["wait_mean_s"] == pytest.approx((0.9 + 1.3) / 4)
    assert (report.rows[0]["wait_se"], report.rows[0]["wait_p99"]) == (0, None)
    assert "the mean wait is" in compare(scenario, **QUICK).result().answer
    with pytest.raises(InputError, match="no 99th percentile"):
        size(scenario, max_p99="5s")


def test_a_winner_that_places_the_tasks_is_said_to_and_has_no_classes():
    report = compare(Scenario(trace=BURSTY), policies="pooled,jsq-d", **QUICK).result()
    assert "jsq-d chooses each task's buffer" in report.answer
    assert report.rows[2]["worst_p99"] == report.rows[2]["wait_p99"]


def test_size_begins_by_ruling_out_what_cannot_keep_up():
    steps = iter(size(Scenario(d=1, rates=[2.8] + [0.1] * 9), max_wait=2, **QUICK))
    assert next(step.status for step in steps if step.status).endswith("ruled out d ≤ 3")
    steps.close()


def test_the_cost_of_pooled_is_explained_once_for_all_its_rows():
    notes = compare(Scenario(11), policies="pooled", d=[2, 6], **QUICK).result().notes
    assert [note for note in notes if "has p" in note] == [
        "pooled has p = 0.1 and 0.5, to read as many buffers as lqf-d with d = 2 and 6."
    ]
