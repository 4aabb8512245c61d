"""Whether the train is in the depot, and whether it stands in one of its roads."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Senses
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site


@dataclass
class Area(Function, Senses):
    site: Site
    track: Track
    here: Localisation
    stand: Standstill

    def __post_init__(self) -> None:
        self.in_depot = self.in_road = False
        self._roads = {road.segment for road in self.site.roads}
        self._sections = self.site.depot.sections if self.site.depot else ()

    def sense(self) -> None:
        here, depot = self.here, self.site.depot
        self.in_depot = self.in_road = False
        if here.located:
            segment = here.front.segment
            self.in_road = self.stand.zero_speed and segment.id in self._roads
            self.in_depot = depot is not None and (
                segment.section in self._sections or segment.id == self.track.stops[depot.neck].segment
            )
