"""The things of a line that can be selected, and given a command or a fault, by kind and name."""

from railbed.nodes.core.words import Words
from railbed.nodes.track.data import UP, Platform
from railbed.topologies.input.hints import unknown
from railbed.web.console.seen import Seen
from railbed.web.console.tables import Panel, PlatformName

KINDS = {
    "line": Words("Line", "全线"),
    "train": Words("Train", "列车"),
    "platform": Words("Platform", "站台"),
    "station": Words("Station", "车站"),
    "signal": Words("Signal", "信号机"),
    "route": Words("Route", "进路"),
    "points": Words("Points", "道岔"),
    "section": Words("Section", "区段"),
    "restriction": Words("Speed restriction", "临时限速"),
    "link": Words("Link", "链路"),
    "node": Words("Node", "节点"),
}


def platform_name(platform: Platform) -> PlatformName:
    return PlatformName(platform.station, "up" if platform.direction == UP else "down")


class Register:
    def __init__(self, seen: Seen, panel: Panel) -> None:
        system, track = seen.system, seen.track
        links = [
            name
            for whole, link in system.links.items()
            if link.kind != "physical"
            for name in dict.fromkeys((whole, *link.parts))
        ]
        self._seen = seen
        self._platforms = {str(name): name for name in map(platform_name, track.platforms)}
        self.words = KINDS | {kind: things.words for kind, things in panel.things.items()}
        self.names: dict[str, list[str]] = {
            "train": list(system.trains),
            "platform": list(self._platforms),
            "station": [station.name for station in system.topology.line.stations],
            "signal": [signal.name for signal in track.signals],
            "route": list(dict.fromkeys(route.name for route in track.routes)),
            "points": [points.name for points in track.points],
            "section": [section.name for section in track.sections],
            "link": links,
            "node": [node.name for node in system.plan.nodes],
            **{kind: list(things.names(system)) for kind, things in panel.things.items()},
        }

    def find(self, kind: str, name: object, place: str) -> str | PlatformName:
        """The thing as the rows of the tables take it."""
        if kind == "restriction":
            names = [str(one.number) for one in self._seen.signalling.restrictions]
        elif kind in self.names:
            names = self.names[kind]
        else:
            raise unknown(place, "kind of thing", kind, self.names)
        if not isinstance(name, str) or name not in names:
            raise unknown(place, kind, name, names)
        return self._platforms[name] if kind == "platform" else name
