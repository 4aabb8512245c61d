"""What went over the links of a high-speed line, and what its trains did. What never happened is NaN."""

import itertools
import json
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from enum import Enum
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.outside import NotSeen
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.series import first, first_s, in_turn, last, steps
from railbed.conformance.scenarios.hsr.common.line import START_TIME_S
from railbed.conformance.scenarios.hsr.common.waits import Test
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.messages.ctcs.common import CtcsMode
from railbed.nodes.messages.ctcs.ground import (
    CLOSE_RELAY,
    DOORS_ALARM,
    DOORS_BYPASSED,
    DOORS_LOCKED,
    OPEN_RELAY,
)

# By the code of table F.5, byte 13.
FORMATIONS = {0: "none", 1: "8 cars", 2: "8+8 cars", 3: "16 cars", 4: "17 cars"}
_SIDES = {(False, False): "none", (True, False): "left", (False, True): "right", (True, True): "both"}
_DRIVEN = {OPEN_RELAY: "open", CLOSE_RELAY: "close"}
_GIVEN = {DOORS_LOCKED: "locked", DOORS_ALARM: "alarm", DOORS_BYPASSED: "bypassed"}


def word(value: object) -> object:
    """A code as a reader would say it. Modes and track codes are known by their letters."""
    if isinstance(value, CtcsMode | Code):
        return value.name
    return value.name.lower().replace("_", " ") if isinstance(value, Enum) else value


def door_state(relays: int) -> str:
    """From the relays that a platform's doors give."""
    return " and ".join(name for bit, name in _GIVEN.items() if relays & bit) or "not locked"


def _reader(of: str | Test) -> Test:
    return attrgetter(of) if isinstance(of, str) else of


class Said(NamedTuple):
    t: float
    message: Any
    packet: "railbed.Packet"

    @property
    def sent_s(self) -> float:
        return self.t - self.packet.delay_s


class Series(list[Said]):
    """Messages of one kind from one node, in order of arrival. A test or a value may be a field's name."""

    def __init__(self, what: str, said: Iterable[Said]) -> None:
        super().__init__(said)
        self._what = what

    @property
    def first(self) -> Said:
        return first(self, self._what)

    @property
    def last(self) -> Said:
        return last(self, self._what)

    def during(self, from_s: float = 0.0, to_s: float = math.inf) -> "Series":
        return Series(
            f"{self._what} from {from_s:.0f} s on", (one for one in self if from_s <= one.t <= to_s)
        )

    def where(self, test: str | Test) -> "Series":
        read = _reader(test)
        return Series(f"the awaited {self._what}", (said for said in self if read(said.message)))

    def of(self, value: str | Test) -> "Series":
        """A part of each message."""
        read = _reader(value)
        return Series(self._what, (Said(t, read(message), packet) for t, message, packet in self))

    def when(self, test: str | Test = bool, since_s: float = 0.0) -> float:
        read = _reader(test)
        return first_s(said.t for said in self if said.t >= since_s and read(said.message))

    def at(self, t: float) -> Any:
        """The one that held then. There must be one."""
        if math.isnan(t):
            raise NotSeen(f"never saw the moment at which to read {self._what}")
        if not (index := bisect_right(self, t, key=lambda said: said.t)):
            raise NotSeen(f"never saw {self._what} by {t:.1f} s")
        return self[index - 1].message

    def states(self, of: str | Test = word, from_s: float = 0.0, to_s: float = math.inf) -> list[object]:
        """What a value went through."""
        read = _reader(of)
        return in_turn(word(read(said.message)) for said in self.during(from_s, to_s))

    def always(self, test: str | Test, from_s: float = 0.0, to_s: float = math.inf) -> bool:
        """Like `never`, it does not hold of a time in which nothing was said."""
        return self.of(test).states(bool, from_s, to_s) == [True]

    def never(self, test: str | Test, from_s: float = 0.0, to_s: float = math.inf) -> bool:
        return self.of(test).states(bool, from_s, to_s) == [False]

    def times(self, test: str | Test, from_s: float = 0.0, to_s: float = math.inf) -> int:
        """How many spells there were in which it held."""
        return self.of(test).states(bool, from_s, to_s).count(True)

    def lasted_s(self, test: str | Test, since_s: float = 0.0) -> float:
        """How long it was so, the first time."""
        began_s, read = self.when(test, since_s), _reader(test)
        # A refresh of the old state may share the instant.
        return self.when(lambda message: not read(message), began_s + 1e-4) - began_s

    def gaps_s(self) -> list[float]:
        return steps(said.sent_s for said in self)


class Trace(Motion):
    """Of a run so far."""

    def __init__(self, bench: Bench, line: "railbed.Line", train: str = "T1") -> None:
        super().__init__(bench, line, train)
        self._line, self._train = line, train
        self._events = line.events()
        self._packets: dict[tuple[str, str], list[railbed.Packet]] = {}
        self._series: dict[tuple[str, str, str, bool], Series] = {}

    def _node(self, name: str) -> str:
        """A role alone is a node of the train."""
        on_board = name.rstrip("2") in ("atp", "ato", "vehicle", "recorder", "dms")
        return f"{self._train}.{name}" if on_board else name

    def packets(self, src: str, dst: str) -> list["railbed.Packet"]:
        """They are decoded only when they are asked for."""
        if not self._packets:
            for packet in self._line.capture.stream():
                if not packet.link.endswith(".b") or ".trdp" in packet.link:
                    for receiver in packet.route.receivers:
                        self._packets.setdefault((packet.src, receiver), []).append(packet)
        return self._packets.get((self._node(src), self._node(dst)), [])

    def said(self, message: str, src: str, dst: str, *, dropped: bool = False) -> Series:
        if (key := (message, src, dst, dropped)) not in self._series:
            self._series[key] = Series(
                f"{message} from {self._node(src)} to {self._node(dst)}",
                (
                    Said(packet.t, one, packet)
                    for packet in self.packets(src, dst)
                    if packet.dropped == dropped
                    for one in packet.messages
                    if type(one).__name__ == message
                ),
            )
        return self._series[key]

    def shown(self, computer: str, item: str) -> Series:
        """The items of a screen on the ground whose names begin so."""
        return Series(
            f"{item} on the screen of {computer}",
            (
                Said(t, json.loads(one.value), packet)
                for t, update, packet in self.said("ScreenUpdate", computer, "workstations")
                for one in update.items
                if one.name.startswith(item.encode())
            ),
        )

    @cached_property
    def dmi(self) -> Series:
        return self.relays.of("dmi")

    @cached_property
    def other_dmi(self) -> Series:
        """That of the cab which sleeps at first."""
        return self.said("AtpRelays", "atp2", "vehicle").of("dmi")

    @property
    def relays(self) -> Series:
        return self.said("AtpRelays", "atp", "vehicle")

    def permits(self, unit: str = "atp") -> Series:
        """The side on which the ATP permits the doors."""
        relays = self.said("AtpRelays", unit, "vehicle")
        return relays.of(lambda one: _SIDES[one.left_doors_permitted, one.right_doors_permitted])

    @property
    def pulses(self) -> Series:
        """The side on which the ATO's relay lines command the doors open."""
        return self.said("DoorPulses", "ato", "vehicle").of(lambda one: _SIDES[one.open_left, one.open_right])

    @property
    def buttons(self) -> Series:
        return self.said("DoorButtons", "vehicle", "ato")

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
    def control(self) -> Series:
        return self.said("AtoControl", "ato", "vehicle")

    @property
    def tcms(self) -> Series:
        return self.said("TcmsState", "vehicle", "ato")

    @property
    def ato_state(self) -> Series:
        return self.said("AtoState", "ato", "vehicle")

    @property
    def recorded(self) -> Series:
        return self.said("AtoRecord", "ato", "recorder")

    @property
    def authorities(self) -> Series:
        return self.said("RbcAuthority", "rbc1", "atp")

    @property
    def registered(self) -> Series:
        """The trains of the first TSRS, as it tells the CTC."""
        return self.said("RegisteredTrains", "tsrs1", "ctc")

    def up(self, message: str, tsrs: str = "tsrs1") -> Series:
        return self.said(message, "ato", tsrs)

    def down(self, message: str, tsrs: str = "tsrs1") -> Series:
        return self.said(message, tsrs, "ato")

    def mode_s(self, mode: str, since_s: float = 0.0) -> float:
        return self.dmi.when(lambda dmi: dmi.mode.name == mode, since_s)

    def service_brake_s(self, since_s: float = 0.0) -> float:
        return self.relays.when(lambda one: not one.no_service_brake, since_s)

    def emergency_brake_s(self, since_s: float = 0.0) -> float:
        return self.relays.when(lambda one: not one.no_emergency_brake, since_s)

    def unbraked(self, from_s: float | None = None, to_s: float = math.inf) -> bool:
        """By the ATP. By default, since its train first moved."""
        from_s = self.moved_s() if from_s is None else from_s
        return self.relays.always(lambda one: one.no_service_brake and one.no_emergency_brake, from_s, to_s)

    def lateness_s(self, stop_s: float, tsrs: str = "tsrs1") -> float:
        """At the terminus, against the last plan."""
        planned_s: int = last(
            self.down("RunningPlan", tsrs).last.message.calls, "a call in the plan"
        ).call.arrival_s
        return stop_s + START_TIME_S - planned_s

    def found(self, event: str, since_s: float = 0.0, **fields: object) -> list[dict[str, Any]]:
        """Events of the referee and the plant."""
        return [
            one
            for one in self._events
            if one["event"] == event
            and one["t"] >= since_s
            and one.get("train", self._train) == self._train
            and all(one.get(name) == value for name, value in fields.items())
        ]

    def first_s(self, event: str, since_s: float = 0.0, **fields: object) -> float:
        return first_s(one["t"] for one in self.found(event, since_s, **fields))

    def platform_door_moves(self, **fields: object) -> list[str]:
        return [f"{one['to']} by {one['by']}" for one in self.found("platform_doors", 0, **fields)]

    def jerks_mps3(self) -> Iterator[float]:
        for before, after in itertools.pairwise(self.samples):
            yield abs(after.accel_mps2 - before.accel_mps2) / (after.t - before.t)

    @staticmethod
    def texts(dmi: Series) -> list[object]:
        """Every line that a DMI has shown."""
        return [
            word(line.notice) for line in dict.fromkeys(line for one in dmi for line in one.message.texts)
        ]

    def doors_opened_s(self, since_s: float = 0.0) -> float:
        """When the vehicle unlocked them."""
        return self.tcms.when(lambda state: not state.doors_locked, since_s)

    def _driven(self, station: int, platform: int) -> Series:
        outputs = self.said("TccOutputs", f"tcc{station}", "trackside").where("door_relays")
        return outputs.of(lambda one: one.door_relays[platform])

    def door_relay(self, station: int, platform: int = 0) -> Series:
        """Which the TCC has picked for a platform, by its place among the station's."""
        return self._driven(station, platform).of(
            lambda bits: " and ".join(name for bit, name in _DRIVEN.items() if bits & bit) or "none"
        )

    def formation_relay(self, station: int, platform: int = 0) -> Series:
        return self._driven(station, platform).of(
            lambda bits: (
                " and ".join(name for n, name in FORMATIONS.items() if n and bits >> n + 1 & 1) or "none"
            )
        )

    def platform_doors(self, station: int, platform: int = 0) -> Series:
        """Their true state."""
        relays = self.said("PlatformRelays", "trackside", f"tcc{station}").where("doors")
        return relays.of(lambda one: door_state(one.doors[platform]))
