"""The zone controllers' protection zones, which only a person cancels (GB/T 46097 7.5.1.6, 7.7.17.5)."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

from railbed.nodes.centre.command_queue import AGAIN_S, Commands
from railbed.nodes.centre.ring.desk import Desk
from railbed.nodes.centre.roles import Listens, Now, Plans, RunsInStandby, TellsZones
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Emit, Function, OnOrder
from railbed.nodes.core.orders import operator
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.site import CancelZone, ProtectionZone, ProtectionZones
from railbed.nodes.messages.fao.wires import MOST_STRETCHES, WHOLE_LINE, OffLimits, VerbalOrders
from railbed.nodes.track.chainage import covered, line_m
from railbed.nodes.track.graph import Track

# Further than a zone reaches from its train's front.
_UNCONFIRMED_M = 500.0
# A round trip to a zone controller, and a cycle of each end to spare.
_STALE_S = 4.0


def _has_hazard(unit: Unit) -> bool:
    alarms = unit.driverless.alarms if unit.driverless else None
    return bool(alarms and (alarms.obstacle or alarms.derailment or alarms.door_handle or alarms.end_door))


class ProtectedZones(Function, Listens, TellsZones):
    hears = (ProtectionZones,)

    def __init__(self, zones: Zones, numbers: Iterator[int], emit: Emit, on_order: OnOrder, now: Now) -> None:
        self._commands = {name: Commands(name, numbers, emit) for name in zones.by_name}
        self._zones: dict[str, tuple[ProtectionZone, ...]] = {}
        on_order(operator.CancelZone, lambda order: self.cancel(order.train, now()))

    @property
    def all(self) -> list[ProtectionZone]:
        return [zone for zones in self._zones.values() for zone in zones]

    @property
    def are_known(self) -> bool:
        """Each zone controller has listed its own, however long ago."""
        return len(self._zones) == len(self._commands)

    def receive(self, source: str, message: Message, now_s: float) -> None:
        assert isinstance(message, ProtectionZones)
        self._zones[source] = message.zones
        self._commands[source].answered(message.answered, message.accepted)

    def to_zone(self, zone: str, now_s: float) -> tuple[Message, ...]:
        return self._commands[zone].due(now_s)

    def cancel(self, train: int, now_s: float, again_after_s: float = 0.0) -> None:
        for controller, zones in self._zones.items():
            for zone in zones:
                if zone.train == train:
                    make = partial(CancelZone, zone=zone.number)
                    self._commands[controller].give("cancel_zone", make, now_s, again_after_s)


class ZoneCancellation(Function, Plans):
    def __init__(self, protected_zones: ProtectedZones, fleet: Fleet, prompts: Prompts) -> None:
        self._protected, self._units, self._prompts = protected_zones, fleet.units.values(), prompts

    def plan(self, now_s: float) -> None:
        """The prompt comes once the train no longer reports a hazard."""
        protected = {zone.train for zone in self._protected.all}
        for unit in self._units:
            is_over = unit.number in protected and unit.driverless and not _has_hazard(unit)
            if is_over and self._prompts.ask("cancel_zone", unit.name):
                self._protected.cancel(unit.number, now_s, AGAIN_S)


class WordToDrivers(Function, Plans, RunsInStandby):
    """Drivers on sight are kept out of each zone, and out of each that may have been set unheard."""

    def __init__(
        self,
        zones: Zones,
        protected_zones: ProtectedZones,
        fleet: Fleet,
        desk: Desk[AtsState],
        wire: OpenWire,
        track: Track,
    ) -> None:
        self._track = track
        self._ports, self._protected = [zone.port for zone in zones.by_name.values()], protected_zones
        self._units, self._pair, self._voice = (
            fleet.units.values(),
            desk.pair,
            wire("trackside", VerbalOrders),
        )
        # By train: round a hazard that it reported while a zone controller could not be heard.
        self._unconfirmed: dict[int, list[OffLimits]] = {}

    def plan(self, now_s: float) -> None:
        # Every packet of a zone controller's lists its protection zones.
        all_heard = all(now_s - port.fresh_s < _STALE_S for port in self._ports)
        if all_heard:
            self._unconfirmed.clear()
        for unit in () if all_heard else self._units:
            if _has_hazard(unit) and unit.service.segment:
                at_m = line_m(
                    self._track.segments[unit.service.segment], unit.service.front_m * unit.service.direction
                )
                self._unconfirmed[unit.number] = self._stretches(at_m - _UNCONFIRMED_M, at_m + _UNCONFIRMED_M)
        zones = [self._stretches(zone.low_m, zone.high_m) for zone in self._protected.all]
        closed = tuple(chain(*zones, *self._unconfirmed.values()))
        if not (all_heard or self._protected.are_known) or len(closed) > MOST_STRETCHES:
            closed = (WHOLE_LINE,)
        self._voice.drive(VerbalOrders(closed if self._pair.active else ()))

    def _stretches(self, low_m: float, high_m: float) -> list[OffLimits]:
        return [OffLimits(segment, *span) for segment, span in covered(self._track, low_m, high_m).items()]
