"""Blocks the sections of this area in which no train may move, and tells the zone controller why."""

from railbed.nodes.messages.fao.signalling import SectionGuards
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.interlocking_functions.road_doors import RoadDoors
from railbed.nodes.wayside.interlocking_functions.staff_protection import StaffProtection
from railbed.nodes.wayside.interlocking_functions.wash_road import WashRoad
from railbed.nodes.wayside.interlocking_roles import InterlockingFunction, Prepares, TellsZone
from railbed.nodes.wayside.routes import Conditions


class Guarding(InterlockingFunction, Prepares, TellsZone):
    def __init__(
        self,
        track: Track,
        area: int,
        staff_protection: StaffProtection,
        road_doors: RoadDoors,
        wash_road: WashRoad,
    ) -> None:
        self._sections, self._area = track.data.sections, area
        self._staff, self._doors, self._washer = staff_protection, road_doors, wash_road
        self._message = SectionGuards(bytes(len(self._sections)))

    def prepare(self) -> Conditions:
        guards = self._doors.guards | self._washer.guards | self._staff.guards
        own = frozenset(section for section in guards if self._sections[section - 1].area == self._area)
        table = bytearray(len(self._sections))
        for section in own:
            table[section - 1] = guards[section]
        self._message = SectionGuards(bytes(table))
        return Conditions(blocked=own)

    def for_zone(self) -> SectionGuards:
        return self._message
