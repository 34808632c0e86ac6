"""What the current panel shows, what its symbols mean, and every key."""

from collections.abc import Iterable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.keys import key_to_character

from .dialog import Dialog
from .part import Words

_SYMBOLS = {
    "n, d": "the number of buffers, and how many are sampled for each decision",
    "λ": "arrivals per buffer per unit of time; the server keeps up below 1",
    "t, τ": "model time, and scaled time τ = d·t",
    "Fk": "the fraction of buffers that hold at least k tasks",
    "Uk": "Fk times d^k, which has a limit (the fluid) as n and d grow",
    "queue": "the mean number of tasks per buffer",
    "KS": "the largest gap between two distribution functions; 0 is a match",
}


class HelpDialog(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("question_mark,q", "close", show=False)]

    def __init__(
        self, title: str, about: str, notes: Iterable[str], bindings: Iterable[Binding]
    ) -> None:
        super().__init__()
        self._heading, self._about, self._notes, self._keys = title, about, notes, bindings

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box") as box:
            box.border_title, box.border_subtitle = self._heading, "up, down scroll   esc closes"
            yield Words(self._about)
            yield Words("Keys", classes="heading")
            keys: dict[str, list[str]] = {}
            for binding in self._keys:
                # Two keys that go opposite ways share a line, as in "Zoom: in" and "Zoom: out".
                keys.setdefault(binding.tooltip.partition(":")[0], []).append(key_name(binding))
            lines = [f"{' '.join(names):<11}{meaning}" for meaning, names in keys.items()]
            half = (len(lines) + 1) // 2
            with HorizontalGroup(classes="columns"):
                yield Words("\n".join(lines[:half]))
                yield Words("\n".join(lines[half:]))
            yield Words("Symbols", classes="heading")
            with HorizontalGroup():
                yield Words("\n".join(_SYMBOLS), classes="terms")
                yield Words("\n".join(_SYMBOLS.values()))
            if self._notes:
                yield Words("Notes on this result", classes="heading")
                yield Words("\n".join(self._notes))


def key_name(binding: Binding) -> str:
    name = binding.key.partition(",")[0]
    character = key_to_character(name) or ""
    return character if character.isprintable() and character.strip() else name
