"""The brakes bogie by bogie, and their faults (FAO 7.7.7). Sets of bogies are masks.

The train may go on, more slowly, with as many bogies out as leave the rate that the ATP relies on. With more,
with one stuck, or with no brake control, the safety loop opens.
"""

from railbed.nodes.core import masks
from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.crew import ResetBrakeValve
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import BogieFault, BrakeBreaker, BrakeValve, ParkingBrake
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.roles import OPEN_LOOP, Restrains, Restraint, TakesOrders
from railbed.nodes.plant.motion import Permits
from railbed.nodes.train.stock import Stock

_MOST_BOGIES = 32
# Of its data sheet's emergency rate, what the weakest train has.
_WEAKEST_SHARE = 0.96
# Illustrative: the speed limit with one bogie out, and with more.
_LIMITS_KMH = (60, 40)


class Brakes(Function, TakesOrders, Restrains):
    def __init__(self, stock: Stock, dynamics: Dynamics, permits: Permits, equipment: Equipment) -> None:
        # Drawn again at this place in the stream, so that a seed gives the train that it has always given.
        dynamics.draw_errors()
        self._dynamics, self._permits, self._equipment = dynamics, permits, equipment
        self.bogies = min(_MOST_BOGIES, 2 * stock.cars)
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
    def parked(self) -> bool:
        return self.parking_brake and not self._dynamics.velocity_mps

    @property
    def must_stop(self) -> bool:
        uncontrolled = self.breaker_tripped or not self._equipment.works("brake_control")
        return uncontrolled or bool(self.stuck) or self.out > self.most_out

    @property
    def speed_limit_kmh(self) -> int:
        return _LIMITS_KMH[self.out > 1] if self.out else 0

    def restraint(self) -> Restraint:
        self.valve_open |= self.valve_sticks and self._permits.emergency
        out = self.out
        share = 1 - out / self.bogies
        return Restraint(
            OPEN_LOOP if self.valve_open or self.must_stop else {},
            traction=0.0 if self.parked else 1.0,
            # The bogies that are left make up a service brake, but have no more to give in an emergency.
            service_brake=1.0 if out <= self.most_out else share,
            emergency_brake=share,
        )

    def obey(self, order: Order, now_s: float) -> bool:
        match order:
            case BogieFault(mode="failed", on=on):
                self.failed = masks.first(order.bogies) * on
            case BogieFault(on=on):
                self.stuck = (masks.first(order.bogies) << self.bogies - order.bogies) * on
                self.released = 0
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

    def execute(self, action: RemoteAction) -> bool:
        """Whether it was done."""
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
                return False
        return True
