"""The zone controllers' protection zones, which only a person cancels (GB/T 46097 7.5.1.6, 7.7.17.5)."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from railbed.nodes.fao.centre.commands import Commands
from railbed.nodes.fao.centre.monitor import AGAIN_S
from railbed.nodes.fao.centre.screen import Prompts
from railbed.nodes.fao.centre.unit import Unit
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao import CancelZone, ProtectionZone, ProtectionZones


class ProtectionDesk:
    def __init__(
        self, controllers: Iterable[str], numbers: Iterator[int], emit: Callable[..., None], prompts: Prompts
    ) -> None:
        self._commands = {name: Commands(name, numbers, emit) for name in controllers}
        self._zones: dict[str, tuple[ProtectionZone, ...]] = {}
        self._prompts = prompts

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
            if unit.number in protected and (driverless := unit.driverless):
                alarms = driverless.alarms
                hazard = alarms.obstacle or alarms.derailment or alarms.door_handle or alarms.end_door
                if not hazard and self._prompts.ask("cancel_zone", unit.name):
                    self.cancel(unit.number, now_s, AGAIN_S)

    def cancel(self, train: int, now_s: float, again_after_s: float = 0.0) -> None:
        for controller, zones in self._zones.items():
            for zone in zones:
                if zone.train == train:
                    make = partial(CancelZone, zone=zone.number)
                    self._commands[controller].give("cancel_zone", make, now_s, again_after_s)

    def due(self, controller: str, now_s: float) -> tuple[Message, ...]:
        return self._commands[controller].due(now_s)
