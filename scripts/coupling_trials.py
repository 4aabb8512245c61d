"""The leader of a virtually coupled pair applies its emergency brake while the train-to-train link fails.

Each seed is a run of its own, with its own vehicles, sensors, clocks and radio. It draws the moment of the
brake and what happens to the link: a cut, a rising delay, or a measured trace with a coverage hole.

    python scripts/coupling_trials.py --seeds 1000 --trace south_n8_v10_04.txt
"""

import argparse
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from random import Random

import trio

import railbed

LINE = """
format = 1
system = "maglev"
line.stations = [{ name = "West", at_m = 0 }, { name = "East", at_m = 2200 }]
line.speed_limits = [{ from_m = 0, kmh = 125 }]
fleet.trains = 2
centre.regulation = "none"
trains.T1.start_m = 330
trains.T2.start_m = 180
"""
# The pair is formed by the first of these, and has run at 80 km/h for a while by the second.
BRAKE_BETWEEN_S = (28.0, 48.0)
# Where the first hole of CICV5G's south_n8_v10_04.txt begins.
HOLE_S = 19.0


def link_fault(kind, brake_s, random, trace):
    if kind == "cut":
        return f"cut T2.t2t at={brake_s + random.uniform(-1.0, 0.5):.2f}s"
    if kind == "ramp":
        ramp = f"by={random.uniform(1, 8):.1f}s ramp={random.uniform(3, 15):.1f}s"
        return f"delay T2.t2t {ramp} at={brake_s - random.uniform(0, 4):.2f}s"
    return f"profile T2.t2t delay_trace={trace} at={brake_s - HOLE_S + random.uniform(-1.5, 1.0):.2f}s"


async def trial(topology, seed, kind, trace=None, replace=None):
    """The least gap, the leader's speed when it braked, and the referee's violations."""
    random = Random(seed)
    brake_s = random.uniform(*BRAKE_BETWEEN_S)
    given = {"faults": [link_fault(kind, brake_s, random, trace)], "replace": replace or {}}
    gap_m, speed_kmh, violations = float("inf"), 0.0, []
    try:
        async with railbed.launch(
            topology, clock="virtual", seed=seed, capture=False, report=False, **given
        ) as line:
            line.operate("join", "T2", to="T1")
            await line.until("pair", state="formed", within=BRAKE_BETWEEN_S[0] - 4)
            await line.sleep(brake_s - line.now)
            line.driver("T1").set(emergency_brake=True)
            speed_kmh = line.train("T1").speed_mps * 3.6
            while line.train("T1").speed_mps or line.train("T2").speed_mps:
                await line.sleep(0.5)
                ahead, behind = line.train("T1"), line.train("T2")
                gap_m = min(gap_m, ahead.tail_m + ahead.speed_mps * (behind.t - ahead.t) - behind.head_m)
    except railbed.ViolationError as error:
        violations = [violation["kind"] for violation in error.violations]
    return gap_m, speed_kmh, violations


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=30, help="how many")
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--trace", type=Path, help="the delay trace; without it, only cuts and ramps")
    options = parser.parse_args()
    kinds = ("cut", "ramp", "trace") if options.trace else ("cut", "ramp")
    results = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        topology = Path(folder, "pair.toml")
        topology.write_text(LINE)
        for seed in range(options.first, options.first + options.seeds):
            kind = kinds[seed % len(kinds)]
            results[kind].append(result := trio.run(trial, topology, seed, kind, options.trace))
            print(
                f"{seed} {kind} gap {result[0]:.1f} m from {result[1]:.0f} km/h", *result[2], file=sys.stderr
            )
    for kind, rows in results.items():
        gaps_m, speeds_kmh, violations = zip(*rows, strict=True)
        print(
            f"{kind}: {len(rows)} seeds, {sum(map(bool, violations))} with a violation; least gap "
            f"{min(gaps_m):.1f} m, median {statistics.median(gaps_m):.1f} m; from {min(speeds_kmh):.0f} to "
            f"{max(speeds_kmh):.0f} km/h"
        )
    return any(violations for rows in results.values() for _, _, violations in rows)


if __name__ == "__main__":
    sys.exit(main())
