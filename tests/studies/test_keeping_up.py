import math

import pytest

from lqf_core import Scenario
from lqf_core.engine.choose import choose_engine
from lqf_core.engine.simulation import new_path
from lqf_core.studies.shared.keeping_up import infinite_mean, instability
from lqf_core.theory.stability import Load, stable_range, wait_tail_index

WORKERS = {"arrivals": "3200/s", "servers": 8, "service_time": "2ms"}
READING = WORKERS | {"decision_time": "100us", "read_time": "2us"}


def test_workers_who_read_too_much_are_told_so_in_tasks_a_second():
    assert instability(Scenario(1000, 400, **READING)) == (
        "Unstable under lqf-d: 8 workers reading 400 lengths each finish at most 2759 tasks/s; "
        "3200 arrive. The largest d that keeps up is 199."
    )


def test_a_load_of_one_or_more_is_unstable_unless_buffers_are_limited():
    assert "1 server finishes at most 10 tasks per unit of time; 10 arrive" in instability(
        Scenario(10, 2, 1)
    )
    limited = Scenario(10, 2, 1.5, limit=4, service="pareto:1.5")
    assert (instability(limited), infinite_mean(limited)) == (None, None)


def test_round_robin_keeps_up_while_each_buffer_gets_less_than_a_task_a_round():
    # Idle time is 1 − 0.5 of a second, so 100 visits of 5 ms, which is 25 to each buffer.
    def busiest(rate):
        rates = [rate, *[(50 - rate) / 3] * 3]
        return Scenario(rates=rates, policy="round-robin", service_time="10ms", read_time="5ms")

    assert instability(busiest(24.9)) is None
    assert "buffer 0 gets 25.1 tasks/s" in instability(busiest(25.1))


def test_workers_who_decide_at_once_keep_up_with_any_rates():
    assert instability(Scenario(200, 1, rates="zipf:3", read_time=0, **WORKERS)) is None


@pytest.mark.parametrize("distinct", [False, True])
@pytest.mark.parametrize("options", [WORKERS, READING, READING | {"read_time": "50us"}])
def test_the_stable_range_is_every_d_that_no_rule_excludes(options, distinct):
    scenario = Scenario(200, 1, rates="zipf:1", without_replacement=distinct, **options)
    stable = stable_range(scenario)
    edges = [stable.start - 1, stable.start, stable.stop - 1, stable.stop]
    for d in {*range(1, 201, 9), *edges}.intersection(range(1, 201)):
        assert (Load(scenario.replace(d=d)).overload() is None) == (d in stable)


def growth(scenario):
    """The share of the arrivals that a path has not served after 40,000 of them."""
    path = new_path(scenario, choose_engine(scenario, "auto", waits=True), 1, 0)
    path.run(4e4 / (scenario.n * scenario.lam))
    ledger = path.take()
    return 1 - ledger.served.sum() / ledger.arrivals.sum()


SECONDS = {"service_time": "1s", "decision_time": "0.5s", "rates": [6, 1, 1, 1, 1]}


@pytest.mark.parametrize(
    ("options", "edge", "decides"),
    [
        ({"policy": "fifo", "servers": 2}, 1 / 1.5, True),
        ({"policy": "fifo", "batch": 5}, 1 / 1.1, False),
        ({"policy": "fair-turns", "servers": 4, "cap": 1}, 1 / (1.5 * 0.6 * 4), False),
        ({"policy": "fifo", "servers": 4, "cap": 2, "sizes": "0=6"}, 2 / (2 * 0.6 * 4), False),
        ({"policy": "round-robin", "batch": 3}, 1 / (1 + 0.6 * 5 * 0.5 / 3), False),
        ({"d": 1, "decision_time": None, "sizes": "0=0.2"}, 1 / 3, True),
        ({"d": 1, "decision_time": None, "batch": 2}, 1 / (0.6 * (1 + 4 / 2)), False),
    ],
)
def test_each_rule_has_its_edge_where_simulated_queues_start_to_grow(options, edge, decides):
    below, above = (Scenario(lam=edge * each, **SECONDS | options) for each in (0.999, 1.001))
    assert instability(below) is None
    assert instability(above)
    assert Load(below).decides is decides
    assert growth(above.replace(lam=1.15 * edge)) > 0.03
    if "decision_time" not in options or decides:  # the others' bound is not reached
        assert growth(below.replace(lam=0.85 * edge)) < 0.01


def test_memory_keeps_up_where_the_rule_for_plain_sampling_would_say_that_it_cannot():
    plain = Scenario(d=2, lam=0.62, rates=[6, 1, 1, 1, 1])
    assert instability(plain)
    assert instability(plain.replace(memory=2)) is None
    assert instability(plain.replace(memory=2, lam=0.7)).endswith("No d below 3 can keep up.")


def test_a_cap_is_named_as_the_reason():
    scenario = Scenario(rates="a=3,b=1", servers=8, cap=2, service_time="1s", read_time="0s")
    assert instability(scenario) == (
        "Unstable under lqf-d: buffer 'a' gets 3 tasks/s, and at most 2 can be served there under "
        "--cap 2."
    )


def test_a_changing_system_is_judged_as_its_last_change_leaves_it():
    assert instability(Scenario(lam=1.2, changes="t=1 lam=0")) is None
    assert "after the last change" in instability(Scenario(changes="t=1 lam=1.2"))
    assert instability(Scenario(lam=0.8, swing=0.5, period=1)) is None


@pytest.mark.parametrize(
    ("options", "index"),
    [
        ({"servers": 1, "lam": 0.5}, 0.5),
        ({"servers": 4, "lam": 0.8}, 0.5),
        ({"servers": 4, "lam": 0.6}, 1.0),
        ({"servers": 4, "lam": 0.3}, 1.5),
        ({"servers": 2, "lam": 0.5}, 0.75),
        ({"servers": 40, "lam": 0.1, "cap": 1}, 0.5),
        ({"servers": 4, "lam": 0.3, "policy": "fifo", "decision_time": "1s"}, 1.0),
        ({"servers": 4, "lam": 0.8, "limit": 3}, math.inf),
    ],
)
def test_infinite_variance_leaves_a_mean_only_with_enough_spare_workers(options, index):
    base = {"service": "pareto:1.5", "service_time": "1s", "decision_time": "0s"}
    scenario = Scenario(50, **base | options)
    assert wait_tail_index(scenario) == index
    assert (bool(infinite_mean(scenario)), instability(scenario)) == (index <= 1, None)
