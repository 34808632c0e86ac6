"""The bottom row: the keys that apply now, as many as there is room for."""

from collections.abc import Mapping, Sequence

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.binding import ActiveBinding, Binding
from textual.keys import format_key
from textual.strip import Strip

from .rows import Rows

_ALWAYS = ("help", "quit")


def key_name(binding: Binding) -> str:
    name = binding.key.partition(",")[0]
    symbol = format_key(name)
    return symbol if symbol.isascii() else name


class KeyBar(Rows):
    """A key is known by its word, which is the description of its binding."""

    def __init__(self) -> None:
        super().__init__()
        self._ranking: Sequence[str] = ()
        self._rewording: Mapping[str, str] = {}

    def arrange_keys(self, ranking: Sequence[str], rewording: Mapping[str, str]) -> None:
        """`ranking` orders the words, after any that it leaves out. The last are dropped first."""
        if (ranking, rewording) != (self._ranking, self._rewording):
            self._ranking, self._rewording = ranking, rewording
            self.refresh_rows([0])

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.refresh())

    def row(self, y: int, width: int) -> Strip:
        colours = self.appearance.colours
        bright = colours.style("accent", "surface") + Style(bold=True)
        faint = colours.style("muted", "surface")
        segments = []
        for key, word, _ in self._entries():
            segments += [Segment(key, bright), Segment(word, faint)]
        return Strip(segments).adjust_cell_length(width, faint)

    async def on_click(self, event: events.Click) -> None:
        x = event.x
        for key, word, active in self._entries():
            x -= len(key + word)
            if x < 0:
                await active.node.run_action(active.binding.action)  # type: ignore[attr-defined]
                return

    def _entries(self) -> list[tuple[str, str, ActiveBinding]]:
        """The key and the word, with their spacing, of each binding that fits."""
        offered = {
            active.binding.description: active
            for active in reversed(self.screen.active_bindings.values())
            if active.binding.show
        }
        order = (*self._ranking, "palette", *_ALWAYS)
        words = [word for word in reversed(offered) if word not in order]
        words += [word for word in order if word in offered]
        gap = " " if self.size.width < 110 else "  "
        entries: dict[str, tuple[str, str, ActiveBinding]] = {}
        for word in words:
            binding = offered[word].binding
            key = (gap if entries else " ") + (binding.key_display or key_name(binding))
            entries[word] = key, f" {self._rewording.get(word, word)}", offered[word]
        for word in reversed(words):
            length = sum(len(key + text) for key, text, _ in entries.values())
            if length > self.size.width and word not in _ALWAYS:
                del entries[word]
        return list(entries.values())
