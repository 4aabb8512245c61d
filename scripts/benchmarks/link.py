"""`railbed link udp` beside socat and a bare select relay, with 64-byte datagrams."""

import math
import select
import shutil
import socket
import statistics
import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from benchmarks.figures import Figure, cpu_s_of

HOST = "127.0.0.1"
DELAY_S = 0.020
BURST = 64

BARE_RELAY = """
import select, socket, sys
near, far = socket.socket(type=socket.SOCK_DGRAM), socket.socket(type=socket.SOCK_DGRAM)
near.bind(("127.0.0.1", int(sys.argv[1])))
far.connect(("127.0.0.1", int(sys.argv[2])))
while True:
    for ready in select.select([near, far], [], [])[0]:
        if ready is near:
            data, client = near.recvfrom(65535)
            far.send(data)
        else:
            near.sendto(far.recv(65535), client)
"""


def command(name: str, listen: int, target: int) -> list[str]:
    if name == "bare select":
        return [sys.executable, "-c", BARE_RELAY, str(listen), str(target)]
    if name == "socat":
        return ["socat", f"UDP4-LISTEN:{listen},bind={HOST}", f"UDP4:{HOST}:{target}"]
    return [sys.executable, "-m", "railbed", "link", "udp", str(listen), str(target), *name.split()[1:]]


@contextmanager
def relayed(name: str) -> Iterator[tuple[socket.socket, socket.socket, int]]:
    """A sender and a receiver with the relay between them, and the relay's process id."""
    with socket.socket(type=socket.SOCK_DGRAM) as sender, socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        receiver.bind((HOST, 0))
        sender.bind((HOST, 0))
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind((HOST, 0))
            port = free.getsockname()[1]
        arguments = command(name, port, receiver.getsockname()[1])
        with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as relay:
            try:
                while not select.select([receiver], [], [], 0.1)[0]:
                    if relay.poll() is not None:
                        sys.exit(f"{name} ended with status {relay.returncode}")
                    sender.sendto(b"ready?", (HOST, port))
                while select.select([receiver], [], [], 0.1)[0]:
                    receiver.recv(64)
                sender.connect((HOST, port))
                yield sender, receiver, relay.pid
            finally:
                relay.terminate()


def delays_ms(sender: socket.socket, receiver: socket.socket, seconds: float) -> list[float]:
    found: list[float] = []
    end = (due := time.monotonic()) + seconds
    while (now := time.monotonic()) < end or not found:
        if now >= due:
            due = now + 0.0043
            sender.send(struct.pack("d56x", time.monotonic()))
        if select.select([receiver], [], [], due - now)[0]:
            data = receiver.recv(64)
            found.append(1000 * (time.monotonic() - struct.unpack_from("d", data)[0]))
    return found


def flood(sender: socket.socket, receiver: socket.socket, seconds: float) -> int:
    """How many datagrams come through when they are sent as fast as can be."""
    packet, delivered, end = bytes(64), 0, time.monotonic() + seconds
    receiver.setblocking(False)
    while time.monotonic() < end or not delivered:
        for _ in range(BURST):
            sender.send(packet)
        with suppress(BlockingIOError):
            while receiver.recv(64):
                delivered += 1
    return delivered


def measure(seconds: float = 3.0) -> Iterator[Figure]:
    """The error is the time through the relay less the set delay."""
    delayed, bare_rate = "railbed --delay 20ms", 0.0
    for name in ["bare select", *(["socat"] if shutil.which("socat") else []), "railbed", delayed]:
        set_s = DELAY_S if name == delayed else 0.0
        with relayed(name) as (sender, receiver, pid):
            errors_ms = sorted(delay - 1000 * set_s for delay in delays_ms(sender, receiver, seconds))
            cpu_before_s = cpu_s_of(pid)
            delivered = flood(sender, receiver, seconds + set_s)
            used_s = cpu_s_of(pid) - cpu_before_s
        bare_rate = bare_rate or delivered / seconds
        most_ms, least_rate = (0.5, round(bare_rate / 2)) if set_s else (math.inf, -math.inf)
        yield Figure(f"{name}: least error, ms", errors_ms[0], least=0)
        yield Figure("  median error, ms", statistics.median(errors_ms), most=most_ms)
        yield Figure("  99th percentile, ms", errors_ms[int(0.99 * len(errors_ms))])
        yield Figure("  datagrams a second", delivered / seconds, least=least_rate)
        yield Figure("  CPU for each, µs", 1e6 * used_s / delivered)
