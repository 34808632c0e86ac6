"""Counters, as Prometheus and dashboards write them: a has 10 tasks a second, and b has 1."""

# ruff: noqa: E501

import json

import pytest

from tests.reading.test_rates import SAMPLES, real, refusal

A, B = (100, 700, 1300, 1900, 2500), (90000, 90060, 90120, 90180, 90240)


def reply(name, *series, **more):
    """Each series is its labels, its values, and the minute of the first."""
    result = [
        {
            "metric": ({"__name__": name} if name else {}) | labels,
            "values": [[1772359200 + 60 * (first + at), str(v)] for at, v in enumerate(values)],
        }
        for labels, values, first in series
    ]
    return json.dumps({"data": {"resultType": "matrix", "result": result}} | more)


def both(name, a=A, b=B, **more):
    return reply(name, ({"queue": "a"}, a, 0), ({"queue": "b"}, b, 0), **more)


def rows(header, *columns, step=1):
    lines = [
        f"2026-03-01 10:0{at}:00,{','.join(map(str, cells))}\n"
        for at, cells in enumerate(zip(*columns, strict=True))
    ]
    return header + "\n" + "".join(lines[::step])


def pods(name, first, second, b):
    return reply(
        name,
        ({"queue": "a", "pod": "p1"}, first, 0),
        ({"queue": "a", "pod": "p2"}, second, 3),
        ({"queue": "b", "pod": "p3"}, b, 0),
    )


def read(file, **options):
    scenario = real(file, **options)
    return dict(zip(scenario.names, scenario.rates, strict=True)), scenario.notes.warnings


@pytest.mark.parametrize(
    "sample",
    ["counter-named-arrivals.json", "histogram-count.json", "label-headings.csv", "newest-first.csv"],
)  # fmt: skip
def test_a_counter_gives_its_increase_per_second(sample):
    assert read(SAMPLES / f"rates-{sample}") == ({"a": 10, "b": 1}, ())


@pytest.mark.parametrize(
    "text",
    [
        both("rate_limited_load_total"),
        both("http_request_duration_seconds_count"),
        both("requests_per_second_total"),
        both("jobs_total", a=(5000, 5600, 600, 1200, 1800)),
        both("jobs_total", a=(100, 700, "NaN", 1900, 2500)),
        both("jobs_total:rate5m", (10,) * 5, (1,) * 5),
        both("arrival_rate", (8.5, 9, 10, 11, 11.5), (0.5, 0.75, 1, 1.25, 1.5)),
        rows('Time,"x_count{queue=""a""}","x_count{queue=""b""}"', A, B, step=-1),
        rows("time,queue,jobs_total", "aaabb", ("NaN", 600, 1200, 0, 60)),
    ],
)
def test_a_counter_is_known_by_its_suffix_and_values_alone(saved, text):
    assert read(saved(text)) == ({"a": 10, "b": 1}, ())


def test_counts_that_rise_and_fall_are_no_counter(saved):
    text = both("job_count", (600, 500, 700, 550, 650), (60, 70, 50, 65, 55))
    assert read(saved(text), lam=0.5) == ({"a": 3000, "b": 300}, ())


@pytest.mark.parametrize(
    ("text", "hint", "rates"),
    [
        (both(""), "value:counter", {"a": 10, "b": 1}),
        (rows("time,a,b", A, B), ":counter", {"a": 10, "b": 1}),
        (both("x_total", (12, 8, 12, 8, 10), (1, 2, 0, 2, 0)), "x_total:rate", {"a": 10, "b": 1}),
    ],
)
def test_values_that_belie_the_name_are_asked_about(saved, text, hint, rates):
    assert f"Choose:\n  --rate-column {hint} " in refusal(saved(text))
    assert read(saved(text), rate_column=hint) == (rates, ())


@pytest.mark.parametrize(
    "text",
    [
        (SAMPLES / "rates-replaced-pod.json").read_text(),
        pods("jobs_total", A[:3], (0, 600), B),
        pods("", (10, 10, 10), (10, 10), (1,) * 5),
        "time,queue,pod,jobs_total\n" + "".join(f"{1772359200 + 60 * at},{rest}\n" for at, rest in [(0, "a,p1,9000"), (1, "a,p1,9600"), (1, "a,p2,0"), (2, "a,p2,600"), (0, "b,p3,0"), (2, "b,p3,120")]),
    ],
)  # fmt: skip
def test_a_series_that_replaces_another_is_not_added_to_it(saved, text):
    assert "added up:\n  --buffer-column queue " in refusal(saved(text))
    assert read(saved(text), buffer_column="queue") == ({"a": 10, "b": 1}, ())


def test_where_and_skip_incomplete_serve_rates_too(saved):
    text = "queue,code,rate\na,200,10\na,500,3\nb,200,1\nc,200,\n"
    assert "--skip-incomplete" in refusal(saved(text), where="code=200")
    scenario = real(saved(text), where="code=200", skip_incomplete=True)
    assert (scenario.rates, scenario.names) == ((10, 1), ("a", "b"))
    assert "--where left out 1 row; --skip-incomplete left out 1 row" in scenario.notes.understood


@pytest.mark.parametrize(
    "page",
    [
        (SAMPLES / "rates-process-prefix.txt").read_text(),
        '# TYPE arrivals counter\narrivals{queue="a"} 500\narrivals{queue="b"} 50\n# TYPE jobs_total gauge\njobs_total{queue="a"} 1\n',
        '# TYPE "jobs.größe" counter\n{"jobs.größe", "queue.name"="a"} 500\n{"jobs.größe","queue.name"="b"} 50\n',
        '#\tTYPE\tload_total\tcounter\nload_total{queue="a"}\t500\t1772359200000\n load_total{queue="b",}\t50\n',
        'jobs_total{queue="a"}500\njobs_total { queue = "b" }5e1\n',
        '# TYPE s histogram\ns_bucket{queue="a",le="+Inf"} 500\ns_sum{queue="a"} 3\ns_count{queue="a"} 500\ns_count{queue="b"} 50\npython_gc_collections_total{generation="0"} 9\n',
        '# TYPE jobs counter\njobs_total{queue="a"} 500 # {id="x"} 1\njobs_created{queue="a"} 1.7e9\njobs_total{queue="b"} 50\n# EOF\n',
    ],
)  # fmt: skip
def test_a_page_gives_the_shares_of_its_counter(saved, page):
    assert "counts" in refusal(saved(page))
    assert read(saved(page), lam=0.5) == ({"a": 500, "b": 50}, ())


def test_a_gauge_alone_gets_a_warning(saved):
    page = '# TYPE depth gauge\ndepth{queue="a"} 1\ndepth{queue="b"} 9\n'
    assert "a gauge" in read(saved(page), lam=0.5)[1][0]


def test_a_replys_warnings_are_passed_on():
    rates, (warning,) = read(SAMPLES / "rates-partial-reply.json")
    assert rates == {"a": 10, "b": 1}
    assert "one store did not answer" in warning


@pytest.mark.parametrize(
    ("kind", "result", "cause"),
    [("vector", [], "empty reply"), ("matrix", [], "empty reply"), ("scalar", [1772359200, "3"], "one scalar")],
)  # fmt: skip
def test_a_reply_with_no_series_is_told_so(saved, kind, result, cause):
    text = json.dumps({"status": "success", "data": {"resultType": kind, "result": result}})
    assert cause in refusal(saved(text))
