"""A report in a program or a notebook."""

import copy
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from multiprocessing import get_context

import pytest
from jupyter_client.manager import start_new_kernel

import lqf_core as lqf
from lqf_core.charts.text import render_text

SMALL = lqf.Scenario(20, 3)
STUDIES = {
    "run": lambda: lqf.run(SMALL, reps=10),
    "per_rep": lambda: lqf.run(SMALL.replace(service_time="2ms"), reps=2, per_rep=True),
    "every_event": lambda: lqf.run(lqf.Scenario(d=2, rates=[0.5, 0.1]), every_event=True),
    "theory": lambda: lqf.predictions(SMALL, approx="diffusion"),
    "dist": lambda: lqf.dist(SMALL, reps=50),
    "tradeoff": lambda: lqf.tradeoff(SMALL, d=[2, 4], reps=5),
    "steady": lambda: lqf.steady(SMALL, precision=0.2),
    "compare": lambda: lqf.compare(SMALL, precision=0.2),
    "size": lambda: lqf.size(SMALL, max_queue=0.6, precision=0.2),
    "sweep": lambda: lqf.sweep(SMALL, n=[10, 20], reps=20, approx="diffusion"),
}


def drawn(report):
    return [render_text(chart, 80, 20).plain for chart in report.charts]


@pytest.mark.parametrize("name", STUDIES)
def test_a_report_pickles_and_copies_with_its_charts(name):
    report = STUDIES[name]().result()
    for twin in (pickle.loads(pickle.dumps(report)), copy.deepcopy(report), copy.copy(report)):
        assert lqf.render(twin, "json") == lqf.render(report, "json")
        assert str(twin) == str(report)
        assert drawn(twin) == drawn(report) != []


def test_a_report_and_an_error_come_back_from_another_process():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        code = "__import__('lqf_core').predictions(__import__('lqf_core').Scenario(%s)).result()"
        report = pool.submit(eval, code % "20, 3").result()
        problem = pool.submit(eval, code % "-1").exception()
    assert report.rows == lqf.predictions(SMALL).result().rows
    assert (type(problem), problem.option) == (lqf.InputError, "n")


def test_printing_gives_the_table_and_stops_short_of_an_endless_one():
    report = STUDIES["run"]().result()
    assert f"{report}\n" == lqf.render(report)
    assert report.answer in repr(report)
    endless = lqf.run(SMALL, t_end=1e9, every_event=True).result()
    assert len(str(endless).splitlines()) < 100


def test_a_study_says_what_was_asked():
    assert f"run({SMALL.describe()}, reps=10)" in repr(STUDIES["run"]())


def test_pandas_gets_every_column_with_its_type():
    report = lqf.run(SMALL.replace(policy="lqf"), reps=1, seed=2**62 + 1).result()
    frame = report.to_pandas()
    assert tuple(frame.columns) == report.columns
    assert frame["F_mean"].tolist() == [row["F_mean"] for row in report.rows]
    assert [str(frame[name].dtype) for name in ("F_sd", "d", "k")] == ["float64", "Int64", "int64"]
    assert frame["seed"][0] == frame.attrs["seed"] == 2**62 + 1


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(lqf.LqfError, match="pip install pandas"):
        STUDIES["theory"]().result().to_pandas()


def test_a_figure_has_axes_for_each_chart():
    report = STUDIES["tradeoff"]().result()
    titles = [axes.get_title("left") for axes in report.figure().axes]
    assert titles == [chart.title for chart in report.charts]


def test_a_real_kernel_shows_the_answer_the_table_and_the_chart(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    manager, client = start_new_kernel(cwd=str(tmp_path), startup_timeout=120)

    def shown(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]
        (data,) = (each["content"]["data"] for each in messages if "data" in each["content"])
        return data

    try:
        setup = "import lqf_core as lqf; report = lqf.dist(lqf.Scenario(20, 3), reps=99, seed=1)"
        cell, figure = shown(f"{setup}.result(); report"), shown("report.figure()")
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    report, html = lqf.dist(SMALL, reps=99, seed=1).result(), cell["text/html"]
    opening = " ".join(islice(report.answer.split(), 4))
    assert html.index(opening) < html.index("<table>") < html.index("data:image/png;base64,iVBOR")
    assert cell["text/plain"] == str(report)
    assert figure["image/png"].startswith("iVBOR")
