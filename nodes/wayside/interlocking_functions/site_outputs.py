"""Drives the site's circuits as the earlier functions want them, and tells the ATS how the site stands."""

from railbed.nodes.messages.fao.site import SiteStatus, WasherState
from railbed.nodes.messages.fao.wires import SiteControls
from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Depot
from railbed.nodes.wayside.interlocking_functions.door_selection import SelectsDoors
from railbed.nodes.wayside.interlocking_functions.road_doors import RoadDoors
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.interlocking_functions.staff_protection import PROTECTED, StaffProtection
from railbed.nodes.wayside.interlocking_functions.wash_road import WashRoad
from railbed.nodes.wayside.interlocking_roles import Concludes, InterlockingFunction, Prepares, TellsAts
from railbed.nodes.wayside.routes import NO_CONDITIONS, Conditions

_MOST_PLATFORMS = 12


class SiteOutputs(InterlockingFunction, Prepares, Concludes, TellsAts):
    def __init__(
        self,
        track: Track,
        area: int,
        depot: Depot | None,
        site_wires: SiteWires,
        door_selection: SelectsDoors,
        staff_protection: StaffProtection,
        road_doors: RoadDoors,
        wash_road: WashRoad,
    ) -> None:
        self._own = {one.id for one in track.data.platforms if track.area_of[one.segment] == area}
        self._depot, self._site_wires, self._selection = depot, site_wires, door_selection
        self._staff, self._doors, self._washer = staff_protection, road_doors, wash_road
        self._status: SiteStatus | None = None

    def prepare(self) -> Conditions:
        # Which doors are to open must be there before the command to open them.
        self._drive()
        return NO_CONDITIONS

    def conclude(self, status: InterlockingStatus | None) -> None:
        if self._depot:
            self._drive()
        self._status = None
        if seen := self._site_wires.seen:
            self._status = SiteStatus(
                self._staff.switches,
                tuple([state for state in seen.platforms if state.platform in self._own][:_MOST_PLATFORMS]),
                seen.depot_doors if self._depot else (),
                seen.washer if self._depot else WasherState(),
                self._washer.lines[0],
            )

    def for_ats(self) -> SiteStatus | None:
        return self._status

    def _drive(self) -> None:
        platforms = tuple(self._selection.wanted().values())
        lamps = bytes(switch == PROTECTED for switch in self._staff.switches)
        self._site_wires.port.drive(
            SiteControls(platforms, bytes(self._doors.commands), lamps, *self._washer.lines)
        )
