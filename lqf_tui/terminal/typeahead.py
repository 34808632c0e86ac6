"""Keys that arrive together, as on a slow link, take effect one after another.

Textual routes each key to whatever has the focus as it arrives, while the key before it may still
be on its way to moving that focus. So a key is held until the one before has been acted on.
"""

import asyncio
from collections import deque
from contextlib import suppress
from typing import Any

from textual import events
from textual.app import App
from textual.message_pump import MessagePump
from textual.widgets import Input

_TIMEOUT = 2.0  # seconds that a key may wait for the work begun by the one before
_POLL = 0.01


class Typeahead:
    """The queue of keys not yet delivered. Use it on the app's own thread."""

    def __init__(self, app: App[Any]) -> None:
        self._app = app
        self._held: deque[events.Key | events.Paste] = deque()
        self._delivering: asyncio.Task[None] | None = None

    def add(self, event: events.Key | events.Paste) -> None:
        if isinstance(event, events.Key) and event.key in ("ctrl+c", "ctrl+z", "ctrl+l"):
            self._app.post_message(event)
            return
        self._held.append(event)
        if self._delivering is None or self._delivering.done():
            self._delivering = asyncio.create_task(self._deliver())

    async def _deliver(self) -> None:
        while self._held:
            event = self._held.popleft()
            typing = isinstance(self._app.focused, Input) and getattr(event, "is_printable", True)
            self._app.post_message(event)
            with suppress(TimeoutError):
                async with asyncio.timeout(_TIMEOUT):
                    await self._let_messages_pass()
                    if not typing:
                        await self._let_work_end()

    async def _let_work_end(self) -> None:
        # A key reaches its binding, whose action sends a message, whose handler starts a worker.
        await self._let_messages_pass()
        while not all(worker.is_finished for worker in self._app.workers):
            await asyncio.sleep(_POLL)
        await self._let_messages_pass()

    async def _let_messages_pass(self) -> None:
        """Follow a message's way: down from the app, then up from the focus."""
        app = self._app
        await _drained(app)
        if app.is_running and app.screen_stack:
            await _drained(app.screen)
            for node in (app.focused or app.screen).ancestors_with_self:
                await _drained(node)


async def _drained(node: MessagePump) -> None:
    """Wait until `node` has handled all that it had been sent, or has closed."""
    reached: asyncio.Future[None] = asyncio.get_running_loop().create_future()
    # Textual inspects each callback's signature, which is slow for a built-in method.
    if node.call_later(lambda: reached.set_result(None)):
        while node.is_attached and not reached.done():
            await asyncio.wait([reached], timeout=_POLL)
