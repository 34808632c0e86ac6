"""What is the same in every panel: fields, settings, themes, help and the palette."""

import re
from pathlib import Path

import lqf_tui
from lqf_core.model.scenario import Scenario
from lqf_tui.saved.theme_files import Themes
from lqf_tui.widgets.chart_view import ChartView
from tests.tui.driving import exploring

SCENARIO = Scenario(200, 5)


async def test_a_bad_value_is_explained_under_its_field_and_the_run_survives():
    async with exploring((80, 24), at=1.0) as user:
        run = user.panel.run
        await user.presses("l")
        await user.enters("[b]1,5")
        await user.sees("[b]1,5", "▲ Use a number above 0")
        assert (user.panel.run, user.panel.state.time) == (run, 1.0)
        await user.presses("escape", "d")
        assert "▲" not in user.text
        await user.enters("sqrt(n)")
        await user.sees("= 14")
        assert user.panel.state.scenario() == Scenario(200, 14)
        assert user.app.focused is user.panel


async def test_the_buffers_stay_on_view_when_the_screen_grows_and_a_theme_covers_them_and_is_kept():
    async with exploring((80, 24), at=1.0, n=20, view="buffers") as user:
        await user.pilot.resize_terminal(120, 40)
        await user.sees("● read", "tasks waiting", "lately", "3 Distribution")
        await user.presses("T", "T")
        assert "● read" in user.text
        line = user.panel.query(ChartView).last().render_line(0)
        assert next(iter(line)).style.bgcolor.triplet.hex == Themes().usable["light"].background
    assert Themes().first_choice(None) == "light"


async def test_help_explains_the_panel_and_the_palette_runs_actions_and_presets():
    async with exploring(size=(120, 50)) as user:
        await user.presses("question_mark")
        await user.sees("fluid limit", "Take one event", "scaled time τ = d·t")
        await user.presses("escape")
        commands = {c.title: c for c in user.app.get_system_commands(user.app.screen)}
        assert {"Zoom in", "Go to Compare", "Export or copy", "Theme: light"} < set(commands)
        await commands["Take one event"].callback()
        await user.sees("Press v to see the buffers")
        await user.pilot.press("ctrl+p", *"paths100")
        await user.sees("Paper preset: paths, n = 100 ")
        await user.until(lambda: "Zoom" not in user.text and "All settings" not in user.text)
        await user.pilot.press("enter")
        await user.until(lambda: user.panel.state.scenario().d_formula == "10*log10(n)")


def test_only_the_app_knows_the_app_and_only_one_module_knows_textuals_private_parts():
    root = Path(lqf_tui.__file__).parent

    def files_with(pattern):
        return [p.name for p in root.rglob("*.py") if re.search(pattern, p.read_text("utf-8"))]

    assert files_with(r"""self\.app\b|active_app|["']app\.""") == []
    assert files_with(r"textual(\.\w+)*\._[a-z]|textual\.drivers") == ["internals.py"]
