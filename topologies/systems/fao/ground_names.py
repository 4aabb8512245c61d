"""Finds the things of a driverless line's ground by the names that users know them by."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from railbed.nodes.centre.config import AtsConfig
from railbed.nodes.centre.places import Places
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown
from railbed.topologies.plans.places import find_platforms

if TYPE_CHECKING:
    from railbed.topologies.run.system import System


class Names:
    """`place` is where the user wrote what is looked up, for the errors."""

    def __init__(self, system: "System", place: str) -> None:
        config = next((one for one in system.configs.values() if isinstance(one, AtsConfig)), None)
        if config is None or config.ground is None:
            raise InputError(
                f'{place}: this is for driverless lines, and the system is "{system.topology.system}". '
                'Run the built-in "driverless", or set system = "fao".'
            )
        self.system, self.place, self.config, self.ground = system, place, config, config.ground
        self.places = Places(config.ground)

    def of_kind(self, kind: str) -> Sequence[str]:
        ground = self.ground
        return {
            "line": ["line"],
            "train": ground.trains,
            "station": [name for place, name in self.places.names.items() if place != self.places.depot],
            "depot": ["depot"] * bool(self.places.depot),
            "zone": [f"zc{zone}" for zone in range(1, ground.track.zones + 1)],
            "power_section": [section.name for section in ground.power],
            "staff_area": [area.name for area in ground.site.staff_areas],
            "road": [road.name for road in ground.site.roads],
            "stabling_road": [road.name for road in ground.site.roads[:-1]],
            "destination": ground.places,
            "junction": [one.stop.station for one in self.places.junctions.values()],
        }[kind]

    def find(self, kinds: Sequence[str], given: object, place: str | None = None) -> tuple[str, str]:
        """Its kind and its name. An underscore stands for a space, as a fault's target is one word."""
        for kind in kinds:
            for name in self.of_kind(kind):
                if given in (name, name.replace(" ", "_")):
                    return kind, name
        what = " or ".join(kind.replace("_", " ") for kind in kinds)
        if not (known := [name for kind in kinds for name in self.of_kind(kind)]):
            remedy = (
                "signalling.crossovers or sidings" if "junction" in kinds else 'signalling.depot = "equipped"'
            )
            raise InputError(f"{place or self.place}: this line has no {what}. Set {remedy}.")
        raise unknown(place or self.place, what, given, known)

    def number(self, kind: str, name: str) -> int:
        """From 1, in the order of its table."""
        return list(self.of_kind(kind)).index(name) + 1

    def place_number(self, name: str) -> int:
        return self.ground.places.index(name) + 1

    def platforms(self, station: str, direction: str) -> list[int]:
        return [platform.id for platform in find_platforms(self.ground.track, station, direction, self.place)]
