"""Work off the UI thread that can never delay leaving.

Textual's thread workers are joined at exit, and a compile or an import cannot be interrupted.
"""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from lqf_core.errors import InputError, LqfError

Result = TypeVar("Result")


async def in_background(work: Callable[..., Result], *arguments: Any) -> Result:
    future: Future[Result] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work(*arguments))
        except Exception as problem:
            future.set_exception(problem)

    threading.Thread(target=run, name="background", daemon=True).start()
    return await asyncio.wrap_future(future)


def as_error(failure: Exception) -> InputError:
    """Whatever goes wrong in the background is shown, so that the other results are not lost."""
    if isinstance(failure, InputError):
        return failure
    expected = isinstance(failure, LqfError)
    return InputError(str(failure) if expected else f"That failed with {failure!r}.")
