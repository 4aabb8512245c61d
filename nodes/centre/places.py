"""The line as its operators speak of it: stations, platforms, the tunnels between them, and power
sections.
"""

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.traffic.junctions import find_junctions
from railbed.nodes.messages.fao.ground import Incident, Trouble
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track

_IN_A_TUNNEL = (Trouble.TUNNEL_FIRE, Trouble.HIGH_WATER, Trouble.FLOOD, Trouble.TUNNEL_BLOCKED)


def train_number(train: str) -> int:
    return int(train[1:])


class Places:
    """A tunnel has the id of the platform that leads into it."""

    def __init__(self, ground: Ground) -> None:
        self.ground = ground
        self.track = track = Track.of(ground.track)
        self.names = dict(enumerate(ground.places, 1))
        self.depot = len(ground.places) if ground.site.depot else 0
        self.trains = {train_number(train): train for train in ground.trains}
        # The stops of the depot's roads.
        self.roads = {road.stop for road in ground.site.roads}
        self.junctions = find_junctions(track, ground.circuit)
        # By segment: the platform that it belongs to or lies beyond.
        self.tunnel_on: dict[int, int] = {}
        order = [stop.platform for leg in ground.circuit if (stop := track.stops[leg.stop]).platform]
        order = list(dict.fromkeys(order))
        behind = order[-1]
        for segment in (segment for leg in ground.circuit for segment in leg.segments):
            behind = self.tunnel_on[segment] = (
                track.platform_on[segment].id if segment in track.platform_on else behind
            )
        self.after = dict(zip(order, [*order[1:], order[0]], strict=True))
        self.before = {ahead: platform for platform, ahead in self.after.items()}
        self.place_of = {p: ground.places.index(track.platforms[p].station) + 1 for p in order}
        self.platforms_at = {
            place: [platform for platform in sorted(order) if self.place_of[platform] == place]
            for place in self.names
        }
        self.power_at = {
            place: [index for index, section in enumerate(ground.power) if section.place == place]
            for place in self.names
        }

    def node(self, place: int) -> str:
        return "depot" if place == self.depot else f"station{place}"

    def platform_name(self, platform: int) -> str:
        found = self.track.platforms[platform]
        return f"{found.station} {'up' if found.direction == UP else 'down'}"

    def tunnel_name(self, platform: int) -> str:
        here, there = (self.names[self.place_of[one]] for one in (platform, self.after[platform]))
        return f"{here} to {'turnback' if here == there else there}"

    def tunnel_segments(self, platform: int) -> list[int]:
        return [s for s, one in self.tunnel_on.items() if one == platform and s not in self.track.platform_on]

    def leading_to_station(self, place: int) -> set[int]:
        """The platforms of other stations from which a train runs to this one."""
        return {self.before[platform] for platform in self.platforms_at[place]} - {*self.platforms_at[place]}

    def leading_to_power(self, index: int) -> set[int]:
        """The platforms in a power section, and those from which a train runs into it."""
        segments, fed = self.track.segments, self.ground.power[index].sections
        ends = ((self.track.platforms[ahead].segment, platform) for platform, ahead in self.after.items())
        ways = (*self.tunnel_on.items(), *ends)
        return {platform for segment, platform in ways if segments[segment].section in fed}

    def knows(self, incident: Incident) -> bool:
        """Whether its numbers mean something here. A frame may say anything."""
        if incident.trouble == Trouble.POWER_LOSS:
            return incident.place in self.names and incident.part in self.power_at[incident.place]
        return (
            bool(incident.train or incident.platform or incident.place)
            and (bool(incident.platform) or incident.trouble not in _IN_A_TUNNEL)
            and (bool(incident.place) or incident.trouble != Trouble.STATION_FIRE)
            and (not incident.train or incident.train in self.trains)
            and (not incident.platform or incident.platform in self.after)
            and (not incident.place or incident.place in self.names)
        )

    def subject(self, incident: Incident) -> str:
        if incident.trouble in _IN_A_TUNNEL:
            return self.tunnel_name(incident.platform)
        if incident.trouble == Trouble.POWER_LOSS:
            return self.ground.power[incident.part].name
        if incident.train:
            return self.trains[incident.train]
        return self.platform_name(incident.platform) if incident.platform else self.names[incident.place]

    def key(self, incident: Incident) -> str:
        return f"{incident.trouble.name.lower()}/{self.subject(incident)}"

    def alarms(self, incidents: list[Incident]) -> dict[str, str]:
        """For a screen."""
        return {self.key(one): "confirmed" if one.confirmed else "alarm" for one in incidents}
