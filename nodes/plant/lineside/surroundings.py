"""What a driverless train feels of the line: a dead contact line, the nearest coupler, and closed track.

Track is closed to drivers where staff are at work, and where the dispatcher says. With no dispatcher, nobody
drives on sight.
"""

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
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track

_NEIGHBOUR_M = 500.0
_MOST_DEAD_FEEDS = 64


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
        self._dead_feeds: dict[tuple[float, float], Feed] = {}
        self._couplers: dict[str, Coupler] = {}
        self._off_limits: tuple[OffLimits, ...] = ()
        self._feeds_changed = True

    def hear(self, port: str, message: Couplers | Feed, now_s: float) -> None:
        if isinstance(message, Feed):
            self._dead_feeds.pop((message.low_m, message.high_m), None)
            if not message.live:
                self._dead_feeds[message.low_m, message.high_m] = message
            self._feeds_changed = True
        else:
            self._couplers.pop(port, None)
            self._couplers.update((port, own) for own in message.own)
            # At once, as a unit that is hauled moves by this.
            self._tell_trains()

    def work(self, now_s: float) -> None:
        words = [port.value for port in self._dispatchers if port.value]
        closed = (*self._switches.staff_at.values(), *(stretch for word in words for stretch in word.closed))
        off_limits = closed if words and len(closed) <= MOST_STRETCHES else (WHOLE_LINE,)
        if self._feeds_changed or off_limits != self._off_limits:
            self._feeds_changed, self._off_limits = False, off_limits
            self._tell_trains()

    def _tell_trains(self) -> None:
        dead = tuple(self._dead_feeds.values())[:_MOST_DEAD_FEEDS]
        for train, port in self._trains.items():
            own = self._couplers.get(train)
            port.drive(Surroundings(dead, self._neighbour(own) if own else (), self._off_limits))

    def _neighbour(self, own: Coupler) -> tuple[Coupler, ...]:
        """Its partner, or else the nearest on its track."""
        others = [one for one in self._couplers.values() if one is not own and self._near(own, one)]
        others.sort(key=lambda one: (one.train != own.partner, abs(one.low_m - own.low_m)))
        return tuple(others[:1])

    def _near(self, one: Coupler, other: Coupler) -> bool:
        if one.partner == other.train:
            return True
        lower, upper = sorted((one, other), key=lambda unit: unit.low_m)
        return (
            upper.low_m - lower.high_m < _NEIGHBOUR_M
            and self._track.path(lower.segment, upper.segment, UP) is not None
        )
