"""Themes and saved state. The files in frozen/ must load in every later version."""

import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import platformdirs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lqf_core.errors import InputError
from lqf_core.model.rates import Rates
from lqf_core.model.scenario import Scenario
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.saved import state as saved_state
from lqf_tui.saved import storage
from lqf_tui.saved.leaving import save_everything
from lqf_tui.saved.state import save_state
from lqf_tui.saved.theme_files import Themes, remember_theme

FROZEN = Path(__file__).parents[1] / "frozen"


def initial_state(flags):
    return saved_state.initial_state(flags, SPECS)


def place(folder: Path, name: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name


def test_the_first_resume_format_still_loads():
    shutil.copy(FROZEN / "resume-1.json", place(storage.state_folder(), "resume.json"))
    state = initial_state({"resume": True})
    scenario = state.scenario()
    assert (scenario.n, scenario.d, str(scenario.service)) == (500, 22, "erlang:2")
    assert (state.time, state.paused) == (1.25, True)
    assert (state.views["live"]["speed"], state.views["live"]["model_time"]) == (512, True)
    assert state.settings("accuracy")["n"] == "100:200:50"
    assert state.settings("live")["seed"] == 11


def test_the_first_theme_and_preference_formats_still_load():
    shutil.copy(FROZEN / "theme-1.toml", place(storage.themes_folder(), "mine.toml"))
    shutil.copy(FROZEN / "preferences-1.json", place(storage.state_folder(), "preferences.json"))
    assert Themes().usable["mine"].series == ("#268bd2", "#b58900")
    assert Themes().first_choice(None) == "light"


@pytest.mark.parametrize(
    "flags",
    [
        {"policy": "pooled", "p": 0.25, "tau_end": 3.0},
        {
            "rates": Rates([0.5, 0.25], "gone.csv", ["a", "b"]),
            "without_replacement": True,
            "d": "2",
        },
        {"rates": "zipf:0.5", "start": (1.0, 0.25), "service": "pareto:2.5"},
        {"score": "weight * age", "weights": "0=4,1=2", "batch": "all", "stale": 0.5},
        {"changes": "tau=5 lam=1.2; tau=9 d=4 add=3", "swing": 0.2, "period": 3, "exempt": "1,2"},
    ],
)
def test_a_saved_state_comes_back_whole(flags):
    state = initial_state(flags)
    state.time, state.panel, state.views["live"]["speed"] = 0.1 + 0.2, "compare", 0.25
    save_state(state)
    resumed = initial_state({"resume": True})
    assert resumed.scenario() == state.scenario()
    assert all(resumed.settings(panel) == state.settings(panel) for panel in SPECS)
    assert (resumed.time, resumed.panel, resumed.views) == (0.1 + 0.2, "compare", state.views)


def test_the_second_resume_format_still_loads():
    shutil.copy(FROZEN / "resume-2.json", place(storage.state_folder(), "resume.json"))
    state = initial_state({"resume": True})
    advise = state.settings("advise")
    assert (state.problems, state.panel, state.scenario().servers) == ((), "advise", 8)
    assert (str(advise["max_p99"]), advise["fair"]) == ("15ms", True)
    assert advise["policies"] == ("lqf-d", "round-robin")
    assert state.settings("live")["race"] == "oldest-d"


def test_watching_a_scheduler_or_changing_the_path_leaves_the_long_run_panels_alone():
    state = initial_state({"n": 20, "d": "2"})
    before = state.settings("advise")
    state = state.watching(state.scenario().under("fifo", servers=3))
    save_state(state.changed("live", {"changes": "t=1 lam=2"}))
    state = initial_state({"resume": True})
    assert (state.scenario().policy, len(state.scenario().changes)) == ("fifo", 1)
    assert (state.settings("advise"), state.scenario("advise")) == (before, Scenario(20, 2))
    assert state.changed("advise", {"lam": 0.5}).scenario().policy == "lqf-d"
    assert state.changed("live", {"lam": 0.5}).scenario("advise").policy == "fifo"
    assert not state.changed("live", {"service_time": "1ms"}).scenario().changes


def test_a_trace_that_has_changed_is_not_resumed_in_silence(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time,queue,duration\n0,a,0.1\n1,b,0.2\n")
    save_state(initial_state({"trace": str(log), "at": "1s"}))
    same = initial_state({"resume": True})
    assert (same.time > 0, same.problems) == (True, ())
    log.write_text("time,queue,duration\n0,a,0.1\n2,b,0.2\n")
    changed = initial_state({"resume": True})
    assert changed.time == 0
    assert "log.csv has changed" in changed.problems[0]


@pytest.mark.parametrize("found", [RuntimeError("no home"), Path("~/.local/lqf")])
def test_a_user_with_no_home_is_told_what_is_not_saved(found, tmp_path, monkeypatch):
    for name in ("user_state_path", "user_config_path"):
        monkeypatch.setattr(platformdirs, name, Mock(side_effect=[found] * 9))
    monkeypatch.chdir(tmp_path)
    state = initial_state({"resume": True})
    assert "no home folder" in state.problems[0]
    assert "no home folder" in save_everything(state, {})
    assert (Themes().first_choice(None), remember_theme("light")) == ("dark", False)
    assert not any(tmp_path.iterdir())


def test_a_flag_beside_resume_keeps_the_time_only_if_the_path_is_the_same():
    shutil.copy(FROZEN / "resume-1.json", place(storage.state_folder(), "resume.json"))
    assert initial_state({"resume": True, "levels": 3}).time == 1.25
    assert initial_state({"resume": True, "lam": 0.5}).time == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [(None, "Nothing has been saved"), ("{", "line 1"), ('{"format_version": 3}', "newer lqf")],
)
def test_a_state_that_cannot_be_used_is_set_aside_for_a_fresh_one(text, cause):
    if text is not None:
        place(storage.state_folder(), "resume.json").write_text(text)
    state = initial_state({"resume": True, "n": 30})
    assert cause in state.problems[0]
    save_state(state)
    resumed = initial_state({"resume": True})
    assert (resumed.scenario().n, resumed.problems) == (30, ())
    kept = [path.read_text() for path in storage.state_folder().glob("resume-unusable.json")]
    assert kept == ([] if text is None else [text])


junk = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("nd"), inner),
    max_leaves=3,
)


@given(st.sampled_from(["shared", "own", "panel", "time", "speed", "paused"]), junk)
def test_a_damaged_state_loads_or_is_set_aside(key, value):
    document = json.loads((FROZEN / "resume-1.json").read_text()) | {key: value}
    path = place(storage.state_folder(), "resume.json")
    path.write_text(json.dumps(document))
    state = initial_state({"resume": True})
    assert state.time >= 0
    assert path.exists() != bool(state.problems)


@pytest.mark.parametrize("text", [b"", b"{", b"[]", b"\xff\x00", b'{"format_version": 1}'])
def test_damaged_preferences_are_rebuilt(text):
    place(storage.state_folder(), "preferences.json").write_bytes(text)
    assert Themes().first_choice(None) == "dark"
    assert remember_theme("light")
    assert Themes().first_choice(None) == "light"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("accent = ", "Invalid value"),
        ('accent = "#ffffff"', "format_version = 1"),
        ("format_version = 9", "newer lqf"),
        ('format_version = 1\nacent = "#ffffff"', "Did you mean accent?"),
        ('format_version = 1\nseries = ["red; }"]', "#rrggbb"),
        ("format_version = 1\nseries = []", "list of colours"),
    ],
)
def test_a_broken_theme_gets_a_message_and_the_default(text, cause):
    place(storage.themes_folder(), "mine.toml").write_text(text)
    themes = Themes()
    assert cause in themes.broken["mine"]
    assert themes.first_choice("mine") == "dark"


def test_a_theme_takes_what_it_leaves_out_from_light_or_dark():
    place(storage.themes_folder(), "mine.toml").write_text("format_version = 1\ndark = false")
    assert Themes().usable["mine"] == Themes().usable["light"]


def test_a_misspelt_theme_is_refused_with_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean light"):
        Themes().first_choice("ligth")


def test_a_theme_that_cannot_be_remembered_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "file"))
    assert not remember_theme("light")
