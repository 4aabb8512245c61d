"""What passengers can reach, and the fire detectors above them.

Sets of cars are masks, and each car has one call point and one handle of each kind. A door's handle only
asks: its lock opens when the ATP allows it.
"""

from railbed.nodes.core.functions import Function
from railbed.nodes.core.masks import switched
from railbed.nodes.core.orders.crew import ResetCall
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import DoorHandle, EndDoor, Fire, PassengerCall, StopHandle
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.plant.fittings.cables import Cables
from railbed.nodes.plant.fittings.roles import ReleasesDoors, TakesOrders


class Saloon(Function, TakesOrders, ReleasesDoors):
    def __init__(self, cables: Cables) -> None:
        # `fire` is what the detectors say, and `burning` what is so.
        self.fire = self.burning = self.stop_handles = self.door_handles = self.calls = 0
        self.fire_confirmed = self.end_door_request = False
        self._relays = cables.relays

    @property
    def end_door_unlocked(self) -> bool:
        relays = self._relays.value
        return self.end_door_request and relays is not None and relays.release_end_door

    @property
    def released_on_left(self) -> bool:
        relays = self._relays.value
        return self.releases_doors() and relays is not None and relays.release_on_left

    def releases_doors(self) -> bool:
        relays = self._relays.value
        return self.door_handles != 0 and relays is not None and relays.release_doors

    def obey(self, order: Order, now_s: float) -> bool:
        match order:
            case Fire(car=car, on=on):
                if not order.false_alarm:
                    self.burning = switched(self.burning, car, on)
                self.fire = switched(self.fire, car, on) | self.burning
                self.fire_confirmed &= bool(self.fire)
            case PassengerCall(car=car, on=on):
                self.calls = switched(self.calls, car, on)
            case StopHandle(car=car, on=on):
                self.stop_handles = switched(self.stop_handles, car, on)
                self.calls = switched(self.calls, car, on)
            case DoorHandle(car=car, on=on):
                self.door_handles = switched(self.door_handles, car, on)
                self.calls = switched(self.calls, car, on)
            case EndDoor(on=on):
                self.end_door_request = on
            case ResetCall(car):
                self.calls = switched(self.calls, car, False)
            case _:
                return False
        return True

    def execute(self, action: RemoteAction, argument: int) -> bool:
        """Whether it was done."""
        match action:
            case RemoteAction.CONFIRM_FIRE:
                self.fire_confirmed = bool(self.fire)
                return self.fire_confirmed
            case RemoteAction.RESET_FIRE:
                self.fire = self.burning
                self.fire_confirmed &= bool(self.fire)
                return not self.fire
            case RemoteAction.RESET_CALL:
                self.calls = switched(self.calls, argument, False) if argument else 0
                return True
        return False
