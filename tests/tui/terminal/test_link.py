"""The mirror against a terminal emulator, and the pacer against a modelled link."""

import math

import pyte
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from lqf_tui.terminal.abilities import Terminal
from lqf_tui.terminal.mirror import Mirror
from lqf_tui.terminal.pacing import Pacer

WIDTH, HEIGHT = 24, 4
CODES = ("1", "7", "31", "1;44", "38;2;1;2;3;48;2;31;1;0", "38;5;7;48;5;100", "4;97;100")


@st.composite
def frames(draw):
    """Rows painted from the left edge, as Textual paints them."""
    pieces = []
    for row in draw(st.lists(st.integers(1, HEIGHT), min_size=1, max_size=3)):
        pieces.append(f"\x1b[{row};1H")
        texts = draw(st.lists(st.text("a b⠁λ漢", min_size=1, max_size=4), max_size=3))
        for text in texts:
            pieces.append(f"\x1b[{draw(st.sampled_from(CODES))}m{text}\x1b[0m")
        pieces.append(" " * (WIDTH - cell_len("".join(texts))) + "\n")
    return "".join(pieces)


def cells_after(data: bytes):
    screen = pyte.Screen(WIDTH + 1, HEIGHT + 1)
    pyte.ByteStream(screen).feed(data)
    return [[screen.buffer[y][x] for x in range(WIDTH)] for y in range(HEIGHT)]


@settings(max_examples=40)
@given(st.lists(st.tuples(frames(), st.integers(0, 60)), max_size=6))
def test_the_screen_ends_up_right_whichever_frames_are_dropped(steps):
    mirror, sent = Mirror(Terminal()), b""
    for frame, budget in steps:
        mirror.paint(frame)
        sent += mirror.changes(WIDTH, HEIGHT, budget)
    sent += mirror.changes(WIDTH, HEIGHT, math.inf)
    assert cells_after(sent) == cells_after("".join(frame for frame, _ in steps).encode())


def test_a_row_that_never_stops_changing_does_not_starve_the_rest():
    mirror, sent = Mirror(Terminal()), b""
    for letter in "abcdefgh":
        mirror.paint(f"\x1b[1;1H{letter * WIDTH}\x1b[2;1Hstill")
        packet = mirror.changes(WIDTH, HEIGHT, 16)
        assert len(packet) < 32
        sent += packet
    assert "".join(cell.data for cell in cells_after(sent)[1]).strip() == "still"


def test_only_changed_cells_are_sent():
    mirror = Mirror(Terminal())
    mirror.paint("\x1b[2;1H\x1b[31mevents 1234\x1b[0m")
    mirror.changes(WIDTH, HEIGHT, math.inf)
    mirror.paint("\x1b[2;1H\x1b[31mevents 1239\x1b[0m")
    assert mirror.changes(WIDTH, HEIGHT, math.inf) == b"\x1b[2;11H9"


@given(st.text(st.characters(min_codepoint=32), min_size=1, max_size=10))
def test_an_ascii_terminal_gets_only_ascii(text):
    mirror = Mirror(Terminal(ascii_only=True))
    mirror.paint(f"\x1b[1;1H{text}")
    assert mirror.changes(WIDTH, HEIGHT, math.inf).isascii()


def modelled_link(rate: float, round_trip: float, replies: bool = True) -> tuple[float, float]:
    """Send all that is allowed for 30 s. Gives the last half's worst backlog (s) and bytes/s."""
    pacer, free_at, due, backlog, carried = Pacer(0.0), 0.0, [], 0.0, 0.0
    for tick in range(30_000):
        now = tick / 1000
        while due and due[0] <= now:
            due.pop(0)
            pacer.answered(now)
        if pacer.wait(now) == 0 and (tick > 2000 or tick % 500 == 0):
            size = int(min(pacer.budget(now), 3000))
            pacer.sent(size, now)
            free_at = max(free_at, now) + size / rate
            due += [free_at + round_trip] if replies else []
            if now > 15:
                backlog, carried = max(backlog, free_at - now), carried + size
    return backlog, carried / 15


@pytest.mark.parametrize("round_trip", [0.001, 0.05, 0.3])
def test_a_slow_link_is_used_but_never_builds_a_queue(round_trip):
    backlog, rate = modelled_link(5000, round_trip)
    assert backlog < 0.25
    assert rate > 2000


def test_a_fast_but_distant_link_is_not_held_to_one_frame_per_round_trip():
    assert modelled_link(1e7, 0.3)[1] > 10 * 3000


def test_a_terminal_that_never_replies_gets_no_more_than_a_slow_link_carries():
    assert modelled_link(5000, 0, replies=False)[0] < 0.25
