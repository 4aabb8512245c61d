"""The brakes bogie by bogie, their faults (FAO 7.7.7), and what those and a coupler do to the motion."""

from collections.abc import Callable
from random import Random

from railbed.nodes.core import masks
from railbed.nodes.core.orders.crew import ResetBrakeValve
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import BogieFault, BrakeBreaker, BrakeValve, ParkingBrake
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.train.stock import Stock

_MOST_BOGIES = 32
# Of its data sheet's emergency rate, what the weakest train has.
_WEAKEST_SHARE = 0.96
# Illustrative: the speed limit with one bogie out, and with more.
_LIMITS_KMH = (60, 40)


class Brakes:
    """Sets of bogies are masks."""

    def __init__(self, stock: Stock) -> None:
        self.bogies = min(_MOST_BOGIES, 2 * stock.cars)
        # As many may be out as leave the rate that the ATP relies on.
        needed = stock.guaranteed_brake_mps2 / (_WEAKEST_SHARE * stock.emergency_brake_mps2)
        self.most_out = max(0, int(self.bogies * (1 - needed)))
        self.failed = self.stuck = self.released = 0
        self.parking_brake = self.breaker_tripped = False
        # The emergency valve, once it has opened, until someone resets it on the train (FAO 7.4.10.4).
        self.valve_sticks = self.valve_open = False

    @property
    def out(self) -> int:
        return (self.failed | self.released).bit_count()

    @property
    def share(self) -> float:
        return 1 - self.out / self.bogies

    @property
    def must_stop(self) -> bool:
        return self.breaker_tripped or bool(self.stuck) or self.out > self.most_out

    @property
    def speed_limit_kmh(self) -> int:
        return _LIMITS_KMH[self.out > 1] if self.out else 0

    def fault(self, order: Order) -> bool:
        match order:
            case BogieFault(mode="failed", on=on):
                self.failed = masks.first(order.bogies) * on
            case BogieFault(on=on):
                self.stuck, self.released = (
                    (masks.first(order.bogies) << self.bogies - order.bogies) * on,
                    0,
                )
            case ParkingBrake(on=on):
                self.parking_brake = on
            case BrakeBreaker(on=on):
                self.breaker_tripped = on
            case BrakeValve(on=on):
                self.valve_sticks, self.valve_open = on, self.valve_open and on
            case ResetBrakeValve():
                self.valve_sticks = self.valve_open = False
            case _:
                return False
        return True

    def obey(self, action: RemoteAction) -> bool | None:
        """Whether it was done, or None for an action that is someone else's."""
        match action:
            case RemoteAction.RESET_BRAKE_BREAKER:
                self.breaker_tripped = False
            case RemoteAction.RELEASE_PARKING_BRAKE:
                self.parking_brake = False
            case RemoteAction.FORCE_RELEASE:
                if (self.failed | self.released | self.stuck).bit_count() > self.most_out:
                    return False
                self.released, self.stuck = self.released | self.stuck, 0
            case _:
                return None
        return True


class FaoDynamics(Dynamics):
    def __init__(self, stock: Stock, random: Random) -> None:
        super().__init__(stock, random)
        # From a coupler that is being pressed in.
        self.buffing_mps2 = 0.0
        # While another unit moves this one: (the way still to go, velocity, acceleration) at a time.
        self.towed: Callable[[float], tuple[float, float, float]] | None = None
        self._sound = (self._traction_factor, self._brake_factor, self._emergency_mps2)

    def derate(self, traction: float, service: float, emergency: float) -> None:
        """Each is a share of what the sound train has."""
        sound = self._sound
        self._traction_factor, self._brake_factor = sound[0] * traction, sound[1] * service
        self._emergency_mps2 = sound[2] * emergency

    @property
    def tractive_share(self) -> float:
        return self.traction.share * self._traction_factor

    def step(self, from_s: float, to_s: float, heading: int, slope: float, drag_mps2: float = 0.0) -> float:
        if not self.towed:
            return super().step(from_s, to_s, heading, slope, drag_mps2 + self.buffing_mps2)
        for effort in (self.traction, self.service_brake, self.emergency_brake):
            effort.step(from_s, to_s)
        distance_m, self.velocity_mps, self.accel_mps2 = self.towed(to_s)
        return distance_m
