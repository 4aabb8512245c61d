"""Measure Railbed beside its baselines and against its targets, on Linux. Exits with 1 if it misses one.

Run it on an idle machine: .venv/bin/python scripts/benchmark.py [MEASURE...]
"""

import argparse
import os
import platform
import sys
from importlib import import_module

from benchmarks.systems import is_compiled

# With about how many minutes each takes.
MEASURES = {
    "metro": 1,
    "scale": 2,
    "systems": 3,
    "packets": 1,
    "memory": 2,
    "captures": 3,
    "link": 1,
    "report": 2,
    "line_files": 2,
    "plans": 1,
    "capacity": 21,
}


def main() -> int:
    listed = ", ".join(f"{name} ({minutes} min)" for name, minutes in MEASURES.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"The measures: {listed}.")
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help='or "all"; by default "metro"')
    asked = parser.parse_args().measures or ["metro"]
    if strangers := sorted(set(asked) - {*MEASURES, "all"}):
        parser.error(f'there is no measure "{strangers[0]}". Choose from: {", ".join(MEASURES)}, all')
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    print("With the compiled build." if is_compiled() else "In pure Python.")
    missed = 0
    for name in MEASURES if "all" in asked else asked:
        module = import_module(f"benchmarks.{name}")
        print(f"\n{name}: {module.__doc__.splitlines()[0]}", flush=True)
        for figure in module.measure():
            print(figure, flush=True)
            missed += not figure.is_met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
