"""The example interlocking as a program with sockets of its own. Its argument is the checkout.

It serves the control centre and the trackside from its sheet, and none of its other ports.
"""

import json
import os
import select
import socket
import sys
import time
from types import SimpleNamespace

sys.path.insert(0, sys.argv[1])
sys.path.insert(0, f"{sys.argv[1]}/scripts/examples/equipment")
from my_interlocking import MyInterlocking

from railbed.net.codec.binary import codec_of
from railbed.nodes.messages.gal import GalDialogue
from railbed.nodes.messages.wayside import ATS_CI
from railbed.nodes.messages.wires import FieldIndications
from railbed.safety_layer import Connection, Settings

with open(os.environ["RAILBED_SHEET"], encoding="utf-8") as file:
    sheet = json.load(file)
with open(sheet["keys"], encoding="utf-8") as file:
    key = next(row for row in json.load(file)["links"] if {row["a"], row["b"]} == {sheet["node"], "ats"})


def now_s():
    return time.monotonic() * sheet["speed"]


def opened(channel):
    sock = socket.socket(type=socket.SOCK_DGRAM)
    sock.bind(tuple(channel["device"]))
    sock.connect(tuple(channel["railbed"]))
    return sock


def tell_centre(message):
    if connection.established:
        connection.send(dialogue.pack((message,), now_s()), now_s())


link = sheet["ports"]["ats"]
safety = Settings(**link["safety"], kmac=bytes.fromhex(key["kmac"]))
connection = Connection(safety, os.urandom)
dialogue = GalDialogue(
    ATS_CI, safety.own_id, safety.peer_id, link["gal"]["data_version"], sheet["cycle_s"], safety.timeout_s
)
networks, wire = list(map(opened, link["channels"])), opened(sheet["ports"]["trackside"]["channels"][0])
field, due_s = None, 0.0
node = MyInterlocking()
node.config = sheet["config"]
node.ports = {
    "ats": SimpleNamespace(send=tell_centre),
    "zc1": SimpleNamespace(send=lambda message: None, latest=lambda kind: None),
    "trackside": SimpleNamespace(
        send=lambda message: wire.send(message.code.to_bytes(2) + codec_of(type(message)).encode(message)),
        latest=lambda kind: field,
    ),
}
node.start()
while True:
    for sock in select.select([wire, *networks], [], [], 0.01)[0]:
        if sock is wire:
            field = codec_of(FieldIndications).decode(wire.recv(4096), 2)
            continue
        for packet in connection.receive(networks.index(sock), sock.recv(4096), now_s()):
            for message in (dialogue.unpack(packet, now_s()) or [()])[0]:
                node.receive(node.ports["ats"], message)
    connection.tick(now_s())
    if now_s() >= due_s:
        due_s = now_s() + sheet["cycle_s"]
        node.cycle()
    for network, data in connection.outgoing:
        networks[network].send(data)
    connection.outgoing.clear()
