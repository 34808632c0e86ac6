import pytest

from lqf_core import Scenario
from lqf_core.studies.shared.keeping_up import instability, no_equilibrium
from lqf_core.theory.stability import Load, stable_range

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
    assert no_equilibrium(Scenario(10, 2, 1.5, limit=4, service="pareto:1.5")) is None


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
    stable = [d for d in range(1, 201) if Load(scenario.replace(d=d)).overload() is None]
    assert stable == [d for d in stable_range(scenario) if d <= 200]
