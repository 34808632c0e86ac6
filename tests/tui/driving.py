"""The explorer under Textual's Pilot."""

import asyncio
import json
import time
from contextlib import asynccontextmanager
from functools import partial

import textual.app
import textual.pilot

from lqf_tui.app import Explorer
from lqf_tui.panels.catalogue import SPECS
from lqf_tui.saved.state import initial_state
from lqf_tui.terminal.abilities import Terminal
from tests.command import lqf
from tests.tui.pseudo_terminal import PATIENCE

# After a key, Pilot waits up to a second for the process to idle, which it never does while a study
# runs. `User.settles` waits for what the key has begun.
for module in (textual.app, textual.pilot):
    module.wait_for_idle = partial(module.wait_for_idle, max_sleep=0.1)


def rows_from(command: str) -> list[dict]:
    result = lqf(f"{command.removeprefix('lqf ')} --format json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)["rows"]


class User:
    def __init__(self, pilot) -> None:
        self.pilot, self.app = pilot, pilot.app

    @property
    def panel(self):
        return self.app.panel

    @property
    def text(self) -> str:
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def until(self, condition) -> None:
        end = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < end, self.text
            assert self.app.is_running
            await asyncio.sleep(0.05)

    async def sees(self, *phrases: str) -> None:
        await self.until(lambda: all(map(self.text.__contains__, phrases)))

    async def settles(self) -> None:
        await self.pilot.pause()
        await self.until(lambda: all(worker.is_finished for worker in self.app.workers))
        await self.pilot.pause()

    async def presses(self, *keys: str) -> None:
        for key in keys:
            await self.pilot.press(key)
            await self.settles()

    async def enters(self, text: str) -> None:
        """Replace what is in the focused box, and press Enter."""
        self.app.focused.value = text
        await self.presses("enter")

    async def finishes(self):
        await self.until(lambda: self.panel.run is not None and self.panel.run.finished)
        await self.until(lambda: self.panel.report is self.panel.run.report)
        await self.settles()
        return self.panel.report

    async def live_is_ready(self) -> None:
        await self.until(lambda: self.panel.report_maker() is not None)
        await self.until(lambda: self.panel.status.startswith(("paused", "running")))
        await self.settles()


@asynccontextmanager
async def exploring(size=(120, 40), *, panel="live", own=None, at=0.0, terminal=None, **flags):
    """`own` are settings of the panel itself. Live starts paused, at model time `at`."""
    state = initial_state({"n": 200, "d": "5", "seed": 7, "paused": True} | flags, SPECS)
    state.adopt(state.changed(panel, own or {}))
    state.panel, state.time = panel, at
    async with Explorer(state, terminal or Terminal()).run_test(
        size=size, notifications=True
    ) as pilot:
        user = User(pilot)
        await user.until(lambda: user.panel)
        await (user.live_is_ready() if panel == "live" else user.settles())
        yield user
