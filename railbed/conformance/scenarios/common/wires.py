"""Reading and forcing the train lines of T1. What never happened is NaN or empty, and so fails any check."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Literal

from msgspec.structs import asdict

import railbed
from railbed.conformance.scenarios.common.series import first_s, last

# T/CAMET 04011.3 5.1.1. Stated again here, so that a slip in the product's figures is not shared.
LOW_BELOW_V, HIGH_FROM_V = 25, 77
BATTERY_V = 110
# For a command to reach the vehicle, the ATP to answer, and the script to see it on the real clock.
SETTLE_S = 2.0
# The display is renewed only once a second.
DISPLAY_S = 3.0
# What the default train makes of full traction at low speed, and of its full service brake.
FULL_EFFORT_MPS2 = 1.1
ATP_WIRE, ATO_WIRE = "T1.atp~T1.vehicle", "T1.ato~T1.vehicle"

_FRAMES = ("AtpOutputs", "VehicleInputs", "AtoLines")

Logic = Literal["high", "low", "undefined", "split"]
HIGH: Logic = "high"
LOW: Logic = "low"


def logic(volts: float) -> Logic:
    return HIGH if volts >= HIGH_FROM_V else LOW if volts < LOW_BELOW_V else "undefined"


def spoken(name: str) -> str:
    return name.replace("_", " ")


def illegal_combinations(names: Sequence[str]) -> list[list[str]]:
    """Of three lines of which just one should be high: those that are high in each other combination."""
    one, two, three = names
    return [[], [two, three], [one, two, three], [one, two], [one, three]]


def high_in_words(names: Sequence[str]) -> str:
    return f"{' and '.join(map(spoken, names)) or 'no line'} high"


class Terminals:
    """The train lines at one moment."""

    def __init__(self, volts: Mapping[str, float]) -> None:
        self._volts = volts

    def __getitem__(self, name: str) -> Logic:
        """A safety input has a value only while its two contacts agree."""
        first, second = logic(self._volts[name]), logic(self._volts.get(f"{name}_2", self._volts[name]))
        return first if first == second else "split"

    def high(self, names: Iterable[str]) -> list[str]:
        """Those of the lines that are not plainly low."""
        return [
            spoken(name) + ("" if self[name] == HIGH else f" ({self[name]})")
            for name in names
            if self[name] != LOW
        ]


async def settled(line: "railbed.Line", after_s: float = SETTLE_S) -> Terminals:
    await line.sleep(after_s)
    return Terminals(line.wires("T1"))


async def stand_in_cm(line: "railbed.Line") -> Terminals:
    """With no one to press the start button, T1 stays at its first platform. Alarms are live after 8 s."""
    line.driver("T1").take_over()
    return await settled(line, 9)


def force(line: "railbed.Line", name: str, volts: float, **keys: object) -> "railbed.Fault":
    return line.fault("wire T1", line=name, volts=volts, **keys)


def force_high(line: "railbed.Line", names: Sequence[str], high: Collection[str]) -> list["railbed.Fault"]:
    """Hold these lines high, and the others low.

    The high ones go first and from the right, so that the door selector passes through no automatic position.
    """
    ordered = sorted(names, key=lambda name: name in high)[::-1]
    return [force(line, name, BATTERY_V * (name in high)) for name in ordered]


def last_fault_s(line: "railbed.Line", event: str = "fault_started") -> float:
    return float(last(line.events(event), "the fault take effect")["t"])


def display(line: "railbed.Line") -> Any:
    """The cab display as it was last sent."""
    frames = line.capture.packets(link=ATP_WIRE, message="AtpOutputs", since=max(0.0, line.now - 2))
    return last(frames, "the cab display")["AtpOutputs"].display


class History:
    """Every change of every line so far, from the frames on the wires."""

    def __init__(self, line: "railbed.Line") -> None:
        self._changes: dict[str, list[tuple[float, Logic]]] = {}
        before: dict[str, object] = {}
        for packet in line.capture.stream(link=[ATP_WIRE, ATO_WIRE], message=_FRAMES, dropped=False):
            frame: Any = packet.messages[0]
            if frame.volts != before.get(packet.src):
                before[packet.src] = frame.volts
                for name, volts in asdict(frame.volts).items():
                    changes = self._changes.setdefault(name, [])
                    if not changes or changes[-1][1] != logic(volts):
                        changes.append((packet.t, logic(volts)))

    def edges(self, name: str, to: Logic) -> list[float]:
        return [t for t, value in self._changes.get(name, [])[1:] if value == to]

    def rise(self, name: str, after_s: float = 0.0) -> float:
        return first_s(t for t in self.edges(name, HIGH) if t >= after_s)

    def fall(self, name: str, after_s: float = 0.0) -> float:
        return first_s(t for t in self.edges(name, LOW) if t >= after_s)

    def during(self, name: str, from_s: float, to_s: float) -> list[Logic]:
        """The values that a line took, in order."""
        if not from_s <= to_s:
            return []
        changes = self._changes.get(name, [])
        start = max(0, bisect_right(changes, from_s, key=lambda change: change[0]) - 1)
        return [value for t, value in changes[start:] if t <= to_s]
