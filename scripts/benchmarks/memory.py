"""The memory of a virtual run with a capture and a report, and of one ten times as long."""

import tempfile
from collections.abc import Iterator

from benchmarks.figures import Figure, railbed_usage

SHORT_MIN = 6
# For "the same": the allocator does not give back all that it is handed.
MOST_GROWTH = 1.1


def peak_mb(minutes: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        flags = ("--clock", "virtual", "--trains", 3, "--for", f"{minutes}min", "--out", folder)
        return railbed_usage("run", "metro", *flags).peak_mb


def measure() -> Iterator[Figure]:
    short_mb, long_mb = peak_mb(SHORT_MIN), peak_mb(10 * SHORT_MIN)
    yield Figure(f"three trains for {SHORT_MIN} minutes, MB", short_mb)
    yield Figure(f"for {10 * SHORT_MIN} minutes, MB", long_mb)
    yield Figure("the longer, times the shorter", long_mb / short_mb, most=MOST_GROWTH)
