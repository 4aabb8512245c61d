"""How news of closed track reaches the trains of a metro: through its interlockings and zone controllers."""

from railbed.nodes.core.truth import VehicleTruth
from railbed.topologies.referee.delays import slowest_s
from railbed.topologies.referee.news import Hop, News, carried
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.tap import Way

# From the field to a train under the next zone controller.
_MOST_HOPS = 4


def zone_ways(scene: Scene, sender: str, zone: int) -> list[Way]:
    """Those into a zone controller, which on a maglev line is one half of an STC."""
    return scene.tap.ways(sender, f"zc{zone}") + scene.tap.ways(sender, f"stc{zone}", "zc/*")


class ZoneNews:
    def __init__(self, scene: Scene) -> None:
        self._under_cbtc = scene.under_cbtc
        tap, zones = scene.tap, range(1, scene.track.zones + 1)

        def hops(ways: list[Way]) -> list[Hop]:
            return [Hop(way, fails_safe=True) for way in ways]

        # Each list holds one, or none where the line has no such link.
        self._field = {zone: tap.ways("trackside", f"*{zone}", "*trackside") for zone in zones}
        self._from_interlocking = {zone: hops(zone_ways(scene, f"ci{zone}", zone)) for zone in zones}
        self._neighbours: dict[int, list[int]] = {zone: [] for zone in zones}
        meeting = {(one.from_zone, one.to_zone) for one in scene.track.boundaries}
        for zone, other in sorted(meeting | {pair[::-1] for pair in meeting}):
            if zone and other:
                self._neighbours[zone].append(other)
        self._between = {
            (zone, other): hops(zone_ways(scene, f"*c{zone}", other))
            for zone in zones
            for other in self._neighbours[zone]
        }
        self._to_train = {
            (zone, train): hops(tap.ways(receiver=f"{train}.atp", port=f"zc{zone}"))
            for zone in zones
            for train in scene.stocks
        }
        self._to_centre = {zone: tap.ways(receiver="ats", port=f"zc{zone}") for zone in zones}
        links = (*self._from_interlocking.values(), *self._between.values(), *self._to_train.values())
        ways = [*self._field[1], *self._to_centre[1], *(hop.way for one in links for hop in one)]
        self.longest_s = _MOST_HOPS * slowest_s(ways)

    def from_field(self, t: float, zone: int) -> News:
        """At the zone controller, of a contact that has just opened."""
        return carried(t, News(t + slowest_s(self._field[zone])), self._from_interlocking[zone])

    def to_train(self, t: float, zone: int, news: News, train: VehicleTruth) -> list[News]:
        """From that zone controller, by each way that the train may depend on."""
        if train.train not in self._under_cbtc:
            # The dispatcher passes it on to the driver.
            return [News(news.known_s + slowest_s(self._to_centre[zone]) + slowest_s(self._field[zone]))]
        direct = self._to_train[zone, train.train]
        ways = [direct] + [
            self._between[zone, other] + self._to_train[other, train.train]
            for other in self._neighbours[zone]
        ]
        alive = [hops for hops in ways if hops and hops[-1].is_alive(t)]
        return [carried(t, news, hops) for hops in alive or [direct]]
