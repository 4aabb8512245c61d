"""Measure Railbed against its limits, on Linux. Exits with 1 if it misses one.

Run it on an idle machine: .venv/bin/python scripts/benchmark.py
"""

import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import trio

import railbed

LEAST_TRAIN_SECONDS, MOST_NODE_MB, MOST_START_S = 250, 60, 3
GIVE_UP_S = 30
PACKET_BLOCK = 6


def train_seconds_per_cpu_second(trains: int, duration_s: float) -> float:
    began = time.process_time()
    railbed.run("metro", clock="virtual", capture=False, trains=trains, duration=duration_s)
    return trains * duration_s / (time.process_time() - began)


async def largest_node_mb(trains: int) -> float:
    async with railbed.launch("metro", trains=trains, speed=2) as line:
        await line.sleep(20)
        statuses = [
            Path(f"/proc/{node['pid']}/status").read_text() for node in line.summary["nodes"].values()
        ]
    # The peak of the resident set, which counts in full the pages that the processes share.
    return max(int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) for status in statuses) * 1024 / 1e6


def seconds_to_first_packet() -> float:
    """Until the packet is in the capture file, which is a few tenths of a second after it was sent."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "railbed", "run", "demo", "--out", folder]
        began = time.monotonic()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            try:
                while not holds_a_packet(Path(folder, "capture.pcapng")):
                    if run.poll() is not None or time.monotonic() - began > GIVE_UP_S:
                        sys.exit("`railbed run demo` sent no packet. Run it to see why.")
                    time.sleep(0.01)
                return time.monotonic() - began
            finally:
                run.terminate()


def holds_a_packet(capture: Path) -> bool:
    data, at = capture.read_bytes() if capture.exists() else b"", 0
    while at + 8 <= len(data):
        if int.from_bytes(data[at : at + 4], "little") == PACKET_BLOCK:
            return True
        at += int.from_bytes(data[at + 4 : at + 8], "little")
    return False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trains", type=int, default=6, help="trains on the metro line (default 6)")
    parser.add_argument(
        "--minutes", type=float, default=15, help="emulated, on the virtual clock (default 15)"
    )
    given = parser.parse_args()
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    rate = train_seconds_per_cpu_second(given.trains, given.minutes * 60)
    memory_mb = trio.run(largest_node_mb, given.trains)
    start_s = seconds_to_first_packet()
    rows = [
        (
            "train-seconds per CPU second",
            rate,
            f"at least {LEAST_TRAIN_SECONDS}",
            rate >= LEAST_TRAIN_SECONDS,
        ),
        ("largest node process, MB", memory_mb, f"under {MOST_NODE_MB}", memory_mb < MOST_NODE_MB),
        ("demo's first packet, s", start_s, f"within {MOST_START_S}", start_s <= MOST_START_S),
    ]
    for label, value, limit, met in rows:
        print(f"{label:<30}{value:8.1f}   {limit:<14}{'ok' if met else 'MISSED'}")
    return 0 if all(met for *_, met in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
