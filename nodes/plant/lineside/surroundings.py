"""What a driverless train feels of the line: a dead contact line, the nearest coupler, and closed track.

Track is closed to drivers where staff are at work, and where the dispatcher says. With no dispatcher, nobody
drives on sight.
"""

from itertools import chain

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.fao.site import Feed
from railbed.nodes.messages.fao.wires import (
    MOST_STRETCHES,
    WHOLE_LINE,
    Coupler,
    Couplers,
    OffLimits,
    Surroundings,
    VerbalOrders,
)
from railbed.nodes.plant.config import TracksideConfig
from railbed.nodes.plant.lineside.roles import Listener, Works
from railbed.nodes.plant.lineside.staff_switches import StaffSwitches
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step

_NEIGHBOUR_M = 500.0


class TrainSurroundings(Function, Listener, Works):
    hears = (Couplers, Feed)

    def __init__(
        self,
        config: TracksideConfig,
        track: Track,
        links: tuple[str, ...],
        wire: OpenWire,
        circuit: OpenWire,
        staff_switches: StaffSwitches,
    ) -> None:
        self._track, self._switches = track, staff_switches
        self._trains = {train: circuit(train, Couplers) for train in config.equipped}
        self._dispatchers = [
            wire(name, VerbalOrders) for name in links if name.removeprefix(STANDBY) == "ats"
        ]
        for name in sorted(config.feeders):
            wire(name, Feed)
        # By section of track.
        self._dead = bytearray(len(track.data.sections))
        self._couplers: dict[str, Coupler] = {}
        self._off_limits: tuple[OffLimits, ...] = ()
        self._feeds_changed = True

    def hear(self, port: str, message: Couplers | Feed, now_s: float) -> None:
        if isinstance(message, Feed):
            for index in (one.section - 1 for one in message.sections):
                if 0 <= index < len(self._dead) and self._dead[index] == message.live:
                    self._dead[index], self._feeds_changed = not message.live, True
        else:
            self._couplers.pop(port, None)
            self._couplers.update((port, own) for own in message.own)
            # At once, as a unit that is hauled moves by this.
            self._tell_trains()

    def work(self, now_s: float) -> None:
        words = [port.value for port in self._dispatchers if port.value]
        closed = tuple(chain(*self._switches.staff_at.values(), *(word.closed for word in words)))
        off_limits = closed if words and len(closed) <= MOST_STRETCHES else (WHOLE_LINE,)
        if self._feeds_changed or off_limits != self._off_limits:
            self._feeds_changed, self._off_limits = False, off_limits
            self._tell_trains()

    def _tell_trains(self) -> None:
        dead = bytes(self._dead) if any(self._dead) else b""
        for train, port in self._trains.items():
            own = self._couplers.get(train)
            port.drive(Surroundings(dead, self._neighbour(own) if own else (), self._off_limits))

    def _neighbour(self, own: Coupler) -> tuple[Coupler, ...]:
        """Its partner, or else the nearest on its track."""
        others = [
            seen for one in self._couplers.values() if one is not own and (seen := self._seen(own, one))
        ]
        others.sort(key=lambda one: (one.train != own.partner, abs(one.low_m - own.low_m)))
        return tuple(others[:1])

    def _seen(self, own: Coupler, other: Coupler) -> Coupler | None:
        """Another unit with its places counted as this one's are, if it is near and on the same track."""
        track, ways = self._track, []
        if not (own.segment in track.segments and other.segment in track.segments):
            return None
        first = track.step(own.segment, own.direction).shifted(own.shift_m)
        reach_m = _NEIGHBOUR_M + own.high_m - own.low_m + other.high_m - other.low_m
        if ahead := track.find(first, other.segment, within_m=reach_m):
            ways.append(_counted_on(ahead.last, other))
        if behind := track.find(first.reversed(), other.segment, within_m=reach_m):
            ways.append(_counted_on(behind.last.reversed(), other))
        near = [one for one in ways if max(one.low_m - own.high_m, own.low_m - one.high_m) < _NEIGHBOUR_M]
        return min(near, key=lambda one: abs(one.low_m - own.low_m), default=None)


def _counted_on(step: Step, unit: Coupler) -> Coupler:
    """With the offsets of a step on the unit's segment."""
    sign = step.direction * unit.direction
    low_m, high_m = sorted((at_m - unit.shift_m) * sign + step.shift_m for at_m in (unit.low_m, unit.high_m))
    return replace(
        unit, direction=step.direction, shift_m=step.shift_m, low_m=low_m, high_m=high_m,
        velocity_mps=unit.velocity_mps * sign, accel_mps2=unit.accel_mps2 * sign,
    )  # fmt: skip
