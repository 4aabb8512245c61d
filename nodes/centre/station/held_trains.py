"""A station announces a train that is held at one of its platforms (MAG 10.6.2)."""

from railbed.nodes.centre.ring.switch import Ring
from railbed.nodes.centre.station.roles import Broadcasts
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import Notice, PlaceOrders


class HeldTrainNotice(Function, Broadcasts):
    def __init__(self, platforms: list[int], ring: Ring) -> None:
        self._platforms, self._ring = platforms, ring

    def broadcast(self) -> Notice:
        orders = self._ring.fresh(PlaceOrders)
        arrivals = orders.arrivals if orders else ()
        held = any(one.held and one.standing and one.platform in self._platforms for one in arrivals)
        return Notice.DELAY if held else Notice.NONE
