"""The built-in line of each system on the virtual clock: in pure Python, and with the build if there is one.

A process uses the build or does not, so each run has its own. They take turns, and the best of each counts.
"""

import sys
from collections.abc import Iterator

from benchmarks.figures import Figure, child_cpu_s
from railbed.net.hosts import virtual

TRAINS, WARM_UP_S, DURATION_S, TURNS = 4, 15, 300, 3
# With the settings by which all their trains are running from the start.
LINES = {"metro": {}, "driverless": {"driverless.start": "line"}, "maglev": {}, "highspeed": {}}
PROGRAM = """
import time, trio, railbed

async def main():
    run = railbed.launch({name!r}, clock="virtual", capture=False, trains={trains}, settings={settings!r})
    async with run as line:
        await line.sleep({warm_up_s})
        began_s = time.process_time()
        await line.sleep({duration_s})
        print(time.process_time() - began_s)

trio.run(main)
"""


def is_compiled() -> bool:
    return not virtual.__file__.endswith(".py")


def train_seconds_per_cpu_second(name: str, *variables: str) -> float:
    program = PROGRAM.format(
        name=name, trains=TRAINS, settings=LINES[name], warm_up_s=WARM_UP_S, duration_s=DURATION_S
    )
    _, output = child_cpu_s(["env", *variables, sys.executable, "-c", program])
    return TRAINS * DURATION_S / float(output)


def measure() -> Iterator[Figure]:
    ways = {"pure Python": ["RAILBED_COMPILED=none"]} | ({"compiled": []} if is_compiled() else {})
    for name in LINES:
        turns = [[train_seconds_per_cpu_second(name, *way) for way in ways.values()] for _ in range(TURNS)]
        for way, rates in zip(ways, zip(*turns, strict=True), strict=True):
            yield Figure(f"{name}, {way}: train-seconds per CPU second", max(rates))
