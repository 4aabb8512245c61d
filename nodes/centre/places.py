"""The line as its operators speak of it: stations, platforms, the tunnels between them, and power
sections.
"""

from collections.abc import Iterable, Sequence

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.routing.junctions import find_junctions
from railbed.nodes.centre.routing.network import Leg, Network
from railbed.nodes.messages.fao.ground import Incident, Trouble
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step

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
        self.network = network = Network.of(ground.track, ground.stations, ground.circuits)
        self.junctions = find_junctions(network)
        # By segment: the platform that it belongs to or lies beyond.
        self.tunnel_on = {segment: platform.id for segment, platform in track.platform_on.items()}
        # By platform: the next on the first way from it, and all from which trains come to it.
        self.after: dict[int, int] = {}
        self.before: dict[int, list[int]] = {platform: [] for platform in track.platforms}
        self._legs_beyond: dict[int, list[Leg]] = {platform: [] for platform in track.platforms}
        for circuit in network.circuits:
            first, *legs = network.legs_of(circuit)
            self._follow([*legs, first])
        for stop in network.halts.values():
            for leg in network.legs_from(stop) if stop.platform else ():
                if leg.stop.id not in self.junctions:
                    self._follow([leg, *(() if leg.stop.platform else network.legs_from(leg.stop)[:1])])
        self.after |= {platform: platform for platform in track.platforms if platform not in self.after}
        order = list(self.after)
        self.place_of = {p: ground.places.index(track.platforms[p].station) + 1 for p in order}
        self.platforms_at = {
            place: [platform for platform in sorted(order) if self.place_of[platform] == place]
            for place in self.names
        }
        self.power_at = {
            place: [index for index, section in enumerate(ground.power) if section.place == place]
            for place in self.names
        }

    def bound_of(self, platform: int) -> int:
        found = self.track.platforms[platform]
        return self.network.bound(found.segment, found.direction)

    def node(self, place: int) -> str:
        return "depot" if place == self.depot else f"station{place}"

    def platform_name(self, platform: int) -> str:
        found = self.track.platforms[platform]
        return f"{found.station} {'up' if self.bound_of(platform) == UP else 'down'}"

    def tunnel_name(self, platform: int) -> str:
        here, there = (self.names[self.place_of[one]] for one in (platform, self.after[platform]))
        return f"{here} to {'turnback' if here == there else there}"

    def tunnel_steps(self, platform: int) -> list[Step]:
        """As trains run through it."""
        return [
            step
            for leg in self._legs_beyond[platform]
            for step in leg.path.steps
            if self.tunnel_on[step.segment.id] == platform and step.segment.id not in self.track.platform_on
        ]

    def leading_to_station(self, place: int) -> set[int]:
        """The platforms of other stations from which a train runs to this one."""
        return {one for platform in self.platforms_at[place] for one in self.before[platform]} - {
            *self.platforms_at[place]
        }

    def leading_beside(self, segments: Iterable[int]) -> set[int]:
        """The platforms from which a train runs onto these segments, or onto the track beside them."""
        found: set[int] = set()
        for segment in filter(self.tunnel_on.__contains__, segments):
            platform = self.tunnel_on[segment]
            here = self.place_of[platform]
            if segment in self.track.platform_on:
                found.update(one for beside in self.platforms_at[here] for one in self.before[beside])
            else:
                ends = {here, self.place_of[self.after[platform]]}
                found.update(
                    one
                    for ahead, behind in self.before.items()
                    for one in behind
                    if one == platform or {self.place_of[one], self.place_of[ahead]} == ends
                )
        return found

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

    def _follow(self, legs: Sequence[Leg]) -> None:
        """They begin at a platform."""
        behind = legs[0].origin.platform if legs[0].origin else 0
        for leg in legs:
            self._legs_beyond[behind].append(leg)
            for segment in leg.path.segments:
                self.tunnel_on.setdefault(segment, behind)
            if (ahead := leg.stop.platform) not in (0, behind):
                self.after.setdefault(behind, ahead)
                if behind not in self.before[ahead]:
                    self.before[ahead].append(behind)
                behind = ahead
