import pytest

from lqf_core.engine.buffers.story import Reading, Step
from lqf_core.model.scenario import Scenario
from lqf_tui.panels.live.narration import of_step

SAMPLE = Reading(0, 2, 0.1, 2.5), Reading(1, 0, 0), Reading(2, 1, 0.5, 7)
SERVICE = Step(1.25, "service", 0, 2, 0.1, 0, 3, False, SAMPLE, taken=1)
MISS = SERVICE._replace(kind="wasted", length=0, taken=0)
NAMED = {"rates": {"north": 1, "south": 1, "[b]": 1}, "lam": 0.5, "service_time": "3ms"}
CAPPED = {"servers": 2, "decision_time": 0.01, "cap": 1}


@pytest.mark.parametrize(
    ("options", "step", "told"),
    [
        ({}, SERVICE, "The server read 3 buffers, lengths 2 0 1, and served buffer 0; its task"),
        (
            NAMED | {"policy": "oldest-d", "servers": 3, "read_time": "1us"},
            SERVICE._replace(buffer=2, wait=0.5, server=1),
            "Worker 2 read 3 buffers, lengths 2 0 1, and served '[b]', which had the oldest; "
            "its task had waited 1.50 ms.",
        ),
        (
            {"policy": "round-robin"},
            MISS._replace(buffer=1, read=1, sample=SAMPLE[1:2]),
            "The server visited buffer 1: a miss, with no task to serve.",
        ),
        (
            {"policy": "jsq-d"},
            SERVICE._replace(kind="arrival", buffer=1, length=0, server=None),
            "A task read 3 buffers, lengths 2 0 1, and joined buffer 1, which now holds 1.",
        ),
        (
            NAMED | {"limit": 2},
            SERVICE._replace(kind="dropped", server=None, read=0, sample=()),
            "A task was dropped: 'north' is full, with 2.",
        ),
        ({"score": "length + age"}, SERVICE, "read 3 buffers, scores 2.5 - 7, and"),
        ({"stale": 1}, MISS, "0.25 ago, lengths 2 0 1: a miss, since buffer 0 has emptied by now"),
        (
            {"memory": 1},
            SERVICE._replace(sample=(*SAMPLE[:2], SAMPLE[2]._replace(remembered=True))),
            "read 3 buffers (1 from memory), lengths",
        ),
        (
            CAPPED,
            MISS._replace(read=2, sample=(Reading(0, 0, 0, capped=True), SAMPLE[1])),
            "lengths cap 0: a miss, since a buffer at its cap looks empty",
        ),
        ({"policy": "fifo"}, SERVICE, "served the head of the shared line, buffer 0;"),
        (
            {"policy": "fair-turns", "weights": "0=4"},
            SERVICE,
            "the fewest turns for its weight, buffer 0 (weight 4);",
        ),
        ({"batch": 2}, SERVICE._replace(taken=2), "took task 2 of its batch from buffer 0"),
    ],
)
def test_a_step_is_told_in_the_users_names_and_units(options, step, told):
    assert told in of_step(Scenario(3, 3, **options), step)
