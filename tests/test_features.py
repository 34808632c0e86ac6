"""A feature that nobody has been told about is declined by all, and not taken for granted."""

import pkgutil
from dataclasses import fields
from importlib import import_module
from typing import NamedTuple

import pytest

import lqf_core
from lqf_core import InputError, Scenario, Simulation
from lqf_core.model.approximations import APPROXIMATION_NAMES
from lqf_core.model.features import Feature, Support
from lqf_core.model.options import ENGINES
from lqf_core.model.system import QueueingSystem
from lqf_core.studies.shared.keeping_up import instability
from lqf_core.theory import Unavailable, predict, predict_long_run


class MadeUp(NamedTuple):
    words: str = "teleporting tasks"
    option: str = "policy"


@pytest.fixture
def teleporting(monkeypatch):
    """From now on, every scenario has the made-up feature beside its own."""
    own = QueueingSystem.features.func
    monkeypatch.setattr(QueueingSystem, "features", property(lambda it: own(it) | {MadeUp()}))


def declared_supports():
    modules = pkgutil.walk_packages(lqf_core.__path__, "lqf_core.")
    values = (value for each in modules for value in vars(import_module(each.name)).values())
    return {value for value in values if isinstance(value, Support)}


def test_every_declared_support_declines_it_in_words(teleporting):
    supports = declared_supports()
    assert len(supports) >= 10
    assert all("teleporting tasks" in support.refusal(Scenario()) for support in supports)


@pytest.mark.parametrize("engine", ENGINES)
def test_no_engine_runs_it(engine, teleporting):
    with pytest.raises(InputError, match="teleporting tasks"):
        Simulation(Scenario(10, 2), engine=engine)


@pytest.mark.parametrize("approx", APPROXIMATION_NAMES)
def test_no_approximation_predicts_it(approx, teleporting):
    with pytest.raises(Unavailable, match="teleporting tasks"):
        predict(Scenario(4, 2), approx, [1.0], 1)


@pytest.mark.parametrize("options", [{}, {"policy": "fifo", "servers": 3, "decision_time": 0}])
def test_no_long_run_formula_is_applied_to_it(options, request):
    assert not predict_long_run(Scenario(10, 2, **options)).declined
    request.getfixturevalue("teleporting")
    assert predict_long_run(Scenario(11, 2, **options)).declined


def test_no_stability_rule_is_applied_to_it(request):
    assert instability(Scenario(100, 2, rates="zipf:1"))
    request.getfixturevalue("teleporting")
    assert instability(Scenario(100, 2, rates="zipf:1")) is None


def test_every_part_of_a_system_is_the_papers_or_belongs_to_a_feature():
    """A field with no feature would be passed over by every engine and prediction."""
    of_the_paper = {"n", "d", "lam", "service_time"}
    details = {"start_counts", "period", "read_time", "p", "score"}  # of another option's feature
    featured = {feature.option for feature in Feature}
    assert {field.name for field in fields(QueueingSystem)} == of_the_paper | details | featured


@pytest.mark.parametrize(
    ("options", "features"),
    [
        ({"servers": 1, "service": "exp", "batch": 1, "stale": 0, "memory": 0, "swing": 0}, ""),
        ({"start": "0", "weights": "0=2", "service_time": "1ms"}, ""),
        ({"start": "1", "limit": 2, "rates": "zipf:0"}, "START LIMIT UNEVEN_RATES"),
        ({"read_time": 0, "cap": 1, "servers": 2}, "WORKERS CAP SEVERAL_SERVERS"),
        ({"batch": "all", "stale": 1, "memory": 1}, "BATCH STALE MEMORY"),
        ({"policy": "priority", "weights": "0=2", "sizes": "0=2"}, "ORDERED WEIGHTS SIZES"),
        ({"service": "det", "without_replacement": True}, "GENERAL_SERVICE WITHOUT_REPLACEMENT"),
        ({"swing": 1, "period": 1, "changes": "t=1 add=1"}, "SWING CHANGES"),
    ],
)
def test_a_feature_is_there_only_if_its_option_is_in_use(options, features):
    assert Scenario(10, 2, **options).features == {Feature[name] for name in features.split()}


def test_a_title_gives_an_option_that_has_no_words_of_its_own(monkeypatch):
    scenario = Scenario(10, 2, service_time="1ms", swing=0.5, period="3s")
    monkeypatch.setitem(vars(scenario), "features", {MadeUp(option="period")})
    assert scenario.describe().endswith(", period = 3 s")
