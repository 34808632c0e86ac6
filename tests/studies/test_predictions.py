import pytest

from lqf_core import InputError, Scenario, predictions


def steady(scenario, **options):
    return predictions(scenario, steady=True, **options).result()


def seen(report):
    return [report.rows[at] for at in report.shown]


def test_people_see_the_last_time_and_no_row_that_best_repeats():
    report = predictions(Scenario(1000, 15, 0.7), t_end=2, levels=2).result()
    assert len(report.rows) == 3 * 2 * 6
    assert {row["t"] for row in seen(report)} == {2}
    assert "backlog" not in {row["approx"] for row in seen(report)}
    assert report.answer.startswith("At t = 2, 7.")
    assert "uses backlog" in str(report)


def test_people_see_the_bound_of_exact():
    report = predictions(Scenario(4, 2, 0.5), t_end=1, approx="exact").result()
    assert "moves no probability by more than" in " ".join(str(report).split())


def test_the_long_run_has_waits_and_loss_in_the_users_units():
    scenario = Scenario(10, 1, arrivals="800/s", service_time="1ms", limit=2)
    report = steady(scenario)
    (row,) = seen(report)
    assert row["loss"] == pytest.approx(0.64 / 2.44)
    assert row["wait_mean_s"] == pytest.approx(0.01 * 2.6 / 1.8)
    assert "14.4 ms on average" in report.answer
    assert "26.2% of the tasks are dropped" in report.answer
    assert [chart.title for chart in report.charts] == ["The predicted tail of the wait"]


def test_uneven_rates_add_a_row_for_each_class():
    report = steady(Scenario(4, 1, 0.425, rates=[8, 4, 4, 1]))
    assert [(row["k"], row["buffers"]) for row in seen(report)] == [(None, 1), (None, 2), (None, 1)]
    assert [row["wait_mean"] for row in seen(report)] == pytest.approx([5, 1 / 0.6, 1 / 0.9])
    assert report.answer.endswith("The worst p99 is 23.0, in the busiest buffers.")
    assert all(row.keys() == set(report.columns) for row in report.rows)


def test_workers_get_the_formula_that_applies_or_the_command_that_answers():
    free = Scenario(10, 2, 0.5, service_time="1ms", read_time="0us")
    assert "wait exactly 1.00 ms" in steady(free).answer
    assert "Pollaczek-Khinchine" in str(steady(free))
    paying = steady(free.replace(read_time="1us"))
    assert paying.answer == "There is no prediction. No formula is known for these workers."
    assert not paying.shown
    assert paying.next_command.startswith("lqf steady")


def test_a_declined_law_leaves_its_cells_empty_and_says_why():
    report = steady(Scenario(8, lam=0.8, policy="lqf"), levels=1)
    best = report.rows[-1]
    assert best["wait_mean"] == pytest.approx(1 / (8 * 0.2), rel=0.01)
    assert best["wait_p99"] is None
    assert any("10 buffers" in each for each in report.warnings)


def test_a_weak_spot_of_best_is_a_warning():
    scenario = Scenario(1356, lam=0.654, policy="pooled", p=0.36)
    (warning,) = predictions(scenario, t_end=14, levels=2).result().warnings
    assert warning.startswith("best may be off at level")


@pytest.mark.parametrize(
    ("scenario", "times"),
    [(Scenario(1000, 2, 0.953), {"steady": True}), (Scenario(1, 2, 0.99), {"t_end": 10})],
)
def test_no_predicted_share_is_impossible(scenario, times):
    report = predictions(scenario, levels=3, **times).result()
    assert all(0 <= row["F_mean"] <= 1 and row["F_sd"] <= 0.5 for row in seen(report))
    assert "diffusion, which needs most buffers empty, does not hold" in report.answer
    alone = predictions(scenario, approx="diffusion", **times).result()
    assert "no possible share" in alone.answer
    assert any("cut off" in each for each in alone.warnings)


def test_exact_waits_are_marked_and_given_by_class_or_by_buffer():
    scenario = Scenario(
        rates="gold=3,free=2.5,trial=2.5",
        weights="gold=4",
        policy="priority",
        service_time="100ms",
        decision_time="0s",
    )
    report = steady(scenario)
    assert [(row["buffer"], row["buffers"], row["exact"]) for row in seen(report)] == [
        ("gold", 1, True),
        (None, 2, True),
    ]
    assert report.answer.endswith("The worst mean is 571 ms, in buffers of weight 1.")
    waits = {row["buffer"]: row["wait_mean_s"] for row in seen(steady(scenario, per_buffer=True))}
    assert waits == pytest.approx({"gold": 0.08 / 0.7, "free": 0.08 / 0.14, "trial": 0.08 / 0.14})


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"servers": 2, "service": "pareto:1.4"}, "the mean wait and the mean queue are infinite"),
        ({"servers": 2, "batch": 3}, "No rule tells whether it keeps up"),
        ({"sizes": "0=3"}, "With each buffer weighted by its load"),
    ],
)
def test_the_long_run_says_what_it_cannot_give(options, said):
    report = steady(Scenario(10, lam=0.6, decision_time=0, **options))
    assert said in report.answer
    assert all(row["wait_mean"] is None for row in report.rows)


@pytest.mark.parametrize("options", [{"changes": "t=1 lam=0.2"}, {"swing": 0.2, "period": 1}])
def test_a_changing_system_has_curves_that_say_they_are_unproved_and_no_long_run(options):
    scenario = Scenario(1000, 15, **options)
    report = predictions(scenario, t_end=2, levels=1).result()
    assert [row["approx"] for row in seen(report)] == ["diffusion", "meanfield", "best"]
    assert "without proof" in " ".join(report.footnotes)
    with pytest.raises(InputError, match="no single equilibrium"):
        steady(scenario)
