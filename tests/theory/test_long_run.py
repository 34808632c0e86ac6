import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space
from scipy.stats import gamma

from lqf_core.model.policies import MARKOV_POLICIES
from lqf_core.model.scenario import Scenario
from lqf_core.theory import predict_long_run
from lqf_core.theory.solvers.laplace import contour
from tests.engine.ledgers import ledgers
from tests.reference import DATA
from tests.theory.literal_chain import chain

REAL = json.loads((DATA / "real.json").read_text())
MEDIAN_WAIT, MEDIAN_LOSS = 0.02, 0.05  # the project's targets for a typical point


@pytest.mark.parametrize("lam", [0.3, 0.9, 0.995])
def test_separate_queues_wait_as_in_m_m_1(lam):
    found = predict_long_run(Scenario(50, 1, lam))
    assert found.exact
    assert found.means == pytest.approx((lam / (1 - lam), 1 / (1 - lam), 0), rel=1e-5)
    assert found.value("wait_p99") == pytest.approx(math.log(100) / (1 - lam), rel=5e-3)


@pytest.mark.parametrize(("lam", "limit"), [(0.8, 1), (0.8, 5), (1, 4), (1.5, 7)])
def test_separate_queues_drop_and_wait_as_in_m_m_1_b(lam, limit):
    found = predict_long_run(Scenario(50, 1, lam, limit=limit))
    mass = lam ** np.arange(limit + 1.0)
    assert found.value("loss") == pytest.approx(mass[-1] / mass.sum(), rel=1e-6)
    waits = np.array([0.2, 2, 9])
    tail = gamma.sf(waits[:, None], np.arange(1, limit + 1)) @ mass[:-1] / mass[:-1].sum()
    assert found.wait_tail(waits) == pytest.approx(tail, rel=5e-3)


def test_each_class_of_separate_queues_has_its_own_wait():
    found = predict_long_run(Scenario(4, 1, 0.425, rates=[8, 4, 4, 1]))
    expected = {0: (1, 0.8), 1: (2, 0.4), 3: (1, 0.1)}
    assert found.members.keys() == expected.keys()
    for each, (count, rate) in expected.items():
        assert found.members[each][:2] == pytest.approx((count, rate))
        assert found.classes[each].wait_mean == pytest.approx(1 / (1 - rate), rel=1e-5)
        assert found.wait_quantile(0.5, each) == pytest.approx(math.log(2) / (1 - rate), rel=5e-3)
    assert found.value("worst_p99") == found.wait_quantile(0.99, 0)


@pytest.mark.parametrize("settings", [{"n": 17, "lam": 0.85}, {"n": 10**5, "lam": 0.9}])
def test_full_lqf_holds_the_tasks_of_one_fast_server(settings):
    scenario = Scenario(policy="lqf", **settings)
    wait = 1 / (scenario.n * (1 - scenario.lam))
    assert predict_long_run(scenario).value("wait_mean") == pytest.approx(wait, rel=MEDIAN_WAIT)


def test_a_few_uneven_buffers_are_close_to_their_literal_chain():
    scenario = Scenario(4, 2, 0.9, rates=[8, 4, 2, 1], limit=3)
    states, generator = chain(scenario)
    mass = null_space(generator.T)[:, 0]
    mass, rates = mass / mass.sum(), scenario.arrival_rates()
    dropped = mass @ (states == 3)
    found = predict_long_run(scenario)
    assert found.value("loss") == pytest.approx(dropped @ rates / rates.sum(), rel=MEDIAN_LOSS)
    waits = [each.wait_mean for each in found.classes.values()]
    assert waits == pytest.approx(mass @ states / (rates * (1 - dropped)), rel=0.1)


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(100, 5, 0.9),
        Scenario(200, 4, 0.9, limit=3),
        Scenario(300, 8, 0.8, rates="zipf:0.4"),
        Scenario(200, 2, 0.8, policy="jsq-d"),
        Scenario(2000, lam=0.876, policy="pooled", p=0.76),
    ],
)
def test_waits_and_loss_fit_simulation_where_a_wrong_model_does_not(scenario):
    paths = ledgers(scenario, "tasks", 50_000)

    def misfits(found):
        for name, of, target in (
            ("wait_mean", lambda path: path.waited.sum() / path.served.sum(), MEDIAN_WAIT),
            ("wait_p99", lambda path: path.percentile(0.99), MEDIAN_WAIT),
            ("loss", lambda path: path.dropped.sum() / path.arrivals.sum(), MEDIAN_LOSS),
        ):
            seen = of(sum(paths[1:], paths[0]))
            error = np.std([of(path) for path in paths], ddof=1) / math.sqrt(len(paths))
            if abs(found.value(name) - seen) > target * seen + 4 * error:
                yield name

    assert not list(misfits(predict_long_run(scenario)))
    wrong = scenario.replace(p=0.7) if scenario.p else scenario.replace(d=scenario.d + 1)
    assert "wait_p99" in misfits(predict_long_run(wrong))


def test_overload_matches_the_reference_and_drops_no_less_than_the_surplus():
    (entry,) = (each for each in REAL if each["scenario"]["arrivals"] == "1200/s")
    scenario = Scenario(**entry["scenario"])
    found = predict_long_run(scenario)
    for name in ("wait_mean", "wait_p99"):
        seconds = found.value(name) * scenario.time_unit
        assert seconds == pytest.approx(entry[f"{name}_s"][0], rel=MEDIAN_WAIT)
    assert 1 - 1 / 1.2 - 1e-12 <= found.value("loss") <= entry["loss"][0] + 4 * entry["loss"][1]


@pytest.mark.parametrize("entry", [each for each in REAL if not each["wait_mean_s"][1]])
def test_workers_have_the_closed_forms(entry):
    scenario = Scenario(**entry["scenario"])
    found = predict_long_run(scenario)
    assert found.exact
    assert found.value("wait_mean") * scenario.time_unit == pytest.approx(
        entry["wait_mean_s"][0], rel=1e-5
    )
    assert found.value("wait_p99") is None


def test_one_worker_that_reads_for_free_waits_as_in_m_d_1():
    scenario = Scenario(9, 3, 0.8, service="det", service_time="1ms", read_time="0us")
    assert predict_long_run(scenario).value("wait_mean") * scenario.time_unit == pytest.approx(2e-3)


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        (Scenario(100, 3, 1.1), "grow without end"),
        (Scenario(100, 2, 0.9, rates="zipf:1"), "grow without end"),
        (Scenario(100, 3, service="det"), "exponential"),
        (Scenario(100, policy="round-robin"), "round-robin"),
        (Scenario(100, 3, service_time="1ms", read_time="1us"), "No formula"),
    ],
)
def test_what_the_theory_does_not_describe_is_declined_even_roughly(scenario, reason):
    found = predict_long_run(scenario, rough=True)
    assert reason in found.declined
    assert found.value("wait_mean") is found.value("worst_p99") is found.wait_tail([1]) is None


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        (Scenario(9, 32, 0.932), "two counts"),
        (Scenario(33, lam=0.705, policy="pooled", p=0.26, rates="zipf:0.77"), "50 buffers"),
        (Scenario(5, lam=0.565, policy="pooled", p=0.19), "10 buffers"),
        (Scenario(30, 27, 0.956, policy="jsq-d", limit=2), "270 buffers"),
    ],
)
def test_a_poor_prediction_is_declined_but_serves_as_a_first_guess(scenario, reason):
    assert reason in predict_long_run(scenario).declined
    assert predict_long_run(scenario).means is None
    assert predict_long_run(scenario, rough=True).value("wait_mean") > 0


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(100, 5, 0.99),
        Scenario(6, 5, 0.482),
        Scenario(97, 15, 1.41, limit=7),
        Scenario(174, 9, 0.515, policy="jsq-d"),
        Scenario(1000, 129, 0.9, rates="zipf:1"),
        Scenario(10**9, 1000, 0.7, rates="zipf:0.3"),
    ],
)
def test_the_equilibrium_is_found_where_plain_newton_steps_go_astray(scenario):
    assert predict_long_run(scenario, rough=True).value("wait_mean") > 0


@settings(max_examples=25)
@given(
    n=st.sampled_from([1, 2, 30, 10**4, 10**9]),
    d=st.sampled_from([1, 2, 30, 10**6]),
    lam=st.sampled_from([1e-6, 0.7, 0.999, 1, 3]),
    policy=st.sampled_from(list(MARKOV_POLICIES)),
    limit=st.sampled_from([None, 1, 5, 10**6]),
)
def test_the_corners_give_a_sound_law_or_a_reason(n, d, lam, policy, limit):
    p = 0.5 if policy == "pooled" else None
    found = predict_long_run(Scenario(n, d, lam, policy=policy, p=p, limit=limit))
    assert bool(found.declined) == (found.means is None)
    if found.means:
        queue, wait, loss = found.means
        assert queue == pytest.approx(wait * lam * (1 - loss))
        assert max(0, 1 - 1 / lam) - 1e-9 <= loss < 1
        assert 0 < found.value("wait_p50") <= found.value("wait_p99") <= 110 * wait


def test_the_laplace_inversion_gives_an_erlang_tail():
    times = np.geomspace(0.1, 40, 30)
    points, inverse = contour(times, 6)
    tail = (inverse @ ((1 - (1 + points) ** -6) / points)).real
    assert tail == pytest.approx(gamma.sf(times, 6), abs=1e-6)
