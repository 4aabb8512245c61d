"""Each driverless train as the centre knows it: its last reports, and the commands on their way to it."""

from collections.abc import Iterator

from railbed.nodes.centre.command_queue import Commands
from railbed.nodes.centre.roles import Listens
from railbed.nodes.centre.state import AtsState, TrainState
from railbed.nodes.centre.traffic.service import Service
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.core.ports.safe import OpenSafe, SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.monitor import (
    TRAIN_MONITOR,
    MediaStatus,
    RemoteAction,
    RemoteCommand,
    VehicleStatus,
    WakeState,
    WakeStatus,
)
from railbed.nodes.messages.fao.vobc_ats import Coupling, DriverlessStatus, TrainAction, TrainCommand
from railbed.nodes.messages.maglev import MaglevStatus
from railbed.nodes.messages.vobc_ats import TrainStatus


class Unit:
    """The reports outlast a silence, so that an alarm does not end with the radio. Sleep ends them."""

    def __init__(
        self,
        name: str,
        service: Service,
        monitor: SafePort,
        state: AtsState,
        numbers: Iterator[int],
        emit: Emit,
    ) -> None:
        self.name, self.number = name, service.number
        self.service, self.monitor = service, monitor
        self._kept = state
        self.status: TrainStatus | None = None
        self.driverless: DriverlessStatus | None = None
        self.wake: WakeStatus | None = None
        self.vehicle: VehicleStatus | None = None
        self.media: MediaStatus | None = None
        self.maglev: MaglevStatus | None = None
        self.to_atp, self.to_vehicle = Commands(name, numbers, emit), Commands(name, numbers, emit)
        # These are times of the plan. An arrival is None where the ATS did not see the train come.
        self.arrived_s: float | None = None
        self.departed_s: float | None = None
        self.moved_s: float | None = None
        self.seen_s = 0.0
        # The stop at whose platform it stands, or 0.
        self.calling_at = 0
        self.level = 100
        self.depart_now = False

    @property
    def state(self) -> TrainState:
        """What is kept of it over a restart."""
        return self._kept.trains[self.number]

    @property
    def asleep(self) -> bool:
        return self.wake is not None and self.wake.state == WakeState.ASLEEP

    @property
    def awake(self) -> bool:
        """As far as is known: a train that was never heard is missed like any other."""
        return self.wake is None or self.wake.state == WakeState.AWAKE

    @property
    def trailing(self) -> bool:
        return self.driverless is not None and self.driverless.coupling == Coupling.TRAILING

    @property
    def partner(self) -> int:
        """The train that it is mechanically coupled to, or 0."""
        return self.driverless.partner if self.driverless else 0

    @property
    def stands_at(self) -> int:
        return self.driverless.stop if self.driverless else self.wake.stop if self.wake else 0

    def receive(self, message: Message) -> None:
        if isinstance(message, TrainStatus):
            self.status = message
        elif isinstance(message, DriverlessStatus):
            self.driverless = message
            self.to_atp.answered(message.answered, message.accepted)
        elif isinstance(message, VehicleStatus):
            self.vehicle = message
        elif isinstance(message, MediaStatus):
            self.media = message
        elif isinstance(message, MaglevStatus):
            self.maglev = message
        elif isinstance(message, WakeStatus):
            self.wake = message
            self.to_vehicle.answered(message.answered, message.accepted)
            if message.state in (WakeState.GOING_TO_SLEEP, WakeState.ASLEEP):
                self.service.port.peer_leaving = True
            if self.asleep:
                self.status = self.driverless = self.vehicle = self.media = self.maglev = None

    def command(self, action: TrainAction, now_s: float, again_after_s: float = 0.0) -> None:
        self.to_atp.give(action.name.lower(), lambda n: TrainCommand(n, action), now_s, again_after_s)

    def remote(
        self, action: RemoteAction, now_s: float, argument: int = 0, again_after_s: float = 0.0
    ) -> bool:
        return self.to_vehicle.give(
            action.name.lower(), lambda n: RemoteCommand(n, action, argument), now_s, again_after_s
        )


class Fleet(Function, Listens):
    hears = (TrainStatus, DriverlessStatus, VehicleStatus, MediaStatus, MaglevStatus, WakeStatus)

    def __init__(
        self,
        services: Services,
        state: AtsState,
        safe: OpenSafe,
        numbers: Iterator[int],
        emit: Emit,
    ) -> None:
        self.units = {
            name: Unit(name, service, safe(f"{name}.wake", TRAIN_MONITOR), state, numbers, emit)
            for name, service in services.by_train.items()
        }

    def receive(self, source: str, message: Message, now_s: float) -> None:
        self.units[source.removesuffix(".wake")].receive(message)


def numbered(mask: int) -> list[int]:
    """The doors, cars or call points of a mask."""
    return [bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1]
