"""Staff protection switches. Staff are at work in an area while its switch is turned and not bypassed."""

from collections.abc import Callable

from railbed.nodes.core.functions import Function
from railbed.nodes.core.truth import TrackClosed
from railbed.nodes.messages.fao.wires import SWITCH_BYPASSED, SWITCH_NORMAL, OffLimits
from railbed.nodes.plant.field import Field
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site, StaffArea


class StaffSwitches(Function):
    def __init__(self, site: Site, track: Track, field: Field, observe: Callable[[object], None]) -> None:
        # By the name of an area.
        self.staff_at: dict[str, list[OffLimits]] = {}
        self._areas, self._segments = site.staff_areas, track.data.segments
        self._field, self._observe = field, observe

    def read(self) -> bytes:
        faults, contacts = self._field.faults, []
        for area in self._areas:
            on, bypassed = ("staff_switch", area.id) in faults, ("staff_bypass", area.id) in faults
            contacts.append(SWITCH_NORMAL * (not on) | SWITCH_BYPASSED * bypassed)
            if (closed := on and not bypassed) != (area.name in self.staff_at):
                self._close(area, closed)
        return bytes(contacts)

    def _close(self, area: StaffArea, closed: bool) -> None:
        within = [segment for segment in self._segments if segment.section in area.sections]
        self._observe(TrackClosed(area.name, "staff", tuple(s.id for s in within), -1e9, 1e9, closed))
        if closed:
            self.staff_at[area.name] = [OffLimits(s.id, s.low_m, s.high_m) for s in within]
        else:
            del self.staff_at[area.name]
