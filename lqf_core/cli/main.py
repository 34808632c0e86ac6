"""The entry points. They import little, so that even a very early Ctrl-C ends cleanly."""

import gc
import io
import os
import sys
import threading

from .exits import exit_codes, handle_signals

_START_SECONDS = 3


def _limit_blas_threads() -> None:
    """Use one thread: our matrices are small, and more only slow them on a shared machine."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _respect_c_locale() -> None:
    """Write ASCII in the C locale, where Python would write UTF-8."""
    # Python itself sets LC_CTYPE there, unless LC_ALL is set.
    named = os.environ.get("LC_ALL") or os.environ.get("LANG")
    if sys.flags.utf8_mode and named in ("C", "POSIX") and "PYTHONIOENCODING" not in os.environ:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="ascii", errors="replace")


def main() -> None:
    handle_signals()
    _respect_c_locale()
    _limit_blas_threads()
    # Loading numba makes many objects and little garbage, so looking for some slows a small run.
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    restore = threading.Timer(_START_SECONDS, gc.set_threshold, usual)
    restore.daemon = True
    restore.start()
    try:
        with exit_codes():
            from .app import build

            build(sys.argv[1:])(prog_name="lqf")
    finally:
        gc.freeze()


def tui_main() -> None:
    _limit_blas_threads()
    with exit_codes():
        if sys.argv[1:] or "_LQF_TUI_COMPLETE" in os.environ:
            from .app import build_tui

            build_tui()(prog_name="lqf-tui")
        else:  # with nothing to parse, typer would only delay the first frame
            from .commands import TUI
            from .execute import execute

            execute(TUI, {})
