"""What the zone controllers permit a driverless train beyond its authority, and what they guard it from.

The permit that counts is the controlling zone's, and a guard from any zone. Silence lifts no guard.
"""

from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import Guard, Movement, TrainPermit
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.roles import Brakes, Holds, Rank, Senses, Takes

_NO_PERMIT = TrainPermit(Guard.NONE, Movement.NONE, 0.0, 0.0, False)


@dataclass
class Permits(Function, Takes, Senses, Holds, Brakes):
    takes = (TrainPermit,)
    rank = Rank.ORDERED

    here: Localisation
    zones: Zones
    brake: EmergencyBrake

    def __post_init__(self) -> None:
        self.permit = _NO_PERMIT
        self._permits: dict[Port, TrainPermit] = {}

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, TrainPermit)
        self._permits[port] = message

    def sense(self) -> None:
        self._permits = {
            port: permit if port.up else replace(_NO_PERMIT, guard=permit.guard)
            for port, permit in self._permits.items()
            if port.up or (permit.guard and port is self.zones.controlling.port)
        }
        self.permit = self._permits.get(self.zones.controlling.port, _NO_PERMIT)
        for permit in self._permits.values():
            if permit.guard and not self.permit.guard:
                self.permit = replace(self.permit, guard=permit.guard)

    def holds(self) -> bool:
        return bool(self.permit.guard)

    def danger(self) -> str | None:
        if not self.permit.guard:
            return None
        cause = self.permit.guard.name.lower()
        return cause if self.here.odometer.safe_speed_mps or self.brake.cause == cause else None
