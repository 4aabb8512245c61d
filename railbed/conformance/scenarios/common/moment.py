"""The wayside at one moment: signals and points as they really are, and what its computers last said."""

import math
from functools import cached_property
from typing import Any

from railbed.conformance.scenarios.common.series import last
from railbed.conformance.scenarios.common.wayside import Given, Watch
from railbed.nodes.messages import wayside, wires
from railbed.nodes.track.data import DOWN, UP, Aspect, Lie

# For a dispatcher's command to pass the ATS and the interlocking, and for its effect to be reported.
COMMAND_S = 3.0
# The same, with the time that points take to move.
ROUTE_S = COMMAND_S + 5.0
# Every cyclic message comes at least this often.
_RECENT_S = 1.2


class Moment:
    def __init__(self, watch: Watch, t: float, zone: int = 1) -> None:
        self.t = t
        self._watch = watch
        self._zone, self._interlocking = f"zc{zone}", f"ci{zone}"

    def said(self, message: str, src: str, dst: str) -> Any:
        heard = self._watch.heard(message, src, dst, max(0.0, self.t - _RECENT_S), self.t)
        return last(heard, f"{message} from {src} to {dst} just before {self.t:.1f} s").message

    @cached_property
    def _rails(self) -> Any:
        return self.said("Rails", "trackside", "T1.vehicle")

    @cached_property
    def _status(self) -> Any:
        return self.said("InterlockingStatus", self._interlocking, "ats")

    def aspect(self, signal: str) -> str:
        bits = self._rails.signals[self._watch.index("signals", signal)]
        return Aspect(bits & wires.ASPECT_MASK).name.lower().replace("_", "-")

    def balise_grants_overlap(self, signal: str) -> bool:
        return bool(self._rails.signals[self._watch.index("signals", signal)] & wires.OVERLAP_AHEAD)

    def lie(self, points: str) -> str:
        lie = Lie(self._rails.points[self._watch.index("points", points)])
        return lie.name.lower() if lie else "moving"

    def route(self, name: str) -> str:
        state = wayside.RouteState(self._status.routes[self._watch.index("routes", name)])
        return state.name.lower().replace("_", " ")

    def lock(self, section: str) -> str:
        """The direction for which a section is locked."""
        bits = self._status.sections[self._watch.index("sections", section)]
        return "up" if bits & wayside.LOCKED[UP] else "down" if bits & wayside.LOCKED[DOWN] else "neither"

    def overlap_locked(self, signal: str) -> bool:
        return bool(self._status.signals[self._watch.index("signals", signal)] & wayside.OVERLAP_LOCKED)

    def counter_failed(self, section: str) -> bool:
        status = self.said("ZoneStatus", self._zone, self._interlocking)
        return bool(status.sections[self._watch.index("sections", section)] & wayside.COUNTER_FAILED)

    def _authorities(self, train: str) -> list[Given]:
        return self._watch.authorities(train, max(0.0, self.t - _RECENT_S), self.t, self._zone)

    def authority(self, train: str = "T1") -> Given:
        return last(self._authorities(train), f"an authority for {train} just before {self.t:.1f} s")

    def has_authority(self, train: str = "T1") -> bool:
        return bool(self._authorities(train))

    def room_m(self, place_m: float, train: str = "T1") -> float:
        """How far short of a place the train's authority ends. With no authority, all the way."""
        if not self.has_authority(train):
            return math.inf
        given = self.authority(train)
        return float((place_m - given.end_m) * given.message.direction)

    def accepted(self) -> bool:
        """Whether the interlocking says that it has carried out the dispatcher's last command."""
        return bool(self.said("CommandAnswer", self._interlocking, "ats").accepted)

    @property
    def display(self) -> Any:
        return self.said("AtpOutputs", "T1.atp", "T1.vehicle").display

    @property
    def volts(self) -> Any:
        """Of the ATP's train lines."""
        return self.said("AtpOutputs", "T1.atp", "T1.vehicle").volts


async def after(watch: Watch, seconds: float = COMMAND_S, zone: int = 1) -> Moment:
    await watch.line.sleep(seconds)
    return Moment(watch, watch.line.now, zone)
