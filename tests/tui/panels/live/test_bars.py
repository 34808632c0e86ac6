import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lqf_core.engine.buffers.path import BuffersPath
from lqf_core.model.policies import POLICIES
from lqf_core.model.scenario import Scenario
from lqf_tui.panels.live.formats import ordinal
from lqf_tui.panels.live.running.snapshot import snapshot_of
from lqf_tui.panels.live.views.bars import Bars, Height, first_ranks


def rows_of(canvas):
    return ["".join(run[0] for run in canvas.runs(y)) for y in range(canvas.cells.shape[1])]


def columns_of(canvas):
    """Each from the row of marks upwards."""
    left, top, _, height = canvas.box
    rows = rows_of(canvas)[top - 1 : top + height + 1]
    return ["".join(column) for column in zip(*rows[::-1], strict=True)][left:]


@pytest.mark.parametrize("policy", POLICIES)
def test_every_step_is_drawn_as_it_happened(policy):
    scenario = Scenario(
        10, 3, 1.5, policy=policy, limit=2, score="age" if "score" in policy else None
    )
    path, kinds = BuffersPath(scenario, 7, 0, narrate=True), set()
    bars = Bars(scenario, 2, 16, 6, ascii_only=True)  # a column to a buffer, and a row to a task
    for _ in range(150):
        path.trace(np.inf, np.zeros((1, 4)))
        (step,) = path.last_steps(1)
        columns = columns_of(bars.drawn(snapshot_of(path, 1)))
        assert [column.count("#") for column in columns] == path.lengths.tolist()
        read = set(range(10)) if step.scanned else {each.buffer for each in step.sample}
        marks = dict.fromkeys(read, "?" if step.kind == "wasted" else "o")
        marks |= {step.buffer: "^"} if step.kind == "service" else {}
        assert [column[0] for column in columns] == [marks.get(at, "-") for at in range(10)]
        above = {"arrival": "+", "dropped": "x", "service": ":", "wasted": ""}[step.kind]
        found = [column[1:].strip("# ") for column in columns]
        assert found == [above if at == step.buffer else "" for at in range(10)]
        kinds.add(step.kind)
    assert kinds >= {"arrival", "dropped", "service"}


@pytest.mark.parametrize("n", [75, 500, 20_000])
def test_many_buffers_are_sorted_and_a_column_is_the_longest_of_its_share(n):
    scenario = Scenario(n, 2, 0.9, limit=12)
    path = BuffersPath(scenario, 7, 0, narrate=True)
    path.run(10)
    snapshot, in_order = snapshot_of(path, 32), np.sort(path.lengths)[::-1]
    canvas = Bars(scenario, 12, 80, 16, ascii_only=True).drawn(snapshot._replace(steps=[]))
    shares = np.split(in_order, first_ranks(n, 74)[1:])
    assert [column.count("#") for column in columns_of(canvas)] == [s.max() for s in shares]
    assert [len(share) for share in shares[:5]] == [1] * 5
    assert all(in_order[rank] == path.lengths[at] for at, rank in snapshot.ranks.items())
    labels = rows_of(canvas)[-1]
    assert labels.split()[:2] == ["1st", "10th"]
    assert labels.endswith(ordinal(n))


@given(st.integers(1, 300), st.integers(1, 10**9))
def test_every_column_has_a_buffer_and_every_buffer_a_column(columns, more):
    firsts = first_ranks(columns + more, columns)
    assert (len(firsts), firsts[0]) == (columns, 0)
    assert (np.diff(firsts, append=columns + more) >= 1).all()


@settings(max_examples=25)
@given(
    st.lists(st.text(min_size=1, max_size=30), min_size=1, max_size=40, unique=True),
    st.integers(12, 170),
    st.integers(5, 50),
    st.booleans(),
)
def test_any_names_fit_any_size_as_plain_text(names, width, height, ascii_only):
    scenario = Scenario(d=2, lam=1.5, rates={f"n{name}.": 1 for name in names})
    path = BuffersPath(scenario, 7, 0, narrate=True)
    path.run(8)
    snapshot = snapshot_of(path, 32)
    bars = Bars(scenario, Height().top(None, 0, snapshot.longest), width, height, ascii_only)
    text = "".join(rows_of(bars.drawn(snapshot)))
    assert text.isprintable()
    assert text.isascii() or not ascii_only


def test_the_scale_rises_at_once_and_sinks_only_well_after_a_burst():
    height = Height()
    tops = [height.top(None, t, longest) for t, longest in enumerate([1, 30, *[2] * 100])]
    assert tops == [4, *[32] * 60, *[4] * 41]
    assert height.top(25, 200, 25) == 25


def test_forty_bars_fill_eighty_columns():
    scenario = Scenario(40, 2, start=[2])
    snapshot = snapshot_of(BuffersPath(scenario, 7, 0, narrate=True), 0)
    drawn = [
        "#" in column for column in columns_of(Bars(scenario, 4, 78, 12, True).drawn(snapshot))
    ]
    assert (sum(drawn), drawn[0], any(drawn[-2:])) == (40, True, True)


def test_weights_caps_and_batches_are_drawn():
    scenario = Scenario(
        3, lam=1.5, policy="priority", weights="2=4", servers=3, decision_time=0, cap=1, batch=3
    )
    path = BuffersPath(scenario, 7, 0, narrate=True)
    while not (steps := path.last_steps(1)) or steps[0].taken < 3:
        path.trace(np.inf, np.zeros((1, 4)))
    snapshot = snapshot_of(path, 3)
    rows = rows_of(Bars(scenario, 12, 60, 17, ascii_only=True).drawn(snapshot))
    assert rows[-1].split() == ["wt", "1", "1", "4"]
    assert "= at cap" in rows[0]
    assert rows[-3].count("=") == np.count_nonzero(path.running) - 1  # the last is marked as served
    assert (snapshot.taken, sum(":" in row for row in rows)) == (3, 3)
