"""What the current panel shows, what its symbols mean, and every key."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll

from ..widgets.appearance import Appearance
from ..widgets.key_bar import key_name
from ..widgets.text import Words
from .dialog import Dialog

_COLUMN = 37
_SYMBOLS = {
    "n, d": "the number of buffers, and how many are sampled for each decision",
    "λ": "arrivals per buffer per unit of time; the server keeps up below 1",
    "t, τ": "model time, and scaled time τ = d·t",
    "Fk": "the fraction of buffers that hold at least k tasks",
    "Uk": "Fk times d^k, which has a limit (the fluid) as n and d grow",
    "queue": "the mean number of tasks per buffer",
    "p99": "the wait that 99% of tasks stay under",
    "KS": "the largest gap between two distribution functions; 0 is a match",
}


class HelpDialog(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("question_mark,q", "close", show=False)]

    def __init__(
        self,
        appearance: Appearance,
        title: str,
        about: str,
        answer: str,
        notes: Sequence[str],
        bindings: Iterable[Binding],
    ) -> None:
        super().__init__(appearance)
        self._heading, self._about, self._keys = title, about, bindings
        self._answer, self._notes = answer, notes

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box") as box:
            box.border_title, box.border_subtitle = self._heading, "up, down scroll   esc closes"
            yield Words(self._about)
            if self._answer:
                yield Words("This result", classes="heading")
                yield Words(self._answer)
            yield Words("Keys", classes="heading")
            lines = _key_lines(self._keys)
            short = [line for line in lines if len(line) < _COLUMN]
            half = (len(short) + 1) // 2
            yield HorizontalGroup(Words("\n".join(short[:half])), Words("\n".join(short[half:])))
            yield Words("\n".join(line for line in lines if line not in short))
            if self._notes:  # after the keys, since there may be one for each row of a table
                yield Words("Notes on this result", classes="heading")
                yield Words("\n".join(self._notes))
            yield Words("Symbols", classes="heading")
            with HorizontalGroup():
                yield Words("\n".join(_SYMBOLS), classes="terms")
                yield Words("\n".join(_SYMBOLS.values()))


def _key_lines(bindings: Iterable[Binding]) -> list[str]:
    """The keys of "Zoom: in" and "Zoom: out" share one line, "Zoom in, out"."""
    groups: dict[str, list[Binding]] = {}
    for binding in bindings:
        groups.setdefault(binding.tooltip.partition(":")[0], []).append(binding)
    return [
        f"{' '.join(map(key_name, group)):<10} {verb}"
        + ",".join(binding.tooltip.partition(":")[2] for binding in group)
        for verb, group in groups.items()
    ]
