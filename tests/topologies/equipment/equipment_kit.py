"""Nodes and paths that the tests of users' equipment share. The nodes use the public API alone."""

import sys
from pathlib import Path

import railbed
from support import ROOT

EXAMPLES = ROOT / "scripts/examples/equipment"
MY_ATO = f"{EXAMPLES}/my_ato.py:MyAto"
ATO_PROGRAM = [sys.executable, "-I", "-S", str(EXAMPLES / "ato_program.py")]
PROGRAMS = Path(__file__).parent / "programs"


def program(name, *arguments):
    return [sys.executable, "-I", "-S", str(PROGRAMS / name), *map(str, arguments)]


class Listener(railbed.Node):
    """Tells of the first message of each class on each port."""

    def start(self):
        self.told = set()
        self.emit("booted", ports={name: port.peer for name, port in self.ports.items()})

    def receive(self, port, message):
        if (port.name, type(message)) not in self.told:
            self.told.add((port.name, type(message)))
            self.emit("got", port=port.name, message=type(message).__name__)
        assert port.latest(type(message)) == message


class Pinger(railbed.Node):
    def start(self):
        self.sent_s = []

    def cycle(self):
        for port in self.ports.values():
            if port.up:
                port.send(len(self.sent_s).to_bytes(4))
                self.sent_s.append(self.now_s)

    def receive(self, port, message):
        # A stream may join what was sent apart.
        for at in range(0, len(message), 4):
            number = int.from_bytes(message[at : at + 4])
            self.emit("pong", number=number, round_trip_s=self.now_s - self.sent_s[number])


class Echo(railbed.Node):
    def receive(self, port, message):
        port.send(message)


def pair(echo=Echo, *, turned=False, **link):
    network = railbed.Network("pair")
    network.node("ping", Pinger, cycle="100 ms")
    network.node("echo", echo)
    network.link(*("ping", "echo")[:: -1 if turned else 1], **link)
    return network
