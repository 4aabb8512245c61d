"""A small high-speed line to launch."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractAsyncContextManager

import railbed
from railbed.conformance.bench import Bench

# Two stations as near as they can be, and three.
TWO, THREE = (1000, 2300), (1000, 2300, 3600)
LENGTH_M = 201.4
START_TIME_S = 1_767_592_800
# One slow train network, no RBC and the quicker MAC save time where they are not the subject.
_USUAL = {
    "system": "ctcs-ato",
    "fleet.dwell": 30,
    "fleet.headway": 30,
    "ctcs.level": 2,
    "ctcs.turnaround": 70,
    "ctcs.vehicle_networks": 1,
    "timing.trdp_cycle": 0.192,
    "timing.change_ends": 6,
    "safety.mac": "aes-cmac",
}
# T1 begins at the home signal of the second station, where the way to it is not the subject.
NEAR = {"trains.T1.start_m": 1720}
NO_ATO = {"trains.T1.equipped": False}


def high_speed(
    bench: Bench,
    stations: Sequence[float] = TWO,
    *,
    kmh: float = 165,
    later_limits: Sequence[tuple[float, float]] = (),
    gradients: Sequence[tuple[float, float]] = ((0, 0),),
    trains: int = 1,
    settings: Mapping[str, object] | None = None,
    faults: Sequence[str] = (),
    stretches: Mapping[str, Sequence[tuple[float, float]]] | None = None,
) -> AbstractAsyncContextManager["railbed.Line"]:
    return bench.launch(
        stations,
        limits=((0, kmh), *later_limits),
        gradients=gradients,
        trains=trains,
        settings={**_USUAL, **(settings or {})},
        faults=faults,
        stretches=stretches,
    )
