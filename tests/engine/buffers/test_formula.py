"""The table of operations gives what Python gives."""

import math

import numpy as np
import pytest

from lqf_core import InputError, Scenario, Simulation
from lqf_core.engine.buffers.formula import formula_of
from lqf_core.engine.buffers.rankings import ACCOUNT
from lqf_core.model.formula import FUNCTIONS
from lqf_core.model.score import parse_score
from tests.engine.kernels import evaluated

VALUES = {"length": 3, "age": 5.0, "weight": 0.5, "running": 0, "since": 14.0, "served": 7}


def score_of(text):
    accounts = np.zeros(1, ACCOUNT)
    for name, value in (VALUES | {"arrived": 7.5, "last_served": 3}).items():
        if name in ACCOUNT.names:
            accounts[name] = value
    return evaluated(formula_of(parse_score(text), 2.0), accounts, 10.0)


@pytest.mark.parametrize(
    "text",
    [
        *VALUES,
        "4",
        "-length + +age - since * weight / served",
        "length**2 + age**weight",
        *(f"{name}(age + weight)" for name in FUNCTIONS if name not in ("min", "max")),
        "min(age, length, served) + 10 * max(age, length) + log(served, 2)",
        *(
            f"(2 {test} length) + 2 * (3 {test} length) + 4 * (4 {test} length)"
            for test in ("<", "<=", ">", ">=", "==", "!=")
        ),
        "age if 1 < length < served else since",
        "age if running or not served else since if length and weight else 0",
        "length / running if running else age",
    ],
)
def test_a_formula_has_pythons_value(text):
    assert score_of(text) == pytest.approx(eval(text, dict(FUNCTIONS), VALUES))


@pytest.mark.parametrize(
    "text",
    ["sqrt(-age) > 1", "max(1, log(-1))", "1 if 0/running else 2", "(-age)^weight", "1^(0/0)"],
)
def test_nothing_hides_a_value_that_is_no_number(text):
    assert math.isnan(score_of(text))


def test_nested_comparisons_do_not_multiply_the_operations():
    text = "age"
    for _ in range(25):
        text = f"0<({text})<9"
    assert len(formula_of(parse_score(text), 1.0).operations) < 200


@pytest.mark.parametrize(
    ("score", "words"),
    [
        ("length / running", "is infinite at length = 1 and running = 0"),
        ("sqrt(2 - length)", "is undefined at length = 3"),
    ],
)
def test_a_score_that_gives_no_number_stops_the_path_and_shows_the_values(score, words):
    path = Simulation(Scenario(5, 2, 0.95, score=score), 1)
    for _ in range(2):
        with pytest.raises(InputError, match=words) as caught:
            path.advance(1000)
    assert caught.value.option == "score"
