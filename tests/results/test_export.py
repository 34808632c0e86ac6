import csv
import errno
import io
import json
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import openpyxl
import pyarrow.parquet
import pytest

from lqf_core import InputError, LqfError, Report, Scenario, render, run, save, save_figure
from lqf_core.results import binary_formats
from lqf_core.results.store import Store

HOSTILE = r"=1+1 \input{x} 50% a_b $ # [red]|<b>"


@pytest.fixture(scope="module")
def report():
    return run(Scenario(100, 5), reps=1, points=3, seed=10**17 + 1).result()


def text_report():
    rows = [{"claim": HOSTILE, "F_mean": 1.5e-9}, {"claim": "λ ≥ 1", "F_mean": None}]
    names = ("claim", "F_mean")
    return Report("run", "a\n\\title", {"store": HOSTILE}, names, names, rows)


def test_json_keeps_full_precision_and_has_null_for_what_is_missing(report):
    data = json.loads(render(report, "json"), parse_constant=pytest.fail)
    assert data["rows"] == report.rows
    assert data["rows"][0]["F_sd"] is None
    assert {"format_version": 1, "n": 100, "seed": 10**17 + 1}.items() <= data["meta"].items()


@pytest.mark.parametrize(("name", "separator"), [("csv", ","), ("tsv", "\t")])
def test_separated_formats_keep_full_precision(report, name, separator):
    last = list(csv.DictReader(io.StringIO(render(report, name)), delimiter=separator))[-1]
    assert float(last["fluid"]) == report.rows[-1]["fluid"]
    assert (last["policy"], last["F_sd"]) == ("lqf-d", "")


def test_separated_formats_quote_text_that_needs_it():
    awkward = replace(text_report(), rows=[{"claim": 'a, "b"\tc', "F_mean": 1.0}])
    assert next(csv.DictReader(io.StringIO(render(awkward, "csv"))))["claim"] == 'a, "b"\tc'


def test_xlsx_has_real_numbers_and_a_sheet_of_settings(report, tmp_path):
    save(report, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    header, *body = book["results"].values
    assert dict(zip(header, body[-1], strict=True))["fluid"] == pytest.approx(
        report.rows[-1]["fluid"], 1e-15
    )
    settings = dict(book["settings"].values)
    assert (settings["lam"], settings["seed"]) == (0.7, str(10**17 + 1))


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    save(text_report(), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value == HOSTILE]
    assert [cell.data_type for cell in cells] == ["s", "s"]


def test_parquet_is_typed_even_where_a_column_is_empty(report, tmp_path):
    save(report, tmp_path / "a.parquet")
    table = pyarrow.parquet.read_table(tmp_path / "a.parquet")
    assert table.to_pylist() == report.rows
    assert str(table.schema.field("F_sd").type) == "double"
    assert json.loads(table.schema.metadata[b"lqf"])["d"] == 5


def test_text_stays_text_in_markdown():
    assert r"\[red\]\|\<b\>" in render(text_report(), "md")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_with_no_package(report, tmp_path):
    save(report, tmp_path / "one.tex")
    save(text_report(), tmp_path / "two.tex")
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\begin{document}\input{one}\par\input{two}\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "main"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout.decode()


@pytest.mark.parametrize(
    ("name", "mark"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_a_figure_has_the_format_of_its_name(report, tmp_path, name, mark):
    save_figure(report, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(mark)


def test_overwriting_needs_force_and_keeps_the_link_and_mode(report, tmp_path):
    target, link = tmp_path / "real.csv", tmp_path / "link.csv"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with pytest.raises(InputError, match="--force"):
        save(report, link)
    assert target.read_text() == "old"
    save(report, link, force=True)
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == (render(report, "csv"), 0o640)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.parquet"])
def test_a_full_disk_leaves_the_old_file_whole(report, tmp_path, monkeypatch, name):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(LqfError, match="No space left"):
        save(report, tmp_path / name, force=True)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "old")]


def test_a_workbook_keeps_settings_that_pass_its_last_row_or_fill_a_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(binary_formats, "XLSX_ROWS", 20)
    rates, long = [float(rate) for rate in range(50)], "x" * 40_000
    settings = {"rates": rates, "weights": {"a": 2.0}, "changes": long, "seed": 7}
    save(replace(text_report(), settings=settings), tmp_path / "a.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[1:]
    pairs = [pair for sheet in sheets for pair in sheet.iter_rows(2, values_only=True)]
    assert max(sheet.max_row for sheet in sheets) == 21
    assert [value for name, value in pairs if name == "rates"] == rates
    assert "".join(value for name, value in pairs if name == "changes") == long
    assert {("weights.a", 2), ("seed", 7)} <= set(pairs)


def test_a_store_that_another_thread_closed_can_be_written_again(tmp_path):
    store = Store(tmp_path / "s", write=True)
    with ThreadPoolExecutor(1) as other:
        other.submit(store.close).result()
    with Store(tmp_path / "s", write=True) as again:
        assert again.seed == store.seed


def test_a_figure_for_print_has_the_size_that_was_asked(report):
    assert tuple(report.figure("3.4x2.4").get_size_inches()) == (3.4, 2.4)
