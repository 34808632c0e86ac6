"""Logs as real tools write them: tasks at 0, 0.25, 0.5 and 4 s for buffers 0, 1, 0 and 2."""

# ruff: noqa: E501

import json
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lqf_core import InputError, Scenario, steady
from lqf_core.reading import text as text_module

SAMPLES = Path(__file__).parent / "samples"
OFFSETS, NAMES = (0, 0.25, 0.5, 4), ("north", "south", "north", "west")
# Across the end of a month, where the day settles which comes first.
START = datetime(2026, 3, 31, 23, 59, 59, 500_000, UTC)
MOMENTS = [START + timedelta(seconds=offset) for offset in OFFSETS]
FRAME = pd.DataFrame({"time": MOMENTS, "queue": NAMES})


def trace_of(file, **options):
    return Scenario(trace=file, lam=0.5, **options).trace


def refusal(file, **options):
    with pytest.raises(InputError) as refused:
        trace_of(file, **options)
    return str(refused.value)


def doubts(trace):
    """Its warnings, but for that of an assumed unit."""
    return [warning for warning in trace.warnings if "seconds are assumed" not in warning]


def written(line, header=""):
    rows = zip(MOMENTS, NAMES, strict=True)
    return header + "".join(
        line.format(t=t, q=q, s=t.timestamp(), ms=round(t.timestamp() * 1000)) + "\n"
        for t, q in rows
    )


def assert_usual(trace):
    assert (trace.times.tolist(), trace.buffers.tolist()) == (list(OFFSETS), [0, 1, 0, 2])


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("trace-*")), ids=lambda path: path.name)
def test_a_sample_replays_to_the_waits_worked_by_hand(sample):
    own = "duration" in sample.name
    options = {"policy": "round-robin"} if own else {"service_time": "1s", "service": "det"}
    scenario = Scenario(trace=sample, read_time=0, **options)
    assert_usual(scenario.trace)
    row = steady(scenario, seed=1).result().rows[0]
    assert row["wait_mean_s"] == pytest.approx((1.75 + 2) / 4 if own else 0.5625)


TIMES = [
    "{s}", "{s:.9f}", "{s:.12e}", "{ms}", "{ms}000", "{ms}000000", "{ms}.0",
    "{t:%Y-%m-%dT%H:%M:%S.%f}", "{t:%Y-%m-%d %H:%M:%S.%f}+00", "{t:%Y-%m-%d %H:%M:%S.%f%z} UTC",
    "{t:%Y-%m-%d %H:%M:%S.%f}000123 UTC", '"{t:%Y-%m-%d %H:%M:%S,%f}"', "{t:%Y/%m/%d %H:%M:%S.%f}",
    "{t:%Y%m%dT%H%M%S.%fZ}", "{t:%d/%b/%Y:%H:%M:%S.%f %z}", "[{t:%d/%b/%Y:%H:%M:%S.%f} -0700]",
    "{t:%d/%m/%Y %H:%M:%S.%f}", "{t:%-m/%-d/%Y %-I:%M:%S.%f %p}", "{t:%m/%d/%Y %I:%M:%S.%f\u202f%p}",
    "{t:%d.%m.%Y %H:%M:%S.%f}", "{t:%d-%b-%y %H:%M:%S.%f}", '"{t:%b %-d, %Y @ %H:%M:%S.%f}"',
    '"{t:%a, %d %b %Y %H:%M:%S.%f} GMT"', "{t:%a %b %e %H:%M:%S.%f %Y}", "{t:%b %e %H:%M:%S.%f}",
    "{t:%Y-%m-%dT%H:%M:%S.%f}+01:00[Europe/Paris]",
]  # fmt: skip


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("header", ["when,queue\n", ""])
def test_every_form_of_time_gives_the_same_arrivals(saved, time, header):
    assert_usual(trace_of(saved(written(time + ",{q}", header))))


LOGS = {
    "a date and a time": written("{q};{t:%d.%m.%Y};{t:%H:%M:%S,%f}", "Mandant;Datum;Uhrzeit\n"),
    "a date of bare digits": written("{t:%Y%m%d},{t:%H:%M:%S.%f},{q}", "date,time,queue\n"),
    "titles and a footer": written("{ms}|{q}", "Jobs of 2026\n\nts|queue\n") + "(4 rows)\n",
    "psql": written(" {t:%F %T.%f}+00 | {q}", " created_at | queue\n-----+-----\n") + "(4 rows)\n",
    "a unit in the header": "time_ms\tqueue\n10\tnorth\n260\tsouth\n510\tnorth\n4010\twest\n",
    "units in the cells": "time,queue\n0s,north\n250ms,south\n0.5 s,north\n4s,west\n",
    "decimal commas": "t;queue\n0,5;north\n0,75;south\n1;north\n4,5;west\n",
    "spaces": "0.5 north\n0.75 south\n1.0 north\n4.5 west\n",
    "numbers for names": "0.5,7\n0.75,3\n1.0,7\n4.5,5\n",
    "numpy": "# time queue\n5.0e-01 0.0e+00\n7.5e-01 1.0e+00\n1.0e+00 0.0e+00\n4.5e+00 2.0e+00\n",
    "quotes after spaces": written('{s}, "{q}"', 'time, "queue"\n'),
    "two files joined": "time,q\n0,north\n0.25,south\ntime,q\n0.5,north\n\n# later\n4,west\n",
    "other separators in a cell": written("{ms},{q},X11; Linux | a", "ts,tenant,agent\n"),
    "several times": written("{ms},{ms}9,{q},200", "enqueued_at,finished_at,queue,status\n"),
    "logfmt": written('ts={t:%FT%T.%fZ} level=info msg="a b" queue={q}'),
    "IIS": written("{t:%F %T.%f} {q} 200", "#Version: 1.0\n#Fields: date time queue sc-status\n"),
    "nested JSON lines": written('{{"@timestamp": {s}, "job": {{"queue": "{q}", "tries": 1}}}}'),
    "pandas, CSV": FRAME.to_csv(),
    "pandas, printed": FRAME.to_string(),
    "pandas, JSON": FRAME.to_json(date_format="iso"),
    "pandas, time spans": FRAME.assign(time=FRAME.time - START).to_csv(index=False),
    "a JSON list": json.dumps(
        [{"t": t, "q": q} for t, q in zip(OFFSETS, NAMES, strict=True)], indent=1
    ),
}


@pytest.mark.parametrize("shape", LOGS)
def test_every_shape_of_log_gives_the_same_arrivals(saved, shape):
    trace = trace_of(saved(LOGS[shape]))
    assert_usual(trace)
    assert (trace.durations, doubts(trace)) == (None, [])


def test_a_frame_is_a_log():
    assert_usual(trace_of(FRAME))


def test_an_applications_log_is_read_by_its_words(saved):
    lines = written("{t:%F %T,%f} INFO {q} took a job, at last").replace("000 INFO", " INFO")
    assert_usual(trace_of(saved(lines), buffer_column=3))


def test_a_web_servers_log_offers_its_fields(saved):
    file = saved(
        '10.0.0.1 - - [01/Mar/2026:23:59:59 +0100] "GET /a/1?x=1 HTTP/1.1" 200 5 "-" "b; c, d" 0.5\n'
        '10.0.0.2 - ann [01/Mar/2026:23:00:01 +0000] "POST /b HTTP/2" 500 - "-" "say \\"x\\"" 0.25\n'
        '10.0.0.1 - - [02/Mar/2026:00:00:03 +0100] "GET /a/2 HTTP/1.1" 200 7 "-" "curl/8" 1.000\n'
    )
    assert "--buffer-column section  reads /a, /b" in refusal(file)
    trace = trace_of(file, buffer_column="section", duration_column=12)
    assert (trace.times.tolist(), trace.names) == ([0, 2, 4], ("/a", "/b"))
    assert trace.durations.tolist() == [0.5, 0.25, 1]


@pytest.mark.parametrize(
    "stamp",
    [
        "177240959900000000{}",
        "1772409599.00000000{}",
        "2026-03-01T23:59:59.00000000{}Z",
        "31/03/2026 23:59:59.00000000{}",
    ],
)
@pytest.mark.parametrize("row", ["{},{}\n", '{{"t": "{}", "q": "{}"}}\n'])
def test_order_is_kept_to_the_nanosecond(saved, stamp, row):
    text = "".join(
        row.format(stamp.format(ns), name) for ns, name in zip("7132", "dacb", strict=True)
    )
    trace = trace_of(
        saved(text.replace('"177', "177").replace('", "q', ', "q') if "177" in stamp else text)
    )
    assert (trace.names, trace.times.tolist()) == (tuple("abcd"), [0, 1e-9, 2e-9, 6e-9])


def test_equal_times_keep_the_files_order(saved):
    trace = trace_of(saved("t,queue\n2,z\n1,c\n1,a\n1,b\n"))
    assert trace.names == ("c", "a", "b", "z")


def test_an_ambiguous_day_and_month_is_refused_until_a_row_or_a_flag_settles_it(saved):
    text = "time,queue\n01/02/2026 00:00,a\n01/03/2026 00:00,b\n"
    message = refusal(saved(text))
    assert "--time-column time:dmy  reads 1 Feb 2026" in message
    assert "--time-column time:mdy  reads 2 Jan 2026" in message
    assert trace_of(saved(text), time_column="time:dmy").times[1] == 28 * 86400
    assert trace_of(saved(text), time_column=":mdy").times[1] == 86400
    assert trace_of(saved(text + "01/13/2026 00:00,b\n")).times[1] == 86400
    assert "time:ymd" in refusal(saved("time,queue\n26/03/01 10:00:00,a\n26/03/02 10:00:00,b\n"))


@pytest.mark.parametrize(
    ("text", "options", "seconds"),
    [
        ("t,q,duration\n0,a,0.5\n1,b,2\n", {}, [0.5, 2]),
        ("t,q,service_time_ms\n0,a,500\n1,b,2000\n", {}, [0.5, 2]),
        ("t,q,took\n0,a,500ms\n1,b,1m2s\n", {}, [0.5, 62]),
        ("t,q,duration\n0,a,00:00:00.5\n1,b,00:01:02\n", {}, [0.5, 62]),
        ("t;q;Dauer (µs)\n0;a;0,5\n1;b;2\n", {}, [5e-7, 2e-6]),
        ("0,a,0.5\n1,b,2\n", {}, [0.5, 2]),
        ("t,q,x\n0,a,500\n1,b,2000\n", {"duration_column": "x:ms"}, [0.5, 2]),
        ("t,q,duration\n0,a,0.5\n1,b,2\n", {"duration_column": "none"}, None),
        ("t,q,latency_ms\n0,a,5\n1,b,2\n", {}, None),
    ],
)
def test_durations_are_in_seconds(saved, text, options, seconds):
    durations = trace_of(saved(text), **options).durations
    assert seconds == (durations if durations is None else durations.tolist())


def test_end_times_are_known_by_heading_or_hint(saved):
    file = saved("ts,q,duration_ms\n1772409600000,a,100\n1772409600200,b,900\n")
    assert trace_of(file).names == ("a", "b")
    ended = trace_of(file, time_column="ts:end")
    assert (ended.names, ended.times.tolist()) == (("b", "a"), [0, 0.6])
    assert "ended" in trace_of(saved("end,q\n1,a\n2,b\n")).warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,q\n1,a\noops,b\n3,a\n", "Line 3: 'oops' is not a time"),
        ("t,q\noops,b\n1,a\n3,a\n", "Line 2: 'oops' is not a time"),
        ("oops,a\n1,b\n3,a\n", "Line 1: 'oops' is not a time"),
        ("t,q\n1,a\n\n# note\nnan,b\n3,a\n", "Line 5: its time is missing"),
        ("t,q\n1,a\ninf,b\n3,a\n", "Line 3: 'inf' is not a time"),
        ('t,q\n1,"a\nb"\n2,\n3,a\n', "Line 4: its buffer's name is missing"),
        ("t,q\n1,a\n2,a\n3", "Line 4: its buffer's name is missing"),
        ("t,q\n1,a\n2,5,b\n3,a\n", "Line 3: it has more cells"),
        ("t,q,duration\n1,a,1\n2,b,-1\n", "Line 3: '-1' is a negative duration"),
        ("t,q,duration\n1,a,1\n2,b,\n", "Line 3: its duration is missing"),
        ("t,q\n1772409599,a\n1772409600,a\n1772409601000,b\n", "Line 4: '1772409601000' is not an epoch"),
        ("t,q\n1772409599,a\n0,b\n1772409600,a\n", "Line 3: '0' is not an epoch"),
        ("t,q\n2026-02-28 10:00,a\n2026-02-30 10:00,b\n", "Line 3: '2026-02-30 10:00' is not a time"),
        ("t,q\n2026-02-28T10:00Z,a\n2026-02-28T10:01,b\n", "Line 3: '2026-02-28T10:01' has no time zone"),
        ("t,q\n13/01/2026,a\n01/13/2026,b\n", "Line 3: '01/13/2026' is not a time"),
        ("t,q\n23:59:59,a\n00:00:01,b\n", "Line 3: its time may be out of order, or past midnight"),
        ('{"t": 1, "q": "a"}\n{"t": 2, "q": \n{"t": 3, "q": "a"}\n', "Line 2:"),
        ('{"t": 1, "q": "a"}\n{"q": "b"}\n', "Line 2: its time is missing"),
        ("t,q\n52000000000,a\n52000000900,b\n", "--time-column t:us"),
        ("ts,q,duration\n1772409600000,a,100\n1772409600200,b,900\n", "--duration-column duration:ms"),
        ("t,q\n1,a\n", "at least two"),
        ("t,q\n1,a\n2,b\n3,Total\n", "Line 4: it looks like a total"),
        ("t,q\n", "no times"),
        ("queue,rate\na,1\nb,2\n", "--rates"),
        ("time,north\n0,1100\n60,1300\n", "--rates"),
        ("t,site,kind\n1,a,x\n2,b,y\n3,a,x\n", "--buffer-column site  reads a, b"),
    ],
)  # fmt: skip
def test_a_bad_log_is_refused_with_the_line_and_cause(saved, text, cause):
    assert cause in refusal(saved(text))


def test_a_misspelt_column_gets_the_choices():
    message = refusal(SAMPLES / "trace-plain.csv", buffer_column="qeue")
    assert "Did you mean queue?" in message
    assert "--buffer-column queue  reads north, south, west" in message


def test_lines_and_rows_are_kept_across_blocks(saved, monkeypatch):
    monkeypatch.setattr(text_module, "BLOCK", 2000)
    zone = timezone(timedelta(hours=5, minutes=30))
    moments = [datetime(2026, 1, 1, tzinfo=zone) + timedelta(minutes=7 * at) for at in range(3000)]
    names = ['"two\nlines"' if at % 211 == 0 else f"q{at % 7}" for at in range(3000)]
    rows = [f"{t:%d/%m/%Y %H:%M:%S %z},{q}\r\n" for t, q in zip(moments, names, strict=True)]
    trace = trace_of(saved("time,queue\r\n" + "".join(rows)))
    assert np.array_equal(trace.times, 420 * np.arange(3000))
    assert [trace.names[at] for at in trace.buffers] == [name.strip('"') for name in names]
    rows[2900] = "x" + rows[2900]
    line = 2 + "".join(rows[:2900]).count("\n")
    assert f"Line {line}: " in refusal(saved("time,queue\r\n" + "".join(rows)))


@pytest.mark.parametrize(
    ("rate", "digits", "batch", "tick"),
    [
        (50, 0, 1, "1 s"),
        (900, 3, 1, "1 ms"),
        (50, 3, 1, None),
        (0.01, 0, 1, None),
        (50, 6, 5, None),
    ],
)
def test_a_clock_is_coarse_only_beside_its_traffic(saved, rate, digits, batch, tick):
    times = np.repeat(np.random.default_rng(1).exponential(1 / rate, 2000).cumsum(), batch)
    warnings = trace_of(saved("".join(f"{1772409599 + t:.{digits}f},a\n" for t in times))).warnings
    assert [f"ticks every {tick}" in warning for warning in warnings] == [True] * bool(tick)


@pytest.mark.parametrize(("other", "warned"), [("Café", 1), ("cafe\u0301", 1), ("cafe", 0)])
def test_names_that_look_alike_stay_apart_with_a_warning(saved, other, warned):
    trace = trace_of(saved(f"t,q\n0,café\n1,{other}\n"))
    assert trace.names == ("café", other)
    assert len(doubts(trace)) == warned


JOBS = "queue,enqueued,started,finished\n" + "".join(
    f"{q},{t},{t + timedelta(seconds=1)},{t + timedelta(seconds=1 + at / 4)}\n"
    for at, (t, q) in enumerate(zip(MOMENTS, NAMES, strict=True), 1)
)


@pytest.mark.parametrize("text", [JOBS, "queue,t,started,finished\n" + "a,0,1,1.25\nb,.25,1,1.5\na,.5,2,2.75\nc,4,4,5\n"])  # fmt: skip
def test_durations_may_be_the_gap_between_two_columns(saved, text):
    trace = trace_of(saved(text), duration_column="started,finished", time_column=2)
    assert_usual(trace)
    assert trace.durations.tolist() == [0.25, 0.5, 0.75, 1]
    backwards = refusal(saved(text), duration_column="finished,started", time_column=2)
    assert "Line 2: its service ends before it begins" in backwards


def test_a_time_in_the_queue_is_no_duration(saved):
    assert trace_of(saved("t,q,queue_duration_ms\n0,a,5\n1,b,7\n")).durations is None


def test_counts_over_time_are_not_replayed_as_single_tasks(saved):
    file = saved("minute,queue,count\n0,a,3000\n0,b,30\n1,a,2900\n1,b,35\n")
    assert "--rates, in place of --trace" in refusal(file)
    assert len(trace_of(file, time_column="minute").times) == 4


def test_a_spreadsheets_days_are_not_taken_for_seconds(saved):
    file = saved("time,q\n46082.5000000000,a\n46082.5001157407,b\n")
    assert "--time-column time:day" in refusal(file)
    assert trace_of(file, time_column="time:day").times.tolist() == [0, 10]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("t,queue,job_id\n0,a,7\n1,a,7\n2,a,8\n", "'7' is on 2 rows"),
        ("t,q\n0,a\n" + "".join(f"{9000 + at},a\n" for at in range(30)), "its earliest times"),
        ("t,q\n9000,a\n" + "".join(f"{at},a\n" for at in range(30)), "its latest times"),
    ],
)
def test_a_log_that_may_not_be_what_was_meant_gets_a_warning(saved, text, doubt):
    (warning,) = doubts(trace_of(saved(text)))
    assert doubt in warning
