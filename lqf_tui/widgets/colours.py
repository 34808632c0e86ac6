"""A theme fitted to a terminal: colours for Textual's widgets, and styles for charts."""

from dataclasses import replace
from functools import cache, cached_property
from itertools import product

from rich.style import Style
from textual.color import Color
from textual.theme import Theme

from ..saved.theme_files import ThemeFile
from ..terminal.abilities import Terminal

_ROLES = ("background", "surface", "text", "muted", "rule", "accent", "warning", "error")
# With 16 colours the nearest match would merge series, so each gets one of the terminal's own.
_SIXTEEN = {
    True: {
        "roles": "black black bright_white white bright_black bright_cyan bright_yellow bright_red",
        "series": "bright_cyan bright_yellow bright_magenta bright_green bright_red bright_blue "
        "bright_white white",
        "shades": "bright_blue bright_cyan bright_green bright_yellow bright_red",
    },
    False: {
        "roles": "bright_white bright_white black black bright_black blue magenta red",
        "series": "blue red magenta green cyan yellow black bright_black",
        "shades": "cyan blue green magenta red",
    },
}


class Colours:
    def __init__(self, file: ThemeFile, terminal: Terminal) -> None:
        self._snapped = terminal.colours == 256
        self._few = terminal.colours <= 16
        self._styles: dict[tuple[str, str], Style] = {}
        self.file = _in_sixteen(file) if self._few else file

    def solid(self, colour: str, strength: float = 1.0) -> Color:
        """`colour` laid over the background, as the terminal can show it."""
        mixed = Color.parse(colour)
        if strength < 1:
            mixed = Color.parse(self.file.background).blend(mixed, strength)
        return _nearest_of_256(mixed) if self._snapped else mixed

    def style(self, role: str, behind: str = "background") -> Style:
        """Text of one of the theme's colours, on another."""
        if (role, behind) not in self._styles:
            ink, paper = (self.solid(getattr(self.file, name)) for name in (role, behind))
            self._styles[role, behind] = Style(color=ink.rich_color, bgcolor=paper.rich_color)
        return self._styles[role, behind]

    def shade(self, step: int) -> Style:
        """One of the theme's shades, from low to high, on the background."""
        return self._shades[step % len(self._shades)]

    @cached_property
    def _shades(self) -> list[Style]:
        inks = (Style(color=self.solid(colour).rich_color) for colour in self.file.shades)
        return [self.style("text") + ink for ink in inks]

    def textual_theme(self, name: str) -> Theme:
        role = {
            key: colour if self._few else self.solid(colour).hex
            for key, colour in vars(self.file).items()
            if key in _ROLES
        }
        variables = {
            "muted": role["muted"],
            "rule": role["rule"],
            "surface": role["surface"],
            "border": role["accent"],
            "border-blurred": role["rule"],
            "ansi-background": role["background"],
            "ansi-foreground": role["text"],
            "scrollbar": role["muted"],
            "scrollbar-background": role["surface"],
        }
        return Theme(
            name,
            primary=role["accent"],
            warning=role["warning"],
            error=role["error"],
            foreground=role["text"],
            background=role["background"],
            surface=role["surface"],
            panel=role["surface"],
            dark=self.file.dark,
            variables=variables,
            ansi=self._few,
        )


def _in_sixteen(file: ThemeFile) -> ThemeFile:
    names = {
        key: [f"ansi_{w}" for w in words.split()] for key, words in _SIXTEEN[file.dark].items()
    }
    roles = dict(zip(_ROLES, names["roles"], strict=True))
    if all(len(set(Color.parse(colour).rgb)) == 1 for colour in file.series):
        roles |= dict.fromkeys(("accent", "warning", "error"), roles["text"])
        names["series"] = names["shades"] = [roles["text"]]
    changes: dict = {"series": tuple(names["series"]), "shades": tuple(names["shades"]), **roles}
    return replace(file, tints=False, **changes)


@cache
def _nearest_of_256(colour: Color) -> Color:
    """Rich rounds each channel by itself, which turns a dark grey-blue into a loud blue."""
    cube = (Color(r, g, b) for r, g, b in product((0, 95, 135, 175, 215, 255), repeat=3))
    greys = (Color(step, step, step) for step in range(8, 239, 10))

    def distance(other: Color) -> float:
        red, green, blue = (a - b for a, b in zip(other.rgb, colour.rgb, strict=True))
        # A change of hue is more glaring than one of brightness.
        return (red + green + blue) ** 2 / 3 + 2 * ((red - green) ** 2 + (green - blue) ** 2)

    return min((*cube, *greys), key=distance)
