"""What a driverless train's ATP adds to all that it says: to vehicle, ATO, sleep and wake unit, and
ground.
"""

import math
from typing import TYPE_CHECKING

from msgspec.structs import replace

from railbed.nodes.messages.cab import brake_code
from railbed.nodes.messages.common import Message, Mode
from railbed.nodes.messages.fao.monitor import Notice, WakeTest
from railbed.nodes.messages.fao.signalling import Movement, TrainReport
from railbed.nodes.messages.fao.vobc_ats import (
    Coupling,
    DriverlessStatus,
    DrivingMode,
    TrainAlarms,
    TrainRequests,
)
from railbed.nodes.messages.fao.wires import (
    AtoOrders,
    ComputerHealth,
    DriverlessGuidance,
    DriverlessOutputs,
    Verdict,
)
from railbed.nodes.messages.wires import Guidance, PathRestriction
from railbed.nodes.onboard.fao.berthing import State
from railbed.nodes.onboard.fao.departure import FAR_M, MARGINS_MPS, everywhere
from railbed.nodes.onboard.fao.modes import AUTOMATIC, BLIND_SHORT_M
from railbed.nodes.onboard.outputs import Outputs
from railbed.nodes.onboard.station_call import Phase
from railbed.nodes.train.braking import Restriction

if TYPE_CHECKING:
    from railbed.nodes.onboard.fao.atp import FaoAtp

_JOG_MPS = 3 / 3.6
# The gradient under a train with no position is a guess, so the ATO keeps further below the limit.
_BLIND_PERCENT = 85
# Its train lines have this long to come up.
_SELF_TEST_S = 3.0
_BRAKE_RELEASE_S = 5.0
# The order takes up to a second to reach the TCMS, and the breaker must be open with some way to spare.
_BREAKER_LEAD_S, _BREAKER_MARGIN_M = 2.0, 10.0
# A train that is this slow keeps its power, so as not to be stranded in the gap.
_BREAKER_LEAST_MPS = 3.0
_BALISE_UNDER_S = 0.6


def _on_the_wire(limits: tuple[Restriction, ...]) -> tuple[PathRestriction, ...]:
    return tuple([PathRestriction(*limit) for limit in limits])


class FaoOutputs(Outputs):
    _atp: "FaoAtp"
    _started_s: float | None = None
    _brake_free_s = 0.0

    def send(self) -> None:
        atp = self._atp
        if self._started_s is None:
            self._started_s = self._brake_free_s = atp.now_s
        inputs = atp.inputs
        if atp.brake_cause or inputs.brake_fault or not atp.interface.lines.emergency_brake_applied:
            self._brake_free_s = atp.now_s
        window = self.in_sleep_window()
        # Each goes before the frame of CBTC's that it changes the meaning of.
        atp.vehicle_inputs.drive(self._relays(window))
        atp.ato_requests.drive(self._for_ato())
        sound = atp.healthy and not atp.interface.faults and not atp.here.odometer.wheel_fault
        sound = sound and not atp.here.odometer.radar_fault and atp.vehicle_inputs.up
        settled = atp.now_s - self._started_s >= _SELF_TEST_S
        verdict = Verdict.PENDING if not settled else Verdict.PASSED if sound else Verdict.FAILED
        atp.wake.drive(
            ComputerHealth(verdict, atp.stands_at, atp.here.located, window, atp.in_road, self.in_a_pair())
        )
        super().send()

    def in_a_pair(self) -> bool:
        return False

    def in_sleep_window(self) -> bool:
        """FAO 5.2.4: in a road or at a platform, with the balise that it will wake by under its antenna."""
        atp, frame = self._atp, self._atp.vehicle.value
        if not atp.stands_at or not frame or not (atp.platform or atp.in_road):
            return False
        at_rest = atp.call.phase == Phase.NONE and not atp.turnback.changing_ends and atp.berthing.settled
        turned = not (atp.stop and atp.stop.turns_back)
        return (
            at_rest
            and turned
            and frame.fixed.standing
            and frame.sampled_s - frame.fixed.read_s < _BALISE_UNDER_S
        )

    def report(self) -> tuple[Message, ...]:
        """To each zone controller."""
        atp, asks = self._atp, Movement.NONE
        if atp.modes.blind:
            asks = Movement.BLIND
        elif atp.berthing.state in (State.ASKING, State.JOGGING):
            asks = Movement.JOG
        elif atp.consist.state == Coupling.APPROACHING:
            asks = Movement.COUPLE
        reckoned_m = atp.modes.reckoned_m() if atp.modes.blind else None
        receiving = atp.consist.state == Coupling.READY and atp.interface.lines.emergency_brake_applied
        return (
            TrainReport(
                atp.emergencies.hazard,
                asks,
                atp.here.direction,
                FAR_M if reckoned_m is None else reckoned_m,
                atp.inputs.partner,
                receiving,
            ),
        )

    def status(self) -> tuple[Message, ...]:
        """To the ATS."""
        atp, inputs, modes, ato = self._atp, self._atp.inputs, self._atp.modes, self._atp.ato_requests.value
        platform, missed = atp.platform_work.state, atp.berthing.state == State.MISSED
        by_vehicle = "vehicle_brake" if atp.interface.lines.emergency_brake_applied else None
        return (
            DriverlessStatus(
                mode=modes.mode,
                grade=modes.grade,
                work=atp.duty.work,
                brake_reason=brake_code(atp.brake_cause or by_vehicle),
                stop=atp.stands_at,
                bars=atp.departure.bars,
                requests=TrainRequests(
                    cam=modes.asks_cam and atp.zero_speed,
                    rrm=modes.asks_rrm and atp.zero_speed,
                    overrun=missed and atp.zero_speed,
                    cleared=atp.platform_work.clearing,
                    evacuation=atp.emergencies.asks_evacuation,
                ),
                alarms=TrainAlarms(
                    obstacle=inputs.obstacle,
                    derailment=inputs.derailment,
                    fire=inputs.fire,
                    stop_handle=inputs.stop_handle,
                    door_handle=inputs.door_handle,
                    end_door=inputs.end_door_request,
                    maintenance=inputs.maintenance,
                    slipping=atp.here.odometer.slipping,
                    mode_change_refused=modes.change_refused,
                    brake_not_released=atp.now_s - self._brake_free_s > _BRAKE_RELEASE_S,
                    jogs_used_up=atp.berthing.out_of_jogs,
                    door_obstructed=bool(
                        (ato and ato.door_obstructed)
                        or (atp.platform and platform and platform.doors_obstructed)
                    ),
                ),
                isolated_doors=ato.doors_isolated if ato else 0,
                wash=atp.duty.wash,
                coupling=atp.consist.state,
                partner=inputs.partner,
                answered=atp.answer[0],
                accepted=atp.answer[1],
                rain_and_snow=atp.duty.rain_and_snow,
                in_sleep_window=self.in_sleep_window(),
                cleared=bool(atp.platform_work.cleared_at),
            ),
        )

    def _relays(self, in_sleep_window: bool) -> DriverlessOutputs:
        atp, modes, supply = self._atp, self._atp.modes, self._atp.wake.value
        test, automatic = (
            supply.test if supply else WakeTest.NONE,
            modes.mode in (DrivingMode.FAM, DrivingMode.CAM),
        )
        return DriverlessOutputs(
            mode=modes.mode,
            wake_state=atp.wake_state,
            wake_test=test,
            fam_relay=modes.unattended,
            cam_relay=modes.creeping,
            jog_back=atp.berthing.state == State.JOGGING and atp.berthing.way < 0,
            door_test=test == WakeTest.DOORS and atp.zero_speed and atp.in_road,
            release_doors=atp.emergencies.release_doors,
            release_on_left=atp.emergencies.release_on_left,
            release_end_door=atp.emergencies.release_end_door,
            couple=atp.consist.state in (Coupling.READY, Coupling.APPROACHING),
            uncouple=atp.consist.uncouples,
            fam_lamp=modes.mode in AUTOMATIC,
            movement_lamp=automatic and atp.zero_speed and not atp.departure.may_move,
            in_sleep_window=in_sleep_window,
            fire=atp.inputs.fire,
            rain_and_snow=atp.duty.rain_and_snow,
            mode_change_refused=modes.change_refused,
        )

    def _for_ato(self) -> DriverlessGuidance:
        atp, stop = self._atp, self._atp.departure.next_stop
        notice = atp.duty.notice
        notice = atp.platform_work.notice if notice == Notice.NONE else notice
        orders = AtoOrders(
            work=atp.duty.work,
            mode=atp.modes.mode,
            notice=notice,
            stop=stop.id if stop and notice == Notice.ARRIVING else 0,
            withheld_doors=atp.platform_work.withheld_doors,
            smoke_outside=atp.orders.smoke_outside,
            open_main_breaker=self._in_neutral_section(),
        )
        return DriverlessGuidance(
            for_tcms=orders,
            creep=atp.modes.creeping,
            jogging=atp.berthing.state == State.JOGGING,
            rain_and_snow=atp.duty.rain_and_snow,
            save_energy=atp.orders.save_energy,
        )

    def _in_neutral_section(self) -> bool:
        """FAO 10.2.9."""
        atp, here = self._atp, self._atp.here
        gaps = atp.config.site.neutral_sections
        if not gaps or not here.located or here.speed_mps < _BREAKER_LEAST_MPS:
            return False
        ahead_m = here.max_front_m + here.speed_mps * _BREAKER_LEAD_S + _BREAKER_MARGIN_M
        low_m, high_m = sorted((here.min_rear_m * here.direction, ahead_m * here.direction))
        return any(from_m <= high_m and low_m <= to_m for from_m, to_m in gaps)

    def _guidance(self) -> Guidance:
        atp, guidance = self._atp, super()._guidance()
        if atp.berthing.state == State.JOGGING:
            return self._jog(guidance)
        if atp.modes.blind and atp.mode == Mode.RM:
            front_m, end_m = atp.modes.blind_way() or (0.0, -math.inf)
            limit = everywhere(atp.config.onboard.rm_kmh / 3.6)
            return replace(
                guidance, front_m=front_m, uncertainty_m=0.0, end_of_authority_m=max(front_m, end_m),
                stop_m=max(front_m, end_m - BLIND_SHORT_M), restrictions=_on_the_wire((limit,)),
                speed_percent=_BLIND_PERCENT,
            )  # fmt: skip
        if advice := atp.departure.advice():
            guidance = replace(guidance, restrictions=guidance.restrictions + _on_the_wire(advice))
        if atp.duty.washing or atp.consist.closing_up:
            # These speeds are as low as the ATO can hold.
            guidance = replace(guidance, speed_percent=100)
        return guidance

    def _jog(self, guidance: Guidance) -> Guidance:
        """To go backwards, the ATO is told of a train whose front is this one's tail."""
        atp, way = self._atp, self._atp.berthing.way
        back_m = atp.config.stock.length_m if way < 0 else 0.0
        return replace(
            guidance,
            direction=guidance.direction * way,
            front_m=guidance.front_m * way + back_m,
            speed_mps=guidance.speed_mps * way,
            end_of_authority_m=FAR_M,
            stop_m=atp.berthing.aim_m * way + back_m,
            restrictions=_on_the_wire((everywhere(_JOG_MPS + MARGINS_MPS),)),
            speed_percent=100,
        )
