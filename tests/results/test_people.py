"""The table that people read, in each medium."""

import csv
import io
import re
import shutil
import subprocess
from html.parser import HTMLParser

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from rich.cells import cell_len

from lqf_core import Report, render, save
from lqf_core.results.people.plain import Style, write_plain

NAMES = [
    "{=1+1}", "=SUM(A1)", "+cmd", "-2+3", "@x", "<r>x</r>", "<script>x</script>", "a|b", "*a* _b_",
    "[x](y) &amp;", r"\input{x} 50% $a$ #1 ~^", "--seed", "Zürich", "# 1. `x`",
]  # fmt: skip


def report_of(rows, answer="", title="a test", **more):
    names = tuple(rows[0])
    brief = more.pop("brief", tuple(name for name in names if name != "reps"))
    return Report("steady", title, {}, names, brief, rows, answer=answer, **more)


def body(report):
    lines = render(report).splitlines()
    start = next(at for at, line in enumerate(lines) if line.startswith("─")) + 1
    return lines[start : lines.index("", start)]


def words(report, format="table"):
    return " ".join(render(report, format).split())


def test_the_answer_comes_first_and_what_was_run_last():
    rows = [{"policy": "a", "queue_mean": 1.0}, {"policy": "b", "queue_mean": 2.0}]
    for format in ("table", "md", "latex"):
        text = render(report_of(rows, "Use a."), format)
        assert text.index("Use a.") < text.index("mean queue") < text.index("a test")


def test_an_estimate_has_its_interval_and_no_digit_beyond_it():
    # Student's 97.5% point for 31 degrees of freedom is 2.0395.
    rows = [
        {"queue_mean": 0.123456, "queue_se": 0.002, "reps": 32},
        {"queue_mean": 131.2345, "queue_se": 2.4, "reps": 32},
    ]
    assert [line.split() for line in body(report_of(rows))] == [["0.123", "±0.004"], ["131", "±5"]]
    assert "95% interval" in words(report_of(rows))


def test_a_column_has_one_notation_and_its_points_line_up():
    lines = body(report_of([{"queue_theory": value} for value in (0.1232, 0.00234, 9.4e-6, 12.5)]))
    assert not any("e" in line for line in lines)
    assert len({line.index(".") for line in lines}) == 1
    assert all("e-" in line for line in body(report_of([{"mu": 2e-9}, {"mu": 3e-5}])))


def test_with_real_units_people_see_only_seconds_and_machines_see_both():
    rows = [{"d": 1, "wait_mean": 0.047}, {"d": 2, "wait_mean": 0.5}]
    report = report_of(rows, time_unit=0.05)
    assert [line.split()[1:] for line in body(report)] == [["2.35", "ms"], ["25.0", "ms"]]
    assert render(report, "csv").splitlines()[:2] == ["d,wait_mean,wait_mean_s", "1,0.047,0.00235"]
    assert "mean wait (ms)" in render(report, "latex")


def test_no_drop_seen_is_shown_as_a_bound_and_never_as_zero():
    rows = [{"d": 1, "loss": 0.185, "loss_hi": 0.19}, {"d": 2, "loss": 0.0, "loss_hi": 2.1e-5}]
    assert body(report_of(rows, brief=("d", "loss")))[1].split() == ["2", "<0.003%"]


def test_a_constant_is_said_once_and_an_empty_column_not_at_all():
    rows = [{"n": 7, "d": d, "sim_sd": 0.25, "ks": None, "lam": 0.7} for d in (1, 2)]
    text = words(report_of(rows, title="n = 7, λ = 0.75"))
    assert (text.count("0.250"), text.count("n = 7")) == (1, 1)
    assert "load = 0.7" in text
    assert "KS" not in text


def test_levels_are_grouped():
    rows = [{"t": t, "k": k, "mu": 10.0 * k + t} for t in (1.0, 2.0) for k in (1, 2)]
    found = re.findall(r"Level \d|\d\d\.0", render(report_of(rows, group="k")))
    assert found == ["Level 1", "11.0", "12.0", "Level 2", "21.0", "22.0"]


WIDE = ("queue_mean", "wait_mean", "wait_p50", "wait_p95", "wait_p99", "worst_p99", "loss", "busy")


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.text(max_size=60), st.floats(1e-9, 1e9)), min_size=1, max_size=4),
    st.sampled_from([None, 1e-3]),
    st.booleans(),
)
def test_any_table_fits_80_columns_and_loses_no_column(values, time_unit, ascii_only):
    errors = ("queue_se", "wait_se", "wait_p99_se", "loss_se")
    rows = [
        {"buffer": name} | dict.fromkeys(WIDE, value) | dict.fromkeys(errors, value / 300)
        for name, value in values
    ]
    report = report_of(rows, "漢字 " * 50, time_unit=time_unit)
    text = "".join(write_plain(report, Style(ascii_only)))
    assert max(map(cell_len, text.split("\n"))) <= 80
    assert all(heading in text for heading in ("median", "worst", "dropped", "busy"))
    assert text.replace("\n", "").isprintable()
    assert text.isascii() or not ascii_only


def test_colour_changes_nothing_but_the_emphasis():
    report = report_of([{"d": 1, "mu": 1.0}, {"d": 2, "mu": 2.0}], "Use 2.", chosen=(1,))
    coloured = "".join(write_plain(report, Style(colour=True)))
    assert re.search(r"\x1b\[1;32m2 +2.00", coloured)
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured) == render(report)


@pytest.fixture
def named():
    rows = [{"buffer": name, "mu": float(at)} for at, name in enumerate(NAMES)]
    return report_of(rows, f"{NAMES[-1]} {' '.join(NAMES)}", " ".join(NAMES), warnings=(*NAMES,))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_names_stay_text_in_markdown_and_html(named):
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    for html in (parser.render(render(named, "md")), named._repr_html_()):
        page = Page(html)
        assert {*NAMES, named.answer} <= set(page.texts)
        assert page.tags <= {"div", "p", "b", "small", "table", "thead", "tbody", "tr", "th", "td"}


def test_names_stay_text_in_a_workbook(named, tmp_path):
    save(named, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [row[0].value for row in book["results"]][1:] == NAMES
    assert [value for key, value in book["settings"].values if key == "warnings"] == NAMES
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


@pytest.mark.parametrize(("format", "separator"), [("csv", ","), ("tsv", "\t")])
def test_a_spreadsheet_runs_nothing_from_separated_text(format, separator):
    risky, plain = ["=1+1", " =A1", "+cmd", "-2+3", "@x", "\t=1"], ["-1", "-", "a\r=1", "a=b"]
    text = render(report_of([{"buffer": name, "mu": -1.5} for name in risky + plain]), format)
    _, *rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    assert rows == [[name, "-1.5"] for name in ["'" + name for name in risky] + plain]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_has_symbols_and_compiles_whatever_the_names(named, tmp_path):
    rows = [
        {"k": 1, "lam": lam, "F_mean": lam * 1e-7, "F_se": 1e-9, "wait_mean": 1e-6 * lam}
        for lam in (0.5, 0.7)
    ]
    symbols = render(report_of(rows, "λ ≥ 1 漢", group="k", chosen=(0,), time_unit=2.0), "latex")
    assert all(each in symbols for each in (r"$\lambda$", r"\pm", r"\times 10^{-8}", r"($\mu$s)"))
    document = f"\\begin{{document}}{symbols}{render(named, 'latex')}\\end{{document}}"
    (tmp_path / "a.tex").write_text(r"\documentclass{article}" + document, "ascii")
    command = ["pdflatex", "-halt-on-error", "a"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout.decode()


@pytest.mark.parametrize(
    ("seconds", "error", "said"),
    [
        (1245.618, 0.0, "21 min"),
        (4.993047, 5e-7, "5.0 s"),
        (0.147, 0.0, "147 ms"),
        (0.00235, 0.0, "2.35 ms"),
        (4.993, 0.1, "5.0 ±0.2 s"),
        (1e-11, 0.0, "0.0100 ns"),
    ],
)
def test_a_time_reads_as_people_say_it_whatever_stands_beside_it(seconds, error, said):
    values = [(seconds, error), (2e-5, 0.0), (3e-5, 0.0)]
    rows = [{"wait_mean": value, "wait_se": se} for value, se in values]
    assert body(report_of(rows, time_unit=1.0))[0].strip() == said


def test_a_number_and_its_interval_stay_together():
    rows = [{"queue_mean": 0.12345, "queue_se": 2e-4}, {"queue_mean": 130.0, "queue_se": 2.0}]
    assert body(report_of(rows))[1].strip() == "130 ±4"
