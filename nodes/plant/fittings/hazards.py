"""What a train can meet with, and the detectors that open its safety loop: derailment and obstacles."""

from typing import Protocol

from msgspec import Struct

from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import Derailment, ObstacleAhead
from railbed.nodes.messages.maglev import Thing
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.roles import FREE, TRIPPED, Prepares, Restrains, Restraint, TakesOrders
from railbed.nodes.plant.motion import Motion

# Illustrative: how far ahead the active detector sees.
DETECTION_M = 200.0


class DerailmentDetector(Function, TakesOrders, Restrains):
    known_as = "derailment"

    def __init__(self) -> None:
        self.detected = False

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, Derailment):
            return False
        self.detected = order.on
        return True

    def restraint(self) -> Restraint:
        return TRIPPED if self.detected else FREE


class OnTheTrack(Struct, frozen=True):
    # On the body's path.
    at_m: float
    kind: Thing
    # Only a touch shows it.
    small: bool


class Obstacle(Function, TakesOrders):
    """The thing or person that a script has put in this train's way."""

    def __init__(self, motion: Motion) -> None:
        self.thing: OnTheTrack | None = None
        self._motion = motion

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, ObstacleAhead):
            return False
        self.thing = None
        if order.on:
            at_m = (self._motion.front_m + order.ahead_m) * self._motion.heading
            kind = Thing.PERSON if order.is_person else Thing.OBSTACLE
            self.thing = OnTheTrack(at_m, kind, order.small)
        return True

    def ahead_m(self, thing: OnTheTrack) -> float:
        return thing.at_m * self._motion.heading - self._motion.front_m


class ObstacleDetector(Protocol):
    @property
    def detected(self) -> bool: ...


class ActiveDetector(Function, Prepares, Restrains):
    """While it has its supply it sees a large thing ahead, and feels a small one. It latches on either."""

    known_as = "obstacle_detector"

    def __init__(self, obstacle: Obstacle, equipment: Equipment) -> None:
        self._obstacle, self._equipment = obstacle, equipment
        self._seen: OnTheTrack | None = None

    @property
    def detected(self) -> bool:
        return self._seen is not None and self._seen is self._obstacle.thing

    def prepare(self, now_s: float) -> None:
        thing = self._obstacle.thing
        if not (thing and self._equipment.low_voltage):
            return
        if self._obstacle.ahead_m(thing) <= (0.0 if thing.small else DETECTION_M):
            self._seen = thing

    def restraint(self) -> Restraint:
        return TRIPPED if self.detected else FREE
