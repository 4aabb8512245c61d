"""The objects of one station, in the order in which its messages list them; and a picture made of those."""

from railbed.nodes.messages.ctcs.ground import StationStatus
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Aspect, Route, TrackData
from railbed.nodes.track.graph import Track


class StationTables:
    def __init__(self, data: TrackData, number: int) -> None:
        area_of = Track.of(data).area_of
        self.sections = [section.id for section in data.sections if section.area == number]
        self.points = [
            points.id for points in data.points if data.sections[points.section - 1].area == number
        ]
        self.signals = [signal.id for signal in data.signals if signal.area == number]
        self.routes = [route.id for route in data.routes if data.signals[route.signal - 1].area == number]
        self.platforms = [platform.id for platform in data.platforms if area_of[platform.segment] == number]
        self.place_of = {section: place for place, section in enumerate(self.sections)}

    def fits(self, status: StationStatus) -> bool:
        given = (status.sections_clear, status.points, status.signals, status.routes, status.route_uses)
        own = (self.sections, self.points, self.signals, self.routes, self.routes)
        return list(map(len, given)) == list(map(len, own))


class Picture:
    """What the interlockings have reported, by id. Of one that is silent, all is occupied and at stop."""

    def __init__(self, data: TrackData, numbers: list[int]) -> None:
        self.clear = bytearray(len(data.sections) + 1)
        self.aspects = bytearray(len(data.signals) + 1)
        self.routes = bytearray(len(data.routes) + 1)
        self.route_uses: dict[int, int] = {}
        self.tables = {number: StationTables(data, number) for number in numbers}
        self.known: dict[int, StationStatus] = {}
        self._routes_from = Track.of(data).routes_from

    def take(self, number: int, status: StationStatus | None) -> bool:
        """True if that was news."""
        tables = self.tables[number]
        if status and not tables.fits(status):
            status = None
        if status == self.known.get(number):
            return False
        if status:
            self.known[number] = status
            self.route_uses.update(zip(tables.routes, status.route_uses, strict=True))
        else:
            del self.known[number]
        for table, ids, values in (
            (self.clear, tables.sections, status and status.sections_clear),
            (self.aspects, tables.signals, status and status.signals),
            (self.routes, tables.routes, status and status.routes),
        ):
            for place, one in enumerate(ids):
                table[one] = values[place] if values else 0
        return True

    def all_clear(self, sections: tuple[int, ...]) -> bool:
        return all(self.clear[section] for section in sections)

    def route_from(self, signal: int, *states: RouteState) -> Route | None:
        for route in self._routes_from[signal]:
            if self.routes[route.id] in states:
                return route
        return None

    def open_route(self, signal: int) -> Route | None:
        return self.route_from(signal, RouteState.OPEN) if self.aspects[signal] == Aspect.PROCEED else None
