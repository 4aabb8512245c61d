"""What passengers see and hear, and what watches over them: PA, PIS, CCTV and intercom.

Pictures and sound are states, with no media. Each car has one camera. A dispatcher's word goes before the
train's own notices, and its alarms before those that the ATO asks for.
"""

from railbed.nodes.core import masks
from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.crew import AnswerCall
from railbed.nodes.core.orders.order import Order
from railbed.nodes.messages.fao.monitor import FRONT_CAMERA, MediaOrders, MediaStatus, Notice
from railbed.nodes.messages.fao.wires import WakeLines
from railbed.nodes.plant.fittings.cables import AtoRequests
from railbed.nodes.plant.fittings.crew import Crew
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.hazards import DerailmentDetector, ObstacleDetector
from railbed.nodes.plant.fittings.roles import Listener, Prepares, TakesOrders
from railbed.nodes.plant.fittings.saloon import Saloon
from railbed.nodes.plant.fittings.train_doors import TrainDoors
from railbed.nodes.train.stock import Stock

_MOST_CAMERAS = 32


class Media(Function, Listener, TakesOrders, Prepares):
    hears = (WakeLines,)

    def __init__(
        self,
        stock: Stock,
        driverless: Driverless,
        doors: TrainDoors,
        ato_requests: AtoRequests,
        equipment: Equipment,
        saloon: Saloon,
        crew: Crew,
        derailment: DerailmentDetector,
        obstacle_detector: ObstacleDetector,
    ) -> None:
        self._cameras, self._doors_per_car = min(_MOST_CAMERAS, stock.cars), driverless.doors_per_car
        self._doors, self._ato, self._equipment, self._saloon = doors, ato_requests, equipment, saloon
        self._crew, self._derailment, self._detector = crew, derailment, obstacle_detector
        self._orders = MediaOrders()
        self._stop = 0
        # The call that an attendant has taken.
        self._attendant_talks_to = 0

    def hear(self, message: WakeLines, now_s: float) -> None:
        self._orders = message.media

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, AnswerCall):
            return False
        if self._is_calling(order.car):
            self._attendant_talks_to = order.car
        return True

    def prepare(self, now_s: float) -> None:
        if self._ato.orders:
            self._stop = self._ato.orders.stop

    def status(self) -> MediaStatus:
        orders, works, side = self._orders, self._equipment.works, self._doors.left
        said = shown = self._own_notice()
        if (side.isolated or side.withheld) and shown in (Notice.NONE, Notice.ARRIVING):
            shown = Notice.DOOR_OUT_OF_USE
        said = orders.broadcast if orders.broadcast != Notice.NONE else said
        shown = orders.display if orders.display != Notice.NONE else shown
        displays, cameras = works("displays"), works("cameras")
        talking, by_attendant = self._talking()
        return MediaStatus(
            broadcast=said if works("loudspeakers") else Notice.NONE,
            display=shown if displays else Notice.NONE,
            text=orders.text if displays else "",
            stop=self._stop,
            cameras=self._watched_cars() if cameras else 0,
            calls=self._saloon.calls,
            talking=talking,
            front_camera=cameras and (self._detector.detected or orders.camera == FRONT_CAMERA),
            talking_to_attendant=by_attendant,
        )

    def _own_notice(self) -> Notice:
        if self._derailment.detected:
            return Notice.DERAILMENT
        if self._saloon.fire_confirmed:
            return Notice.FIRE
        if self._equipment.under_test == "loudspeakers":
            return Notice.TEST
        return self._ato.orders.notice if self._ato.orders else Notice.NONE

    def _watched_cars(self) -> int:
        saloon, doors = self._saloon, self._doors
        cars = saloon.fire | saloon.calls | saloon.stop_handles | saloon.door_handles
        if 0 < self._orders.camera <= self._cameras:
            cars |= masks.mask([self._orders.camera])
        if saloon.end_door_request:
            cars |= masks.mask([1, self._cameras])
        if troubled := doors.left.isolated | doors.lock_lost | int(doors.released):
            places = (n for n in range(troubled.bit_length()) if troubled >> n & 1)
            cars |= masks.mask(n // self._doors_per_car + 1 for n in places)
        return cars

    def _talking(self) -> tuple[int, bool]:
        """An attendant takes the first call unless they choose another (FAO 7.7.8.3)."""
        calls = self._saloon.calls
        if self._is_calling(self._orders.talk_to):
            return self._orders.talk_to, False
        if not (calls and (self._crew.attendant or self._crew.driver_aboard)):
            self._attendant_talks_to = 0
            return 0, False
        if not self._is_calling(self._attendant_talks_to):
            self._attendant_talks_to = (calls & -calls).bit_length()
        return self._attendant_talks_to, True

    def _is_calling(self, car: int) -> bool:
        return bool(car and self._saloon.calls >> car - 1 & 1)
