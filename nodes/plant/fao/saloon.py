"""What passengers can reach, see and hear, and what watches over them: alarms, PA, PIS, CCTV and intercom.

Pictures and sound are states, with no media. Sets of cars are masks, and each car has one camera, one call
point and one handle of each kind.
"""

from railbed.nodes.core.orders.crew import AnswerCall, ResetCall
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import DoorHandle, EndDoor, Fire, PassengerCall, StopHandle
from railbed.nodes.messages.fao.monitor import FRONT_CAMERA, MediaOrders, MediaStatus, Notice, RemoteAction

# Those that the ATO asks for are shown as well as said. A dispatcher's word goes before them.
_NO_ORDERS = MediaOrders()


class Saloon:
    def __init__(self, cars: int) -> None:
        # `fire` is what the detectors say, and `burning` what is so.
        self.fire = self.burning = self.stop_handles = self.door_handles = self.calls = 0
        self.fire_confirmed = self.end_door_request = False
        self.orders = _NO_ORDERS
        # From the ATO, by way of the TCMS.
        self.notice, self.stop = Notice.NONE, 0
        # The call that an attendant has taken.
        self.attendant_talks_to = 0
        self._cars = cars

    def fault(self, order: Order) -> bool:
        def switched(cars: int, order: Fire | PassengerCall | StopHandle | DoorHandle) -> int:
            car = 1 << order.car - 1
            return cars | car if order.on else cars & ~car

        match order:
            case Fire():
                if not order.false_alarm:
                    self.burning = switched(self.burning, order)
                self.fire = switched(self.fire, order) | self.burning
                self.fire_confirmed &= bool(self.fire)
            case PassengerCall():
                self.calls = switched(self.calls, order)
            case StopHandle():
                self.stop_handles, self.calls = (
                    switched(self.stop_handles, order),
                    switched(self.calls, order),
                )
            case DoorHandle():
                self.door_handles, self.calls = (
                    switched(self.door_handles, order),
                    switched(self.calls, order),
                )
            case EndDoor():
                self.end_door_request = order.on
            case AnswerCall(car):
                self.attendant_talks_to = car if self.calls & 1 << car - 1 else self.attendant_talks_to
            case ResetCall(car):
                self.calls &= ~(1 << car - 1)
            case _:
                return False
        return True

    def obey(self, action: RemoteAction, argument: int) -> bool | None:
        """Whether it was done, or None for an action that is someone else's."""
        match action:
            case RemoteAction.CONFIRM_FIRE:
                self.fire_confirmed = bool(self.fire)
                return self.fire_confirmed
            case RemoteAction.RESET_FIRE:
                self.fire = self.burning
                self.fire_confirmed &= bool(self.fire)
                return not self.fire
            case RemoteAction.RESET_CALL:
                self.calls &= ~(1 << argument - 1) if argument else 0
            case _:
                return None
        return True

    def status(
        self,
        *,
        attendant: bool,
        loudspeakers: bool,
        displays: bool,
        cameras: bool,
        testing: bool,
        derailed: bool,
        look_ahead: bool,
        watched_cars: int,
        doors_out_of_use: bool,
    ) -> MediaStatus:
        orders = self.orders
        own = (
            Notice.DERAILMENT
            if derailed
            else Notice.FIRE
            if self.fire_confirmed
            else Notice.TEST
            if testing
            else self.notice
        )
        shown = Notice.DOOR_OUT_OF_USE if doors_out_of_use and own in (Notice.NONE, Notice.ARRIVING) else own
        asked = 1 << orders.camera - 1 if 0 < orders.camera <= min(32, self._cars) else 0
        end_cars = (1 | 1 << min(32, self._cars) - 1) * self.end_door_request
        talking, by_attendant = self._talking(attendant)
        said = orders.broadcast if orders.broadcast != Notice.NONE else own
        shown = orders.display if orders.display != Notice.NONE else shown
        alarmed = self.fire | self.calls | self.stop_handles | self.door_handles
        return MediaStatus(
            broadcast=said if loudspeakers else Notice.NONE,
            display=shown if displays else Notice.NONE,
            text=orders.text if displays else "",
            stop=self.stop,
            cameras=asked | alarmed | watched_cars | end_cars if cameras else 0,
            calls=self.calls,
            talking=talking,
            front_camera=cameras and (look_ahead or orders.camera == FRONT_CAMERA),
            talking_to_attendant=by_attendant,
        )

    def _talking(self, attendant: bool) -> tuple[int, bool]:
        """An attendant takes the first call unless they choose another (FAO 7.7.8.3)."""
        calls, chosen = self.calls, self.attendant_talks_to
        if self.orders.talk_to and calls >> self.orders.talk_to - 1 & 1:
            return self.orders.talk_to, False
        if not (attendant and calls):
            self.attendant_talks_to = 0
            return 0, False
        if not (chosen and calls >> chosen - 1 & 1):
            self.attendant_talks_to = (calls & -calls).bit_length()
        return self.attendant_talks_to, True
