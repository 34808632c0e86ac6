"""Starting the explorer in a real terminal."""

import gc
import os
import sys
from typing import Any

from lqf_core.errors import InputError, LqfError
from lqf_core.reading.source import STANDARD_INPUT


def launch(settings: dict[str, Any]) -> int:
    """Run the explorer until it is left, and give the exit code. `settings` are already checked."""
    piped = any(getattr(value, "address", None) == STANDARD_INPUT for value in settings.values())
    if piped and os.isatty(1):  # the data has been read, so the keys can take its place
        os.dup2(os.open(os.ttyname(1), os.O_RDWR | os.O_NOCTTY), 0)
    if not (os.isatty(0) and os.isatty(1)) or os.environ.get("TERM") == "dumb":
        raise InputError("The explorer needs a terminal. For scripts and pipes, use `lqf run`.")
    if sys.platform == "win32":
        raise LqfError("The explorer needs a POSIX terminal. On Windows, use WSL or `lqf run`.")

    # Collections find nothing to free among the objects that imports make, and delay the start.
    gc.set_threshold(50_000, 20, 100)
    # While a worker imports or compiles, each wake of the UI thread waits this long for its turn.
    sys.setswitchinterval(0.001)
    if not os.environ.get("NO_COLOR"):  # Textual would obey an empty one
        os.environ.pop("NO_COLOR", None)

    from .app import Explorer
    from .panels.catalogue import SPECS
    from .saved.leaving import save_everything
    from .saved.state import initial_state
    from .terminal.abilities import detect_terminal
    from .terminal.departure import Departure
    from .terminal.driver import LinkDriver

    if "trace" in settings:
        print("Reading the log...", file=sys.stderr)
    state, terminal = initial_state(settings, SPECS), detect_terminal(bool(settings.get("ascii")))
    departure = Departure(lambda: terminal.spell(save_everything(state, app.session.unexported)))
    app = Explorer(
        state,
        terminal,
        theme=settings.get("theme"),
        fps=settings.get("fps", 10),
        on_leave=departure.begin,
        driver_class=LinkDriver,
    )
    app.run()
    return departure.finish(app.return_code or 0)
