"""Measure what more trains and a capture cost on the virtual clock. Exits with 1 if a target is missed.

The runs take turns, a second of emulated time each, so that a busy machine slows them all alike.
"""

import argparse
import sys
import time
from contextlib import AsyncExitStack
from typing import NamedTuple

import trio

import railbed

LEAST_TRAIN_SECONDS, MOST_CAPTURE_RATIO, MOST_GROWTH = 1000, 1.5, 1.3
# By then every train has its sessions, and the line's codecs are made.
WARM_UP_S = 15


class Case(NamedTuple):
    trains: int
    capture: bool = False


FEW, USUAL, CAPTURED, MANY = Case(6), Case(30), Case(30, capture=True), Case(60)


async def cpu_s_per_train_second(cases: list[Case], seconds: int) -> dict[Case, float]:
    spent_s = dict.fromkeys(cases, 0.0)
    async with AsyncExitStack() as stack:
        lines = {}
        for case in cases:
            run = railbed.launch("metro", clock="virtual", trains=case.trains, capture=case.capture)
            lines[case] = await stack.enter_async_context(run)
            await lines[case].sleep(WARM_UP_S)
        for _ in range(seconds):
            for case, line in lines.items():
                began_s = time.process_time()
                await line.sleep(1)
                spent_s[case] += time.process_time() - began_s
    return {case: spent_s[case] / (case.trains * seconds) for case in cases}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=120, help="emulated, in each run (default 120)")
    cost = trio.run(cpu_s_per_train_second, [FEW, USUAL, CAPTURED, MANY], parser.parse_args().seconds)
    for case, cpu_s in cost.items():
        label = f"{case.trains} trains{', with capture' * case.capture}"
        print(f"{label:<36}{1 / cpu_s:8.0f} train-seconds per CPU second")
    rate, capture, growth = 1 / cost[USUAL], cost[CAPTURED] / cost[USUAL], cost[MANY] / cost[FEW]
    rows = [
        ("rate with 30 trains", rate, f"at least {LEAST_TRAIN_SECONDS}", rate >= LEAST_TRAIN_SECONDS),
        ("cost with capture, times", capture, f"at most {MOST_CAPTURE_RATIO}", capture <= MOST_CAPTURE_RATIO),
        ("cost per train at 60, times that at 6", growth, f"at most {MOST_GROWTH}", growth <= MOST_GROWTH),
    ]
    for label, value, limit, met in rows:
        print(f"{label:<38}{value:8.2f}   {limit:<16}{'ok' if met else 'MISSED'}")
    return 0 if all(met for *_, met in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
