"""One scheduler at work: how it stands, its buffers, and the story of its last step."""

from textual.app import ComposeResult
from textual.containers import Container

from lqf_core.charts.canvas import Canvas, Ink, lettered
from lqf_core.model.scenario import Scenario

from ....widgets.chart_view import CanvasView
from ....widgets.passage import Passage
from ....widgets.text import Group
from ..plan import LivePlan
from ..running.snapshot import Snapshot
from ..running.standing import Standing
from ..words import moment, of_step, share, wait
from .bars import Bars, Height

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
            title = lettered(title, ascii_only)
            canvas.write(0, row, title, self._ink)
            canvas.write(len(title), row, lettered(words, ascii_only), Ink.TEXT)
        self.put(canvas)

    def on_resize(self) -> None:
        if self._shown is not None:
            self.show(*self._shown)


class Lane(Container):
    """Its title has the colour of its runner's lines in the plots."""

    def __init__(self, runner: int) -> None:
        super().__init__(id="rival" if runner else None)
        self.bars, self.story = BarsView(Ink.SERIES + runner), Passage(id="story")

    def compose(self) -> ComposeResult:
        yield self.bars
        yield self.story


class Lanes(Group):
    """A lane for each runner, on one scale."""

    def __init__(self) -> None:
        super().__init__(id="lanes")
        self.lanes, self._height = (Lane(0), Lane(1)), Height()

    def compose(self) -> ComposeResult:
        yield from self.lanes

    def clear(self) -> None:
        self._height = Height()

    def show(self, plan: LivePlan, time: float, standings: tuple[Standing, ...]) -> None:
        """There are no `standings` until the simulator has loaded."""
        longest = max((s.snapshot.longest for s in standings if s.snapshot), default=0)
        top = self._height.top(plan.scenario.limit, time, longest)
        for at, (lane, scenario) in enumerate(zip(self.lanes, plan.runners, strict=False)):
            standing = standings[at] if standings else None
            snapshot = standing.snapshot if standing else None
            lane.bars.show(scenario, top, _heading(plan, at, time, standing), snapshot)
            step = snapshot.told if snapshot else None
            lane.story.say(of_step(scenario, step) if step else "Press . to take one event.")


def _heading(plan: LivePlan, runner: int, time: float, standing: Standing | None) -> Heading:
    scenario, words = plan.runners[runner], plan.words
    name = scenario.policy + f", d = {scenario.d}" * scenario.definition.uses_d
    if standing is None or (score := standing.score) is None:
        return [(name, "")] + [("", "")] * 2 * (plan.rival is not None)
    now = moment(scenario, time)
    idle = "idle" if scenario.definition.own_servers else "misses"
    held, wasted = f"{standing.held:,} waiting", f"{idle} {share(standing.wasted)}"
    if plan.rival is None:
        return [(name, f"   {now:<12} {held:<14} {wasted:<14} {standing.events:,} events")]
    mean, p99 = wait(words, score.wait_mean), wait(words, score.wait_p99)
    lost = f"dropped {share(standing.loss)}" * bool(scenario.limit)
    return [
        (f"{name:<18} ", held),
        ("", f"{'mean wait ' + mean:<18} p99 {p99}"),
        ("", f"{wasted:<18} {lost or now * (not runner)}"),
    ]
