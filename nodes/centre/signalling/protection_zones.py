"""The zone controllers' protection zones, which only a person cancels (GB/T 46097 7.5.1.6, 7.7.17.5)."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from railbed.nodes.centre.command_queue import Commands
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.centre.trains.monitoring import AGAIN_S
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.site import CancelZone, ProtectionZone, ProtectionZones
from railbed.nodes.messages.fao.wires import MOST_STRETCHES, WHOLE_LINE, OffLimits, VerbalOrders

# Further than a zone reaches from its train's front.
_UNCONFIRMED_M = 500.0


def _has_hazard(unit: Unit) -> bool:
    alarms = unit.driverless.alarms if unit.driverless else None
    return bool(alarms and (alarms.obstacle or alarms.derailment or alarms.door_handle or alarms.end_door))


class ProtectionDesk:
    def __init__(
        self, controllers: Iterable[str], numbers: Iterator[int], emit: Callable[..., None], prompts: Prompts
    ) -> None:
        self._commands = {name: Commands(name, numbers, emit) for name in controllers}
        self._zones: dict[str, tuple[ProtectionZone, ...]] = {}
        self._prompts = prompts
        # By train: round a hazard that it reported while a zone controller could not be heard.
        self._unconfirmed: dict[int, OffLimits] = {}

    @property
    def all(self) -> list[ProtectionZone]:
        return [zone for zones in self._zones.values() for zone in zones]

    def receive(self, controller: str, message: ProtectionZones) -> None:
        self._zones[controller] = message.zones
        self._commands[controller].answered(message.answered, message.accepted)

    def watch(self, units: Iterable[Unit], now_s: float) -> None:
        """The prompt comes once the train no longer reports a hazard."""
        protected = {zone.train for zone in self.all}
        for unit in units:
            is_over = unit.number in protected and unit.driverless and not _has_hazard(unit)
            if is_over and self._prompts.ask("cancel_zone", unit.name):
                self.cancel(unit.number, now_s, AGAIN_S)

    def verbal_orders(self, units: Iterable[Unit], *, all_heard: bool) -> VerbalOrders:
        """Drivers on sight are kept out of each zone, and out of each that may have been set unheard."""
        if all_heard:
            self._unconfirmed.clear()
        for unit in () if all_heard else units:
            if _has_hazard(unit):
                at_m = unit.service.front_m * unit.service.direction
                self._unconfirmed[unit.number] = OffLimits(at_m - _UNCONFIRMED_M, at_m + _UNCONFIRMED_M)
        closed = (*(OffLimits(zone.low_m, zone.high_m) for zone in self.all), *self._unconfirmed.values())
        is_known = all_heard or len(self._zones) == len(self._commands)
        return VerbalOrders(closed if is_known and len(closed) <= MOST_STRETCHES else (WHOLE_LINE,))

    def cancel(self, train: int, now_s: float, again_after_s: float = 0.0) -> None:
        for controller, zones in self._zones.items():
            for zone in zones:
                if zone.train == train:
                    make = partial(CancelZone, zone=zone.number)
                    self._commands[controller].give("cancel_zone", make, now_s, again_after_s)

    def due(self, controller: str, now_s: float) -> tuple[Message, ...]:
        return self._commands[controller].due(now_s)
