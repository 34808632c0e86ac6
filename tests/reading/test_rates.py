"""Rates in the shapes that real tools write: north, south and west at 1200, 310 and 12."""

# ruff: noqa: E501

import json
from pathlib import Path

import pandas as pd
import pytest

from lqf_core import InputError, Scenario

SAMPLES = Path(__file__).parent / "samples"
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
NAMES, RATES = ("north", "south", "west"), (1200, 310, 12)
FRAME = pd.DataFrame({"queue": NAMES, "rate": RATES})
SERIES = pd.Series(RATES, NAMES)
MINUTES = pd.date_range("2026-01-01 10:00", periods=2, freq="min", name="Time")
OVER_TIME = pd.DataFrame({"north": [1100, 1300], "south": [300, 320], "west": [11, 13]}, MINUTES)


def real(file, **options):
    return Scenario(rates=file, service_time="1us", **options)


def refusal(file, **options):
    with pytest.raises(InputError) as refused:
        real(file, **options)
    return str(refused.value)


def matrix(name, *values):
    result = [
        {
            "metric": name | {"queue": queue},
            "values": [[1700000000 + 15 * at, str(v)] for at, v in enumerate(each)],
        }
        for queue, each in zip(NAMES, values, strict=True)
    ]
    return json.dumps({"status": "success", "data": {"resultType": "matrix", "result": result}})


PER_SECOND = {
    **{name: (SAMPLES / f"rates-{name}").read_text() for name in ("markdown.md", "box.txt", "units.csv", "prometheus.json", "series.csv")},
    "psql": " queue | rate \n-------+------\n north | 1200\n south |  310\n west  |   12\n(3 rows)\n\nTime: 0.512 ms\n",
    "psql, unaligned": "queue|rate\nnorth|1200\nsouth|310\nwest|12\n(3 Zeilen)\n",
    "psql, with its prompt": "db=# select * from r limit 3;\n queue | rate\n-------+------\n north | 1200\n south | 310\n west | 12\n(3 rows)\n",
    "psql, expanded": "-[ RECORD 1 ]\nqueue | north\nrate  | 1200\n-[ RECORD 2 ]\nqueue | south\nrate  | 310\n-[ RECORD 3 ]\nqueue | west\nrate  | 12\n",
    "mysql, with rollup": "mysql> select 1;\n+-------+------+\n| queue | rate |\n+-------+------+\n| north | 1200 |\n| south |  310 |\n| west  |   12 |\n| NULL  | 1522 |\n+-------+------+\n4 rows in set (0.00 sec)\n",
    "duckdb": "┌─────────┬───────┐\n│  queue  │ rate  │\n│ varchar │ int32 │\n├─────────┼───────┤\n│ north   │  1200 │\n│ south   │   310 │\n│ west    │    12 │\n└─────────┴───────┘\n",
    "clickhouse": "   ┌─queue─┬─rate─┐\n1. │ north │ 1200 │\n2. │ south │  310 │\n3. │ west  │   12 │\n   └───────┴──────┘\n",
    "polars": "shape: (3, 2)\n┌───────┬──────┐\n│ queue ┆ rate │\n│ ---   ┆ ---  │\n│ str   ┆ i64  │\n╞═══════╪══════╡\n│ north ┆ 1200 │\n│ south ┆ 310  │\n│ west  ┆ 12   │\n└───────┴──────┘\n",
    "grid": "+-------+------+\n| queue | rate |\n+=======+======+\n| north | 1200 |\n+-------+------+\n| south | 310 |\n+-------+------+\n| west | 12 |\n+-------+------+\n",
    "sqlcmd": "queue      peak rate\n---------- ---------\nnorth           1200\nsouth            310\nwest              12\n\n(3 rows affected)\n",
    "markdown among prose": "# Load in 2026\n\nWe have 3 queues.\n\nqueue | req/min\n-|-\n`north` | 72,000.0\n**south** | 18,600\nwest | 720\n\nThat is all 3.\n",
    "kubectl": "NAME    READY   RATE    AGE\nnorth   1/1     1200    3d\nsouth   1/1     310     5h\nwest    0/1     12      7m\n",
    "spaces and units": "north 1.2K req/s\nsouth 310 req/s\nwest 720/min\n",
    "spaces and a unit above": "queue rate (per min)\nnorth 72000\nsouth 18600\nwest 720\n",
    "a unit in the title": "Requests per minute\nqueue,value\nnorth,72000\nsouth,18600\nwest,720\n",
    "a column of units": "queue,rate,unit\nnorth,1.2,k/s\nsouth,310,req/s\nwest,720,req/min\n",
    "per hour": "queue,jobs_per_hour\nnorth,4320000\nsouth,1116000\nwest,43200\n",
    "an error rate beside": "queue,error rate,qps\nnorth,0.1,1200\nsouth,0.2,310\nwest,0,12\n",
    "a time on each row": "queue,rate,updated\nnorth,1200,2026-01-01\nsouth,310,2026-01-02\nwest,12,2026-01-02\n",
    "German Excel": "Warteschlange;Rate\r\nnorth;1.200,0\r\nsouth;310,0\r\nwest;12,0\r\nGesamtergebnis;1.522,0\r\n",
    "French Excel": "file;débit (req/s)\nnorth;1\u202f200\nsouth;310\nwest;12\n",
    "Swiss Excel": "queue;rate\nnorth;1'200\nsouth;310\nwest;12\n",
    "a total and a source": 'queue,rate\nnorth,"1,200.0"\nsouth,310\nwest,12\nTotal,"1,522.0"\n\nSource: dashboard 7\n',
    "one wide row": "north,south,west\n1200,310,12\n",
    "a row over time": "queue,2026-01-01,2026-01-02\nnorth,1100,1300\nsouth,300,320\nwest,11,13\n",
    "Grafana, with units and gaps": 'sep=,\n"Time","{job=""a"", queue=""north""}","{job=""a"", queue=""south""}","{job=""a"", queue=""west""}"\n2026-01-01 10:00:00,1.10K req/s,300 req/s,\n2026-01-01 10:01:00,1.30K req/s,320 req/s,12 req/s\n',
    "Grafana, with three digits": '"Time","north","south","west"\n2026-01-01 10:00:00,900 req/s,300 req/s,11 req/s\n2026-01-01 10:01:00,1.5K req/s,320 req/s,13 req/s\n',
    "Grafana, unformatted": "Time,north,south,west,Total\n1767261600000,1100,300,11,1411\n1767261660000,1300,320,13,1633\n",
    "Grafana, series as rows": "Series;Time;Value\nnorth;2026-01-01T10:00:00Z;1100\nnorth;2026-01-01T10:01:00Z;1300\nsouth;2026-01-01T10:00:00Z;310\nsouth;2026-01-01T10:01:00Z;null\nwest;2026-01-01T10:00:00Z;12\n",
    "Prometheus, a recorded rate": '# TYPE job:rate5m gauge\njob:rate5m{queue="north"} 1200 1700000000000\njob:rate5m{queue="south"} 310 1700000000000\njob:rate5m{queue="west"} 12 1700000000000\n',
    "promtool": '{queue="north"} => 1200 @[1700000000.1]\n{queue="south"} => 310 @[1700000000.1]\n{queue="west"} => 12 @[1700000000.1]\n',
    "Prometheus, a range": matrix({}, (1100, 1300), (310, "NaN"), (11, 13)),
    "Prometheus, counters that restart": matrix({"__name__": "jobs_total"}, (5, 18005, 36005), (9000, 4650, 9300), (0, 180, 360)),
    "an object": '{"north": 1200, "south": 310, "west": 12}',
    "RabbitMQ": json.dumps([{"name": n, "messages": 4, "stats": {"publish_details": {"rate": r}}} for n, r in zip(NAMES, RATES, strict=True)], indent=2),
    "an API's reply": json.dumps({"ok": True, "result": {"items": FRAME.to_dict("records")}}),
    "pandas, CSV": FRAME.to_csv(),
    "pandas, a Series": SERIES.to_csv(),
    "pandas, printed": FRAME.to_string(),
    "pandas, a printed Series": repr(SERIES),
    "pandas, over time": OVER_TIME.to_csv(),
    "pandas, JSON lines": FRAME.to_json(orient="records", lines=True),
    **{f"pandas, {o}": FRAME.to_json(orient=o) for o in ("columns", "index", "records", "split", "table", "values")},
    "pandas, indexed": FRAME.set_index("queue").to_json(),
}  # fmt: skip
COUNTS = {
    "prometheus": (SAMPLES / "rates-prometheus.txt").read_text(),
    "a whole page": '# TYPE go_threads gauge\ngo_threads 8\nup 1\nwait_bucket{le="1"} 4\n' + (SAMPLES / "rates-prometheus.txt").read_text(),
    "uniq": "   1200 north\n    310 south\n     12 west\n",
    "thousands": 'queue,count\nnorth,"1,200"\nsouth,310\nwest,12\n',
    "German thousands": "queue;Anzahl\nnorth;1.200\nsouth;310\nwest;12\n",
    "by the minute": "minute,queue,count\n10:00,north,500\n10:00,south,310\n10:01,north,700\n10:01,west,12\n",
    "bytes": "queue,MB/s\nnorth,1200\nsouth,310\nwest,12\n",
}  # fmt: skip


@pytest.mark.parametrize("shape", PER_SECOND)
def test_rates_are_read_with_their_names_and_unit(saved, shape):
    scenario = real(saved(PER_SECOND[shape]))
    assert scenario.rates == pytest.approx(RATES, rel=1e-12)
    assert (scenario.names, scenario.notes.warnings) == (NAMES, ())
    assert scenario.arrivals == pytest.approx(1522)
    assert scenario.notes.understood.endswith("1522/s in all; the busiest is 'north' at 79%.")


@pytest.mark.parametrize("shape", COUNTS)
def test_counts_give_only_shares(saved, shape):
    file = saved(COUNTS[shape])
    assert "--arrivals" in refusal(file)
    scenario = real(file, arrivals="3044/s")
    assert (scenario.rates, scenario.names) == (RATES, NAMES)
    assert scenario.arrivals == pytest.approx(3044)
    assert "only as shares" in scenario.notes.understood


def test_what_was_understood_is_one_line():
    said = "3 buffers from column 'publish.rate', 1522/s in all; the busiest is 'north' at 79%."
    assert real(SAMPLES / "rates-box.txt").notes.understood == said


def test_numbers_may_be_names():
    psql = real(SAMPLES / "rates-psql.txt", lam=0.5)
    uniq = real(SAMPLES / "rates-uniq.txt", lam=0.5, rate_column=1)
    assert psql.rates == uniq.rates == RATES
    assert psql.names == uniq.names == ("1041", "1077", "2003")
    assert "counts" in refusal(SAMPLES / "rates-uniq.txt", rate_column=1)


def test_numbers_may_head_the_series(saved):
    scenario = real(saved("time,1041,1077\n0,1100,300\n60,1300,320\n"))
    assert (scenario.rates, scenario.names) == ((1200, 310), ("1041", "1077"))


def test_one_series_is_one_buffer():
    assert real(SAMPLES / "rates-one-series.csv").rates == (1200,)


def test_a_name_may_hold_a_line_break_or_spaces(saved):
    assert real(SAMPLES / "rates-two-line-name.csv").names == ("north\nside", "south", "west")
    assert real(saved("      7 GET /a b\n      5 GET /c\n"), lam=1).names == ("GET /a b", "GET /c")
    assert real(saved("far north   7\nsouth       5\n")).names == ("far north", "south")


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("trace-*")), ids=lambda path: path.name)
def test_a_log_is_sent_to_trace(sample):
    assert "--trace" in refusal(sample, lam=0.5)


@pytest.mark.parametrize(
    "text",
    [
        "0.5,north\n0.75,south\n1.0,north\n",
        "1772409599,7\n1772409601,9\n1772409607,7\n",
        "time,queue,bytes\n0.5,north,10\n0.75,south,20\n1.0,north,30\n",
        "time,queue,value\n0.5,north,10\n0.75,south,20\n1.0,north,30\n",
        "time,queue,size\n1,north,10\n1,south,20\n2,north,30\n2,south,5\n",
        '1.2.3.4 - - [01/Mar/2026:23:59:59 +0100] "GET /a HTTP/1.1" 200 5\n' * 3,
    ],
)
def test_a_log_with_no_telling_header_is_sent_to_trace(saved, text):
    assert "--trace" in refusal(saved(text), lam=0.5)


TWO_METRICS = 'in_total{q="a"} 3\nin_total{q="b"} 1\nout_total{q="a"} 2\nout_total{q="b"} 5\n'
TWO_LABELS = (
    'n_total{q="a",code="200"} 3\nn_total{q="a",code="500"} 1\nn_total{q="b",code="200"} 2\n'
)


@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("q,in,out\na,3,2\nb,1,5\n", "rate_column", {"in": (3, 1), "out": (2, 5)}),
        ("      7 1041\n      5 1077\n", "rate_column", {"1": (7, 5), "2": (1041, 1077)}),
        ('q,rate\na,"1,200"\nb,3\n', "rate_column", {"rate:point": (1200, 3), "rate:comma": (1.2, 3)}),
        ("q;rate\na;1.200\nb;3\n", "rate_column", {"rate:point": (1.2, 3), "rate:comma": (1200, 3)}),
        ("time,rate,errors\n0,4,1\n1,6,0\n", "rate_column", {"rate": (5,), "errors": (0.5,)}),
        (TWO_METRICS, "rate_column", {"in_total": (3, 1), "out_total": (2, 5)}),
        (TWO_LABELS, "buffer_column", {"q": (4, 2), "code": (5, 1), "q,code": (3, 1, 2)}),
    ],
)  # fmt: skip
def test_each_reading_is_shown_with_the_flag_that_gives_it(saved, text, option, readings):
    message = refusal(saved(text), lam=0.5)
    for choice, rates in readings.items():
        assert f"--{option.replace('_', '-')} {choice} " in message
        assert real(saved(text), lam=0.5, **{option: choice}).rates == rates


def test_a_hint_gives_the_unit(saved):
    file = saved("queue,hits\na,120\nb,60\n")
    assert real(file, rate_column="hits:/min").rates == (2, 1)
    assert real(file, rate_column=":/s").rates == (120, 60)


def test_without_real_units_the_files_own_time_is_model_time(saved):
    scenario = Scenario(rates=saved("queue,rate per min\na,0.6\nb,0.3\n"))
    assert (scenario.rates, scenario.lam) == ((0.6, 0.3), pytest.approx(0.45))
    assert scenario.replace(service_time="1s").rates == (0.01, 0.005)


def test_rows_that_may_be_meant_otherwise_get_a_warning(saved):
    assert "Line 3" in real(saved("q,rate\na,1\n#general,2\nb,3\n")).notes.warnings[0]
    assert real(saved('q,rate\na,1\n"#general",2\n')).names == ("a", "#general")
    assert "--buffer-column q" in real(saved("q,rate\na,1\na,2\nb,3\n")).notes.warnings[0]
    assert real(saved("q,rate\na,1\na,2\nb,4\n"), buffer_column="q").rates == (3, 4)


def test_a_dict_a_series_and_a_frame_keep_their_names():
    for rates in (
        dict(zip(NAMES, RATES, strict=True)),
        SERIES,
        FRAME,
        OVER_TIME,
        "north=1200,south=310,west=12",
    ):
        assert (real(rates).rates, real(rates).names) == (RATES, NAMES)
    assert "'b' has 'nan'" in refusal({"a": 1, "b": float("nan")})
    assert "counts" in refusal(pd.Series(list("aab")).value_counts())


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "text",
    [
        "0.5\n1.25\n0.05",
        "rate\r\n0.5\r\n\r\n1.25\r\n5e-2\r\n",
        "0,5\r1,25\r0,05\r",
        "rate\n0,5\n1,25\n0,05\n",
        "Größe,Rate\na,0.5\nb,1.25\nc,0.05\n,\n",
        'name,rate\n"a, b","0,5"\nb,"1,25"\nc,"0,05"\n',
        "Load in 2026, per shard\n\nname;rate\na;0,5\n;\nb;1,25\nc;0,05\n",
        "2026\nrate\n0.5\n1.25\n0.05\n",
        "sep=|\nrate|name\n0.5|a\n1.25|b\n0.05|c\n",
        "1\t0.5\n2\t1.25\n3\t0.05\n",
        "# measured\nid,cores,arrival_rate\n7,4,0.5\n9,4,1.25\n3,8,0.05\n",
        "a   0.5\nb  1.25\nc  0.05\n",
        "a 0,5\nb 1,25\nc 0,05\n",
        " a , 0.5 \n b , 1.25 \n c , .05 \n",
    ],
)
def test_a_rates_file_is_read_as_people_save_it(saved, text, encoding):
    assert Scenario(rates=saved(text, encoding)).rates == (0.5, 1.25, 0.05)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,0.5\nb,oops\nc,0.1", "Line 2: 'oops' is not a number"),
        ("0.5x\n0.2\n0.1", "Line 1: '0.5x' is not a number"),
        ("about 0.5\n0.2\n0.1", "Line 1: 'about 0.5' is not a number"),
        ("nan\n0.2\n0.1", "Line 1: 'nan' is not a number"),
        ("name,rate\na,\nb,0.5\nc,0.1", "Line 2: its rate is missing"),
        ("name,rate\na,oops\nb,0.5\nc,0.1", "Line 2: 'oops'"),
        ("q1,oops\nq2,0.5\nq3,0.1", "Line 1: 'oops'"),
        ("a,0.5\nb,-1", "Line 2: '-1' is no rate"),
        ("0.5,0.3\n0.1,0.2", "Line 1: it has several numbers"),
        ("name,rate\na,0,5\nb,0,25", "Line 2: it has more cells"),
        ("a;1,200\nb;2,500", "Line 1: the comma in '1,200' may mark decimals or thousands"),
        ("a;0.5\nb;0,25", "Line 2: '0,25' has a comma, and other rates a point"),
        ("1,5\n2,7\n3,4", "Line 1: '1,5' may be one rate, or a buffer's number"),
        ("a,0.5\nb,0.2\nTotal,0.9", "Line 3: it looks like a total"),
        ("q,rate\na,1/min\nb,0.5", "Line 3: '0.5' has no unit"),
        ("a 0.1\n... ...\nz 0.2", "Line 2: rows are left out"),
        ('{"a": 0.1,\n"b": }', "Line 2: it is not valid JSON"),
        ('{"status": "error", "error": "bad query"}', "bad query"),
        ("<!DOCTYPE html>\n<title>Sign in 2</title>", "web page"),
        ("", "no numbers"),
        ("0\n0", "above 0"),
        ("3\n1", "The mean rate is 2"),
    ],
)
def test_an_ambiguous_rates_file_is_refused_with_the_line_and_cause(saved, text, cause):
    with pytest.raises(InputError) as refusal:
        Scenario(rates=saved(text))
    assert cause in str(refusal.value)


def test_a_dashboards_milli_is_a_thousandth(saved):
    assert real(saved("q,rate\na,500 mops/s\nb,1.5 ops/s\nc,2 msg/s\n")).rates == (0.5, 1.5, 2)


@pytest.mark.parametrize("heading", ["interarrival_s", "p99_ms", "mean latency", "took_us"])
def test_a_column_of_times_is_not_taken_for_rates(saved, heading):
    file = saved(f"queue,{heading}\na,0.1\nb,2\n")
    assert "seems to hold times" in refusal(file)
    assert real(file, rate_column=2).rates == (0.1, 2)


def test_rates_per_an_unknown_period_give_only_shares(saved):
    assert "--arrivals" in refusal(saved("queue,jobs/tick\na,30\nb,10\n"))
