"""The options of the schedulers, and changes in time, as a scenario resolves them."""

import ast
import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lqf_core import InputError, Scenario, steady
from lqf_core.model.changes import Change
from lqf_core.model.options import check, displaced
from lqf_core.model.scenario_file import parse_settings, scenario_toml
from lqf_core.model.score import VARIABLES

NAMED = {"rates": {"gold": 0.2, "free": 0.6, "a,b": 0.1}}


@pytest.mark.parametrize(
    ("options", "option", "cause"),
    [
        ({"cap": 1}, "cap", "--decision-time"),
        ({"policy": "fifo", "cap": 1, "batch": 2, "decision_time": 0}, "cap", "--batch"),
        ({"policy": "jsq-d", "batch": 2}, "batch", "jsq-d cannot use it"),
        ({"policy": "fifo", "stale": 1}, "stale", "It is for lqf-d"),
        ({"policy": "lqf", "memory": 1}, "memory", "lqf-d, oldest-d and score-d"),
        ({"stale": 1, "decision_time": 0}, "stale", "without end"),
        ({"stale": "1ms"}, "stale", "--service-time"),
        ({"policy": "score-d"}, "policy", "--score"),
        ({"policy": "lqf", "score": "age"}, "score", "--policy score-d"),
        ({"weights": "glod=4", **NAMED}, "weights", "Did you mean gold?"),
        ({"weights": "gold=4,0=2", **NAMED}, "weights", "twice"),
        ({"weights": "1=4", "rates": {"101": 0.1, "102": 0.1}}, "weights", "No buffer is called"),
        ({"n": 3, "sizes": "3=2"}, "sizes", "0 to 2"),
        ({"sizes": "0=0"}, "sizes", "above 0"),
        ({"changes": "tau=5 lam=1; tau=4 lam=2"}, "changes", "earlier than"),
        ({"changes": "tau=5 lamda=1"}, "changes", "Did you mean lam?"),
        ({"changes": "tau=5 lam=-1"}, "changes", "at least 0"),
        ({"changes": "lam=1"}, "changes", "needs one time"),
        ({"changes": "t=1 arrivals=5/s"}, "changes", "--service-time"),
        ({"changes": "t=1 lam=1", "service_time": "1ms"}, "changes", "Give its unit"),
        ({"n": 5, "d": 2, "without_replacement": 1, "changes": "t=1 d=6"}, "changes", "at most n"),
        ({"swing": 0.5}, "swing", "--period"),
        ({"period": 5}, "period", "--swing"),
    ],
)
def test_what_cannot_be_combined_is_refused_with_the_reason(options, option, cause):
    with pytest.raises(InputError) as refusal:
        Scenario(**options)
    assert cause in str(refusal.value)
    assert refusal.value.option == option


def test_a_front_end_can_name_the_settings_of_an_error_in_its_own_words():
    with pytest.raises(InputError) as refusal:
        Scenario(swing=0.5)
    copy = pickle.loads(pickle.dumps(refusal.value))
    assert copy.words(lambda flag: flag.option.upper()) == "It needs PERIOD, the time of a cycle."


def test_a_study_of_one_policy_refuses_weights_that_it_would_ignore():
    with pytest.raises(InputError, match="Only some policies use them"):
        steady(Scenario(weights="gold=4", **NAMED))


@pytest.mark.parametrize(
    ("formula", "place"),
    [
        ("length + agee", "character 10, 'agee', 'agee' is not known. Did you mean age?"),
        ("length^2 + x", "character 12"),
        ("age + 5ms", "character 7"),
        ("length +", "At its end"),
        ("__import__('os')", "character 12"),
        ("length.real", "character 1"),
        ("min(age)", "two values"),
        ("age % 2", "character 1"),
        ("1e999 * age", "too large"),
    ],
)
def test_a_bad_score_is_refused_with_its_place_and_the_names_that_it_may_use(formula, place):
    with pytest.raises(InputError) as refusal:
        Scenario(score=formula)
    assert all(each in str(refusal.value) for each in (place, *VARIABLES))


@pytest.mark.parametrize(
    "formula",
    [
        "1 < length <= 3 < age",
        "max(1, age, length)",
        "log(length, 2)",
        "not age or length > 2 and 1",
    ],
)
def test_a_simplified_score_has_the_value_that_python_gives(formula):
    tree = ast.fix_missing_locations(ast.Expression(Scenario(score=formula).score.tree))
    for length, age in ((1, 0), (2, 5), (3, 1), (4, 7)):
        names = {"length": length, "age": age, "log": math.log}
        assert eval(compile(tree, "", "eval"), names) == pytest.approx(eval(formula, names) + 0)


def test_weights_and_sizes_go_by_name_or_number_or_come_from_a_file(tmp_path):
    (tmp_path / "w.csv").write_text("tenant,weight\nfree,0.5\ngold,4\n")
    for weights in (
        "gold=4,free=0.5",
        "0=4,1=.5",
        "4,0.5",
        {"free": 0.5, 0: 4},
        tmp_path / "w.csv",
    ):
        assert Scenario(weights=weights, **NAMED).buffer_weights().tolist() == [4, 0.5, 1]
    sizes = Scenario(sizes="gold=10", **NAMED).buffer_sizes()
    assert sizes == pytest.approx([10 / 3, 1 / 3, 1 / 3])


def test_an_entry_carries_its_options_and_sheds_those_of_another_policy():
    entries = check("policies", "FIFO, lqf-d:d=max(2,n/5):stale=1.0,fair_turns:cap=4")
    assert entries == ("fifo", "lqf-d:d=max(2,n/5):stale=1", "fair-turns:cap=4")
    base = Scenario(40, score="age", memory=2, batch="all", decision_time=0.1)
    assert [base.under(entry).scheduler for entry in entries] == [
        "fifo:batch=all", "lqf-d:batch=all:stale=1:memory=2", "fair-turns:cap=4:batch=all"
    ]  # fmt: skip
    assert base.under(entries[1]).d == 8
    with pytest.raises(InputError, match="fifo takes cap or batch"):
        check("policies", "fifo:d=2")


def test_changes_keep_their_model_times_under_another_policy():
    scenario = Scenario(1000, 200, changes="tau=5 lam=1.2; τ=14 d=400 add=300")
    assert scenario.changes == (Change(0.025, 1.2), Change(0.07, None, 400, 300))
    assert scenario.under("fifo").changes == (Change(0.025, 1.2), Change(0.07, None, None, 300))
    assert scenario.under("fifo").under("lqf-d").settings()["changes"].startswith("tau=5 lam")
    assert [scenario.lam_at(t) for t in (0.02, 0.025)] == [0.7, 1.2]
    assert (scenario.d_at(0.07), scenario.scale) == (400, 200)


@given(st.floats(1e-6, 1e6), st.sampled_from([None, "3ms"]))
def test_a_change_made_by_hand_is_never_earlier_than_asked_and_repeats(t, service_time):
    scenario = Scenario(70, 7, service_time=service_time).with_change(t, lam=0.9, add=3)
    assert t <= scenario.changes[0].t <= t * (1 + 1e-14 * bool(service_time))
    assert Scenario.from_settings(scenario.settings()).changes == scenario.changes


def test_the_new_options_survive_a_scenario_file_and_a_pickle():
    scenario = Scenario(
        d=2, score="weight*length", weights={"a,b": 2}, sizes="free=3", batch="all", stale=0.5,
        memory=1, cap=2, read_time=0.1, swing=0.3, period=4, changes="t=1 add=2", **NAMED,
    )  # fmt: skip
    assert Scenario.from_settings(parse_settings(scenario_toml(scenario.settings()))) == scenario
    pickled = pickle.dumps(scenario)
    assert pickle.loads(pickled) == scenario
    assert pickled.count(b"lqf_core") == 1  # the class itself, and no other of ours


def test_a_scenario_cannot_be_changed():
    with pytest.raises(AttributeError, match="replace"):
        Scenario().n = 5


def test_rival_settings_displace_each_other_both_ways():
    assert displaced({"arrivals": "5/s"}) == {"lam"}
    assert displaced({"steady": True}) == {"t_end", "tau_end", "points"}
    assert displaced({"lam": 1, "arrivals": "5/s", "steady": False}) == set()
