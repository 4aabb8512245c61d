"""The circuits of a driverless line's staff switches, depot doors, washer and single platform doors."""

from railbed.nodes.core.ports.wire import OpenWire, WirePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.wires import SiteIndications
from railbed.nodes.track.site import Site
from railbed.nodes.wayside.interlocking_roles import InterlockingFunction, TakesMessages


class SiteWires(InterlockingFunction, TakesMessages):
    takes = (SiteIndications,)

    def __init__(self, site: Site, circuit: OpenWire) -> None:
        self.port: WirePort[SiteIndications] = circuit("trackside", SiteIndications)
        self._sizes = (len(site.staff_areas), len(site.roads))

    def take(self, sender: str, message: Message, now_s: float) -> bool:
        return True

    @property
    def seen(self) -> SiteIndications | None:
        """None while the wires are dead, or are those of another site."""
        seen = self.port.value
        return seen if seen and (len(seen.staff_switches), len(seen.depot_doors)) == self._sizes else None
