"""What the tests of namespaces and of several hosts share. The nodes use the public API alone."""

import functools
import os
import subprocess
import sys
from pathlib import Path

import railbed
from support import ROOT, missing, tool

PATIENCE_S = 90
ECHO = [sys.executable, "-I", "-S", str(ROOT / "tests/topologies/equipment/programs/echo.py")]

SMALL_HIGH_SPEED_LINE = """
format = 1
system = "ctcs-ato"
line.stations = [{ name = "S1", at_m = 1000 }, { name = "S2", at_m = 2300 }]
ctcs = { level = 2, vehicle_networks = 1 }
timing = { trdp_cycle = "192 ms", change_ends = "6 s" }
radio.profile = "5g"
"""


@functools.cache
def _refusal():
    trial = [tool("unshare"), "--map-root-user", "--net", tool("ip"), "tuntap", "add", "mode", "tun"]
    return subprocess.run(trial, capture_output=True, text=True).stderr


def require_namespaces():
    if refusal := _refusal():
        missing(f"this user has no network namespace with a TUN device: {refusal}")


def namespace_of(pid):
    return os.readlink(f"/proc/{pid}/ns/net")


def holders_of(namespaces):
    """The processes that are in one of these namespaces, or have it open."""
    found = set()
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if namespaces & {os.readlink(link) for link in (process / "ns/net", *(process / "fd").iterdir())}:
                found.add(int(process.name))
        except OSError:
            continue
    return found


class Pinger(railbed.Node):
    def start(self):
        self.sent = dict.fromkeys(self.ports, 0)

    def cycle(self):
        for name, port in self.ports.items():
            if port.up:
                self.sent[name] += 1
                port.send(self.sent[name].to_bytes(4))

    def receive(self, port, message):
        # A stream may join what was sent apart.
        for at in range(0, len(message), 4):
            self.emit("pong", peer=port.peer, number=int.from_bytes(message[at : at + 4]))


class Echo(railbed.Node):
    def receive(self, port, message):
        port.send(message)


def every_packet(packet):
    return True
