"""Each lesson shows what it says when it is simulated."""

import textwrap

import numpy as np
import pytest

from lqf_core.engine.simulation import Simulation
from lqf_core.studies.steady import steady
from lqf_tui.panels.catalogue import SPECS, panel_class
from lqf_tui.panels.shared.session import Session
from lqf_tui.saved.presets import LESSONS, PAPER
from lqf_tui.saved.state import initial_state

ELSEWHERE = {"seed": 7, "policy": "oldest-d", "service_time": "1ms", "t_end": "1s", "limit": 2}


def prepared(preset):
    state = initial_state(ELSEWHERE, SPECS).under(preset)
    if preset.panel == "accuracy":  # planning all its points takes seconds
        state = state.changed("accuracy", {"n": "100"})
    if preset.panel == "compare":
        state = state.changed("compare", {"precision": 0.1})
    panel = panel_class(preset.panel)(SPECS[preset.panel], Session(state, None, 10))
    return state.scenario(), panel.prepare(state.scenario(), state.settings(preset.panel))


def taught(name):
    (preset,) = (each for each in LESSONS if name in each.name)
    scenario, study = prepared(preset)
    report = study.result()
    assert not report.warnings
    return scenario, report, {(row["policy"], row["d"]): row for row in report.rows}


@pytest.mark.parametrize("preset", PAPER, ids=lambda preset: preset.name)
def test_a_preset_of_the_paper_starts_from_any_other_system(preset):
    scenario, _ = prepared(preset)
    assert (scenario.features, scenario.time_unit) == (frozenset(), None)


def test_round_robin_drops_the_hot_tenants_tasks():
    scenario, _, rows = taught("hot tenant")
    assert scenario.arrival_rates()[0] / scenario.lam / 200 == pytest.approx(1 / 6, abs=0.005)
    turns, sampled = rows["round-robin", None], rows["lqf-d", 32]
    assert turns["loss"] - 4 * turns["loss_se"] > 0.15
    assert sampled["loss_hi"] < 0.001


def test_longest_first_starves_the_quiet_and_oldest_first_does_not():
    scenario, report, rows = taught("starved")
    assert "Who waits" in report.charts[LESSONS[1].view["chart"]].title
    buffers = steady(scenario, per_buffer=True, precision=0.03, seed=7).result().rows
    assert min(row["wait_p99"] for row in buffers[-10:]) > 5 * buffers[0]["wait_p99"]
    assert rows["oldest-d", 40]["worst_p99"] < rows["lqf-d", 40]["worst_p99"] / 2


def test_in_overload_every_policy_drops_a_sixth():
    for row in taught("with a limit")[2].values():
        assert abs(row["loss"] - 1 / 6) < 0.005 + 4 * row["loss_se"]  # d = 2 misses a little


def test_reading_too_much_makes_waits_longer_again():
    waits = {d: row["wait_p99"] for (_, d), row in taught("too large")[2].items()}
    assert waits[150] > 3 * waits[32]
    assert 4 < min(waits, key=waits.get) < 150


def test_with_old_news_a_larger_d_waits_longer():
    waits = {d: row["wait_mean"] for (_, d), row in taught("old news")[2].items()}
    assert waits[32] > 5 * waits[4]


def test_a_spell_of_overload_triples_the_queues_and_outlasts_itself():
    (preset,) = (each for each in LESSONS if "spell" in each.name)
    scenario, _ = prepared(preset)
    times = np.array([5, 9, 13]) / scenario.d
    paths = [Simulation(scenario, 7, replication=r).observe(times, 1)[:, 0] for r in range(20)]
    before, peak, as_long_after = np.mean(paths, axis=0)
    assert peak > 3 * before
    assert as_long_after > 1.5 * before


def test_every_lesson_fits_two_lines_of_80_columns():
    assert max(len(textwrap.wrap(each.lesson, 78)) for each in LESSONS) <= 2
