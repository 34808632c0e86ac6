"""Heat maps, clock times, marks, and figures for print."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from xml.etree import ElementTree

import numpy as np
import pytest

from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.charts.figure import draw_figure, inline_svg, render_figure
from lqf_core.charts.scales import x_scale, y_scale
from lqf_core.charts.text import render_text
from lqf_core.model.trace import Trace
from lqf_core.studies.shared.heat_map import heat_maps

NINE = datetime(2026, 3, 2, 9, tzinfo=UTC).timestamp()
ODD_NAME = "<b>$x$&"


def flooded(names=4):
    """Four hours of tasks that wait 20 ms, and the waits with one of 20 min for the last buffer."""
    times = np.linspace(0, 4 * 3600, 40 * names)
    buffers = np.arange(times.size, dtype=np.int32) % names
    trace = Trace(times, buffers, None, (*(f"t{at}" for at in range(names - 1)), ODD_NAME))
    calm, spiked = np.full((2, times.size), 0.02)
    spiked[times.size // 2 - 1] = 1200
    return replace(trace, epoch=NINE), {"before": spiked, "after": calm}


@pytest.mark.parametrize(("ascii_only", "lightest", "darkest"), [(False, "·", "█"), (True, *".@")])
def test_one_long_wait_shows_in_its_row_and_at_its_hour(ascii_only, lightest, darkest):
    before, after = (
        render_text(chart, 80, 20, ascii_only=ascii_only).plain.split("\n")
        for chart in heat_maps(*flooded())
    )
    (row,) = (line for line in before[1:] if darkest in line)
    assert row.startswith(ODD_NAME)
    (clock,) = (line for line in before if "11:00" in line)
    assert abs(row.index(darkest) - clock.index("11:00") - 2) <= 1
    assert f"{lightest} <1 s" in before[0]
    assert before[0].endswith(after[0][-50:])  # one scale
    assert darkest not in "".join(after[1:])


def test_rows_that_do_not_fit_are_merged_and_keep_their_longest_wait():
    trace, waits = flooded(100)
    (chart,) = heat_maps(trace, {"": waits["before"]})
    assert (chart.y.names[0], chart.y.names[-1]) == (ODD_NAME, "85 others")
    grid = chart.series[0].shade[::-1]
    upturned = replace(chart, series=(replace(chart.series[0], shade=grid),))
    assert re.search("others┤.*█", render_text(upturned, 80, 8).plain)


def test_a_dropped_task_has_no_shade_and_a_backlog_has_a_map():
    trace = Trace(np.zeros(2), np.arange(2, dtype=np.int32), None, ("a", "b"))
    (chart,) = heat_maps(trace, {"": np.array([3.0, np.nan])})
    rows = dict(
        line.strip().split("┤") for line in render_text(chart, 80, 9).plain.split("\n")[1:3]
    )
    assert rows == {"a": "█", "b": ""}


@pytest.mark.parametrize(
    ("seconds", "labels"),
    [
        (4 * 3600, ["09:00", "10:00", "11:00", "12:00", "13:00"]),
        (40, ["09:00:00", "09:00:10", "09:00:20", "09:00:30", "09:00:40"]),
        (2 * 86400, ["12:00", "3 Mar", "12:00", "4 Mar"]),
    ],
)
def test_ticks_are_round_clock_times(seconds, labels):
    line = Series("", "line", [0, seconds * 1000], [0, 1])
    chart = Chart("", Axis(time_unit=0.001, epoch=NINE), Axis(), (line,))
    assert [tick.label for tick in x_scale(chart).ticks(6)] == labels


def test_a_wide_log_scale_of_times_has_a_unit_at_each_tick():
    points = Series("", "points", [4, 5], [2, 800])
    chart = Chart("", Axis(), Axis("wait", log=True, time_unit=1.0), (points,))
    scale = y_scale(chart)
    ticks = {tick.label: tick.value for tick in scale.ticks(6)}
    assert ticks == pytest.approx({"10 s": 1 / 6, "1 min": 1, "10 min": 10})
    assert (chart.y.label, scale.caption(chart.y)) == ("wait (min)", "wait")
    assert render_text(chart, 60, 12).plain.split("\n")[-1].split() == ["4", "5"]


def test_a_mark_stands_at_its_time_and_does_not_widen_the_axis():
    series = Series("", "line", [0, 10], [0, 1]), Series("jump", "mark", [4, 50])
    *rows, ticks = render_text(Chart("", Axis(), Axis(), series), 60, 12).plain.split("\n")
    assert rows[0].index("┊jump") == ticks.index("4")
    assert ticks.split()[-1] == "10"
    close = Series("next", "mark", [4.7])
    rows = render_text(Chart("", Axis(), Axis(), (*series, close)), 60, 12).plain.split("\n")
    assert ("jump" in rows[0], "next" in rows[1]) == (True, True)


@pytest.mark.parametrize("log", [False, True])
def test_one_rough_error_bar_does_not_set_the_axis(log):
    points = Series("", "points", [1, 2, 3], [2, 3, 4], [1.5, 2.5, 1e-6], [2.5, 3.5, 900])
    scale = y_scale(Chart("", Axis(), Axis(log=log), (points,)))
    assert 1 < scale.low < 1.5
    assert 4 < scale.high < 10  # three of the other bars, and a margin


def test_a_figure_for_print_has_its_size_mathematics_embedded_fonts_and_no_title():
    lines = tuple(Series(f"$a$ n = {n}", "line", [0, 1], [0, n], colour=n) for n in (1, 2))
    charts = [Chart("Chart", Axis("time τ"), Axis("U_1"), lines)]
    figure = draw_figure(charts, "Figure", (3.4, 2.4))
    (axes,) = figure.axes
    assert tuple(figure.get_size_inches()) == (3.4, 2.4)
    assert (figure.get_suptitle(), axes.get_title("left")) == ("", "")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("time $τ$", "$U_{1}$")
    assert figure.legends[0].get_texts()[0].get_text() == r"\$a\$ $n$ = 1"
    assert len({line.get_marker() for line in axes.lines}) == 2
    pdf = render_figure(charts, "pdf", "Figure", (3.4, 2.4))
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_a_chart_for_a_page_keeps_names_as_text_and_needs_no_other_file():
    svg = inline_svg(heat_maps(*flooded())[0])
    texts = [each.text for each in ElementTree.fromstring(svg).findall(".//{*}text")]
    assert {ODD_NAME, "11:00", "before"} <= set(texts)
    assert all(link.startswith(("#", "data:")) for link in re.findall('href="([^"]*)"', svg))
