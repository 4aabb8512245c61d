"""Where an unattended train stops, how fast it may go, and why it may not leave (FAO 7.6.1)."""

from typing import TYPE_CHECKING

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.messages.common import Level, Mode
from railbed.nodes.messages.fao.monitor import WakeState
from railbed.nodes.messages.fao.signalling import Guard
from railbed.nodes.messages.fao.vobc_ats import Coupling, DepartureBars, WashStep
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.departure import Departure
from railbed.nodes.onboard.fao import berthing
from railbed.nodes.track.data import DOWN
from railbed.nodes.train.braking import Restriction

if TYPE_CHECKING:
    from railbed.nodes.onboard.fao.atp import FaoAtp

NO_BARS = DepartureBars()
# Stands for "all along the line" in a message, which cannot hold infinity.
FAR_M = 1e9
# What the ATP's and the ATO's margins take off a low ceiling.
MARGINS_MPS = 1.15
_COUPLING_MPS = 3 / 3.6
_PASSED_M = 5.0


def everywhere(limit_mps: float) -> Restriction:
    return Restriction(-FAR_M, FAR_M, limit_mps)


class FaoDeparture(Departure):
    _atp: "FaoAtp"
    bars = NO_BARS
    # The limit for weak brakes that the ATP enforces, which it does only once the ATO has come down to it.
    _brake_limit_kmh = 0

    def limits(self) -> tuple[Restriction, ...]:
        """Those of the mode, the work and the vehicle's state (FAO 7.2.4.2 c and d)."""
        atp, settings, limits = self._atp, self._atp.config.driverless, []
        asked_kmh = atp.inputs.speed_limit_kmh
        if not asked_kmh or atp.here.odometer.safe_speed_mps < asked_kmh / 3.6 - MARGINS_MPS:
            self._brake_limit_kmh = asked_kmh
        if self._brake_limit_kmh:
            limits.append(everywhere(self._brake_limit_kmh / 3.6))
        if atp.modes.creeping:
            limits.append(everywhere(settings.creep_kmh / 3.6))
        if atp.duty.washing and (depot := atp.config.site.depot):
            limits.append(Restriction(-depot.washer_m + 1, FAR_M, settings.wash_kmh / 3.6 + MARGINS_MPS))
        return tuple(limits)

    def advice(self) -> tuple[Restriction, ...]:
        """Limits that only the ATO is given."""
        atp = self._atp
        if atp.consist.closing_up:
            return (everywhere(_COUPLING_MPS + MARGINS_MPS),)
        limits = [atp.inputs.speed_limit_kmh / 3.6] if atp.inputs.speed_limit_kmh else []
        if atp.here.tail_m:
            # The ATO knows only its own unit's length, and a limit holds until the other has left it too.
            limits.append(atp.supervision.curve.ceiling_mps)
        return tuple(map(everywhere, limits))

    def update(self) -> None:
        super().update()
        atp, lines = self._atp, self._atp.interface.lines
        standing = not atp.here.odometer.safe_speed_mps
        self.bars = bars = self._find_bars() if standing else NO_BARS
        if atp.permit.guard or not (lines.doors_closed or lines.doors_bypassed):
            self.may_move = False
        if not atp.modes.unattended:
            # A driver answers for the rest.
            self.may_move &= not (bars.train_doors or bars.gap)
            return
        if atp.consist.follows:
            # The unit in front drives both.
            self.may_move = False
            return
        jog = atp.berthing.state
        if jog == berthing.State.JOGGING:
            barred = atp.brake_cause or atp.supervision.platform_cause or not atp.authority
            self.may_move = not (barred or bars.train_doors or atp.permit.guard or bars.vehicle)
            return
        if atp.mode == Mode.RM:
            permitted = atp.modes.blind_way() is not None
        else:
            permitted = atp.level == Level.CBTC and (atp.mode == Mode.AM or atp.modes.blind)
        waits = (
            jog != berthing.State.NONE
            or atp.berthing.waiting
            or (standing and (atp.duty.stays or atp.consist.stays))
        )
        self.may_move &= permitted and not waits and bars == NO_BARS

    def _find_next_stop(self, authority: Authority) -> None:
        super()._find_next_stop(authority)
        atp, command, direction = self._atp, self._atp.ats.command, authority.direction
        named = atp.track.stops.get(command.next_stop) if command and atp.modes.unattended else None
        if named and not named.platform and named.direction == direction:
            mark_m = named.mark_m * direction
            on_the_way = any(segment.id == named.segment for segment in authority.path)
            if on_the_way and atp.here.front_m < mark_m + _PASSED_M and mark_m < self.stop_m:
                self.next_stop, self.stop_m = named, mark_m
        if atp.duty.wash == WashStep.APPROACH and (depot := atp.config.site.depot):
            self.stop_m = min(self.stop_m, depot.washer_m * DOWN)
        if atp.consist.state == Coupling.APPROACHING and atp.consist.closing_up:
            self.next_stop, self.stop_m = None, FAR_M

    def _find_bars(self) -> DepartureBars:
        atp, inputs, platform, command = (
            self._atp,
            self._atp.inputs,
            self._atp.platform,
            self._atp.ats.command,
        )
        authority, here, state = atp.authority, atp.here, atp.platform_work.state
        closed = [cause for one, cause in authority.closed_platforms if one is platform] if authority else []
        signal = authority.signal if authority else None
        at_signal = signal is not None and here.front_m >= signal.wait_m * here.direction - DOOR_WINDOW_M
        arrived = command is not None and command.next_stop == atp.stands_at != 0
        return DepartureBars(
            train_doors=not atp.interface.lines.doors_secure,
            platform_doors="platform_doors_open" in closed,
            signal=at_signal,
            stop_button="stop_button" in closed,
            staff_switch=atp.permit.guard == Guard.STAFF_PROTECTION,
            # With no word from the interlocking, the gap is not known to be clear.
            gap=platform is not None and (state is None or state.gap_obstructed),
            hold=atp.ats.holds(platform.id if platform else 0),
            fam_not_authorised=not atp.orders.fam_authorised,
            passenger_device=(inputs.stop_handle and platform is not None) or inputs.door_handle,
            end_door=inputs.end_door_request or inputs.end_door_unlocked,
            fire=inputs.fire and platform is not None and atp.orders.fire_at != platform.id,
            clearing=atp.platform_work.clearing,
            vehicle=inputs.unfit
            or inputs.brake_fault
            or inputs.maintenance
            or atp.wake_state != WakeState.AWAKE,
            at_destination=(arrived and not (platform and atp.orders.fire_at == platform.id))
            or (atp.in_depot and not command),
        )
