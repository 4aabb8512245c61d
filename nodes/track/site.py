"""The engineering data that a driverless line has beside its track: the depot, and where staff are
protected.
"""

from msgspec import Struct


class Road(Struct, frozen=True, kw_only=True):
    """A dead-end track of the depot, for one train, with a door. Trains run in as its stop faces."""

    name: str
    section: int
    segment: int
    # Where a train stops and changes ends, and the signal that lets it out again.
    stop: int
    signal: int
    # On its segment, a little beyond the open end.
    door_m: float


class Depot(Struct, frozen=True, kw_only=True):
    # From the outermost.
    stabling: tuple[Road, ...]
    wash: Road
    # On the wash road's segment. A train stops with its front at the washer, and then with its tail.
    washer_m: float
    throat: int
    # Stops: on the transfer tracks out to the line and in from it, and in the neck that shunting reverses in.
    ways_out: tuple[int, ...]
    way_in: int
    neck: int

    @property
    def roads(self) -> tuple[Road, ...]:
        return (*self.stabling, self.wash)

    @property
    def sections(self) -> tuple[int, ...]:
        """All that lies inside the transfer tracks and the neck."""
        return (self.throat, *(road.section for road in self.roads))


class StaffArea(Struct, frozen=True, kw_only=True):
    """What one staff protection switch closes to trains. Ids count from 1."""

    id: int
    # "Market_Cross.up.in" and "Market_Cross.up.out", or "depot.throat", "depot.stabling" and "depot.wash".
    name: str
    # Empty in the depot.
    station: str
    sections: tuple[int, ...]


class Site(Struct, frozen=True, kw_only=True):
    # None without an automatic depot.
    depot: Depot | None
    staff_areas: tuple[StaffArea, ...]
    platform_doors: int

    @property
    def roads(self) -> tuple[Road, ...]:
        return self.depot.roads if self.depot else ()

    def depot_of(self, zone: int) -> Depot | None:
        """The first zone's computers work the depot."""
        return self.depot if zone == 1 else None
