"""Logs in which a column's role, unit or rows could be mistaken: each is read rightly, or asked about."""

# ruff: noqa: E501

import io
import json
import uuid
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import xlsxwriter

from lqf_core import InputError
from lqf_core.reading import text as text_module
from tests.reading.test_logs import SAMPLES, doubts, refusal, trace_of


def remedy(file, **options):
    with pytest.raises(InputError) as refused:
        trace_of(file, **options)
    return refused.value.remedy


def held(trace):
    return len(trace.times), trace.names, trace.span


COMPACT = {"time_column": "Date,Time", "time_format": "%y%m%d %H%M%S"}


@pytest.mark.parametrize(
    ("sample", "settings", "tasks", "names"),
    [
        ("compact-date.csv", COMPACT, 4, ("store", "index")),
        ("row-number.csv", {"time_column": "Time", "time_format": "%m.%d %H:%M:%S"}, 4, ("mail", "sync")),
        ("unique-names.csv", {"buffer_column": "qos", "skip_incomplete": True}, 3, ("high", "low")),
        ("no-names.csv", {"buffer_column": "none"}, 3, ("all",)),
        ("virtual-hosts.log", {"buffer_column": "host"}, 4, ("shop.example:443", "blog.example:443")),
    ],
)  # fmt: skip
def test_a_question_offers_the_settings_that_read_the_log(sample, settings, tasks, names):
    file = SAMPLES / f"log-{sample}"
    assert remedy(file) == settings
    assert held(trace_of(file, **settings)) == (tasks, names, 62)


def test_a_list_is_no_name_and_an_assumed_unit_is_a_warning():
    file = SAMPLES / "log-bare-numbers.jsonl"
    assert "block_ids" not in refusal(file)
    (warning,) = trace_of(file, buffer_column="none").warnings
    assert "--time-column timestamp:ms" in warning
    trace = trace_of(file, buffer_column="none", time_column="timestamp:ms")
    assert (trace.span, trace.warnings) == (62, ())


def test_the_stages_give_durations_and_waits_and_a_constant_queue_gives_way():
    trace = trace_of(SAMPLES / "log-constant-queue.csv")
    assert (held(trace), trace.warnings) == ((4, ("north", "south"), 62), ())
    assert (trace.durations.tolist(), trace.waits.tolist()) == ([4, 2, 1, 1], [0, 3, 0, 0])
    assert (trace.clock(62), trace.rows) == ("10:01:02", None)


def test_one_partition_gives_way_to_several_accounts(saved):
    assert trace_of(saved(jobs("{a},batch,{q}", "Submit,Partition,Account\n"))).names == ("a", "b")


def test_a_queue_that_varies_only_far_down_still_names_the_buffers(saved):
    rows = [f"{at},t{at % 3},{'urgent' if at == 900 else 'default'}\n" for at in range(1000)]
    assert trace_of(saved("time_s,tenant,queue\n" + "".join(rows))).names == ("default", "urgent")


@pytest.mark.parametrize(
    ("sample", "where", "tasks", "skipped"),
    [("job-steps.txt", r"JobID!~\.", 2, 3), ("metric-rows.csv", "metric_name=http_req_duration", 3, 6)],
)  # fmt: skip
def test_rows_that_are_not_tasks_get_the_condition_that_drops_them(sample, where, tasks, skipped):
    file = SAMPLES / f"log-{sample}"
    assert "--where" in (warning := trace_of(file).warnings[0])
    assert where in warning
    trace = trace_of(file, where=where)
    assert (len(trace.times), trace.span, trace.skipped, trace.warnings) == (tasks, 62, skipped, ())
    assert f"--where left out {skipped} rows" in trace.understood
    assert trace.mean_duration in (None, 14 * 3600)


def test_pairs_after_a_time_are_columns():
    file = SAMPLES / "log-start-and-done.log"
    assert "--time-column time:end" in refusal(file)
    trace = trace_of(file, skip_incomplete=True, time_column=":end", duration_column="elapsed:s")
    assert (held(trace), trace.mean_duration) == ((3, ("MailJob", "SyncJob"), 62), 1)
    assert (trace.skipped, trace.warnings) == (4, ())
    assert trace_of(file, where="message~done", time_column=":end") == trace


def test_names_may_begin_with_a_hash(saved):
    assert held(trace_of(SAMPLES / "log-hash-name.csv")) == (4, ("main", "#help"), 62)
    trace = trace_of(saved("channel,time_s\n#a,0\n# was down,5\n#b,1\n#a,2\n,\n,\n"))
    assert (held(trace), trace.warnings) == ((3, ("#a", "#b"), 2), ())


def test_a_virtual_host_is_not_the_client():
    assert len(trace_of(SAMPLES / "log-virtual-hosts.log", buffer_column="client").names) == 4


E = 1772359200  # 2026-03-01 10:00 UTC
# Three tasks of a, b and a, which arrive at 0, 7 and 62 s, wait 1, 0 and 4 s, and take 2, 3 and 1 s.
TASKS = (("a", 0, 1, 2), ("b", 7, 0, 3), ("a", 62, 4, 1))


def jobs(line, header=""):
    def fields(at, name, arrival, wait, duration):
        seconds = {"a": arrival, "s": arrival + wait, "f": arrival + wait + duration}
        found = {key.upper(): datetime.fromtimestamp(E + t, UTC) for key, t in seconds.items()}
        found |= {key: E + t for key, t in seconds.items()}
        return found | {"i": at + 1, "q": name, "w": wait, "d": duration}

    return header + "".join(line.format(**fields(at, *t)) + "\n" for at, t in enumerate(TASKS))


JOB_LOGS = {
    "Slurm": jobs("{i}|{q}|COMPLETED|{A:%FT%T}|{A:%FT%T}|{S:%FT%T}|{F:%FT%T}|00:00:0{d}", "JobID|Partition|State|Submit|Eligible|Start|End|Elapsed\n"),
    "PBS": jobs("{i},{q},{a},{s},{f}", "id,queue,qtime,start,end\n"),
    "HTCondor": jobs("{q} {a} {s} {f}", "Account QDate JobStartDate CompletionDate\n"),
    "BullMQ": jobs('{{"id": "{i}", "name": "{q}", "timestamp": {a}000, "processedOn": {s}000, "finishedOn": {f}000}}'),
    "RQ": jobs("{q},2026-02-28T09:00:00Z,{A:%FT%TZ},{S:%FT%TZ},{F:%FT%TZ}", "queue,created_at,enqueued_at,started_at,ended_at\n"),
    "Oban": jobs("{i},completed,{q},{A:%F %T},{A:%F %T},{S:%F %T},{F:%F %T}", "id,state,queue,inserted_at,scheduled_at,attempted_at,completed_at\n"),
    "Flower": jobs("{q},SUCCESS,{a}.0,{s}.0,{f}.0,{d}.0", "name,state,received,started,succeeded,runtime\n"),
    "Airflow": jobs("{q},{S:%F %T}+00:00,{F:%F %T}+00:00,{d}.0,{A:%F %T}+00:00", "queue,start_date,end_date,duration,queued_dttm\n"),
    "Kubernetes": jobs('{{"metadata": {{"queue": "{q}", "creationTimestamp": "{A:%FT%TZ}"}}, "status": {{"startTime": "{S:%FT%TZ}", "completionTime": "{F:%FT%TZ}"}}}}'),
    "durations in an unstated unit": jobs("{q},{a},{s},{f},{d}000", "tenant,submitted,started,finished,duration\n"),
    "an end and a duration": jobs("{q},{A:%FT%TZ},{F:%FT%TZ},PT{d}S", "tenant,created_at,completed_at,duration\n"),
    "epochs beside dates": jobs("{q},{A:%FT%TZ},{s}000,{f}000", "tenant,enqueued_at,start_time,end_time\n"),
    "one date for three times": jobs("{A:%d.%m.%Y};{A:%T};{S:%T};{F:%T};{q}", "date;arrival;start;end;queue\n"),
    "the day first": jobs("{q},13/03/2026 {A:%T},13/03/2026 {S:%T},13/03/2026 {F:%T}", "queue,Submit Time,Start Time,End Time\n"),
}  # fmt: skip


@pytest.mark.parametrize("tool", JOB_LOGS)
def test_the_usual_names_of_the_stages_need_no_option(saved, tool):
    trace = trace_of(saved(JOB_LOGS[tool]))
    assert (held(trace), trace.clock(7)) == ((3, ("a", "b"), 62), "10:00:07")
    assert (trace.waits.tolist(), trace.durations.tolist()) == ([1, 0, 4], [2, 3, 1])
    assert len(trace.warnings) == (tool == "BullMQ")  # `processed` may mean the end


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (jobs("{q},{a},{s},{d}", "queue,ts,x,duration_s\n"), {"start_column": "x"}),
        (jobs("{q},{a},{w}000,{d}", "queue,ts,wait_ms,duration_s\n"), {"start_column": "wait_ms"}),
        (jobs("{q},{a},{s},{f}", "queue,ts,x,y\n"), {"duration_column": "x,y"}),
        (jobs("{q},{A:%y%m%d-%H%M%S},{S:%y%m%d-%H%M%S},{F:%y%m%d-%H%M%S}", "queue,submit,start,end\n"), {"time_format": "%y%m%d-%H%M%S"}),
    ],
)  # fmt: skip
def test_options_name_the_stages_that_headings_do_not(saved, text, options):
    trace = trace_of(saved(text), **options)
    assert (trace.waits.tolist(), trace.durations.tolist()) == ([1, 0, 4], [2, 3, 1])


@pytest.mark.parametrize(
    ("text", "durations"),
    [
        (jobs("{q},{a},{f}", "queue,enqueued_at,finished_at\n"), None),
        (jobs("{q},{a},170000000{i}", "queue,ts,published_at\n"), None),
        (jobs("{q},{a},1700000000", "queue,ts,process_start_time\n"), None),
        (jobs("{q},{s},{f}", "queue,start_time,end_time\n"), [2, 3, 1]),
        (jobs("{q},{f},{s},{f}", "queue,timestamp,start_time,end_time\n"), [2, 3, 1]),
    ],
)
def test_waits_are_not_made_up_from_other_times(saved, text, durations):
    trace = trace_of(saved(text))
    assert trace.waits is None
    assert durations == (trace.durations if durations is None else trace.durations.tolist())
    assert trace.span == (62 if durations is None else 65)


@pytest.mark.parametrize("heading", ["max_runtime", "estimatedDuration", "expected_end", "scheduled_end"])  # fmt: skip
def test_a_limit_or_a_forecast_is_not_what_happened(saved, heading):
    planned = "{F:%F} 11:00:00" if heading.endswith("end") else "01:00:00"
    line, header = "{q},{A:%F %T},{S:%F %T}," + planned, f"queue,submit,start,{heading}"
    assert trace_of(saved(jobs(line, header + "\n"))).durations is None
    trace = trace_of(saved(jobs(line + ",{F:%F %T}", header + ",end\n")))
    assert (trace.durations.tolist(), trace.warnings) == ([2, 3, 1], ())


@pytest.mark.parametrize("heading", ["QUEUED_OVERLOAD_TIME", "queued_ms"])
def test_the_time_spent_queued_is_not_the_time_of_arrival(saved, heading):
    trace = trace_of(saved(jobs("{q},{A:%FT%TZ},{w}000", f"queue,timestamp,{heading}\n")))
    assert (trace.times.tolist(), trace.warnings) == ([0, 7, 62], ())


def test_durations_that_the_start_and_finish_contradict_get_a_warning(saved):
    file = saved(jobs("{q},{a},{s},{f},{d}00", "queue,submit,start,end,db_duration_ms\n"))
    (warning,) = trace_of(file).warnings
    assert "--duration-column start,end" in warning
    assert trace_of(file, duration_column="start,end").durations.tolist() == [2, 3, 1]
    assert trace_of(file, duration_column="db_duration_ms").warnings == ()


def test_a_start_in_an_unknown_zone_gives_no_wait(saved):
    file = saved(jobs("{q},{A:%FT%TZ},{S:%F} 11:{S:%M:%S}", "queue,submit,start\n"))
    assert (trace_of(file).waits, "--time-zone" in trace_of(file).warnings[0]) == (None, True)
    assert trace_of(file, time_zone="+01:00").waits.tolist() == [1, 0, 4]


@pytest.mark.parametrize("never", ["", "Unknown", "None", "\\N", "-1", "0"])
def test_a_task_that_never_started_sets_the_starts_aside_or_is_counted_out(saved, never):
    text = jobs("{q},{a},{s},{f}", "queue,submit,start,end\n") + f"c,{E + 70},{never},{never}\n"
    whole = trace_of(saved(text))
    assert (len(whole.times), whole.waits, whole.durations) == (4, None, None)
    assert "Line 5" in whole.warnings[0]
    assert "--skip-incomplete" in whole.warnings[0]
    assert remedy(saved(text), start_column="start") == {"skip_incomplete": True}
    trace = trace_of(saved(text), skip_incomplete=True)
    assert (trace.waits.tolist(), trace.names, trace.skipped) == ([1, 0, 4], ("a", "b"), 1)


REQUEST = '10.0.0.{i} - - [{A:%d/%b/%Y:%T} +0000] "GET /{q} HTTP/1.1" 200 5 "-" "curl/8"'


@pytest.mark.parametrize(
    ("text", "extra", "options"),
    [
        (jobs("{A:%F %T} {q}"), "Traceback (most recent call last):\n  at com.s3.Job.run(Job.java:12)\n", {}),
        (jobs('{{"ts": {a}, "queue": "{q}"}}'), 'Shutting down\n{"ts": 17723\n', {}),
        (jobs("ts={a} queue={q}"), "panic: closed\nts=1772359299 msg=idle\n", {}),
        (jobs(REQUEST), "reopening logs\n10.0.0.1 - - [01/Mar\n", {"buffer_column": "path"}),
        (jobs("{A:%FT%TZ},{q},{d}", "time,queue,duration_s\n"), "2026-03-01T11:00:00Z,a,-1\n0001-01-01T00:00:00Z,a,1\n", {}),
    ],
)  # fmt: skip
def test_lines_that_are_normal_in_a_log_can_be_left_out(saved, text, extra, options):
    assert remedy(saved(text + extra), **options) == {"skip_incomplete": True}
    trace = trace_of(saved(text + extra), skip_incomplete=True, **options)
    assert (len(trace.times), trace.span, trace.skipped) == (3, 62, 2)


def test_a_mistyped_time_is_never_left_out(saved):
    text = "time,queue\n2026-02-27 10:00,a\n2026-02-30 10:00,b\n2026-03-01 10:00,a\n"
    assert "Line 3" in refusal(saved(text), skip_incomplete=True)


@pytest.mark.parametrize(
    ("text", "time_format"),
    [
        (jobs("{i},{A:%y%m%d},{A:%H%M%S},{q}", "LineId,Date,Time,Component\n"), "%y%m%d %H%M%S"),
        (jobs("{A:%Y%m%d},{A:%H%M%S},{q}", "date,time,queue\n"), "%Y%m%d %H%M%S"),
        ("Date,Time,queue\n81109,235958,a\n81110,5,b\n81110,100,a\n", "%y%m%d %H%M%S"),  # through a spreadsheet
        ("time,queue\n095958,a\n100005,b\n100100,a\n", "%H%M%S"),
        (jobs("{A:%y%m%d%H%M%S},{q}", "time,queue\n"), "%y%m%d%H%M%S"),
        (jobs("{i},{A:%m-%d %T}.250,{q}"), "%m-%d %H:%M:%S.%f"),
        (jobs("{A:%Y-%m-%d-%H.%M.%S},{q}", "stamp,queue\n"), "%Y-%m-%d-%H.%M.%S"),
        (jobs("I{A:%m%d %T}.000001,{q}", "time,queue\n"), "I%m%d %H:%M:%S.%f"),
        (jobs("{A:%Y年%m月%d日 %T},{q}", "time,queue\n"), "%Y年%m月%d日 %H:%M:%S"),
        ("081109 235958 148 a\n081110 000005 222 b\n081110 000100 35 a\n", "%y%m%d %H%M%S"),
        ("Month,Date,Time,queue\nJun,14,23:59:58,a\nJun,15,00:00:05,b\nJun,15,00:01:00,a\n", "%b %d %H:%M:%S"),
        (jobs("[{A:%F %T},100: INFO/Main] {q}"), "[%Y-%m-%d %H:%M:%S,%f: INFO/Main]"),
        ("Date,Time,queue\n03-17,23:59:58,a\n03-18,00:00:05,b\n03-18,00:01:00,a\n", "%m-%d %H:%M:%S"),
    ],
)  # fmt: skip
def test_a_format_of_its_own_is_asked_about_and_never_read_as_seconds(saved, text, time_format):
    settings = remedy(saved(text))
    assert settings["time_format"] == time_format
    assert held(trace_of(saved(text), **settings)) == (3, ("a", "b"), 62)
    assert held(trace_of(saved(text), time_format=time_format)) == (3, ("a", "b"), 62)


def table(header, row, count=12):
    return header + "\n" + "".join(row(at) + "\n" for at in range(count))


@pytest.mark.parametrize(
    ("text", "best"),
    [
        (table("ts,request_id", lambda at: f"{E + at},r{at}"), "none"),
        (table("ts,token", lambda at: f"{E + at},x{at}"), "none"),
        (table("ts,status", lambda at: f"{E + at},{('ok', 'failed')[at % 2]}"), "none"),
        (table("ts,gpus,bytes", lambda at: f"{E + at},{1 + at % 2},{at * 7}"), "none"),
        (table("ts,key,region", lambda at: f"{E + at},k{at},r{at % 3}"), "region"),
        (table("ts,level,host,kind", lambda at: f"{E + at},INFO,h{at % 2},k{at % 3}"), "host"),
        (table("ts,tenant,customer", lambda at: f"{E + at},t{at % 2},c{at % 3}"), "tenant"),
    ],
)
def test_names_are_asked_about_unless_one_column_fits_best(saved, text, best):
    assert remedy(saved(text)) == {"buffer_column": best}


@pytest.mark.parametrize("heading", ["server", "id", "q", "shop_id"])
def test_numbers_that_repeat_beside_the_times_are_names(saved, heading):
    text = table(f"ts,{heading}", lambda at: f"{E + at},{7 + at % 2}")
    assert trace_of(saved(text)).names == ("7", "8")


@pytest.mark.parametrize("heading", ["LineId", "id", "seq", "bytes", "n"])
def test_a_counter_or_a_size_is_never_the_time(saved, heading):
    assert "no column of times" in refusal(saved(table(f"{heading},queue", lambda at: f"{at},a")))


@pytest.mark.parametrize(
    ("text", "where"),
    [
        (table("ts,queue,event", lambda at: f"{E + at},a,{('enqueued', 'started', 'done')[at % 3]}"), "event=enqueued"),
        (table("ts,queue,phase", lambda at: f"{E + at // 2},a,{('dns', 'tls')[at % 2]}"), "phase=dns"),
        (table("ts,queue,state,job", lambda at: f"{E + at},a,{('queued', 'done')[at % 2]},j{at // 2}"), "state=queued"),
        (table("ts,queue,uuid", lambda at: f"{E + at},a,j{at // 2}"), ""),
    ],
)  # fmt: skip
def test_several_rows_for_a_task_get_a_warning(saved, text, where):
    assert f"--where {where}".strip() in trace_of(saved(text)).warnings[0]


def test_a_status_on_each_row_is_no_sign_of_stages(saved):
    text = table("ts,queue,status", lambda at: f"{E + at},a,{('queued', 'done')[at % 2]}")
    assert trace_of(saved(text)).warnings == ()


@pytest.mark.parametrize(
    ("where", "tasks"),
    [("kind=x", 4), ("kind != x", 8), ("kind~[xy]", 8), ("kind!~^x$; queue='a'", 4), ("3==y;", 4), ("kind~x|;", 12)],
)  # fmt: skip
def test_where_keeps_the_rows_that_meet_every_condition(saved, where, tasks):
    text = table("ts,queue,kind", lambda at: f"{E + at},{'ab'[at % 2]},{'xyz'[at % 3]}")
    trace = trace_of(saved(text), where=where)
    assert (len(trace.times), trace.skipped) == (tasks, 12 - tasks)


def test_the_rows_that_where_keeps_may_come_late_and_differ_in_kind(saved, monkeypatch):
    monkeypatch.setattr(text_module, "BLOCK", 2000)
    text = table("ts,queue,kind,took", lambda at: f"{E + at},a,{'job,5ms' if at > 995 else 'gc,big'}", 999)  # fmt: skip
    assert trace_of(saved(text), where="kind=job").durations.tolist() == [0.005] * 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"where": "queue=c"}, "No row meets --where: column 'queue' has a, b"),
        ({"where": "qeue=a"}, "Did you mean queue?"),
        ({"where": "ts>=5"}, "then =, !=, ~ or !~"),
        ({"where": "queue~("}, "no regular expression"),
        ({"time_zone": "Berlin/Europe"}, "is unknown"),
        ({"time_format": "%Q"}, "has '%Q'"),
        ({"time_format": "yyyy-MM-dd"}, "must give a date or an hour"),
        ({"time_format": "%d/%m %H:%M"}, "does not fit"),
        ({"start_column": "queue", "buffer_column": "none"}, "Line 2"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(saved, options, cause):
    assert cause in refusal(saved(jobs("{A:%F %T},{q}", "ts,queue\n")), **options)


def test_the_hour_that_comes_twice_is_unfolded_by_its_zone():
    file = SAMPLES / "log-clock-change.csv"
    assert "--time-zone" in trace_of(file).warnings[0]
    trace = trace_of(file, time_zone="Europe/Berlin")
    assert (trace.span, trace.warnings) == (140 * 60, ())
    assert (trace.clock(0), trace.clock(trace.span)) == ("01:40", "03:00")


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("zone", "change"),
    [("America/New_York", "2026-11-01T06"), ("America/New_York", "2026-03-08T07"), ("Europe/London", "2026-03-29T01")],
)  # fmt: skip
def test_every_stage_keeps_its_time_through_a_change_of_clocks(saved, zone, change, newest_first):
    begin = datetime.fromisoformat(f"{change}:00Z") - timedelta(hours=2)
    stages = [[begin + timedelta(minutes=7 * at + m) for m in (0, 5, 11)] for at in range(40)]
    rows = [
        ",".join(f"{t.astimezone(ZoneInfo(zone)):%F %T}" for t in row) + ",a\n" for row in stages
    ]
    file = saved("submit,start,end,queue\n" + "".join(rows[::-1] if newest_first else rows))
    assert any("--time-zone" in warning for warning in trace_of(file).warnings)
    trace = trace_of(file, time_zone=zone)
    assert trace.times.tolist() == [420 * at for at in range(40)]
    assert (set(trace.waits), set(trace.durations), trace.warnings) == ({300}, {360}, ())


def test_times_that_a_zone_cannot_place_are_not_passed_in_silence(saved):
    twice = saved("time,queue\n2026-10-25 02:10,a\n2026-10-25 02:30,a\n2026-10-25 03:10,a\n")
    assert "may be an hour out" in trace_of(twice, time_zone="Europe/Berlin").warnings[0]
    never = saved("time,queue\n2026-03-29 01:10,a\n2026-03-29 02:30,a\n")
    assert "Line 3" in refusal(never, time_zone="Europe/Berlin")


@pytest.mark.parametrize(
    ("first", "options", "shown"),
    [("2026-03-01T14:10:00+05:30", {}, "14:10"), (str(E), {}, "10:00"), (str(E), {"time_zone": "Asia/Tokyo"}, "19:00"), ("14:10:00", {}, "14:10")],
)  # fmt: skip
def test_the_clock_is_the_logs_own(saved, first, options, shown):
    trace = trace_of(saved(f"time,queue\n{first},a\n{first},b\n"), **options)
    assert trace.clock(0) == f"{shown}:00"


def test_equal_times_are_a_backlog(saved):
    trace = trace_of(saved("time_s,queue,duration_s\n1,a,2\n1,b,2\n1,a,2\n"))
    assert (trace.times.tolist(), trace.rate, trace.warnings) == ([0, 0, 0], 0.5, ())
    assert "a backlog" in trace.understood


def test_each_task_keeps_its_place_in_the_file(saved):
    trace = trace_of(saved("queue,arrival_s,start_s\na,5,6\nb,0,2\na,3,6\n"))
    assert (trace.rows.tolist(), trace.waits.tolist()) == ([1, 2, 0], [2, 3, 1])


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [("1-02:00:00", 93600), ("1.02:00:00.5", 93600.5), ("PT0.5S", 0.5), ("P1DT2H3M", 93780), ("PT1M30S", 90)],
)  # fmt: skip
def test_durations_in_the_forms_of_slurm_dotnet_and_iso(saved, cell, seconds):
    trace = trace_of(saved(f"ts,queue,duration\n{E},a,{cell}\n{E + 1},b,00:00:01\n"))
    assert (trace.durations.tolist(), trace.warnings) == ([seconds, 1], ())


@pytest.mark.parametrize("tries", ["0.001, 0.004", "0.001 : 0.004", "0.001, -, 0.004"])
@pytest.mark.parametrize("form", ["{} 0.5", 'urt="{}" rt=0.5', "urt={} rt=0.5"])
@pytest.mark.parametrize("retried", [0, 1])
def test_the_tries_of_a_request_stay_in_their_column(saved, tries, form, retried):
    lines = jobs(REQUEST).splitlines()
    cells = [tries if at == retried else "0.005" for at in range(3)]
    file = saved("".join(f"{a} {form.format(b)}\n" for a, b in zip(lines, cells, strict=True)))
    for column, seconds in ((12, 0.005), (13, 0.5)):
        trace = trace_of(file, buffer_column="path", duration_column=column)
        assert trace.durations.tolist() == [seconds] * 3


@pytest.mark.parametrize(("days", "span"), [(("Feb 28", "Feb 29", "Mar  1"), 2), (("Feb 27", "Feb 28", "Mar  1"), 2)])  # fmt: skip
def test_a_year_is_a_leap_year_only_if_the_log_says_so(saved, days, span):
    trace = trace_of(saved("".join(f"{day} 10:00:00 a\n" for day in days)))
    assert trace.span == span * 86400


@pytest.mark.parametrize("lines", [150, 2000])
@pytest.mark.parametrize("row", [0, 2])
def test_a_cell_may_hold_a_long_trace_of_a_stack(saved, lines, row):
    notes = ["ok"] * 3
    notes[row] = 'File "job.py", line 7; a=1 b=2\n' * lines
    frame = pd.DataFrame({"ts": [E, E + 7, E + 62], "queue": list("aba"), "error": notes})
    assert held(trace_of(saved(frame.to_csv(index=False)))) == (3, ("a", "b"), 62)


@pytest.mark.parametrize(
    ("above", "below"),
    [("# exported today\n", ""), ("// 3 jobs\n", ""), ("```json\n", "```\n"), ("Jobs of 1 March:\n\n```\n", "```\n")],
)  # fmt: skip
def test_json_may_follow_a_comment_or_a_fence(saved, above, below):
    lines = jobs('{{"ts": {a}, "queue": "{q}"}}')
    document = json.dumps([json.loads(line) for line in lines.splitlines()], indent=1) + "\n"
    for body in (lines,) if above.startswith("Jobs") else (lines, document):
        assert held(trace_of(saved(above + body + below))) == (3, ("a", "b"), 62)


def test_a_parquet_file_may_have_columns_that_are_not_text(saved):
    ids = pa.array([uuid.UUID(int=2**127 + at).bytes for at in range(3)], pa.binary(16))
    ids = ids.cast(pa.uuid()) if hasattr(pa, "uuid") else ids
    columns = {"id": ids, "blob": [b"\xff"] * 3, "ts": [E, E + 7, E + 62], "queue": list("aba")}
    pyarrow.parquet.write_table(pa.table(columns), data := io.BytesIO())
    assert held(trace_of(saved(data.getvalue()))) == (3, ("a", "b"), 62)


@pytest.mark.parametrize("shape", ["[h]:mm:ss.000", "hh:mm:ss.000"])
def test_a_workbooks_times_are_finer_than_a_millisecond(saved, shape):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "queue", "duration"])
        for row, micros in enumerate((250, 1750), 1):
            moment = datetime(2026, 3, 1, 10, microsecond=micros)
            sheet.write(row, 0, moment, book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}))
            sheet.write(row, 1, "a")
            sheet.write(row, 2, micros / 86400e6, book.add_format({"num_format": shape}))
    trace = trace_of(saved(data.getvalue()))
    assert (trace.durations.tolist(), trace.span, doubts(trace)) == ([250e-6, 1750e-6], 0.0015, [])
