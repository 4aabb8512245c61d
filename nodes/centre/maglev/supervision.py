"""The centre's supervision of a maglev line, which looks at and warns all of the automatic area before it
powers up: the line as well as the depot (MAG 10.1.3).
"""

from railbed.nodes.centre.supervision.linkage import Demands, foremost
from railbed.nodes.centre.supervision.power import Power
from railbed.nodes.centre.supervision.supervision import Supervision
from railbed.nodes.messages.fao.ground import Incident, Notice, TrafficReport


class MaglevSupervision(Supervision):
    def link(self, incidents: list[Incident], traffic: TrafficReport, power: Power) -> Demands:
        demands = super().link(incidents, traffic, power)
        if power.warning:
            for place, platforms in self.places.platforms_at.items():
                demands.platform_cameras.update(platforms)
                demands.tunnel_cameras.update(platforms)
                demands.place_notices[place] = foremost(demands.place_notices[place], Notice.POWER_UP)
        return demands
