"""Six trains on `metro`: the virtual clock's rate, a node's memory, and how soon a run starts."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import trio

import railbed
from benchmarks.figures import Figure, megabytes

TRAINS, DURATION_S = 6, 900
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
    return max(megabytes(status, "VmHWM") for status in statuses)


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


def measure() -> Iterator[Figure]:
    rate = train_seconds_per_cpu_second(TRAINS, DURATION_S)
    yield Figure("train-seconds per CPU second", rate, least=LEAST_TRAIN_SECONDS)
    yield Figure("largest node process, MB", trio.run(largest_node_mb, TRAINS), most=MOST_NODE_MB)
    yield Figure("demo's first packet, s", seconds_to_first_packet(), most=MOST_START_S)
