"""`railbed inspect --summary` and capture queries beside scapy's PcapReader, on a million packets."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import railbed
from benchmarks.figures import Figure, railbed_usage

LEAST_SPEED_UP, MOST_GROWTH = 5, 1.1
# scapy takes so long that it reads only the first of them.
SCAPY_PACKETS = 50_000
QUERIES = {
    "the first query, by link": {"link": "T1.radio"},
    "a later one, by link": {"link": "T2.radio"},
    "a query by node": {"node": "T1.atp"},
    "a query by message": {"message": "MovementAuthority"},
    "a query for ten seconds": {"since": 200, "until": 210},
}


def cpu_s(action: Callable[[], object]) -> float:
    started = time.process_time()
    action()
    return time.process_time() - started


def scapy_cpu_s(capture: Path) -> float:
    # Without Railbed's layers, so that it stops at UDP.
    import scapy.layers.inet  # noqa: F401
    from scapy.utils import PcapReader

    with PcapReader(str(capture)) as reader:
        return cpu_s(lambda: sum(1 for _ in islice(reader, SCAPY_PACKETS))) / SCAPY_PACKETS


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as home:
        short, long = (
            railbed.run("metro", clock="virtual", duration=span, report=False, out=Path(home, span)).folder
            for span in ("3min", "30min")
        )
        capture = railbed.read_capture(long)
        # Before and after, so that a machine whose speed wanders slows both alike.
        before_s = scapy_cpu_s(capture.path)
        small, large = (railbed_usage("inspect", folder, "--summary") for folder in (short, long))
        count = int(large.output.split()[0].replace(",", ""))
        ours_s, scapys_s = large.cpu_s / count, (before_s + scapy_cpu_s(capture.path)) / 2
        yield Figure(f"inspect --summary of {count:,} packets, µs each", ours_s * 1e6)
        yield Figure("scapy's PcapReader, µs each", scapys_s * 1e6)
        yield Figure("our rate, times scapy's", scapys_s / ours_s, least=LEAST_SPEED_UP)
        yield Figure("our memory, MB", large.peak_mb)
        yield Figure("times that for a tenth of the packets", large.peak_mb / small.peak_mb, most=MOST_GROWTH)
        for name, filters in QUERIES.items():
            yield Figure(f"{name}, µs a packet", cpu_s(partial(capture.packets, **filters)) / count * 1e6)
