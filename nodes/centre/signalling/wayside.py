"""The state of the equipment at the platforms and in the depot, for the screens and the stations."""

from collections.abc import Sequence

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.signalling.interlockings import InterlockingDesk, Interlockings
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao import ground as bits
from railbed.nodes.messages.fao.ground import NO_HEADER, WaysideReport
from railbed.nodes.messages.fao.site import PlatformState, WasherState
from railbed.nodes.messages.wires import DOORS_LOCKED, STOP_BUTTON_NORMAL
from railbed.nodes.track.graph import Track


class Wayside(Function, Plans):
    """The platforms, staff switches and washer, as the interlockings had them when the cycle began."""

    def __init__(self, ground: Ground, interlockings: Interlockings) -> None:
        self._ground, self._desks = ground, interlockings.all
        self.report = _wayside_report(ground, self._desks)

    @property
    def platform_states(self) -> list[PlatformState]:
        return [state for desk in self._desks if desk.site for state in desk.site.platforms]

    def plan(self, now_s: float) -> None:
        self.report = _wayside_report(self._ground, self._desks)


def _wayside_report(ground: Ground, desks: Sequence[InterlockingDesk]) -> WaysideReport:
    """The desks are in the order of their areas."""
    track, sites = Track.of(ground.track), [desk.site for desk in desks if desk.site]
    switches = bytearray(len(ground.site.staff_areas))
    for site in sites:
        for index, state in enumerate(site.staff_switches[: len(switches)]):
            switches[index] = switches[index] or state
    gaps = {state.platform for site in sites for state in site.platforms if state.gap_obstructed}
    platforms = bytearray(len(track.platforms))
    for platform in track.platforms.values():
        if status := desks[track.area_of[platform.segment] - 1].status:
            state = status.platforms[platform.id - 1]
            platforms[platform.id - 1] = (
                bits.PLATFORM_KNOWN
                | bits.DOORS_SHUT * bool(state & DOORS_LOCKED)
                | bits.BUTTON_PRESSED * (not state & STOP_BUTTON_NORMAL)
                | bits.GAP_OBSTRUCTED * (platform.id in gaps)
            )
    depot = desks[0].site if ground.site.depot else None
    washer, requested = (depot.washer, depot.wash_requested) if depot else (WasherState(), False)
    return WaysideReport(NO_HEADER, bytes(switches), bytes(platforms), requested, washer)
