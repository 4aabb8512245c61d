"""Random fault storms on a small high-speed line.

For more seeds than the tests run: python tests/high_speed/high_speed_storms.py 1 100
"""

import sys
import tempfile
from pathlib import Path

import trio
from high_speed_lines import QUICK, line_file

import railbed
from railbed.topologies.loader import load
from railbed.topologies.storm import storm
from railbed.topologies.system import build

FAULTS, FROM_S, TO_S = 14, 20.0, 320.0
# From the end of the storm until every train has made a good stop in AM.
RECOVERY_S = 1500.0
VARIANTS = (
    {"ctcs.level": 2},
    {"ctcs.tsrs": 2},
    {"ctcs.non_stop_every": 2, "safety.timing": "ec"},
    {"onboard.ato_interface": "mvb", "safety.transport": "tcp", "ctcs.rbc_area": [(2000, 5000)]},
)
PROFILE = """
gradients = [{ from_m = 0, permille = 0 }, { from_m = 1500, permille = 15 }, { from_m = 3000, permille = 0 }]
neutral_sections = [{ from_m = 5600, to_m = 5900 }]
"""


async def weather(seed, folder, trains=3):
    """Raises on a violation, or if service does not come back. Returns how long that took."""
    path = line_file(folder, (1000, 4000, 7500), kmh=165, more=PROFILE)
    settings = {**QUICK, "ctcs.block_m": 800, "fleet.headway": 60, "ctcs.turnaround": 60}
    settings |= VARIANTS[seed % len(VARIANTS)]
    system = build(load(path, trains=trains, settings=settings), real_clock=False)
    faults = storm(system, seed, count=FAULTS, from_s=FROM_S, to_s=TO_S)
    options = {"clock": "virtual", "capture": False, "out": folder / "run", "report": False}
    async with railbed.launch(
        path, trains=trains, seed=seed, settings=settings, faults=faults, **options
    ) as line:
        await line.sleep(TO_S)
        waiting = set(system.trains)
        while waiting:
            within_s = TO_S + RECOVERY_S - line.now
            stop = await line.until("stopped", where=lambda event: event["train"] in waiting, within=within_s)
            modes = [one["to"] for one in line.events("mode", train=stop["train"]) if one["to"] != "SL"]
            if abs(stop["error_m"]) <= 0.5 and modes[-1] == "AM":
                waiting.remove(stop["train"])
        return line.now - TO_S


if __name__ == "__main__":
    failed = 0
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        with tempfile.TemporaryDirectory() as folder:
            try:
                print(
                    f"seed {seed}: service back after {trio.run(weather, seed, Path(folder)):.0f} s",
                    flush=True,
                )
            except Exception as error:
                failed += 1
                print(f"seed {seed}: FAILED {error}", flush=True)
    sys.exit(bool(failed))
