"""The plant that the stations supervise: fire, water, the traction supply and failed equipment."""

from msgspec.structs import replace

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.places import Places
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.premises import Flood, MediaFailure, PowerLoss, StationFire, TunnelFire
from railbed.nodes.messages.fao.ground import Detectors, Incident, Trouble, TunnelDetectors

CYCLE_S = 0.5
ALL_WELL = Detectors(False, False, False, False, (), b"")


class Premises(Node[Ground]):
    config_type = Ground

    def start(self) -> None:
        places = self._places = Places(self.config)
        self._wires = {place: self.wire(places.node(place), Detectors) for place in places.names}
        self._states = {
            place: replace(
                ALL_WELL,
                tunnels=tuple(map(TunnelDetectors, places.platforms_at[place])),
                supply_failed=bytes(len(places.power_at[place])),
            )
            for place in places.names
        }

    def obey(self, order: Order) -> None:
        if not isinstance(order, StationFire | MediaFailure | PowerLoss | TunnelFire | Flood):
            super().obey(order)
            return
        place, state = order.place, self._states[order.place]
        if isinstance(order, StationFire):
            state = replace(state, fire=order.on)
        elif isinstance(order, MediaFailure):
            state = replace(state, **{f"{order.unit}_failed": order.on})
        elif isinstance(order, PowerLoss):
            failed = bytearray(state.supply_failed)
            failed[self._places.power_at[place].index(order.section)] = order.on
            state = replace(state, supply_failed=bytes(failed))
        else:
            change = {"fire": order.on} if isinstance(order, TunnelFire) else {"water_mm": order.water_mm}
            tunnels = (
                replace(one, **change) if one.platform == order.platform else one for one in state.tunnels
            )
            state = replace(state, tunnels=tuple(tunnels))
        self._states[place] = state
        self.cycle()

    def cycle(self) -> None:
        for place, wire in self._wires.items():
            wire.drive(self._states[place])


def incidents_of(detectors: Detectors, places: Places, place: int) -> list[Incident]:
    settings = places.ground.settings
    found = [Incident(Trouble.STATION_FIRE, place)] * detectors.fire
    for tunnel in detectors.tunnels:
        for trouble, present in (
            (Trouble.TUNNEL_FIRE, tunnel.fire),
            (Trouble.HIGH_WATER, settings.high_water_mm <= tunnel.water_mm < settings.flood_mm),
            (Trouble.FLOOD, tunnel.water_mm >= settings.flood_mm),
        ):
            if present and tunnel.platform in places.platforms_at[place]:
                found.append(Incident(trouble, place, tunnel.platform, in_tunnel=True))
    failed = zip(places.power_at[place], detectors.supply_failed, strict=False)
    return found + [Incident(Trouble.POWER_LOSS, place, part=index) for index, lost in failed if lost]
