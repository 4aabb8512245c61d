"""Random fault storms on small lines.

For more seeds than the tests run: python tests/railway/storms.py 1 200
"""

import sys
import tempfile
from pathlib import Path

import trio
from lines import line_file

import railbed
from railbed.topologies.loader import load
from railbed.topologies.storm import storm
from railbed.topologies.system import build

FAULTS, FROM_S, TO_S = 12, 15.0, 255.0
# From the end of the storm until every train has made a station stop in its usual mode.
RECOVERY_S = 1200.0
# The seed picks one.
VARIANTS = (
    {},
    {"signalling.zones": 2},
    {"signalling.turnback": "before", "safety.timing": "ec"},
    {"signalling.zones": 3, "safety.transport": "tcp"},
    {"trains.T2.equipped": False},
    {"trains.T1.preselect": "CBTC-CM", "trains.T3.preselect": "ITC-AM", "trains.T2.length_m": 80},
)
USUAL = {"CBTC-AM": ("CBTC", "AM"), "CBTC-CM": ("CBTC", "CM"), "ITC-AM": ("INTERMITTENT", "AM")}


async def weather(seed, folder):
    """Raises on a violation, or if service does not come back. Returns how long that took."""
    path = line_file(folder, (0, 700, 1450), gradients=((0, 0), (200, 15), (450, 0), (900, -20), (1150, 0)))
    settings = {
        "fleet.dwell": 10,
        "fleet.headway": 40,
        "onboard.driver_patience": 20,
        **VARIANTS[seed % len(VARIANTS)],
    }
    topology = load(path, trains=3, settings=settings)
    faults = storm(build(topology, real_clock=False), seed, count=FAULTS, from_s=FROM_S, to_s=TO_S)
    options = {"clock": "virtual", "capture": False, "out": folder / "run"}
    async with railbed.launch(path, trains=3, seed=seed, settings=settings, faults=faults, **options) as line:
        await line.sleep(TO_S)
        waiting = set(topology.train_names)
        while waiting:
            stop = await line.until(
                "stopped", where=lambda event: event["train"] in waiting, within=TO_S + RECOVERY_S - line.now
            )
            train = topology.train(stop["train"])
            state = tuple(
                (line.events(name, train=stop["train"]) or [{}])[-1].get("to") for name in ("level", "mode")
            )
            if abs(stop["error_m"]) <= 0.3 and (
                not train.equipped or state == USUAL[train.onboard.preselect]
            ):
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
