import numpy as np
import pytest

from lqf_core.charts.canvas import COLOURS, Canvas, Ink
from lqf_core.charts.chart import Axis, Chart, Series
from lqf_core.charts.raster import Look, Raster


@pytest.mark.parametrize("look", [Look(), Look(tints=True), Look(ascii_only=True)])
def test_lines_on_one_course_are_all_seen(look):
    lines = [Series("", "line", [0, 1], [0, 1], colour=colour) for colour in range(3)]
    raster = Raster(Chart("", Axis(), Axis(), tuple(lines)), 70, 12, look)
    inks = raster.canvas.cells[1]
    seen = [np.count_nonzero(inks == Ink.SERIES + colour) for colour in range(3)]
    assert min(seen) >= 10
    assert seen[2] == max(seen)


def test_a_line_that_only_crosses_another_stays_whole():
    canvas, ends = Canvas(21, 9), np.array([0.0, 1.0])
    canvas.line(*canvas.trace(ends, np.full(2, 0.5)), Ink.SERIES, None)
    for column in (0, 2, 5, 7):
        canvas.line(*canvas.trace(np.full(2, (column + 0.5) / 21), ends), Ink.SERIES + 1, None)
        assert (canvas.cells[1, :, column] == Ink.SERIES + 1).all()


@pytest.mark.parametrize("upper", [True, False])
def test_the_edge_of_a_band_under_a_line_is_tinted_by_its_share_of_the_cell(upper):
    canvas, share = Canvas(8, 3), np.arange(1, 9) / 8
    edges = (0 * share, (1 + share) / 3) if upper else ((2 - share) / 3, 1 + 0 * share)
    canvas.flood(*edges, Ink.FAINT_TINT, behind=True)
    canvas.dot(*canvas.trace(np.array([0.0, 1.0]), np.full(2, 0.5)), Ink.SERIES)
    strength = {Ink.PART_TINT + COLOURS * at: (at + 1) / 4 for at in range(3)}
    strength |= {Ink.PAPER: 0, Ink.FAINT_TINT: 1}
    assert [strength[fill] for fill in canvas.cells[2, 1]] == pytest.approx(share, abs=1 / 8)
