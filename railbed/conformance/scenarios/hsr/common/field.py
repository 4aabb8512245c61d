"""The signals, points and track circuits of a running high-speed line, as their cables show them."""

from typing import Any, NamedTuple

import railbed
from railbed.conformance.scenarios.common.series import first
from railbed.conformance.scenarios.hsr.common.trace import word
from railbed.conformance.scenarios.hsr.common.waits import latest
from railbed.nodes.ctcs.codes import CARRIER_BIT, Code
from railbed.nodes.messages.wires import ASPECT_MASK
from railbed.nodes.track.data import UP, Aspect, Lie


class Block(NamedTuple):
    """Of the open line. Its ends are in run coordinates: chainage times direction."""

    name: str
    start_m: float
    end_m: float


class Field:
    def __init__(self, line: "railbed.Line") -> None:
        self._line, self._layout = line, line.layout

    def _named(self, table: str, name: str) -> Any:
        return first((one for one in self._layout[table] if one["name"] == name), f"{name} on the line")

    def blocks(self, station: int = 1, way: int = UP) -> list[Block]:
        """From a station to the next, in running order."""
        letter, sections = "U" if way == UP else "D", self._layout["sections"]
        return [
            Block(one["name"], *sorted((one["low_m"] * way, one["high_m"] * way)))
            for one in self._layout["segments"]
            if one["name"][0] == letter and sections[one["section"] - 1]["area"] == station
        ]

    def lose_balises(self, low_m: float, high_m: float) -> list["railbed.Fault"]:
        return [
            self._line.fault(f"balise {one['id']}")
            for one in self._layout["balises"]
            if low_m < one["at_m"] < high_m
        ]

    def code(self, section: str, way: int = UP) -> str:
        """What its TCC feeds into it."""
        area = self._named("sections", section)["area"]
        place = [one["name"] for one in self._layout["sections"] if one["area"] == area].index(section)
        outputs = latest(self._line, "TccOutputs", f"tcc{area}")
        return Code((outputs.codes_up if way == UP else outputs.codes_down)[place] & ~CARRIER_BIT).name

    def aspect(self, signal: str) -> object:
        named = self._named("signals", signal)
        controls = latest(self._line, "FieldControls", f"ci{named['area']}")
        return word(Aspect(controls.signals[named["id"] - 1] & ASPECT_MASK))

    def lie(self, points: str) -> object:
        indications = latest(self._line, "FieldIndications", "trackside", "ci1")
        return word(Lie(indications.points[self._named("points", points)["id"] - 1]))
