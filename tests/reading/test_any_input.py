"""Whatever a file holds, it is read rightly or refused in a sentence."""

import csv
import io
from collections import Counter
from random import Random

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
COLUMNS = (None, None, "1", "2", "3", "1,2", "2:ms", ":comma", "time", "none")


def damaged(random, data):
    for _ in range(random.randint(1, 3)):
        at = random.randint(0, len(data))
        data = data[:at] + random.choice(PIECES).encode() + data[at + random.randint(0, 6) :]
    return data


def outcomes(files, others, check):
    """How many were read and refused, of damaged `files` and of worse. `check` reads one."""
    random, counts = Random(1), Counter()
    cases = [(damaged(random, random.choice(files)), None, None) for _ in range(150)]
    for _ in range(40):
        noise = "".join(random.choices(PIECES, k=random.randint(0, 30))).encode()
        for data in (damaged(random, random.choice(files + others)), noise, random.randbytes(40)):
            cases.append((data, *random.choices(COLUMNS, k=2)))
    for data, *columns in cases:
        try:
            check(Source.holding(data), *columns)
            counts["read"] += 1
        except InputError:
            counts["refused"] += 1
    return counts


def test_any_file_gives_rates_or_a_refusal():
    def check(source, rate, buffer):
        found = Scenario(rates=source, lam=0.5, rate_column=rate, buffer_column=buffer)
        assert all(0 <= rate < np.inf for rate in found.rates)
        assert "\n" not in found.notes.understood

    counts = outcomes(RATE_FILES, LOG_FILES, check)
    assert min(counts["read"], counts["refused"]) >= 20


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
    counts = outcomes(LOG_FILES, RATE_FILES + packed, check)
    assert min(counts["read"], counts["refused"]) >= 20


names = st.text("ab Z,;|\t\"'\n#=é中-", max_size=6).map(lambda text: f"x{text}y")


def as_csv(rows, separator):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return Source.holding(text.getvalue().encode())


@settings(max_examples=50)
@given(st.dictionaries(names, st.floats(1e-9, 1e12), min_size=1), st.sampled_from(",;\t|"))
def test_the_rates_that_a_csv_writer_wrote_come_back(rates, separator):
    rows = [("queue", "rate"), *((name, f"{rate:.17e}") for name, rate in rates.items())]
    found = Scenario(rates=as_csv(rows, separator), lam=0.5)
    assert dict(zip(found.names, found.rates, strict=True)) == rates


@settings(max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 10**12), names), min_size=1), st.sampled_from(",;\t|"))
def test_the_tasks_that_a_csv_writer_wrote_come_back(tasks, separator):
    tasks = [*tasks, (-1, "first")]
    rows = [("ts", "queue"), *((1_772_409_599 * 10**9 + ns, name) for ns, name in tasks)]
    trace = Scenario(trace=as_csv(rows, separator), lam=0.5).trace
    ordered = sorted(tasks, key=lambda task: task[0])
    assert [trace.names[at] for at in trace.buffers] == [name for _, name in ordered]
    assert trace.times.tolist() == [(ns + 1) / 1e9 for ns, _ in ordered]
