"""A station of a maglev line, which also announces a train that is held (MAG 10.6.2)."""

from railbed.nodes.centre.station.station import Station
from railbed.nodes.messages.fao.ground import Notice, PlaceOrders


class MaglevStation(Station):
    def own_broadcast(self) -> Notice:
        orders, own = self.desk.ring.fresh(PlaceOrders), self.places.platforms_at[self.place]
        held = orders and any(one.held and one.standing and one.platform in own for one in orders.arrivals)
        return Notice.DELAY if held else Notice.NONE
