"""To the ATO: the train's place and path, how far and fast it may go, and what to do with the doors."""

from collections.abc import Sequence
from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.wires import MOST_STRETCHES, Guidance, GuidedPath, PathRestriction, PathStretch
from railbed.nodes.onboard.authority import FAR_M, on_the_wire
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.modes.modes import Modes
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Advises, Sends, Steers
from railbed.nodes.onboard.state import Automation, Clock, Running
from railbed.nodes.onboard.station.call import NO_CALL, Phase, StationCall
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.station.doors import Doors
from railbed.nodes.onboard.vehicle.ato_link import AtoLink
from railbed.nodes.track.data import DOWN
from railbed.nodes.track.graph import Track


@dataclass
class AtoGuidance(Function, Sends):
    track: Track
    clock: Clock
    running: Running
    automation: Automation
    ato: AtoLink
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    supervision: Supervision
    brake: EmergencyBrake
    call: StationCall
    doors: Doors
    modes: Modes
    departure: Departure
    circuit: OpenWire

    def __post_init__(self) -> None:
        self._advising: Sequence[Advises] = ()
        self._steering: Sequence[Steers] = ()
        self._restrictions: tuple[object, tuple[PathRestriction, ...]] = ((), ())
        self._path_port = None if self.track.one_axis else self.circuit("ato", GuidedPath)
        self._path: object = None

    def heed(self, advising: Sequence[Advises], steering: Sequence[Steers]) -> None:
        self._advising, self._steering = advising, steering

    def send(self) -> None:
        if self._path_port and self.here.path is not self._path:
            self._path = self.here.path
            self._path_port.drive(self._guided_path())
        guidance = self._guidance()
        for function in self._steering:
            guidance = function.steer(guidance)
        self.ato.port.drive(guidance)

    def _guided_path(self) -> GuidedPath:
        here = self.here
        stretches = here.path.stretches[:MOST_STRETCHES] if here.reckoning.fixed or here.loss else ()
        if here.heading == DOWN:
            stretches = tuple(one.reversed() for one in stretches[::-1])
        return GuidedPath(
            tuple(
                PathStretch(one.alignment, one.direction, one.shift_m, max(one.from_m, -FAR_M))
                for one in stretches
            )
        )

    def _guidance(self) -> Guidance:
        here, departure = self.here, self.departure
        restrictions = self.running.authority.restrictions if self.running.authority else ()
        for function in self._advising:
            restrictions += function.advice()
        end_m, stop_m = self.supervision.end_m, departure.stop_m
        if restrictions is not self._restrictions[0] and restrictions != self._restrictions[0]:
            self._restrictions = (restrictions, on_the_wire(restrictions))
        phase = self.call.phase
        opens, closes = self.doors.worked_by_ato() if phase != NO_CALL else (False, False)
        return Guidance(
            here.heading,
            here.front_m,
            here.uncertainty_m,
            here.speed_mps,
            end_m if end_m < FAR_M else FAR_M,
            stop_m if stop_m < FAR_M else FAR_M,
            self._restrictions[1],
            self.ats.speed_percent,
            int(self.clock.time_s),
            self.automation.ato_drives(self.running.mode),
            departure.may_move and not self.brake.cause,
            self.stand.on_mark,
            self.modes.am_offered or departure.awaiting_start,
            opens and phase == Phase.OPENING,
            closes and phase == Phase.CLOSING,
            self.doors.left_enabled,
            self.doors.right_enabled,
        )
