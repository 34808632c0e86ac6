"""Whatever a file holds, it is read rightly or refused in a sentence."""

import csv
import io
from collections import Counter

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lqf_core import InputError, Scenario
from lqf_core.reading.source import Source
from tests.reading.test_containers import LOG, PACKERS
from tests.reading.test_logs import LOGS, SAMPLES
from tests.reading.test_rates import COUNTS, PER_SECOND
from tests.reading.test_roles import JOB_LOGS

RATE_FILES = [path.read_bytes() for path in sorted(SAMPLES.glob("rates-*"))]
RATE_FILES += [text.encode() for text in (*PER_SECOND.values(), *COUNTS.values())]
LOG_FILES = [text.encode() for text in (*JOB_LOGS.values(), *LOGS.values())]
LOG_FILES += [path.read_bytes() for path in sorted(SAMPLES.glob("[lt]*"))]
PIECES = [
    *',;\t|"\n\n\n\r #=[]{}:-+/.%\0é²٣', "0", "1", "0.5", "1,5", "1,200", "1e999", "9" * 30,
    "nan", "rate", "time", "queue", "total", "duration", "sep=", "---", "ms", "/s", "K", "null",
    "2026-03-01", "01/02/2026", "23:59:59", "1772409599",
]  # fmt: skip
pieces = st.sampled_from([piece.encode() for piece in PIECES])
COLUMNS = st.sampled_from([None, None, "1", "2", "3", "1,2", "2:ms", ":comma", "time", "none"])


@st.composite
def damaged(draw, samples):
    data = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(pieces) + data[at + draw(st.integers(0, 6)) :]
    return data


noise = st.lists(pieces, max_size=30).map(b"".join) | st.binary()


def outcomes(files, check):
    """How many files were read and how many refused, with `check` applied to each that was read."""
    counts = Counter()

    @settings(max_examples=300)
    @given(files, st.just((None, None)) | st.tuples(COLUMNS, COLUMNS))
    def read(data, columns):
        try:
            check(Source.holding(data), *columns)
            counts["read"] += 1
        except InputError:
            counts["refused"] += 1

    read()
    return counts


def test_any_file_gives_rates_or_a_refusal():
    def check(source, rate, buffer):
        found = Scenario(rates=source, lam=0.5, rate_column=rate, buffer_column=buffer)
        assert all(0 <= rate < np.inf for rate in found.rates)
        assert "\n" not in found.notes.understood

    counts = outcomes(damaged(RATE_FILES) | damaged(RATE_FILES + LOG_FILES) | noise, check)
    assert min(counts["read"], counts["refused"]) >= 30


def test_any_file_gives_a_trace_or_a_refusal():
    def check(source, time, buffer):
        found = Scenario(trace=source, lam=0.5, time_column=time, buffer_column=buffer)
        trace = found.trace
        assert trace.times[0] == 0 <= trace.span < np.inf
        assert (np.diff(trace.times) >= 0).all()
        assert list(dict.fromkeys(trace.buffers.tolist())) == list(range(found.n))
        for each in (trace.durations, trace.waits):
            assert each is None or (each.shape == trace.times.shape and each.min() >= 0)

    packed = [PACKERS[name](LOG) for name in ("gzip", "zip", "xlsx", "parquet")]
    counts = outcomes(damaged(LOG_FILES) | damaged(LOG_FILES + RATE_FILES + packed) | noise, check)
    assert min(counts["read"], counts["refused"]) >= 30


names = st.text("ab Z,;|\t\"'\n#=é中-", max_size=6).map(lambda text: f"x{text}y")


def as_csv(rows, separator):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return Source.holding(text.getvalue().encode())


@settings(max_examples=80)
@given(st.dictionaries(names, st.floats(1e-9, 1e12), min_size=1), st.sampled_from(",;\t|"))
def test_the_rates_that_a_csv_writer_wrote_come_back(rates, separator):
    rows = [("queue", "rate"), *((name, f"{rate:.17e}") for name, rate in rates.items())]
    found = Scenario(rates=as_csv(rows, separator), lam=0.5)
    assert dict(zip(found.names, found.rates, strict=True)) == rates


@settings(max_examples=80)
@given(st.lists(st.tuples(st.integers(0, 10**12), names), min_size=1), st.sampled_from(",;\t|"))
def test_the_tasks_that_a_csv_writer_wrote_come_back(tasks, separator):
    tasks = [*tasks, (-1, "first")]
    rows = [("ts", "queue"), *((1_772_409_599 * 10**9 + ns, name) for ns, name in tasks)]
    trace = Scenario(trace=as_csv(rows, separator), lam=0.5).trace
    ordered = sorted(tasks, key=lambda task: task[0])
    assert [trace.names[at] for at in trace.buffers] == [name for _, name in ordered]
    assert trace.times.tolist() == [(ns + 1) / 1e9 for ns, _ in ordered]
