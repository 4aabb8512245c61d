"""Holds the RSSP-II session of one port from nothing but its sheet, and prints the types that it is sent.

It borrows Railbed's safety layer, and knows nothing else of Railbed. Arguments: the checkout, the port,
and any messages that each packet is to carry, in hexadecimal.
"""

import json
import os
import select
import socket
import struct
import sys
import time

sys.path.insert(0, sys.argv[1])
from railbed.safety_layer import Connection, Settings

with open(os.environ["RAILBED_SHEET"], encoding="utf-8") as file:
    sheet = json.load(file)
port = sheet["ports"][sys.argv[2]]
body = bytes.fromhex("".join(sys.argv[3:]))
with open(sheet["keys"], encoding="utf-8") as file:
    key = next(
        row for row in json.load(file)["links"] if {row["a"], row["b"]} == {sheet["node"], port["peer"]}
    )
safety, gal, channels = port["safety"], port["gal"], port["channels"]
connection = Connection(Settings(**safety, kmac=bytes.fromhex(key["kmac"])), os.urandom)


def now_s():
    return time.monotonic() * sheet["speed"]


def opened(network, channel):
    if channel["transport"] == "udp":
        sock = socket.socket(type=socket.SOCK_DGRAM)
        sock.bind(tuple(channel["device"]))
        sock.connect(tuple(channel["railbed"]))
        return sock
    if channel["transport"] == "tcp-client":
        sock = socket.create_connection(tuple(channel["railbed"]), source_address=(sheet["address"], 0))
    else:
        sock = socket.create_server(tuple(channel["device"])).accept()[0]
    connection.transport_up(network, now_s())
    return sock


sockets = [opened(network, channel) for network, channel in enumerate(channels)]
count, echo, due_s, told = 0, (0xFFFFFFFF, 0xFFFFFFFF), 0.0, set()
while True:
    for sock in select.select(sockets, [], [], 0.02)[0]:
        for packet in connection.receive(sockets.index(sock), sock.recv(4096), now_s()):
            if count:
                echo = int.from_bytes(packet[14:18]), count
            if len(packet) > 31 and (code := int.from_bytes(packet[33:35])) not in told:
                told.add(code)
                print(next(name for name, known in port["receives"].items() if known == code), flush=True)
    connection.tick(now_s())
    if connection.established and now_s() >= due_s:
        count, due_s = count + 1, now_s() + safety["period_s"]
        header = struct.pack(
            "!HIIIIHIIBH", gal["interface"], safety["own_id"], safety["peer_id"], gal["data_version"], count,
            round(1000 * safety["period_s"]), *echo, gal["protocol_version"], len(body),
        )  # fmt: skip
        connection.send(header + body, now_s())
    for network, data in connection.outgoing:
        sockets[network].send(data)
    connection.outgoing.clear()
