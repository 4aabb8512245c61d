"""Machines that lack something: a large receive buffer, a loopback interface, symbolic links."""

import shutil
import socket
import subprocess
import sys

import pytest

from command import PATIENCE_S, RAILBED, environment, railbed_here, railbed_process, short_line
from railbed.net.hosts.machine import receive_buffer_notes
from support import ROOT, missing, tool

LINKED = ("net", "nodes", "safety_layer", "topologies")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@on_linux
def test_a_receive_buffer_is_read_back():
    with open("/proc/sys/net/core/rmem_max") as file:
        most_bytes = int(file.read())
    assert receive_buffer_notes(most_bytes) == []
    [note] = receive_buffer_notes(most_bytes + 4096)
    assert f"only {most_bytes:,} of" in note
    assert f"net.core.rmem_max={most_bytes + 4096}" in note


@pytest.mark.long
def test_a_run_on_the_real_clock_tells_of_a_small_buffer(tmp_path, monkeypatch, capsys):
    set_option = socket.socket.setsockopt

    def capped(sock, level, option, value):
        is_buffer = (level, option) == (socket.SOL_SOCKET, socket.SO_RCVBUF)
        set_option(sock, level, option, 8192 if is_buffer else value)

    monkeypatch.setattr(socket.socket, "setsockopt", capped)
    for clock in ("virtual", "real"):
        railbed_here(
            "run", short_line(tmp_path), "--clock", clock, "--for", "0.5s", "--out", tmp_path / clock
        )
        assert ("SO_RCVBUF" in "".join(capsys.readouterr())) == (clock == "real")


@on_linux
@pytest.mark.long
@pytest.mark.parametrize(
    "command", ["run demo --trains 1 --for 1s", "trdp subscribe --for 1s", "link udp 0 9001"]
)
def test_a_loopback_interface_that_is_down_is_named(tmp_path, command):
    # A new network namespace has lo, and has it down.
    inside = [tool("unshare"), "--map-root-user", "--net"]
    if subprocess.run([*inside, "true"], capture_output=True).returncode:
        missing("this user has no network namespace")
    done = subprocess.run(
        [*inside, *RAILBED, *command.split()],
        cwd=tmp_path, env=environment(), capture_output=True, text=True, timeout=PATIENCE_S,
    )  # fmt: skip
    assert (done.returncode, "lo, is down" in done.stderr) == (3, True), done.stderr


@pytest.mark.long
def test_a_checkout_without_symbolic_links_runs(tmp_path):
    checkout = tmp_path / "checkout"
    for name in ("railbed", *LINKED):
        shutil.copytree(ROOT / name, checkout / name, symlinks=True)
    for name in LINKED:
        # What Git writes in a link's place.
        (checkout / "railbed" / name).unlink()
        (checkout / "railbed" / name).write_text(f"../{name}")
    flags = ["--clock", "virtual", "--for", "10s"]
    done = railbed_process("run", short_line(tmp_path), *flags, cwd=tmp_path, PYTHONPATH=str(checkout))
    assert done.returncode == 0, done.stderr
    done = railbed_process("compile", cwd=tmp_path, PYTHONPATH=str(checkout), RAILBED_COMPILED=str(tmp_path))
    assert "core.symlinks" in done.stderr
