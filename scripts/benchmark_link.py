"""Measure `railbed link udp` beside socat and a bare select relay, in one run.

    python scripts/benchmark_link.py [--seconds 3] [--json]

Exits with 1 if a packet is early, the median error at 20 ms is 0.5 ms or more, or the link carries
less than half the bare relay's rate of 64-byte datagrams.
"""

import argparse
import json
import os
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
from pathlib import Path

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


def cpu_s(pid: int) -> float:
    with suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return 0.0


def main() -> int:
    parser = argparse.ArgumentParser(description="Measure railbed link beside socat and a bare relay.")
    parser.add_argument("--seconds", type=float, default=3.0, help="for each measurement")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    delayed = "railbed --delay 20ms"
    rows = {}
    for name in ["bare select", *(["socat"] if shutil.which("socat") else []), "railbed", delayed]:
        set_s = DELAY_S if name == delayed else 0.0
        with relayed(name) as (sender, receiver, pid):
            errors_ms = sorted(delay - 1000 * set_s for delay in delays_ms(sender, receiver, options.seconds))
            cpu_before_s = cpu_s(pid)
            delivered = flood(sender, receiver, options.seconds + set_s)
            used_s = cpu_s(pid) - cpu_before_s
        rows[name] = {
            "least_error_ms": round(errors_ms[0], 3),
            "median_error_ms": round(statistics.median(errors_ms), 3),
            "p99_error_ms": round(errors_ms[int(0.99 * len(errors_ms))], 3),
            "datagrams_per_s": round(delivered / options.seconds),
            "cpu_us_each": round(1e6 * used_s / delivered, 1),
        }
    if options.json:
        print(json.dumps(rows))
    else:
        print(f"{'':22}" + "".join(f"{heading:>17}" for heading in rows[delayed]))
        for name, row in rows.items():
            print(f"{name:22}" + "".join(f"{value!s:>17}" for value in row.values()))
    ours, bare = rows[delayed], rows["bare select"]
    punctual = ours["least_error_ms"] >= 0 and ours["median_error_ms"] < 0.5
    return 0 if punctual and 2 * ours["datagrams_per_s"] >= bare["datagrams_per_s"] else 1


if __name__ == "__main__":
    sys.exit(main())
