"""Orders to a vehicle: its defects, and what happens in it or in front of it. Parts are counted from 1."""

from typing import Literal, Self

from msgspec.structs import replace

from railbed.nodes.core.orders.order import Defect, Switched


class Force(Defect, frozen=True):
    """Hold train lines at a level in volts, or the safety loop in milliamperes. None lets them go."""

    lines: tuple[str, ...]
    level: float | None

    def mended(self) -> Self:
        return replace(self, level=None)


class RelayLag(Defect, frozen=True):
    lag_s: float | None = None

    def mended(self) -> Self:
        return type(self)()


class Creep(Defect, frozen=True):
    """The wheels slide or spin by this share of the speed."""

    axles: tuple[int, ...]
    share: float

    def mended(self) -> Self:
        return replace(self, share=0.0)


class WheelError(Defect, frozen=True):
    """As a share of the diameter."""

    error: float | None = None

    def mended(self) -> Self:
        return type(self)()


class Response(Defect, frozen=True):
    """How far the load, the brake's force and the delays are from the stock's figures."""

    load: float = 0.0
    brake: float = 0.0
    lag_s: float = 0.0

    def mended(self) -> Self:
        return type(self)()


class SensorFailure(Switched, frozen=True):
    unit: str
    mode: Literal["open", "stuck"]


class ServiceBrakeFailure(Switched, frozen=True):
    pass


class DoorRelease(Switched, frozen=True):
    pass


# On a driverless train.


class ObstacleAhead(Switched, frozen=True):
    ahead_m: float
    small: bool = False
    # Only a maglev train can tell.
    is_person: bool = False


class Derailment(Switched, frozen=True):
    pass


class Fire(Switched, frozen=True):
    car: int
    false_alarm: bool = False


class PassengerCall(Switched, frozen=True):
    car: int


class StopHandle(Switched, frozen=True):
    car: int


class DoorHandle(Switched, frozen=True):
    car: int


class EndDoor(Switched, frozen=True):
    pass


class TrainDoorFault(Switched, frozen=True):
    door: int
    mode: Literal["isolated", "obstructed", "lock_lost", "closed_lost"]


class BogieFault(Switched, frozen=True):
    # How many.
    bogies: int
    mode: Literal["failed", "stuck"]


class ParkingBrake(Switched, frozen=True):
    pass


class BrakeBreaker(Switched, frozen=True):
    pass


class BrakeValve(Switched, frozen=True):
    pass


class UnitFailure(Switched, frozen=True):
    unit: str
    both: bool
    permanent: bool


# On a maglev train.


class SensorHeadFailure(Switched, frozen=True):
    end: Literal["a", "b"]


class PerceptionFailure(Switched, frozen=True):
    unit: Literal["lidar", "camera"]


# On a high-speed train.


class EmuFailure(Switched, frozen=True):
    # "breaker", "no_traction", or a reason for which the TCMS refuses the ATO.
    part: str
