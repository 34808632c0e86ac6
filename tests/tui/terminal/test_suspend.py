"""Ctrl-Z, `fg` and their kin, under a real shell with job control."""

import importlib.util
import os
import re
import signal
import termios

import psutil
import pytest

from lqf_core.errors import LqfError
from tests.tui.pseudo_terminal import EXPLORER, PseudoTerminal

SCREEN = ("1 Live", "Advise", "paused", "quit")
MODES = re.compile(rb"\x1b\[\?(\d+)([hl])")


def modes(terminal) -> dict[int, bool]:
    """The last word on each private mode."""
    return {int(mode): state == b"h" for mode, state in MODES.findall(terminal.received)}


def wait_for_shell(terminal, mark: str) -> None:
    terminal.send(f"echo {mark}$((1+1))\n")
    terminal.wait_for(f"{mark}2")


def comes_back(terminal) -> None:
    terminal.screen.reset()
    terminal.send("fg\n")
    terminal.wait_for(*SCREEN)
    assert (modes(terminal)[1049], modes(terminal)[25]) == (True, False)
    assert not terminal.child.getecho()


def test_every_way_of_stopping_gives_a_sane_shell_and_a_whole_screen_after():
    # dash leaves the terminal as it finds it, so any fault in it is the explorer's.
    with PseudoTerminal(["sh", "-i"], (100, 30), {"PS1": "ready> ", "ENV": ""}) as terminal:
        terminal.wait_for("ready>")
        sane = termios.tcgetattr(terminal.child.child_fd)
        terminal.send(f"sh -c '{EXPLORER} -n 200 --paused; true'\n")  # under a wrapper
        terminal.wait_for(*SCREEN)
        terminal.send("?\x1a")  # from a dialog too
        terminal.wait_for("ready>", "Stopped")
        assert termios.tcgetattr(terminal.child.child_fd) == sane
        assert {mode for mode, on in modes(terminal).items() if on} == {7, 25}
        wait_for_shell(terminal, "one")
        assert "not found" not in terminal.text  # no reply of the terminal's reached the shell
        terminal.screen.reset()
        terminal.send("fg\n")
        terminal.wait_for("Run or pause")
        terminal.send("\x03")
        terminal.screen.reset()
        terminal.wait_for("ready>")

        terminal.send(f"{EXPLORER} -n 200 --paused\n")
        terminal.wait_for(*SCREEN)
        (explorer,) = psutil.Process(terminal.child.pid).children()
        explorer.send_signal(signal.SIGTSTP)
        terminal.screen.reset()
        terminal.wait_for("ready>")
        assert termios.tcgetattr(terminal.child.child_fd) == sane
        sent = len(terminal.received)
        terminal.send("bg\n")
        wait_for_shell(terminal, "two")
        terminal.read_for(0.3)
        terminal.wait_until(lambda: explorer.status() == psutil.STATUS_STOPPED)
        assert b"\x1b" not in terminal.received[sent:]
        comes_back(terminal)

        terminal.screen.reset()
        terminal.send("\x0c")
        terminal.wait_for(*SCREEN)

        explorer.send_signal(signal.SIGSTOP)
        terminal.wait_for("ready>")
        termios.tcsetattr(terminal.child.child_fd, termios.TCSANOW, sane)  # as bash would
        terminal.send("\n")  # SIGSTOP cannot be caught, so the shell may have read a cursor reply
        wait_for_shell(terminal, "three")
        comes_back(terminal)

        terminal.send("\x1a")
        terminal.screen.reset()
        terminal.wait_for("ready>")
        explorer.terminate()
        explorer.send_signal(signal.SIGCONT)
        terminal.wait_until(lambda: explorer.status() == psutil.STATUS_ZOMBIE)
        assert termios.tcgetattr(terminal.child.child_fd) == sane
        assert os.path.exists(f"{os.environ['XDG_STATE_HOME']}/lqf/resume.json")


@pytest.mark.parametrize(
    "part",
    [
        "textual._xterm_parser.XTermParser",
        "textual._xterm_parser.XTermParser.tick",
        "textual.drivers.linux_driver.LinuxDriver._get_terminal_size",
    ],
)
def test_a_private_part_of_textual_that_has_moved_is_named_with_the_remedy(part, monkeypatch):
    from lqf_tui.terminal import internals

    monkeypatch.delattr(part.replace("_xterm_parser.XTermParser.", "_parser.Parser."))
    spec = importlib.util.spec_from_file_location("copy_of_internals", internals.__file__)
    with pytest.raises(LqfError, match=f"{part.rpartition('.')[2]}.*pip install"):
        spec.loader.exec_module(importlib.util.module_from_spec(spec))
