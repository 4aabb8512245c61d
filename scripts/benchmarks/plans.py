"""The CPU time of `railbed plan check` on a single line with passing loops, as RailJSON with no routes."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.figures import Figure, child_cpu_s

LINE_M, LOOP_M = 2000, 600
# Two on the line, and two on each track of the loop.
SIGNALS_A_LOOP = 6


def infrastructure(signals: int) -> dict[str, Any]:
    loops = -(-signals // SIGNALS_A_LOOP)
    lengths_m = {f"line{n}": LINE_M for n in range(loops + 1)}
    lengths_m |= {f"{side}{n}": LOOP_M for n in range(loops) for side in ("main", "loop")}
    posts = [
        (f"{track}.{at_m}", track, at_m, direction)
        for track, length_m in lengths_m.items()
        for at_m, direction in ((50, "STOP_TO_START"), (length_m - 50, "START_TO_STOP"))
    ][1:]
    switches = [
        {
            "id": f"W{n}.{legs}",
            "switch_type": "point_switch",
            "ports": {
                "A": {"track": f"line{line}", "endpoint": toe},
                "B1": {"track": f"main{n}", "endpoint": legs},
                "B2": {"track": f"loop{n}", "endpoint": legs},
            },
        }
        for n in range(loops)
        for line, toe, legs in ((n, "END", "BEGIN"), (n + 1, "BEGIN", "END"))
    ]
    return {
        "track_sections": [{"id": name, "length": length_m} for name, length_m in lengths_m.items()],
        "switches": switches,
        "detectors": [
            {"id": f"D.{name}", "track": track, "position": at_m} for name, track, at_m, _ in posts
        ],
        "signals": [
            {"id": name, "track": track, "position": at_m, "direction": direction, "sight_distance": 400}
            for name, track, at_m, direction in posts
        ],
        "operational_points": [
            {"id": f"S{n}", "parts": [{"track": f"{side}{n}", "position": 300} for side in ("main", "loop")]}
            for n in range(loops)
        ],
    }


def cpu_s(folder: str, signals: int) -> float:
    path = Path(folder, f"{signals}.json")
    path.write_text(json.dumps(infrastructure(signals)))
    command = [sys.executable, "-m", "railbed", "plan", "check", "demo", "--line", path, "--json"]
    return min(child_cpu_s(command)[0] for _ in range(3))


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        base_s, small_s, large_s = (cpu_s(folder, signals) for signals in (12, 500, 5000))
    yield Figure("500 signals, s", small_s, most=5)
    yield Figure("5,000 signals, s", large_s)
    yield Figure(
        "5,000 against 500, without the start of the program",
        (large_s - base_s) / (small_s - base_s),
        most=15,
    )
