"""A whole day of twelve driverless trains, with the memory of the process as it goes.

python tests/topologies/systems/fao/long_day.py [HOURS]
"""

import resource
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import trio

import railbed

TRAINS = 12
# The last trains need this long to finish their round trips, reach their roads and be cleaned.
RUN_OUT_H = 1.0
STATIONS = ", ".join(f'{{ name = "S{n + 1}", at_m = {950 * n} }}' for n in range(7))
LINE = f'format = 1\nsystem = "fao"\n[line]\nstations = [{STATIONS}]\n'


async def day(hours, folder):
    (path := folder / "line.toml").write_text(LINE)
    settings = {
        "signalling.depot": "equipped",
        "driverless.start": "depot",
        "driverless.cleaning": "10 min",
        "centre.power": "off",
        "centre.service_ends": f"{hours - RUN_OUT_H} h",
        "run.duration": f"{hours} h",
    }
    options = {"clock": "virtual", "capture": False, "report": False, "out": folder / "run"}
    async with railbed.launch(path, trains=TRAINS, settings=settings, **options) as line:
        while line.now < hours * 3600:
            await line.sleep("15 min")
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(
                f"{line.now / 3600:5.2f} h: {peak_mb:.0f} MB at most, {time.process_time():.0f} CPU s",
                flush=True,
            )
    states = {event["train"]: event["state"] for event in line.events("wake_state")}
    errors_m = [abs(stop["error_m"]) for stop in line.events("stopped")]
    print(f"{len(errors_m)} stops, the worst {max(errors_m):.2f} m from its mark")
    print("emergency brakes:", dict(Counter(event["cause"] for event in line.events("emergency_brake"))))
    print("drivers called:", len(line.events("driver_boarded")))
    print("at the end:", dict(Counter(states.values())))
    return list(states.values()) == ["asleep"] * TRAINS


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not trio.run(day, float(sys.argv[1]) if sys.argv[1:] else 18.0, Path(scratch)))
