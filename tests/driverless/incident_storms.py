"""Random storms of faults and incidents on small driverless lines.

For more seeds than the tests run: python tests/driverless/incident_storms.py 1 200
"""

import sys
import tempfile
from pathlib import Path

import trio

import railbed
from railbed.topologies.fao.storm import incident_storm
from railbed.topologies.loader import load
from railbed.topologies.system import build

FAULTS, FROM_S, TO_S = 12, 15.0, 255.0
# From the end of the storm until every train has made a station stop in FAM.
RECOVERY_S = 1200.0
LINE = """format = 1
system = "fao"
[line]
stations = [{ name = "S1", at_m = 0 }, { name = "S2", at_m = 700 }, { name = "S3", at_m = 1450 }]
speed_limits = [{ from_m = 0, kmh = 70 }]
gradients = [{ from_m = 0, permille = 0 }, { from_m = 200, permille = 15 }, { from_m = 450, permille = 0 }]
"""
# The seed picks one.
VARIANTS = (
    {},
    {"signalling.zones": 2},
    {"signalling.turnback": "before"},
    {"signalling.depot": "equipped", "driverless.start": "depot"},
)


async def weather(seed, folder):
    """Raises on a violation, or if service does not come back. Returns how long that took."""
    (path := folder / "line.toml").write_text(LINE)
    settings = {
        "fleet.dwell": 10,
        "fleet.headway": 40,
        "onboard.driver_patience": 20,
        "driverless.staff_delay": 90,
        **VARIANTS[seed % len(VARIANTS)],
    }
    topology = load(path, trains=3, settings=settings)
    faults = incident_storm(build(topology, real_clock=False), seed, count=FAULTS, from_s=FROM_S, to_s=TO_S)
    options = {"clock": "virtual", "capture": False, "report": False, "out": folder / "run"}
    async with railbed.launch(path, trains=3, seed=seed, settings=settings, faults=faults, **options) as line:
        await line.sleep(TO_S)
        waiting = set(topology.train_names)
        while waiting:
            stop = await line.until(
                "stopped", where=lambda event: event["train"] in waiting, within=TO_S + RECOVERY_S - line.now
            )
            if abs(stop["error_m"]) <= 0.3 and line.events("mode", train=stop["train"])[-1]["to"] == "FAM":
                waiting.remove(stop["train"])
        return line.now - TO_S


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:3])
    failed = 0
    for seed in range(first, last + 1):
        with tempfile.TemporaryDirectory() as folder:
            try:
                print(
                    f"seed {seed}: service back after {trio.run(weather, seed, Path(folder)):.0f} s",
                    flush=True,
                )
            except (AssertionError, railbed.NodeCrashed) as error:
                failed += 1
                print(f"seed {seed}: FAILED: {error}", flush=True)
    sys.exit(bool(failed))
