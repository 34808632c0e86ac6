"""The settings form."""

import os

import pytest

from lqf_core.errors import Flag, InputError
from lqf_core.model.options import MODEL_OPTIONS, OPTIONS, READING_OPTIONS, bad_value
from lqf_core.model.scenario import Scenario
from lqf_tui.dialogs.settings.draft import SHAPE, VARIANTS, Draft, Form
from lqf_tui.dialogs.settings.paths import completed, completions
from lqf_tui.panels.catalogue import SPECS, panel_class
from lqf_tui.panels.shared.session import Session
from lqf_tui.saved.state import initial_state
from lqf_tui.widgets.fields import complaint
from tests.tui.driving import exploring

LOG = "time,queue,duration\n0,[b]a,0.1\n1,b,0.2\n2,b,0.1\n4,c,0.3\n"


def drafted(panel="live", typed=None, **flags):
    """The draft after some typing, and what gives the state that it would make."""
    state = initial_state({"n": 200, "d": "5", "seed": 7} | flags, SPECS)
    draft = Draft(Form(SPECS[panel], state.settings(panel), {}, state.scenario(), None, None))
    for name, text in (typed or {}).items():
        draft.set(name, text)
    return draft, lambda: state.changed(panel, draft.changes())


async def fill(user, name, text):
    view = user.app.screen.view
    view.go_to(name)
    view.box.value = text


def test_a_new_option_has_its_line_and_the_papers_model_comes_first():
    draft, _ = drafted()
    assert draft.options.keys() >= {*MODEL_OPTIONS}
    assert all(draft.options[name] is OPTIONS[name] for name in MODEL_OPTIONS)
    shown = draft.shown
    assert shown[:2] == ["n", "lam"]
    assert shown.index("d") < shown.index("seed") < shown.index("batch") < shown.index("changes")
    assert not {"changes", "swing"} & drafted("compare")[0].options.keys()


@pytest.mark.parametrize("panel", SPECS)
def test_every_field_refuses_bad_values_by_name_and_changes_nothing(panel):
    draft, _ = drafted(panel)
    typed = {name for name in draft.options if not draft.choices(name)}
    assert len(typed) >= 10
    state = initial_state({"n": 200, "d": "5", "seed": 7}, SPECS)
    before = state.settings(panel)
    widget = panel_class(panel)(SPECS[panel], Session(state, None, 10))

    def prepare(changes):
        changed = state.changed(panel, changes)
        widget.prepare(changed.scenario(panel), changed.settings(panel))

    for name in sorted(typed - {SHAPE, VARIANTS, *READING_OPTIONS, "exempt"}):  # any text may do
        for text in ("-1", "nan", "1e999", "[/]", "9**9**9"):
            if name == "score" and text in ("-1", "9**9**9"):  # constants are formulas too
                continue
            with pytest.raises(InputError) as refusal:
                prepare({name: text})
            assert text in str(refusal.value), name
    assert state.settings(panel) == before


@pytest.mark.parametrize(
    ("typed", "appear", "vanish"),
    [
        ({"policy": "pooled"}, {"p"}, {"without_replacement", "tau_end", "memory"}),
        (
            {"policy": "priority"},
            {"weights"},
            {"d", "without_replacement", "tau_end", "memory", "stale"},
        ),
        ({"decision_time": "0"}, {"cap"}, set()),
        ({"swing": "0.5"}, {"period"}, set()),
        ({"service": "erlang"}, {SHAPE}, set()),
        ({"rates": "zipf:1"}, set(), set()),
        ({"rates": "a.csv"}, {*READING_OPTIONS} - {"duration_column", "start_column"}, {"n"}),
        ({"trace": "a.csv"}, {*READING_OPTIONS, "cap"} - {"rate_column"}, {"start", "swing"}),
    ],
)
def test_what_does_not_apply_is_hidden(typed, appear, vanish):
    before, after = (set(drafted(typed=each)[0].shown) for each in ({}, typed))
    assert (after - before, before - after) == (appear, vanish)


def test_a_new_value_displaces_its_rival_and_what_is_hidden_cannot_conflict(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    real = {"service_time": "2ms", "arrivals": "400/s"}
    state = drafted(typed=real, lam=0.5, t_end=3.0)[1]()
    assert state.scenario() == Scenario(200, 5, **real)
    assert not any(own.get("t_end") for own in state.own.values())  # it had no unit
    assert drafted(typed={"lam": "0.5"}, **real)[1]().scenario().arrivals == pytest.approx(250)
    replay = drafted(typed={"trace": str(tmp_path / "log.csv")}, rates="zipf:1", start=(1.0,))[1]
    assert (replay().scenario().n, replay().scenario().rates) == (3, None)
    plain = drafted(typed={"policy": "jsq-d"}, servers=4, read_time=0.001)[1]().scenario()
    assert plain == Scenario(200, 5, policy="jsq-d")


def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for text in ("-", str(tmp_path / "pipe"), str(tmp_path)):
        with pytest.raises(InputError, match="Name a file"):
            drafted(typed={"trace": text})[1]()


def test_a_path_is_completed_as_far_as_its_matches_agree(tmp_path, monkeypatch):
    (tmp_path / "logs").mkdir()
    for name in ("logs/march [1].csv", "logs/may.csv", "logs/.hidden"):
        (tmp_path / name).touch()
    monkeypatch.setenv("HOME", str(tmp_path))
    assert [completed(text) for text in ("~/l", "~/logs/", "~/logs/mar", "~/x/y", "\0")] == [
        *("~/logs/", "~/logs/ma", "~/logs/march [1].csv", "~/x/y", "\0")
    ]
    assert completions("~/logs/") == ["march [1].csv", "may.csv"]


async def test_choices_are_picked_and_settings_apply_together_or_not_at_all():
    async with exploring((80, 24)) as user:
        await user.presses("s")
        dialog = user.app.screen
        await user.sees(
            "Scheduler", "Load, λ", "share of the capacity", "How many buffers", "--lam"
        )
        await fill(user, "n", "50")
        dialog.view.go_to("policy")
        await user.presses("right", "right")
        await user.sees("[pooled]", "Pooling, p", "with chance p")
        await fill(user, "p", "[b]2")
        dialog.view.go_to("service")
        await user.presses("right", "right", "enter")
        lines = user.text.split("\n")
        (at,) = (at for at, line in enumerate(lines) if "> Pooling, p" in line)
        assert "[b]2" in lines[at]
        assert "▲ Use a number" in lines[at + 1]
        assert user.panel.state.scenario() == Scenario(200, 5)
        await user.enters("0.5")
        assert user.app.screen is not dialog
        expected = Scenario(50, 5, policy="pooled", p=0.5, service="erlang:4")
        assert user.panel.state.scenario() == expected


async def test_a_completed_trace_says_what_was_understood_before_it_is_applied(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    async with exploring((80, 24), panel="compare", precision=0.5, own={"d": "2"}) as user:
        await user.presses("s")
        await fill(user, "trace", str(tmp_path / "l"))
        await user.presses("tab")
        await user.sees("log.csv", "4 tasks", "3 buffers")
        assert user.panel.state.scenario().trace is None
        user.app.screen.view.go_to("policies")
        await user.presses("right", "space", "enter")
        assert user.panel.settings["policies"] == ("lqf-d", "pooled", "jsq-d")
        assert user.panel.state.scenario().names == ("[b]a", "b", "c")


def test_a_score_picks_its_policy_and_leaves_with_it():
    assert drafted(typed={"score": "age"}, policy="fifo")[1]().scenario().policy == "score-d"
    for typed, policy in (({"score": ""}, "lqf-d"), ({"policy": "fifo"}, "fifo")):
        assert drafted(typed=typed, score="age")[1]().scenario() == Scenario(200, 5, policy=policy)


def test_policies_with_options_are_typed_beside_those_that_are_ticked():
    scored = "score-d:score=max(age, 1)"
    draft, changed = drafted("compare", policies=("fifo", scored))
    assert (draft.chosen("policies"), draft.texts[VARIANTS]) == (["fifo"], scored)
    draft.choose("policies", "lqf")
    draft.set(VARIANTS, f"{scored},fifo:batch=4")
    assert changed().settings("compare")["policies"] == ("lqf", "fifo", scored, "fifo:batch=4")


def test_an_error_names_settings_by_their_labels_and_leaves_the_users_text_alone():
    error = bad_value("cap", "--limit", "'--limit' needs ", Flag("decision_time", "0"), ".")
    assert complaint(error, at_its_field=True) == """'--limit' needs "Decision time: 0"."""
    assert complaint(error).startswith("Cap: '--limit' needs")
