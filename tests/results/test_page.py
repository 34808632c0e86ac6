"""The page that `-o report.html` writes."""

import shlex
from html.parser import HTMLParser

import pytest

from lqf_core import Report, save
from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.results.report import Section
from tests.command import lqf

HOSTILE = "<script>alert(1)</script><img src=//x> &amp; $a$"


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.links, self.texts = [], [], {}
        self.feed(file.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        if data.strip():
            self.texts.setdefault(self.tags[-1], []).append(data)


def test_names_stay_text_everywhere_and_nothing_is_fetched(tmp_path):
    rows = [{"buffer": HOSTILE, "wait_mean": 2.0}, {"buffer": "b", "wait_mean": 700.0}]
    names = ("buffer", "wait_mean")
    chart = Chart(HOSTILE, Axis(), Axis(), (Series(HOSTILE, "line", [0, 1], [0, 1]),))
    section = Section(HOSTILE, HOSTILE, rows, names, [chart])
    said = {"answer": HOSTILE, "warnings": (HOSTILE,), "next_command": HOSTILE}
    report = Report(
        "steady", HOSTILE, {"exempt": (HOSTILE,)}, names, names, rows, [chart],
        time_unit=1.0, sections=[section], **said,
    )  # fmt: skip
    save(report, tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    assert not {"script", "img", "link", "iframe"} & set(page.tags)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert page.tags.count("svg") == 2
    assert page.texts["td"] == [HOSTILE, "2.0 s", "b", "12 min"] * 2
    assert HOSTILE in page.texts["h2"]


@pytest.mark.parametrize(
    "words",
    ["run -n 50 -d 3 --reps 5", "steady -n 9 -d 2 --precision 0.1 --weights 1=2 --score weight"],
)
def test_a_page_has_the_answer_a_chart_and_the_command_that_repeats_it(words, tmp_path):
    assert lqf(f"{words} -o {tmp_path}/a.html").exit_code == 0
    first = Page(tmp_path / "a.html")
    assert {"table", "svg"} <= set(first.tags)
    assert "What was assumed" in first.texts["h2"]
    again = shlex.split(first.texts["pre"][0])[1:]
    assert lqf(shlex.join([*again, "-o", f"{tmp_path}/b.html"])).exit_code == 0
    assert Page(tmp_path / "b.html").texts == first.texts
