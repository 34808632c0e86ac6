"""The shipped themes can be read: by contrast, on poorer terminals, and by colour-blind eyes."""

from itertools import combinations

import numpy as np
import pytest
from textual.color import Color

from lqf_tui.saved.theme_files import Themes
from lqf_tui.terminal.abilities import TRUE_COLOUR, Terminal
from lqf_tui.widgets.colours import Colours

SHIPPED = ["dark", "high-contrast", "light", "monochrome"]
# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
# fmt: off
EYES = {
    "normal": np.eye(3),
    "protanopia": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216],
                   [-0.003882, -0.048116, 1.051998]],
    "deuteranopia": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413],
                     [-0.011820, 0.042940, 0.968881]],
    "tritanopia": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602],
                   [0.004733, 0.691367, 0.303900]],
}
# Ottosson's Oklab, in which equal distances look about equally different.
TO_CONES = [[0.4122214708, 0.5363325363, 0.0514459929], [0.2119034982, 0.6806995451, 0.1073969566],
            [0.0883024619, 0.2817188376, 0.6299787005]]
TO_OKLAB = [[0.2104542553, 0.7936177850, -0.0040720468],
            [1.9779984951, -2.4285922050, 0.4505937099],
            [0.0259040371, 0.7827717662, -0.8086757660]]
OKABE_ITO = ["#e69f00", "#56b4e9", "#009e73", "#f0e442", "#0072b2", "#d55e00", "#cc79a7", "#000000"]
# fmt: on


def linear(colours) -> np.ndarray:
    parts = np.array([Color.parse(colour).normalized for colour in colours]).T
    return np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)


def nearest_pair(colours, eyes=EYES) -> float:
    """The least distance between two of the colours, for any of the eyes."""
    seen = (np.clip(EYES[eye] @ linear(colours), 0, 1) for eye in eyes)
    places = ((TO_OKLAB @ np.cbrt(TO_CONES @ each)).T for each in seen)
    return min(np.linalg.norm(a - b) for each in places for a, b in combinations(each, 2))


def test_the_simulation_confuses_what_colour_blind_readers_do():
    for eye, pair in (
        ("deuteranopia", ["#d62728", "#2ca02c"]),
        ("protanopia", ["#ff7f0e", "#2ca02c"]),
    ):
        assert nearest_pair(pair, [eye]) < nearest_pair(OKABE_ITO) < nearest_pair(pair, ["normal"])


@pytest.mark.parametrize("colours", [256, TRUE_COLOUR])
@pytest.mark.parametrize("name", SHIPPED[:3])
def test_colours_are_as_far_apart_for_colour_blind_readers_as_okabe_and_itos(name, colours):
    theme = Themes().usable[name]
    fitted = Colours(theme, Terminal(colours=colours))
    roles = [theme.text, theme.accent, theme.error], [theme.muted, theme.warning]
    for group in (theme.series, theme.shades, *roles):
        shown = [fitted.solid(colour) for colour in (*group, theme.background)]
        assert nearest_pair(shown) >= nearest_pair(OKABE_ITO), group


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_themes_meet_the_wcag_contrast_ratios(name):
    theme = Themes().usable[name]

    def contrast(colour):
        darker, lighter = sorted([0.2126, 0.7152, 0.0722] @ linear([colour, theme.background]))
        return (lighter + 0.05) / (darker + 0.05)

    words = theme.text, theme.muted, theme.accent, theme.warning, theme.error
    assert min(map(contrast, words)) >= 4.5
    assert min(map(contrast, (*theme.series, *theme.shades))) >= 3


@pytest.mark.parametrize("colours", [16, 256])
@pytest.mark.parametrize("name", SHIPPED[:3])
def test_series_keep_their_own_colours_on_a_poorer_terminal(name, colours):
    fitted = Colours(Themes().usable[name], Terminal(colours=colours))
    shown = [fitted.solid(colour) for colour in (*fitted.file.series, fitted.file.background)]
    assert all(one != other for one, other in combinations(shown, 2))
