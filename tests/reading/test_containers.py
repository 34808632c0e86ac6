"""What is around a table: packing, workbooks, Parquet, pipes, and the limits on size."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
import tarfile
import zipfile
from datetime import datetime, timedelta

import pandas as pd
import pyarrow as pa
import pytest

from lqf_core import InputError, Scenario, limits
from lqf_core.model.scenario_file import load_settings
from tests.command import LQF

RATES = b"queue,rate\na,0.125\nb,0.5\n"
LOG = b"time,queue\n1,a\n1.25,b\n5,a\n"
START = datetime(2026, 3, 1, 23, 59, 59, 500_000)
TASKS = pd.DataFrame(
    {"at": [START + timedelta(seconds=s) for s in (0, 0.25, 4)], "queue": [7, 9, 7]}
)


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (members | {"__MACOSX/._a": b"x"}).items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("./a.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(data := io.BytesIO(), engine="xlsxwriter") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
    return data.getvalue()


def refusal(**options):
    with pytest.raises(InputError) as refused:
        Scenario(lam=0.5, **options)
    return str(refused.value)


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": lambda data: zipped(a=data),
    "tar": tarred,
    "xlsx": lambda data: workbook(
        notes=pd.DataFrame({"About": ["jobs"]}), data=pd.read_csv(io.BytesIO(data))
    ),
    "parquet": lambda data: pd.read_csv(io.BytesIO(data)).to_parquet(),
    "parquet in gzip": lambda data: gzip.compress(PACKERS["parquet"](data)),
    "xlsx in zip": lambda data: zipped(a=PACKERS["xlsx"](data)),
}


@pytest.mark.parametrize("packing", PACKERS)
def test_a_table_is_read_through_its_packing_whatever_its_name(saved, packing):
    scenario = Scenario(rates=saved(PACKERS[packing](RATES)))
    assert (scenario.rates, scenario.names) == ((0.125, 0.5), ("a", "b"))
    trace = Scenario(trace=saved(PACKERS[packing](LOG)), lam=0.5).trace
    assert (trace.times.tolist(), trace.names) == ([0, 0.25, 4], ("a", "b"))


@pytest.mark.parametrize("packing", PACKERS)
def test_a_file_cut_short_is_refused(saved, packing):
    data = PACKERS[packing](LOG)
    assert "cut short" in refusal(trace=saved(data[: len(data) * 2 // 3]))


def test_typed_times_keep_their_fractions(saved):
    lasting = TASKS.assign(duration=pd.to_timedelta([1, 2, 1500], unit="ms"))
    zoned = lasting.assign(
        at=lasting["at"].dt.tz_localize("Asia/Tokyo"), queue=lasting.queue.astype("category")
    )
    for data in (workbook(a=TASKS), zoned.to_parquet()):
        trace = Scenario(trace=saved(data), lam=0.5).trace
        assert (trace.times.tolist(), trace.names) == ([0, 0.25, 4], ("7", "9"))
    assert trace.durations.tolist() == [0.001, 0.002, 1.5]


def test_a_bad_cell_is_named_by_its_row_in_the_sheet(saved):
    sheet = pd.DataFrame({"queue": ["a", "b", "c"], "rate": [0.1, "oops", 0.2]})
    assert "Row 5: 'oops'" in refusal(rates=saved(workbook(a=sheet)))


def test_one_of_several_sheets_or_members_is_chosen_by_name(saved):
    sheets = {name: pd.DataFrame({"rate": [rate]}) for name, rate in (("old", 0.1), ("new", 0.2))}
    for data in (workbook(**sheets), zipped(old=b"0.1", new=b"0.2")):
        assert "'old', 'new'. Choose one by adding '#old'" in refusal(rates=saved(data))
        assert Scenario(rates=f"{saved(data)}#new").rates == (0.2,)


@pytest.mark.parametrize("packing", ["gzip", "xz", "zstd", "zip", "tar"])
def test_the_limit_is_on_the_unpacked_size(saved, monkeypatch, packing):
    monkeypatch.setattr(limits, "TRACE_BYTES", 2**20)
    assert "over 1 MB when unpacked" in refusal(
        trace=saved(PACKERS[packing](LOG + b"9,a\n" * 2**19))
    )


@pytest.mark.parametrize("packing", [bytes, PACKERS["parquet"]])
@pytest.mark.parametrize("rows", [101, 5000])
def test_too_many_rows_are_refused(saved, monkeypatch, packing, rows):
    monkeypatch.setattr(limits, "TRACE_ROWS", 100)
    assert "over 100 rows" in refusal(trace=saved(packing(LOG + b"9,a\n" * rows)))


def test_a_sheet_with_a_stray_far_cell_is_refused_before_it_is_held(saved):
    with pd.ExcelWriter(data := io.BytesIO(), engine="xlsxwriter") as book:
        TASKS.to_excel(book, sheet_name="a")
        book.sheets["a"].write("XFD1048576", 1)
    assert "XFD1048576" in refusal(trace=saved(data.getvalue()))


@pytest.mark.parametrize(
    ("options", "data", "said"),
    [
        ("--scenario <(echo lam = 0.5) --rates -", gzip.compress(RATES), "2 buffers from column"),
        ("--scenario - --rates /dev/stdin", b"n = 2", "--scenario has read standard input"),
        ("--trace - --rate-column 2", LOG, "needs --rates"),
    ],
    ids=range(3),
)
def test_a_pipe_serves_as_a_file(options, data, said):
    command = ["bash", "-c", f"{LQF} theory --steady {options} <&0"]
    result = subprocess.run(command, input=data, capture_output=True, check=False)
    assert said in " ".join((result.stdout + result.stderr).decode().split())


def test_a_pipe_of_rates_and_a_piped_scenario_are_read(monkeypatch):
    out, into = os.pipe()
    os.write(into, RATES)
    os.close(into)
    assert Scenario(rates=f"/dev/fd/{out}").rates == (0.125, 0.5)
    os.close(out)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"rates = {a = 0.1, b = 0.2}")))
    assert Scenario.from_settings(load_settings("-")).names == ("a", "b")
