import pickle
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lqf_core import InputError, Scenario
from lqf_core.model.options import OPTIONS, check, check_list
from lqf_core.model.units import spoken_share


def test_the_default_is_the_papers_setting():
    assert Scenario().identity() == {"policy": "lqf-d", "n": 10_000, "d": 40, "lam": 0.7}


@pytest.mark.parametrize(
    ("n", "d", "expected"),
    [
        ("1e6", "sqrt(n)", 1000),
        ("10_000", "n^0.6", 251),
        (1, "10*log10(n)", 1),
        (5, "n/2", 3),
        (100, "2*n^0.5+1", 21),
        (100, "MAX(2, ln(N))", 5),
        (10, "1e3", 1000),
        (10, " 07 ", 7),
    ],
)
def test_d_is_a_formula_in_n_rounded_to_nearest(n, d, expected):
    assert Scenario(n, d).d == expected


@pytest.mark.parametrize(
    "formula",
    [
        *("9^9^9^9", "__import__('os')", "n.real", "[n]", "1/0", "log(0)", "(-1)^0.5", "0", "-3"),
        *("2.5", "2,5", "", "nan", "1e999", "1e999-1e999", "(" * 150, "n" * 300, "True", "'a'*9"),
        *("\0", "min()"),
    ],
)
def test_a_bad_formula_is_refused_and_never_run(formula):
    with pytest.raises(InputError, match=r"^-d ") as refusal:
        Scenario(d=formula)
    assert refusal.value.option == "d"


def test_a_formula_follows_a_new_n():
    assert Scenario(100, "sqrt(n)").replace(n=400).d == 20


def test_the_start_is_rounded_to_whole_buffers():
    assert Scenario(1000, 10, start="2.004,1.26,0.4").start_counts == (200, 13)
    assert Scenario(1000, policy="lqf", start=[1, 0.25]).start_counts == (1000, 250)


def test_another_policy_keeps_the_start_and_drops_what_it_cannot_use():
    first = Scenario(1000, 10, start=[2, 1.3], without_replacement=True, servers=3)
    assert first.under("lqf").start_counts == first.start_counts
    assert first.under("jsq-d").under("lqf-d").start_counts == first.start_counts
    assert first.under("pooled").reads_per_decision == pytest.approx(10)


def test_rates_set_n_and_the_load_unless_rescaled():
    assert Scenario(rates=[0.2, 0.4, 0.9]).identity() | {"d": 0} == {
        "policy": "lqf-d",
        "n": 3,
        "d": 0,
        "lam": 0.5,
    }
    assert Scenario(lam=0.3, rates=[10, 20]).arrival_rates() == pytest.approx([0.2, 0.4])
    assert Scenario(2, lam=0.75, rates="zipf:1").arrival_rates() == pytest.approx([1, 0.5])


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(),
        Scenario(policy="pooled", start=[0.5]),
        Scenario(rates=[0.1, 0.3], service="erlang:3"),
    ],
)
def test_settings_and_pickling_give_the_same_system(scenario):
    assert Scenario.from_settings(scenario.settings()).settings() == scenario.settings()
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_a_range_includes_its_stop_and_does_not_drift():
    assert check_list("lam", "0.8:0.98:0.02,0.99") == [x / 100 for x in (*range(80, 99, 2), 99)]
    assert check_list("d", "2, max(3,n), 2, 4:9:2") == ["2", "max(3,n)", "4", "6", "8"]


typed = st.text("0123456789.,:eE_+-*/^()n aif[]%") | st.text()
values = st.recursive(typed | st.floats() | st.integers() | st.booleans(), st.lists, max_leaves=4)


@given(st.sampled_from([name for name in OPTIONS if name != "rates"]), values)
def test_any_value_is_accepted_or_refused_by_name(name, value):
    for reader in (check, check_list):
        try:
            reader(name, value)
        except InputError as refusal:
            message = str(refusal)
            assert message.startswith(OPTIONS[name].flag)


@given(typed, st.integers(1, 10**9))
def test_any_formula_gives_a_usable_d_or_a_refusal(formula, n):
    with suppress(InputError):
        assert 1 <= Scenario(n, formula).d <= 10**12


def test_a_share_may_be_typed_as_it_is_printed():
    assert check("max_loss", "0.1%") == check("max_loss", "0.001") == 0.001
    assert [spoken_share(each) for each in (0.8, 0.997009, 0.99996, 1, 1.002, 0.00123)] == [
        "80%", "99.7%", "99.996%", "100%", "100.2%", "0.12%"
    ]  # fmt: skip
