"""Sends back what it gets on its sheet's first channel. Arguments: `sheet=FILE`, `litter`, `stubborn`."""

import contextlib
import json
import os
import signal
import socket
import sys
import time

options = dict(word.partition("=")[::2] for word in sys.argv[1:])
with open(options.get("sheet") or os.environ["RAILBED_SHEET"], encoding="utf-8") as file:
    sheet = json.load(file)
channel = next(iter(sheet["ports"].values()))["channels"][0]

if "stubborn" in options:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
else:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("asked to stop"))
if "litter" in options:
    # A daemon, as they are made: in a session of its own, and an orphan.
    if not (child := os.fork()):
        os.setsid()
        if daemon := os.fork():
            print("daemon", daemon, flush=True)
        else:
            time.sleep(600)
        os._exit(0)
    os.waitpid(child, 0)
print("started", os.getpid(), flush=True)


def echo(connection):
    with connection, contextlib.suppress(ConnectionError):
        while data := connection.recv(4096):
            connection.sendall(data)


if channel["transport"] == "tcp-client":
    while True:
        with contextlib.suppress(ConnectionError):
            echo(socket.create_connection(tuple(channel["railbed"]), source_address=(sheet["address"], 0)))
        time.sleep(0.1)
elif channel["transport"] == "tcp-server":
    server = socket.create_server(tuple(channel["device"]))
    while True:
        echo(server.accept()[0])
else:
    sock, sender, own = (
        socket.socket(type=socket.SOCK_DGRAM),
        socket.socket(type=socket.SOCK_DGRAM),
        sheet["address"],
    )
    sock.bind(tuple(channel["device"]))
    sender.bind((options.get("source", own), 0))
    sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(own))
    if channel["device"][0] != own:
        membership = socket.inet_aton(channel["device"][0]) + socket.inet_aton(own)
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    while True:
        sender.sendto(sock.recv(4096), tuple(channel["railbed"]))
