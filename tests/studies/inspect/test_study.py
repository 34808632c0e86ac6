"""`lqf inspect`, on logs that have every stage and on logs that lack some."""

import json
import tomllib

import numpy as np
import pytest

from lqf_core import InputError, Scenario, inspect, render, save

BASIC = ("buffer", "tasks", "rate", "duration_mean_s", "floods")
WAITS = ("wait_mean_s", "wait_p99_s", "model_wait_mean_s", "model_wait_p99_s")


@pytest.fixture(scope="module")
def log(log_of):
    return log_of(load=0.4, flood=600)


def test_each_buffer_has_the_logs_own_figures_beside_the_models(log):
    report = inspect(log).result()
    assert report.columns == BASIC + WAITS
    table = report.to_pandas().set_index("buffer")
    waits = (log.started - log.enqueued).groupby(log.tenant)
    expected = {
        "tasks": waits.size(),
        "rate": waits.size() / np.ptp(log.enqueued),
        "duration_mean_s": (log.finished - log.started).groupby(log.tenant).mean(),
        "wait_mean_s": waits.mean(),
        "wait_p99_s": waits.agg(lambda each: np.quantile(each, 0.99, method="inverted_cdf")),
    }
    for name, values in expected.items():
        for column in {name, f"model_{name}"} & set(table):
            assert table[column].to_dict() == pytest.approx(values.to_dict(), rel=1e-4)
    assert table.index[table.floods].tolist() == ["t5"]
    assert table.tasks.is_monotonic_decreasing


def test_the_answer_names_the_flood_and_the_system(log):
    report = inspect(log).result()
    assert "'t5' sent 60" in report.answer
    assert "4 workers on one shared line (fifo), with 10 ms of overhead" in report.answer
    assert "The model reproduces the log" in report.answer
    meta = json.loads(render(report, "json"))["meta"]
    span = pytest.approx(np.ptp(log.enqueued))
    assert meta["log"] == {"tasks": 3600, "buffers": 6, "span_s": span, "skipped": 0}
    errors = dict.fromkeys(("task_error", "mean_error", "p99_error"), pytest.approx(0, abs=1e-4))
    system = {"servers": 4, "decision_time_s": 0.01, "policy": "fifo", "reproduces": True}
    assert meta["fit"] == system | errors


def test_the_chart_of_arrivals_holds_every_task_on_the_logs_clock(log):
    arrivals, measured, modelled = inspect(log).result().charts
    steps = arrivals.series[-1]
    assert np.diff(steps.x)[::2] @ steps.y[::2] == pytest.approx(len(log))
    assert arrivals.x.epoch == pytest.approx(log.enqueued.min())
    assert modelled.series[0].shade == pytest.approx(
        measured.series[0].shade, abs=1e-3, nan_ok=True
    )


@pytest.mark.parametrize(
    ("lacking", "columns", "empty", "hint"),
    [
        (["finished"], BASIC + WAITS, {"duration_mean_s", *WAITS[2:]}, "--duration-column"),
        (["started", "finished"], BASIC, {"duration_mean_s"}, "--start-column"),
        (["enqueued"], BASIC, set(), "--start-column"),
    ],
)
def test_a_log_that_lacks_a_stage_shows_the_rest(log, lacking, columns, empty, hint):
    report = inspect(log.drop(columns=lacking)).result()
    assert (report.columns, set(report.facts)) == (columns, {"log"})
    assert {name for name in columns if report.rows[0][name] is None} == empty
    assert hint in str(report)
    assert report.settings.keys() == {"trace", "trace_sha256"}
    if lacking != ["enqueued"]:
        assert [row["buffer"] for row in report.rows if row["floods"]] == ["t5"]


def test_a_backlog_has_a_system_but_no_rate(log):
    starts = np.repeat(np.arange(10.0), 2)
    backlog = log[:20].assign(enqueued=1772359200, started=1772359200 + starts)
    report = inspect(backlog.assign(finished=backlog.started + 1)).result()
    assert (report.facts["fit"]["servers"], report.facts["fit"]["reproduces"]) == (2, True)
    assert (report.rows[0]["rate"], "a backlog" in str(report)) == (None, True)


def test_the_saved_system_is_a_scenario(log_of, tmp_path):
    log_of(rank=[1, 0, 1, 0, 1, 1]).to_csv(file := tmp_path / "jobs.csv", index=False)
    save(report := inspect(file).result(), tmp_path / "today.toml")
    saved = tomllib.loads((tmp_path / "today.toml").read_text())
    assert (saved["policy"], saved["weights"]) == ("priority", {"t1": 2, "t3": 2})
    settings = {name.replace("-", "_"): value for name, value in saved.items()}
    assert inspect(Scenario.from_settings(settings)).result().rows == report.rows


def test_an_option_that_does_not_apply_is_refused(log):
    with pytest.raises(InputError, match="weights"):
        inspect(log, policy="fifo", weights="t0=2")
    with pytest.raises(TypeError, match="workers"):
        inspect(log, workers=3)
