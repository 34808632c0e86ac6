import io
import math
import re
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from rich.cells import cell_len

from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.charts.figure import render_figure
from lqf_core.charts.glyphs import to_ascii
from lqf_core.charts.raster import Look, Raster
from lqf_core.charts.readout import values_at
from lqf_core.charts.scales import fit, x_scale, y_scale
from lqf_core.charts.text import render_text

KINDS = ("line", "dashed", "points", "bars", "band")
numbers = st.one_of(st.floats(), st.floats(-10, 10), st.sampled_from([0.0, 1.0, 1e-300, 1e300]))
ends = st.none() | numbers
axes = st.builds(Axis, st.text(max_size=12), st.booleans(), ends, ends)


@st.composite
def any_series(draw):
    size, kind = draw(st.integers(0, 6)), draw(st.sampled_from(KINDS))
    column = st.lists(st.none() | numbers, min_size=size, max_size=size)
    x, y, low, high, shade = (draw(column) for _ in range(5))
    edges = (low, high) if kind == "band" or draw(st.booleans()) else (None, None)
    shade = shade if kind == "points" and draw(st.booleans()) else None
    label, colour = draw(st.text(max_size=12)), draw(st.integers(0, 20))
    return Series(label, kind, x, None if kind == "band" else y, *edges, shade, colour)


charts = st.builds(
    Chart,
    st.text(max_size=30),
    axes,
    axes,
    st.lists(any_series(), max_size=3).map(tuple),
    st.none() | axes,
)


def chart_of(*series, log=False):
    return Chart("", Axis(), Axis(log=log), series)


def lines_of(chart, width=60, height=14, **options):
    return render_text(chart, width, height, **options).plain.split("\n")


def svg_texts(chart, title=""):
    root = ElementTree.fromstring(render_figure([chart], "svg", title))
    return [element.text for element in root.iter("{http://www.w3.org/2000/svg}text")]


@settings(max_examples=60)
@given(charts, st.integers(1, 120), st.integers(1, 40), st.booleans())
def test_any_chart_fits_its_box_as_text(chart, width, height, ascii_only):
    with warnings.catch_warnings(action="error"):
        lines = lines_of(chart, width, height, ascii_only=ascii_only)
        Raster(chart, width, height, Look(tints=True)).point_at(1.0)
    assert len(lines) == height
    assert all(cell_len(line) <= width and line.isprintable() for line in lines)
    assert not ascii_only or all(line.isascii() for line in lines)


@settings(max_examples=10)
@given(charts)
@example(chart_of(Series("", "bars", [0, 1], [0, 0]), log=True))
def test_any_chart_makes_a_figure_with_ticks(chart):
    with warnings.catch_warnings(action="error"):
        assert len(svg_texts(chart)) >= 4


@settings(max_examples=120)
@given(axes, st.lists(numbers, max_size=5), st.integers(2, 10))
def test_every_scale_has_distinct_ticks_that_say_their_value(axis, data, most):
    scale = fit(axis, [data], 0.05)
    ticks = scale.ticks(most)
    assert len({tick.label for tick in ticks}) == len(ticks) >= 2
    assert [float(tick.label) for tick in ticks] == pytest.approx([t.value for t in ticks], abs=0)
    assert (abs(scale.position([tick.value for tick in ticks]) - 0.5) < 0.501).all()


@given(st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=5), st.booleans())
def test_a_fitted_scale_holds_all_its_data(data, log):
    at = fit(Axis(log=log), [data]).position([v for v in data if not log or v >= 1e-300])
    assert (abs(at - 0.5) < 0.5 + 1e-9).all()


@pytest.mark.parametrize(
    ("data", "log", "labels"),
    [
        ([0, 1.27], False, ["0.0", "0.5", "1.0"]),
        ([2, 5], False, ["2", "3", "4", "5"]),
        ([0, 3.1e-9], False, ["0", "1e-9", "2e-9", "3e-9"]),
        ([0.7, 1200], True, ["1", "10", "100", "1000"]),
    ],
)
def test_ticks_are_round(data, log, labels):
    assert [tick.label for tick in fit(Axis(log=log), [data]).ticks(5)] == labels


@pytest.mark.parametrize("kind", ["line", "dashed", "points", "bars"])
@pytest.mark.parametrize("value", [1e-250, 3.0, 1e250])
def test_a_single_value_is_drawn_at_any_size(kind, value):
    chart = chart_of(Series("", kind, [value], [value]))
    assert any(line[-36:].strip() for line in lines_of(chart)[:-2])
    assert 0 < x_scale(chart).position([value])[0] < 1
    pixels = imread(io.BytesIO(render_figure([chart], "png")))
    assert (pixels[..., 2] - pixels[..., 0] > 0.2).any()


def test_all_zero_data_lies_along_the_bottom_of_an_axis_from_zero():
    chart = chart_of(Series("", "line", [0, 1], [0, 0]))
    assert (y_scale(chart).low, y_scale(chart).high) == (0, 1)
    assert lines_of(chart, ascii_only=True)[-3].strip().startswith("0.0+" + "*" * 50)


@pytest.mark.parametrize(("gap", "log"), [(None, False), (math.inf, False), (0, True)])
def test_a_missing_value_breaks_a_line(gap, log):
    chart = chart_of(Series("", "line", range(5), [1, 1, gap, 1, 1]), log=log)
    (row,) = (line for line in lines_of(chart, ascii_only=True) if "*" in line)
    assert [len(piece) for piece in row[6:].split()] == pytest.approx([14, 14], abs=1)


def test_a_point_is_in_the_row_and_column_of_its_ticks():
    chart = Chart("", Axis(low=0, high=10), Axis(low=0, high=4), (Series("", "points", [6], [2]),))
    lines = lines_of(chart)
    (row,) = (line for line in lines if "●" in line)
    assert row.split("┤")[0].strip() == "2"
    assert lines[-1][row.index("●")] == "6"


def test_one_spike_among_many_values_survives():
    y = np.zeros(20_000)
    y[12_345] = 1
    chart = Chart("", Axis(), Axis(high=1), (Series("", "line", np.arange(y.size), y),))
    (top,) = (line for line in lines_of(chart, ascii_only=True) if re.match(r" *1[.0]*\+", line))
    assert top.count("*") == 1


@pytest.mark.parametrize("ascii_only", [False, True])
@pytest.mark.parametrize("kind", ["line", "dashed", "points"])
def test_series_differ_without_colour(kind, ascii_only):
    series = [Series(f"s{i}", kind, [0, 1], [i, i], colour=i) for i in range(6)]
    legend, *rows = lines_of(chart_of(*series), 100, 20, ascii_only=ascii_only)
    swatches = legend.split()[::2]
    assert len(set(swatches)) == 6
    assert all(swatch[-1] in "".join(rows) for swatch in swatches)


def test_a_users_text_stays_text():
    label = r"[red]$\bad{$ <b>&"
    chart = Chart(label, Axis(label), Axis(label), (Series(label, "line", [0, 1], [0, 1]),))
    assert "\n".join(lines_of(chart, 100, 20)).count(label) == 4
    assert svg_texts(chart, label).count(label) == 5


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_a_figure_is_the_same_file_every_time(kind, start):
    charts = [chart_of(Series("a", "line", [0, 1], [0, 1]))] * 3
    figure = render_figure(charts, kind)
    assert figure.startswith(start)
    assert figure == render_figure(charts, kind)


def test_a_cursor_reads_lines_bands_and_points():
    assert values_at(Series("", "line", [0, 2], [0, 10]), 0.5) == (2.5,)
    assert values_at(Series("", "line", [0, 2], [0, 10]), 3) == ()
    assert values_at(Series("", "band", [0, 2], None, [0, 2], [4, 8]), 1) == (1, 6)
    assert values_at(Series("", "points", [1, 2], [7, 8]), 2) == (8,)


def test_symbols_are_spelled_out():
    assert to_ascii("τ = d·t, λ ≥ 10⁻³ ± σ², é") == "tau = d*t, lam >= 10^-3 +/- sigma^2, e"


@given(st.text())
def test_any_text_becomes_ascii(text):
    assert to_ascii(text).isascii()


@pytest.mark.parametrize("top", [0.83, 1.0, 1.7, 4.4, 260.0])
@pytest.mark.parametrize("size", [(40, 12), (61, 15), (80, 22), (120, 24)])
def test_ticks_in_a_terminal_are_evenly_spaced_and_most_of_the_frame_is_used(top, size):
    chart = chart_of(Series("", "line", [0, top], [0, top]))
    lines = lines_of(chart, *size)
    rows = [at for at, line in enumerate(lines) if "┤" in line]
    columns = [at for at, glyph in enumerate(lines[-2]) if glyph == "┬"]
    assert len(set(np.diff(rows))) == len(set(np.diff(columns))) == 1
    raster = Raster(chart, *size, Look())
    assert 0.7 < raster.y.position([top])[0] <= 1
    assert 0.85 < raster.x.position([top])[0] <= 1


def test_short_log_axes_have_ticks_at_the_counts_and_near_the_top():
    points = Series("", "points", [2, 4, 8], [4.2, 2, 0.9])
    chart = Chart("", Axis(log=True), Axis(log=True), (points,))
    assert [tick.label for tick in x_scale(chart).ticks(4)] == ["2", "4", "8"]
    assert [tick.label for tick in y_scale(chart).ticks(5)] == ["1", "2", "3", "4"]
