"""A small high-speed line to launch, and what went over its links. What never happened is NaN, or nothing."""

import itertools
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from functools import cached_property
from typing import Any, NamedTuple

import railbed
from railbed.conformance.bench import Bench, Sample
from railbed.conformance.scenarios._series import at, in_turn, most
from railbed.conformance.scenarios.hsr._ato import plan_valid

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

Test = Callable[[Any], object]


def hsr(*numbers: str) -> tuple[str, ...]:
    return tuple(f"HSR {number}" for number in numbers)


def high_speed(
    bench: Bench,
    stations: Sequence[float] = TWO,
    *,
    kmh: float = 165,
    trains: int = 1,
    settings: Mapping[str, object] | None = None,
    faults: Sequence[str] = (),
    stretches: Mapping[str, Sequence[tuple[float, float]]] | None = None,
    capture: bool = True,
) -> AbstractAsyncContextManager["railbed.Line"]:
    return bench.launch(
        stations,
        limits=((0, kmh),),
        trains=trains,
        settings={**_USUAL, **(settings or {})},
        faults=faults,
        stretches=stretches,
        capture=capture,
    )


async def in_am_with_plan(line: "railbed.Line") -> None:
    await line.until("mode", train="T1", to="AM", within=60)
    await plan_valid(line, 45)


async def keys(line: "railbed.Line", *pressed: str) -> float:
    """Press keys on T1's DMI, and give it the time to show the result. Returns that time."""
    line.driver("T1").dmi(*pressed)
    await line.sleep(0.8)
    return line.now


class Said(NamedTuple):
    t: float
    message: Any
    packet: "railbed.Packet"

    @property
    def sent_s(self) -> float:
        return self.t - self.packet.delay_s


class Series(list[Said]):
    """Messages of one kind from one node, in order of arrival."""

    def during(self, from_s: float = 0.0, to_s: float = math.inf) -> "Series":
        return Series(said for said in self if from_s <= said.t <= to_s)

    def where(self, test: Test) -> "Series":
        return Series(said for said in self if test(said.message))

    def when(self, test: Test = bool, since_s: float = 0.0) -> float:
        return next((said.t for said in self if said.t >= since_s and test(said.message)), math.nan)

    def at(self, t: float) -> Any:
        """The one that held then. There must be one."""
        index = 0 if math.isnan(t) else bisect_right(self, t, key=lambda said: said.t)
        assert index, f"nothing had been said by {t:.1f} s"
        return self[index - 1].message

    def states(self, of: str | Test, from_s: float = 0.0, to_s: float = math.inf) -> list[object]:
        """What a field went through, with each code by its name."""
        values = (
            getattr(said.message, of) if isinstance(of, str) else of(said.message)
            for said in self.during(from_s, to_s)
        )
        return in_turn(getattr(value, "name", value) for value in values)

    def lasted_s(self, test: Test, since_s: float = 0.0) -> float:
        """How long it was so, the first time."""
        began_s = self.when(test, since_s)
        # A refresh of the old state may share the instant.
        return self.when(lambda message: not test(message), began_s + 1e-4) - began_s

    def gaps_s(self) -> list[float]:
        return [after.sent_s - before.sent_s for before, after in itertools.pairwise(self)]


class Trace:
    """Of a run that is over."""

    def __init__(self, bench: Bench, line: "railbed.Line", train: str = "T1") -> None:
        self.samples = bench.samples(line, train)
        self.events = line.events()
        self._line, self._train = line, train
        self._series: dict[tuple[str, str, str], Series] = {}

    @cached_property
    def _packets(self) -> dict[tuple[str, str], list["railbed.Packet"]]:
        """By sender and receiver. They are decoded only when they are asked for."""
        packets: dict[tuple[str, str], list[railbed.Packet]] = {}
        for packet in self._line.capture.stream():
            if not packet.link.endswith(".b") or ".trdp" in packet.link:
                for receiver in packet.route.receivers:
                    packets.setdefault((packet.src, receiver), []).append(packet)
        return packets

    def packets(self, src: str, dst: str) -> list["railbed.Packet"]:
        """A role alone is a node of the train."""
        src, dst = (
            f"{self._train}.{name}"
            if name.rstrip("2") in ("atp", "ato", "vehicle", "recorder", "dms")
            else name
            for name in (src, dst)
        )
        return self._packets.get((src, dst), [])

    def said(self, message: str, src: str, dst: str, *, dropped: bool = False) -> Series:
        if dropped or (message, src, dst) not in self._series:
            found = Series(
                Said(packet.t, one, packet)
                for packet in self.packets(src, dst)
                if packet.dropped == dropped
                for one in packet.messages
                if type(one).__name__ == message
            )
            if dropped:
                return found
            self._series[message, src, dst] = found
        return self._series[message, src, dst]

    def screen(self, unit: str = "atp") -> Series:
        return Series(
            Said(t, relays.dmi, packet) for t, relays, packet in self.said("AtpRelays", unit, "vehicle")
        )

    @cached_property
    def dmi(self) -> Series:
        return self.screen()

    @property
    def relays(self) -> Series:
        return self.said("AtpRelays", "atp", "vehicle")

    @property
    def cab(self) -> Series:
        return self.said("CabInputs", "vehicle", "atp")

    @property
    def to_ato(self) -> Series:
        return self.said("AtpToAto", "atp", "ato")

    @property
    def from_ato(self) -> Series:
        return self.said("AtoToAtp", "ato", "atp")

    @property
    def plan_valid_s(self) -> float:
        return self.from_ato.when(lambda said: said.plan_valid)

    @property
    def control(self) -> Series:
        return self.said("AtoControl", "ato", "vehicle")

    @property
    def tcms(self) -> Series:
        return self.said("TcmsState", "vehicle", "ato")

    def up(self, message: str, tsrs: str = "tsrs1") -> Series:
        return self.said(message, "ato", tsrs)

    def down(self, message: str, tsrs: str = "tsrs1") -> Series:
        return self.said(message, tsrs, "ato")

    def found(self, event: str, since_s: float = 0.0, **fields: object) -> list[dict[str, Any]]:
        return [
            one
            for one in self.events
            if one["event"] == event
            and one["t"] >= since_s
            and one.get("train", self._train) == self._train
            and all(one.get(name) == value for name, value in fields.items())
        ]

    def first_s(self, event: str, since_s: float = 0.0, **fields: object) -> float:
        return next((float(one["t"]) for one in self.found(event, since_s, **fields)), math.nan)

    def truth(self, t: float) -> Sample:
        return at(self.samples, t)

    def kmh(self, t: float) -> float:
        return abs(self.truth(t).speed_mps) * 3.6

    def when_truly(self, test: Callable[[Sample], object], since_s: float = 0.0) -> float:
        return next((sample.t for sample in self.samples if sample.t >= since_s and test(sample)), math.nan)

    def passed_s(self, chainage_m: float) -> float:
        """For a train that runs up."""
        return self.when_truly(lambda sample: sample.head_m >= chainage_m)

    def top_kmh(self, low_m: float = -math.inf, high_m: float = math.inf) -> float:
        return most(3.6 * s.speed_mps for s in self.samples if s.head_m >= low_m and s.tail_m <= high_m)

    def jerks_mps3(self) -> Iterator[float]:
        for before, after in zip(self.samples, self.samples[1:], strict=False):
            yield abs(after.accel_mps2 - before.accel_mps2) / (after.t - before.t)

    def interventions(self) -> list[object]:
        """Of the ATP's brakes, once its train has first moved."""
        states = self.dmi.states("brake", self.when_truly(lambda sample: sample.speed_mps))
        assert states, "the train never moved"
        return [state for state in states if state != "RELEASED"]

    def texts(self, unit: str = "atp") -> list[str]:
        """Every line that the DMI has shown."""
        lines = dict.fromkeys(line for said in self.screen(unit) for line in said.message.texts)
        return [line.notice.name for line in lines]

    def doors_opened_s(self, since_s: float = 0.0) -> float:
        """When the vehicle unlocked them."""
        return self.tcms.when(lambda state: not state.doors_locked, since_s)

    def platform_relays(self, station: int, platform: int) -> Series:
        """What the TCC drives for one platform, by its place among the station's."""
        outputs = self.said("TccOutputs", f"tcc{station}", "trackside")
        return Series(
            Said(t, one.door_relays[platform], packet) for t, one, packet in outputs if one.door_relays
        )

    def platform_locked(self, station: int, platform: int) -> Series:
        relays = self.said("PlatformRelays", "trackside", f"tcc{station}")
        return Series(
            Said(t, bool(one.doors[platform] & 1), packet) for t, one, packet in relays if one.doors
        )
