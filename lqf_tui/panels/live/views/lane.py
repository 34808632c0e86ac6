"""One scheduler at work: its numbers, its buffers, and its last step in words."""

from typing import TYPE_CHECKING

from textual.app import ComposeResult
from textual.containers import Container

from lqf_core.charts.canvas import Canvas, Ink, lettered
from lqf_core.model.scenario import Scenario

from ....widgets.chart_view import CanvasView
from ....widgets.passage import Passage
from ....widgets.text import Group
from ..formats import moment, share, wait
from ..narration import of_step
from ..plan import LivePlan
from ..running.snapshot import Snapshot
from ..running.watched import PathState
from .bars import Bars, Height

if TYPE_CHECKING:
    from ..running.paths import Moment

Heading = list[tuple[str, str]]  # each line has a part that stands out, and a plain one


class BarsView(CanvasView):
    """A few lines of heading over `Bars`."""

    def __init__(self, ink: int) -> None:
        super().__init__()
        self._ink = ink
        self._kept: tuple[tuple, Bars] | None = None
        self._shown: tuple | None = None

    def show(
        self, scenario: Scenario, top: int, heading: Heading, snapshot: Snapshot | None
    ) -> None:
        self._shown = scenario, top, heading, snapshot
        (width, height), ascii_only = self.size, self.appearance.terminal.ascii_only
        if height < len(heading) + 5 or width < 12:
            self.put(None)
            return
        wanted = scenario, top, width, height - len(heading), ascii_only
        if self._kept is None or self._kept[0] != wanted:
            self._kept = wanted, Bars(*wanted)
        canvas = Canvas(width, height)
        canvas.cells[:, len(heading) :] = self._kept[1].drawn(snapshot).cells
        for row, (title, words) in enumerate(heading):
            title, words = lettered(title, ascii_only), lettered(words, ascii_only)
            while len(title + words.rstrip()) > width and words:  # whole items go, from the right
                words = words.rstrip().rpartition("  ")[0]
            canvas.write(0, row, title, self._ink)
            canvas.write(len(title), row, words, Ink.TEXT)
        self.put(canvas)

    def on_resize(self) -> None:
        if self._shown is not None:
            self.show(*self._shown)


class Lane(Container):
    """One side of a race. Its title has the colour of that side's lines in the plots."""

    def __init__(self, side: int) -> None:
        super().__init__(id="rival" if side else None)
        self.bars, self.story = BarsView(Ink.SERIES + side), Passage(id="story")
        self.heading: Heading = []

    def compose(self) -> ComposeResult:
        yield self.bars
        yield self.story


class Lanes(Group):
    """A lane for each watched path, on one scale."""

    def __init__(self) -> None:
        super().__init__(id="lanes")
        self.lanes, self._height = (Lane(0), Lane(1)), Height()

    def compose(self) -> ComposeResult:
        yield from self.lanes

    def clear(self) -> None:
        self._height = Height()

    def show(self, plan: LivePlan, now: "Moment | None", *, numbers: bool) -> None:
        """Draw the bars. `numbers` renews the headings and the narration too."""
        time, states = (now.time, now.states) if now else (0.0, ())
        longest = max((each.snapshot.longest for each in states if each.snapshot), default=0)
        top = self._height.top(plan.scenario.limit, time, longest)
        for at, (lane, scenario) in enumerate(zip(self.lanes, plan.watched, strict=False)):
            state = states[at] if states else None
            snapshot = state.snapshot if state else None
            if numbers:
                lane.heading = _heading(plan, at, time, state)
                if snapshot and snapshot.told:
                    lane.story.say(of_step(scenario, snapshot.told, snapshot.taken))
                else:
                    lane.story.say("Press . to take one event.")
            lane.bars.show(scenario, top, lane.heading, snapshot)


def _heading(plan: LivePlan, side: int, time: float, state: PathState | None) -> Heading:
    scenario, words = plan.watched[side], plan.words
    name = scenario.scheduler
    if scenario.definition.uses_d:
        name += f", d = {scenario.d_at(time)}"
    if state is None or state.waits is None:
        return [(name, ""), ("", ""), ("", "")] if plan.race else [(name, "")]
    now, held = moment(scenario, time), f"{state.held:,} waiting"
    wasted = f"{'idle' if scenario.definition.own_servers else 'misses'} {share(state.wasted)}"
    if plan.race is None:
        items = f"{now:<10}", f"load {scenario.lam_at(time):<4.3g}", f"{held:<11}", f"{wasted:<12}"
        return [(name, "  ".join(["", *items, f"{state.events:,} events"]))]
    mean, p99 = wait(words, state.waits.wait_mean), wait(words, state.waits.wait_p99)
    last = now if side == 0 else f"load {scenario.lam_at(time):.3g}"
    return [
        (f"{name:<17}", f"  {held}"),
        ("", f"{'mean wait ' + mean:<17}  p99 {p99}"),
        ("", f"{wasted:<17}  {f'dropped {share(state.loss)}' if scenario.limit else last}"),
    ]
