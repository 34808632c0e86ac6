"""The table of buffers beside its heat map. Only the rows on view are worked out."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import groupby, zip_longest
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip

from lqf_core.charts.glyphs import printable, shortened
from lqf_core.charts.heat import EMPTY, shade_glyphs, shade_labels, shades
from lqf_core.model.units import spoken_share, spoken_time
from lqf_core.studies.long_run.classes import JUDGED

from ...widgets.rows import Rows
from ...widgets.viewport import Viewport
from .timeline import Timeline
from .waits import MEASURED, Survey, Waits

_ABOVE, _BELOW = 3, 1  # the lines of the sources, headings and all buffers; and of the legend
_NUMBER, _ERROR = 8, 6  # the width of a column of figures, and of a ± beside them
_BARS = "p99, log scale"


class Order(NamedTuple):
    """The rows as sorted by `column`, with the waits of `source`."""

    column: str
    source: str
    rows: np.ndarray


class BufferTable(Rows):
    """Rows keep their places when the source changes, so that the eye can compare.

    `picked` is a buffer or class. `moment` is the cursor's time in the trace, or None for that of
    the picked buffer's longest wait.
    """

    @dataclass
    class Changed(Message):
        """The mouse has picked a source, a row or a moment, or has sorted."""

    def __init__(self) -> None:
        super().__init__()
        self.survey: Survey | None = None
        self.source = self.filter = ""
        self.picked = self._top = 0
        self.moment: float | None = None
        self.viewport = Viewport()
        self.listed = np.empty(0, np.intp)  # the rows that pass the filter, in order
        self._order: Order | None = None
        self._lines: list[Strip] = []
        self._targets: list[tuple[int, range, Callable[[], None]]] = []  # for a click: y, x, effect
        self._longest = lru_cache(maxsize=512)(self._longest_waits)

    @property
    def waits(self) -> Waits | None:
        return self.survey.waits.get(self.source) if self.survey else None

    @property
    def columns(self) -> dict[str, str]:
        """The headings, by what they sort on."""
        assert self.survey is not None
        scenario = self.survey.scenario
        name, tasks = ("buffer", "tasks") if scenario.trace else ("class", "share")
        columns = {"name": name, "tasks": tasks, "mean": "mean", "p99": "p99"}
        return columns | {"loss": "dropped"} if scenario.limit else columns

    @property
    def timeline(self) -> Timeline | None:
        if self.survey is None or (trace := self.survey.scenario.trace) is None or not self.waits:
            return None
        span, view = trace.span or 1.0, self.viewport
        return Timeline(trace, view.start * span, (view.start + view.width) * span, self._map_width)

    def follow(self, survey: Survey) -> None:
        """Turn to another survey. With the same trace, the order and the pick stay."""
        trace = survey.scenario.trace
        if trace is None or self.survey is None or self.survey.scenario.trace is not trace:
            self._order, self.moment, self.listed = None, None, self.listed[:0]
        if self.source not in survey.sources or self._order is None:
            self.source = survey.sources[0]
        self.survey = survey
        self._longest.cache_clear()

    def sort(self, column: str) -> None:
        """Names rise; figures fall, so that the worst comes first."""
        if self.survey is not None and (waits := self.waits) is not None:
            rows = self.survey.rows
            if column == "name":
                keys = rows.ranks
            else:
                keys = -(rows.tasks if column == "tasks" else getattr(waits, column))
            self._order = Order(column, self.source, np.argsort(keys, kind="stable"))
            self.find(self.filter)
            self.pick(-len(self.listed))

    def sort_again(self) -> None:
        """By the next column; or by the same, if the order is that of another source."""
        if self._order is not None:
            names = list(self.columns)
            at = names.index(self._order.column) if self._order.column in names else 0
            self.sort(names[(at + 1) % len(names) if self._sorted_by else at])

    def find(self, text: str) -> None:
        self.filter = text
        if self.survey is not None and self._order is not None:
            rows = self._order.rows
            self.listed = rows[self.survey.rows.matching(text)[rows]] if text else rows
            self.pick(0)

    def pick(self, step: int) -> None:
        if self.listed.size:
            self.picked = int(self.listed[min(max(self._place + step, 0), self.listed.size - 1)])

    @property
    def page(self) -> int:
        return max(1, self.size.height - _ABOVE - _BELOW)

    def cursor(self) -> tuple[int, np.ndarray] | None:
        """The cursor's column, and the picked buffer's tasks that arrived in it."""
        timeline, waits = self.timeline, self.waits
        if timeline is None or not (self.survey and waits and self.listed.size):
            return None
        if self.moment is None:
            longest = self._longest(self.picked, waits, timeline)
            column = int(np.nan_to_num(longest, nan=-1).argmax())
        else:
            column = timeline.column_of(self.moment)
        return column, timeline.among(self.survey.rows.tasks_of(self.picked), column)

    def time(self, value: float) -> str:
        """A wait, as people say it."""
        assert self.survey is not None
        if math.isnan(value):
            return "-"
        scenario = self.survey.scenario
        return spoken_time(value) if scenario.trace or scenario.time_unit else f"{value:.3g}"

    def draw(self) -> None:
        if self.survey is not None and self.waits is not None and self._order is None:
            self.sort("p99" if self.survey.scenario.trace else "name")
            floods = self.survey.classes.floods
            self.picked = floods[0].buffer if floods and not self.filter else self.picked
        self._targets = []
        before, self._lines = self._lines, list(map(Strip, self._all_lines()))
        pairs = enumerate(zip_longest(before, self._lines))
        self.refresh_rows([y for y, (old, new) in pairs if old is None or old != new])

    def row(self, y: int, width: int) -> Strip:
        line = self._lines[y] if y < len(self._lines) else Strip([])
        return line.adjust_cell_length(width, self.appearance.colours.style("text"))

    def notify_style_update(self) -> None:
        super().notify_style_update()
        if self._lines:
            self.draw()

    def on_resize(self) -> None:
        self.post_message(self.Changed())

    def on_click(self, event: events.Click) -> None:
        for y, columns, effect in self._targets:
            if y == event.y and event.x in columns:
                effect()
        if 0 <= (line := event.y - _ABOVE) < min(self.page, self.listed.size - self._top):
            self.picked, column = int(self.listed[self._top + line]), event.x - self._map_start
            timeline = self.timeline
            self.moment = timeline.middle_of(column) if timeline and column >= 0 else None
        self.post_message(self.Changed())

    def on_mouse_scroll_up(self) -> None:
        self.pick(-3)
        self.post_message(self.Changed())

    def on_mouse_scroll_down(self) -> None:
        self.pick(3)
        self.post_message(self.Changed())

    @property
    def _place(self) -> int:
        return int((self.listed == self.picked).argmax()) if self.listed.size else 0

    @property
    def _sorted_by(self) -> str:
        """The column that the rows on view are in the order of, if any."""
        order = self._order
        holds = order and (order.source == self.source or order.column in ("name", "tasks"))
        return order.column if order and holds else ""

    @property
    def _widths(self) -> dict[str, int]:
        assert self.survey is not None
        widths, rows = dict.fromkeys(self.columns, _NUMBER) | {"tasks": 7}, self.survey.rows
        most = self.size.width // 5 if rows.trace else self.size.width * 2 // 5
        widths["name"] = min(most, max(10, rows.longest_name))
        return widths if rows.trace else widths | {"p99": _NUMBER + _ERROR}

    @property
    def _map_start(self) -> int:
        return 2 + sum(width + 1 for width in self._widths.values())

    @property
    def _map_width(self) -> int:
        return max(1, self.size.width - self._map_start)

    def _text(self, text: str, role: str = "text", effects: str = "none") -> Segment:
        appearance = self.appearance
        style = appearance.colours.style(role) + Style.parse(effects)
        return Segment(appearance.terminal.spell(text), style)

    def _all_lines(self) -> Iterator[list[Segment]]:
        survey, waits = self.survey, self.waits
        if survey is None or not self.size.width:
            return
        yield list(self._sources(survey))
        if waits is None:
            return
        yield list(self._headings())
        yield self._line(survey, waits, None)
        place, page = self._place, self.page
        self._top = max(0, min(max(self._top, place + 1 - page), place, self.listed.size - page))
        on_view = self.listed[self._top : self._top + page].tolist()
        yield from (self._line(survey, waits, row) for row in on_view)
        if not on_view:
            yield [self._text(f"  No name contains {printable(self.filter)}.", "muted")]
        yield list(self._legend(survey))

    def _sources(self, survey: Survey) -> Iterator[Segment]:
        """The sources to flip between. Where room is short, only the one on view is described."""
        systems = {name: f": {each.system}" for name, each in survey.waits.items()} | {MEASURED: ""}
        if sum(len(name + systems.get(name, "")) + 3 for name in survey.sources) > self.size.width:
            systems = {self.source: systems.get(self.source, "")}
        x = 0
        for name in survey.sources:
            label = f"{name}{printable(systems.get(name, ''))}"
            on = name == self.source
            yield (
                self._text(f"[{label}] ", "accent", "bold")
                if on
                else self._text(f" {label}  ", "muted")
            )
            self._targets.append(
                (0, range(x, x := x + len(label) + 3), partial(setattr, self, "source", name))
            )

    def _headings(self) -> Iterator[Segment]:
        x, arrow = 2, self.appearance.terminal.spell("↓")
        yield self._text("  ")
        for (column, heading), width in zip(
            self.columns.items(), self._widths.values(), strict=True
        ):
            current = column == self._sorted_by
            text = f"{heading} {arrow}" if current else heading
            error_room = _ERROR if column == "p99" and not self.timeline else 0
            text = (
                text.ljust(width)
                if column == "name"
                else f"{text:>{width - error_room}}".ljust(width)
            )
            yield self._text(f"{text} ", "text" if current else "muted", "bold")
            self._targets.append((1, range(x, x := x + width + 1), partial(self.sort, column)))
        timeline = self.timeline
        if timeline is not None or self._map_width >= len(_BARS):
            yield self._text(timeline.ruler() if timeline else _BARS, "muted")

    def _line(self, survey: Survey, waits: Waits, row: int | None) -> list[Segment]:
        """The line of a buffer or a class; with no `row`, that of all tasks."""
        rows, widths, terminal = survey.rows, self._widths, self.appearance.terminal
        name, tasks, figures = f"all {survey.scenario.n}", rows.tasks.sum(), waits.overall
        if row is not None:
            name, tasks = rows.names[row], rows.tasks[row]
            figures = {key: float(getattr(waits, key)[row]) for key in figures}
        cells = {
            "tasks": str(tasks) if rows.trace else spoken_share(tasks),
            "mean": self.time(figures["mean"]),
            "p99": self.time(figures["p99"]),
            "loss": "-" if math.isnan(figures["loss"]) else spoken_share(figures["loss"]),
        }
        if waits.p99_estimates:
            found = None if row is None else waits.p99_estimates[row]
            error = found.width if found else 0
            margin = f"±{max(error, 0.01):.0%}" if 0 < error < 1 else "rough" if error >= 1 else ""
            cells["p99"] += f" {margin.replace('±', '+-') if terminal.ascii_only else margin:<5}"
        name = terminal.spell(printable(name))
        name = shortened(name, widths["name"], terminal.ascii_only)
        text = set_cell_size(name, widths["name"])
        text += "".join(f" {terminal.spell(cells[key]):>{widths[key]}}" for key in list(widths)[1:])
        picked, flag = row == self.picked, self._flag(survey, row)
        role = "muted" if row is None or flag == "x" else "text"
        return [
            self._text(f"{'>' if picked else ' '}{flag}", "warning", "bold"),
            self._text(text, role, "reverse" if picked else "none"),
            self._text(" "),
            *self._shaded(self._shades(survey, waits, row, figures["p99"]), picked),
        ]

    def _flag(self, survey: Survey, row: int | None) -> str:
        classes = survey.classes
        if survey.rows.trace is None:
            return "x" if row is not None and row >= classes.parts[JUDGED].stop else " "
        return "x" if row in classes.exempt else "!" if row in classes.aside else " "

    def _shades(self, survey: Survey, waits: Waits, row: int | None, p99: float) -> list[int]:
        """A row of the heat map; or with no trace, a bar."""
        if (timeline := self.timeline) is not None:
            return shades(self._longest(row, waits, timeline), survey.scale).tolist()
        if self._map_width < len(_BARS):
            return []
        low, high = (survey.scale.low or 1.0) / 2, survey.scale.high or 1.0
        share = math.log(p99 / low) / math.log(high / low) if high > low and p99 > low else 0.0
        return [1] * round(share * (self._map_width - 1))

    def _longest_waits(self, row: int | None, waits: Waits, timeline: Timeline) -> np.ndarray:
        assert self.survey is not None
        assert waits.of_tasks is not None
        tasks = slice(None) if row is None else self.survey.rows.tasks_of(row)
        return timeline.longest(tasks, waits.of_tasks)

    def _shaded(self, steps: list[int], picked: bool) -> Iterator[Segment]:
        cells: list[int | str] = [*steps]
        if picked and (cursor := self.cursor()):
            for column, bracket in ((cursor[0] - 1, "["), (cursor[0] + 1, "]")):
                if 0 <= column < len(cells):
                    cells[column] = bracket
        for cell, run in groupby(cells):
            if isinstance(cell, str):
                yield self._text(cell, "text", "bold")
            else:
                yield self._cells(cell, len(list(run)))

    def _cells(self, step: int, count: int = 1) -> Segment:
        appearance = self.appearance
        glyph = " " if step == EMPTY else shade_glyphs(appearance.terminal.ascii_only)[step]
        return Segment(glyph * count, appearance.colours.shade(max(step, 0)))

    def _legend(self, survey: Survey) -> Iterator[Segment]:
        classes, key = survey.classes, []
        if survey.rows.trace is not None:
            key.append(self._text(survey.scale.label, "muted"))
            for step, label in enumerate(shade_labels(survey.scale)):
                key += [self._text("  "), self._cells(step), self._text(f" {label}", "muted")]
        flags = {"! flood": classes.unexempt_floods, "x exempt": classes.exempt}
        said = self._text("".join(f"  {words}" for words in flags if flags[words]), "muted")
        room = self.size.width - sum(cell_len(piece.text) for piece in (*key, said))
        yield from (self._text(" " * max(0, room)), *key, said)
