"""Thirty trains on the virtual clock beside SUMO, and what a capture and more trains cost.

The runs take turns, a second of emulated time each, so that a machine whose speed wanders slows them alike.
"""

import time
from collections.abc import Iterator
from contextlib import AsyncExitStack
from typing import NamedTuple

import trio

import railbed
from benchmarks import sumo
from benchmarks.figures import Figure

LEAST_TRAIN_SECONDS, MOST_SUMO_RATIO, MOST_CAPTURE_RATIO, MOST_GROWTH = 1000, 60, 1.5, 1.3
DURATION_S = 120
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


def measure() -> Iterator[Figure]:
    cost = trio.run(cpu_s_per_train_second, [FEW, USUAL, CAPTURED, MANY], DURATION_S)
    yield Figure("30 trains, train-seconds per CPU second", 1 / cost[USUAL], least=LEAST_TRAIN_SECONDS)
    yield Figure(
        "cost with a capture, times that without", cost[CAPTURED] / cost[USUAL], most=MOST_CAPTURE_RATIO
    )
    yield Figure("cost of a train among 60, times that among 6", cost[MANY] / cost[FEW], most=MOST_GROWTH)
    if not sumo.is_installed():
        print('  SUMO is left out. To have it: pip install ".[sumo]"')
        return
    rate = sumo.train_seconds_per_cpu_second(USUAL.trains)
    yield Figure("SUMO, train-seconds per CPU second", rate)
    yield Figure("SUMO's rate, times ours", rate * cost[USUAL], most=MOST_SUMO_RATIO)
