"""A staff protection switch closes its area: no route is set into it or out of it, and no train moves there.

A switch that cannot be read counts as turned. One that is bypassed protects nothing.
"""

from railbed.nodes.core.functions import Emit
from railbed.nodes.messages.fao.signalling import Guard
from railbed.nodes.messages.fao.wires import SWITCH_BYPASSED, SWITCH_NORMAL
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.interlocking_roles import InterlockingFunction, Prepares
from railbed.nodes.wayside.routes import NO_CONDITIONS, Conditions

PROTECTED, BYPASSED = 1, 2


class StaffProtection(InterlockingFunction, Prepares):
    def __init__(self, track: Track, area: int, site: Site, site_wires: SiteWires, emit: Emit) -> None:
        # By staff area: PROTECTED, BYPASSED or 0.
        self.switches = self._announced = bytes(len(site.staff_areas))
        # By section.
        self.guards: dict[int, Guard] = {}
        # As they were last read, and what they came to.
        self._contacts: bytes | None = None
        self._conditions = NO_CONDITIONS
        self._areas, self._site_wires, self._emit = site.staff_areas, site_wires, emit
        self._own = {one.id for one in self._areas if track.data.sections[one.sections[0] - 1].area == area}

    def prepare(self) -> Conditions:
        seen = self._site_wires.seen
        contacts = seen.staff_switches if seen else None
        if contacts is not None and contacts == self._contacts:
            return self._conditions
        self._contacts = contacts
        self.switches = bytes(
            0 if bits & SWITCH_NORMAL else BYPASSED if bits & SWITCH_BYPASSED else PROTECTED
            for bits in (seen.staff_switches if seen else bytes(len(self._areas)))
        )
        self.guards = {}
        for area, was, now in zip(self._areas, self._announced, self.switches, strict=True):
            if now == PROTECTED:
                self.guards |= dict.fromkeys(area.sections, Guard.STAFF_PROTECTION)
            if seen and (was == PROTECTED) != (now == PROTECTED) and area.id in self._own:
                self._emit("staff_protection", area=area.name, active=now == PROTECTED)
        if seen:
            self._announced = self.switches
        self._conditions = Conditions(protected=frozenset(self.guards)) if self.guards else NO_CONDITIONS
        return self._conditions
