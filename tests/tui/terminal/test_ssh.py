"""A real OpenSSH client and server on loopback, with keys that last for one test."""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from lqf_tui.saved import storage
from tests.tui.pseudo_terminal import EXPLORER, PATIENCE, PseudoTerminal

SSHD = shutil.which("sshd", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")
pytestmark = pytest.mark.skipif(
    not (SSHD and shutil.which("ssh")), reason="needs sshd and ssh: install openssh-server"
)


def wait_until(condition) -> None:
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)


@pytest.fixture
def ssh(tmp_path):
    """The client's command line, up to the remote command. It reads nothing of the user's own."""
    for name in ("host", "user"):
        keygen = ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", tmp_path / name]
        subprocess.run(keygen, check=True)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    (tmp_path / "known").write_text(f"[127.0.0.1]:{port} {(tmp_path / 'host.pub').read_text()}")
    if os.geteuid() == 0:  # sshd's empty jail, which its service would otherwise make
        Path("/run/sshd").mkdir(exist_ok=True)
    server_options = [
        f"ListenAddress=127.0.0.1:{port}",
        f"HostKey={tmp_path / 'host'}",
        f"AuthorizedKeysFile={tmp_path / 'user.pub'}",
        *("AuthenticationMethods=publickey", "DisableForwarding=yes", "PermitUserRC=no"),
        f"SetEnv=HOME={tmp_path}",  # so that the shell runs none of the user's start-up files
        *("StrictModes=no", "UsePAM=no", "PidFile=none"),
    ]
    client_options = [
        f"UserKnownHostsFile={tmp_path / 'known'}",
        f"IdentityFile={tmp_path / 'user'}",
        *("IdentitiesOnly=yes", "IdentityAgent=none", "BatchMode=yes", f"Port={port}"),
    ]
    log = tmp_path / "sshd.log"
    command = [SSHD, "-D", "-f", os.devnull, "-E", log, *(f"-o{o}" for o in server_options)]
    with subprocess.Popen(command) as server:
        try:
            wait_until(lambda: server.poll() or (log.exists() and "listening" in log.read_text()))
            assert server.poll() is None, log.read_text()
            yield ["ssh", "-t", "-F", os.devnull, *(f"-o{o}" for o in client_options), "127.0.0.1"]
        finally:
            server.terminate()


def test_the_explorer_works_over_ssh_and_ends_when_the_client_is_killed(ssh, tmp_path):
    passed = [
        f"{k}={v}" for k, v in os.environ.items() if k.startswith(("XDG_", "NUMBA_", "PYTHONPATH"))
    ]
    explorer = shlex.join(
        ["env", "LANG=C.UTF-8", f"HOME={Path.home()}", *passed, EXPLORER, "--seed", "7"]
    )
    remote = f"cd {shlex.quote(str(tmp_path))} && echo $$ > pid && exec {explorer}"
    with PseudoTerminal([*ssh, shlex.join(["exec", "sh", "-c", remote])], (80, 24)) as client:
        client.wait_for("running", "fluid", "inside", "events")
        process = psutil.Process(int((tmp_path / "pid").read_text()))
        everyone = [process, *process.children(recursive=True)]
        assert "lqf-tui" in " ".join(process.cmdline())
        client.send(" ")
        client.wait_for("paused")
        client.resize(140, 45)
        client.wait_until(lambda: "paused" in client.line(0)[120:] and "quit" in client.line(44))
        client.send("e")
        client.wait_for("lqf-run.csv", "The ending picks")
        client.send("\r")
        client.wait_for("Saved")
        assert (tmp_path / "lqf-run.csv").read_text().startswith("policy,n,d,lam")
        client.send(" ")
        client.wait_for("running")
        client.child.kill(signal.SIGKILL)
        wait_until(lambda: not any(map(is_alive, everyone)))
    assert storage.read_state("resume.json", 2)["time"] > 0


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
