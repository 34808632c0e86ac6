"""The entry points. They import little, so that even a very early Ctrl-C ends cleanly."""

import gc
import io
import os
import sys
import threading

from .exits import exit_codes, handle_signals

_START_SECONDS = 3


def _calm_blas() -> None:
    """Our matrices are small, and a thread per core of a shared machine only slows them."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _heed_locale() -> None:
    """Python writes UTF-8 in the C locale, where the user has asked for ASCII."""
    # Python itself sets LC_CTYPE there, unless LC_ALL is set.
    named = os.environ.get("LC_ALL") or os.environ.get("LANG")
    if sys.flags.utf8_mode and named in ("C", "POSIX") and "PYTHONIOENCODING" not in os.environ:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="ascii", errors="replace")


def main() -> None:
    handle_signals()
    _heed_locale()
    _calm_blas()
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
    _calm_blas()
    with exit_codes():
        from .app import build_tui

        build_tui()(prog_name="lqf-tui")
