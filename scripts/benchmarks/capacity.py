"""The standards' least capacities on the real clock, at speed 1, for ten minutes each."""

import os
from collections.abc import Iterator
from pathlib import Path

import trio

import railbed
from benchmarks.figures import Figure, megabytes

DURATION_S = 600
MOST_LATE_PERCENT, MOST_MB = 0.1, 2000
# The last is the event which shows that the ground serves a train.
LINES = (
    (
        "30 trains on one zone controller",
        "metro",
        30,
        {"signalling.zones": 1, "fleet.headway": 110},
        "registered",
    ),
    ("60 trains on one TSRS", "highspeed", 60, {"ctcs.tsrs": 1}, "plan_valid"),
)


async def watched(topology: str, trains: int, settings: dict[str, int]) -> tuple[railbed.Result, float]:
    """With the most memory that all its processes held together. Pages that they share count once."""
    most_mb, settings = 0.0, settings | {"run.duration": DURATION_S + 30}
    async with railbed.launch(topology, trains=trains, settings=settings, report=False) as line:
        pids = {os.getpid(), *(node["pid"] for node in line.summary["nodes"].values())}
        while line.now < DURATION_S:
            await line.sleep(20)
            tables = [Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids]
            most_mb = max(most_mb, sum(megabytes(table, "Pss") for table in tables))
    return line, most_mb


def measure() -> Iterator[Figure]:
    for name, topology, trains, settings, event in LINES:
        result, most_mb = trio.run(watched, topology, trains, settings)
        cycles = result.summary["cycles"]
        yield Figure(
            f"{name}: late cycles, %", 100 * cycles["late"] / cycles["total"], most=MOST_LATE_PERCENT
        )
        yield Figure("  trains served", len({one["train"] for one in result.events(event)}), least=trains)
        yield Figure("  links that timed out", len(result.events("link_down", reason="timeout")), most=0)
        yield Figure("  emergency brakes", len(result.events("emergency_brake")), most=0)
        yield Figure("  memory, MB", most_mb, most=MOST_MB)
