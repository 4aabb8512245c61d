"""Thirty trains on the virtual clock beside SUMO, and what a capture and more trains cost.

Runs that are compared take turns, so that a machine whose speed wanders slows them alike.
"""

import time
from collections.abc import Iterator
from contextlib import AsyncExitStack
from statistics import harmonic_mean
from typing import NamedTuple

import trio

import railbed
from benchmarks import sumo
from benchmarks.figures import Figure

LEAST_TRAIN_SECONDS, MOST_SUMO_RATIO, MOST_CAPTURE_RATIO, MOST_GROWTH = 1000, 60, 1.5, 1.3
DURATION_S = 120
# By then every train has its sessions, and the line's codecs are made.
WARM_UP_S = 15
# Beside SUMO: long turns, as each begins with the processor's caches full of the other's data.
TURNS, TURN_S = 5, 120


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


async def rates_beside_sumo() -> tuple[float, float | None]:
    """Ours and SUMO's, in train-seconds per CPU second."""
    spent_s, sumo_rates = 0.0, []
    async with railbed.launch("metro", clock="virtual", trains=USUAL.trains, capture=False) as line:
        await line.sleep(WARM_UP_S)
        for _ in range(TURNS):
            began_s = time.process_time()
            await line.sleep(TURN_S)
            spent_s += time.process_time() - began_s
            if sumo.is_installed():
                sumo_rates.append(sumo.train_seconds_per_cpu_second(USUAL.trains))
    return USUAL.trains * TURNS * TURN_S / spent_s, harmonic_mean(sumo_rates) if sumo_rates else None


def measure() -> Iterator[Figure]:
    rate, sumo_rate = trio.run(rates_beside_sumo)
    yield Figure("30 trains, train-seconds per CPU second", rate, least=LEAST_TRAIN_SECONDS)
    if sumo_rate:
        yield Figure("SUMO, train-seconds per CPU second", sumo_rate)
        yield Figure("SUMO's rate, times ours", sumo_rate / rate, most=MOST_SUMO_RATIO)
    else:
        print('  SUMO is left out. To have it: pip install ".[sumo]"')
    cost = trio.run(cpu_s_per_train_second, [FEW, USUAL, CAPTURED, MANY], DURATION_S)
    yield Figure(
        "cost with a capture, times that without", cost[CAPTURED] / cost[USUAL], most=MOST_CAPTURE_RATIO
    )
    yield Figure("cost of a train among 60, times that among 6", cost[MANY] / cost[FEW], most=MOST_GROWTH)
