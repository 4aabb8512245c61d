"""Finding things on a line."""

from typing import Any

from railbed.conformance.scenarios.common.places import find
from railbed.conformance.scenarios.common.series import first

Row = dict[str, Any]


class Layout(dict[str, list[Row]]):
    """The tables of `line.layout`, whose rows name each other by number, from 1."""

    def row(self, table: str, number: int) -> Row:
        return self[table][number - 1]

    def platform(self, station: str, direction: int = 1) -> Row:
        return find(self, "platforms", station=station, direction=direction)

    def section(self, segment: int) -> Row:
        return self.row("sections", self.row("segments", segment)["section"])

    def platform_section(self, station: str) -> Row:
        """Of the up platform."""
        return self.section(self.platform(station)["segment"])

    def segment_of(self, stop: str) -> Row:
        """For a stop that is no platform, such as `way out 1`."""
        return self.row("segments", find(self, "stops", station=stop)["segment"])

    def mark_m(self, **stop: object) -> float:
        """Of the first stop that has these values."""
        return float(find(self, "stops", **stop)["mark_m"])

    def signal(self, route: Row) -> Row:
        return self.row("signals", route["signal"])

    def route_from(self, place: str | int, direction: int = 1) -> Row:
        """The first from a station's platform, or from the segment of that number."""
        segment = self.platform(place, direction)["segment"] if isinstance(place, str) else place
        routes = (route for route in self["routes"] if self.signal(route)["segment"] == segment)
        return first(routes, f"a route from {place}")

    def route_between(self, signal_segment: str, goal_segment: str) -> Row:
        """The first route from a signal on a segment whose name ends so, to another."""
        routes = (
            route
            for route in self["routes"]
            if self.row("segments", self.signal(route)["segment"])["name"].endswith(signal_segment)
            and self.row("segments", route["segments"][-1])["name"].endswith(goal_segment)
        )
        return first(routes, f"a route from {signal_segment} to {goal_segment}")
