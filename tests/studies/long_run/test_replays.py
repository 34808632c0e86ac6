"""Replays: exact figures from each task's wait, classes, floods, and today's system."""

import heapq
import math
import re

import numpy as np
import pytest

from lqf_core import InputError, Scenario, compare, steady
from lqf_core.engine.replay import replay
from lqf_core.studies.long_run.by_buffer import wait_statistics
from lqf_core.studies.long_run.classes import classes_for
from lqf_core.studies.long_run.floods import find_floods
from lqf_core.studies.long_run.remarks import outpaced
from tests.reference import DATA

FLOOD = DATA.parents[1] / "examples/flood.csv"
BURSTY = DATA.parents[1] / "examples/bursty.csv"


def log_of(tmp_path, tasks, **options):
    """A scenario for workers with free decisions, from (time, tenant, duration) triples."""
    lines = "".join(f"{time},{tenant},{duration}\n" for time, tenant, duration in tasks)
    (tmp_path / "log.csv").write_text(f"time_s,tenant,duration_s\n{lines}")
    return Scenario(trace=tmp_path / "log.csv", **{"decision_time": 0, "policy": "fifo"} | options)


def shared_line(times, durations, workers):
    free, waits = [0.0] * workers, []
    for time, duration in zip(times, durations, strict=True):
        waits.append(max(0.0, free[0] - time))
        heapq.heapreplace(free, time + waits[-1] + duration)
    return np.array(waits)


def p99(waits):
    return np.quantile(waits, 0.99, method="inverted_cdf")


def test_statistics_by_buffer_are_those_of_numpy():
    random = np.random.default_rng(1)
    buffers = np.minimum(random.geometric(0.3, 3000), 14).astype(np.int32)
    waits = np.where(random.random(3000) < 0.1, np.nan, random.exponential(size=3000))
    found = wait_statistics(buffers, waits, 16)
    for at in range(16):
        own = waits[(buffers == at) & ~np.isnan(waits)]
        expected = (len(own), own.mean(), p99(own)) if own.size else (0, math.nan, math.nan)
        assert [each[at] for each in found] == pytest.approx(expected, nan_ok=True)


def test_a_replay_with_nothing_random_runs_once_and_is_exact():
    scenario = Scenario(trace=BURSTY, policy="fifo", servers=2, decision_time=0)
    trace, report = scenario.trace, steady(scenario).result()
    waits, row = shared_line(trace.times, trace.durations, 2), report.rows[0]
    assert (row["reps"], row["tasks"], row["wait_p99_se"]) == (1, len(waits), 0)
    assert (row["wait_mean_s"], row["wait_p99_s"]) == pytest.approx((waits.mean(), p99(waits)))
    assert "±" not in str(report)
    for at, own in enumerate(steady(scenario, per_buffer=True).result().rows):
        assert own["tasks"] == trace.counts[at]
        assert own["wait_p99_s"] == pytest.approx(p99(waits[trace.buffers == at]))


def test_random_replays_give_the_mean_of_each_ones_exact_figure():
    scenario = Scenario(trace=BURSTY, d=3, limit=6)
    row = steady(scenario, precision=0.5, seed=3).result().rows[0]
    played = [replay(scenario, 3, at).waits for at in range(row["reps"])]
    each = [p99(waits[~np.isnan(waits)]) for waits in played]
    assert row["wait_p99"] == pytest.approx(np.mean(each))
    assert row["wait_p99_se"] == pytest.approx(np.std(each, ddof=1) / math.sqrt(len(each)))
    assert row["loss"] == pytest.approx(np.isnan(played).mean())


def test_tasks_come_in_the_files_order_and_a_dropped_one_has_no_wait(tmp_path):
    tasks = [(5, "b", 1), (4, "a", 3), (4.5, "b", 1), (9, "a", 2)]
    report = steady(log_of(tmp_path, tasks, limit=1), per_task=True).result()
    assert report.columns == ("t_s", "buffer", "duration_s", "wait_s")
    assert [tuple(row.values()) for row in report.rows] == [
        (1, "b", 1, None),
        (0, "a", 3, 0),
        (0.5, "b", 1, pytest.approx(2.5)),
        (5, "a", 2, 0),
    ]
    with pytest.raises(InputError, match="Add --trace"):
        steady(Scenario(5), per_task=True)


def test_a_small_class_is_judged_by_its_longest_wait_and_its_guilty_buffer_named(tmp_path):
    tasks = [(10 * k, "busy", 1) for k in range(300)]
    tasks += [(10 * k + 5, f"quiet{k % 7}", 1) for k in range(90)]
    tasks += [(2002, "quiet0", 7), (2002.5, "unlucky", 0.5)]
    row = steady(log_of(tmp_path, tasks)).result().rows[0]
    assert (row["wait_p99_s"], row["worst_buffer"]) == (0, "unlucky")
    assert row["worst_p99_s"] == pytest.approx(6.5)


def test_with_rates_classes_are_split_by_weight_and_size():
    classes = classes_for(
        Scenario(rates=[8, 1, 1, 1, 1, 1], lam=0.5, weights="1=4,2=4", sizes="5=3")
    )
    assert classes.groups.tolist() == [0, 1, 1, 3, 3, 2]
    assert [classes.words(at) for at in range(3)] == [
        "the busiest buffer",
        "the 2 buffers of weight 4 and size 0.867 among the 5 quietest buffers",
        "buffer 5",
    ]


def test_a_flood_is_found_with_its_time_and_size(tmp_path):
    usual = [(k, "ab"[k % 2], 1) for k in range(1000)]
    burst = [(300 + k / 1000, "a", 1) for k in range(1, 201)]
    scenario = log_of(tmp_path, usual + burst, servers=4)
    (flood,) = find_floods(scenario)
    assert (flood.name, flood.time, flood.tasks) == ("a", 300, 201)
    own = scenario.trace.buffers == flood.buffer
    alone = shared_line(scenario.trace.times[own], scenario.trace.durations[own], 4)
    assert flood.p99_alone == pytest.approx(p99(alone))
    assert not find_floods(scenario.replace(servers=25))


def test_buffers_that_all_wait_long_alone_are_no_floods(tmp_path):
    assert not find_floods(log_of(tmp_path, [(k / 100, "ab"[k % 2], 1) for k in range(400)]))


def test_with_a_flood_the_others_waits_decide(tmp_path):
    tasks = [(k / 1000, "A", 1) for k in range(1000)] + [(1 + k, "B", 1) for k in range(10)]
    scenario = log_of(tmp_path, tasks, servers=10)
    report = compare(scenario, policies="fifo,lqf,fair-turns", seed=1, precision=0.2).result()
    assert [report.rows[at]["policy"] for at in report.chosen] == ["fair-turns"]
    assert report.answer.startswith("'A' sent 1000 tasks at")
    assert "From fifo to fair-turns, 'B' gains" in report.answer
    assert report.answer.count(". ") <= 2


def test_exempt_buffers_load_the_system_but_are_not_judged():
    scenario = Scenario(trace=FLOOD, policy="fair-turns", servers=4, decision_time="5ms")
    trace, waits = scenario.trace, replay(scenario).waits * scenario.time_unit
    flooding = trace.buffers == trace.names.index("importer")
    row = steady(scenario, exempt="importer").result().rows[0]
    assert row["wait_p99_s"] == pytest.approx(p99(waits[~flooding]))
    assert row["aside_wait_p99_s"] == pytest.approx(p99(waits[flooding]))
    assert row["worst_buffer"] != "importer" == steady(scenario).result().rows[0]["worst_buffer"]
    with pytest.raises(InputError, match=r"No buffer is named 'importr'.*importer"):
        steady(scenario, exempt="importr")
    with pytest.raises(InputError, match="no task to judge"):
        steady(scenario, exempt=trace.names)


def test_a_log_with_start_times_gives_todays_system_and_its_own_waits():
    report = compare(Scenario(trace=FLOOD)).result()
    *modelled, measured = (row for row in report.rows if row["traffic"] != "Poisson")
    assert [(row["scheduler"], row["servers"], row["today"]) for row in modelled] == [
        ("fifo", 4, True),
        ("fair-turns", 4, False),
        ("fair-time", 4, False),
    ]
    assert measured["traffic"] == "measured"
    assert measured["wait_p99_s"] == pytest.approx(p99(Scenario(trace=FLOOD).trace.waits))
    assert modelled[0]["wait_p99_s"] == pytest.approx(measured["wait_p99_s"], rel=0.01)
    assert "'importer' sent 400 tasks at 14:10" in report.answer
    assert "'importer' pays" in report.answer
    assert any("fair-time knows each task's duration" in each for each in report.footnotes)


def test_a_comparison_by_buffer_has_each_buffer_under_each_scheduler():
    scenario = Scenario(trace=FLOOD)
    rows = compare(scenario, policies="fifo,fair-turns", per_buffer=True).result().rows
    p99s = {(row["scheduler"], row["buffer"]): row["wait_p99_s"] for row in rows}
    assert len(p99s) == len(rows) == 3 * scenario.n
    assert p99s["fair-turns", "importer"] > p99s["fifo", "importer"]
    assert p99s["fair-turns", "acorn"] < p99s["measured", "acorn"] / 10


def test_a_backlog_is_replayed_and_has_no_poisson_row(tmp_path):
    (row,) = steady(log_of(tmp_path, [(0, "ab"[k % 2], 2) for k in range(10)])).result().rows
    assert row["wait_mean_s"] == pytest.approx(9)


def test_a_sample_that_would_not_settle_gives_no_poisson_waits(tmp_path):
    report = steady(log_of(tmp_path, [(k, "a", 1.2) for k in range(12_000)])).result()
    assert [row["wait_mean"] is None for row in report.rows] == [False, True]
    assert "burst" not in report.answer


def test_the_figure_for_those_who_gain_is_not_claimed_for_small_buffers(tmp_path):
    tasks = [(0, "A", 1)] * 100 + [(1 + 3 * k, "BC"[k % 2], 1) for k in range(200)]
    tasks += [(2, "small", 1)] * 5 + [(50, "tiny", 1)]
    report = compare(log_of(tmp_path, tasks), policies="fifo,fair-turns", per_buffer=True).result()
    said = (
        r"2 buffers gain \(their worst p99 goes from .* to (\S+) s\), as do 2 small ones as a group"
    )
    p99s = {r["buffer"]: r["wait_p99_s"] for r in report.rows if r["scheduler"] == "fair-turns"}
    figure = float(re.search(said, " ".join([report.answer, *report.notes]))[1])
    assert figure == pytest.approx(max(p99s["B"], p99s["C"]), 0.05)
    assert figure < p99s["small"]


@pytest.mark.parametrize(
    ("gap", "warning"),
    [(0.001, "within 100 ms, and are 100 s of work for 1 worker"), (0.8, "A longer log")],
)
def test_a_backlog_is_told_from_a_lasting_overload(tmp_path, gap, warning):
    said = outpaced(log_of(tmp_path, [(k * gap * 100 / 99, "a", 1) for k in range(100)]))
    assert warning in said


def test_a_flood_of_a_few_long_tasks_is_said_to_be_that(tmp_path):
    tasks = [(k, "quick", 0.1) for k in range(500)] + [(100, "reports", 40)] * 4
    assert (
        "'reports' sent 4 long tasks (40 s on average)"
        in steady(log_of(tmp_path, tasks)).result().answer
    )
