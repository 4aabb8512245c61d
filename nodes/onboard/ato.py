"""The onboard ATO: drives from stop to stop over TRDP, on what the ATP tells it."""

from railbed.nodes.braking import SAMPLE_AGE_S, BrakingModel, Restriction
from railbed.nodes.config import OnboardConfig
from railbed.nodes.messages import tcms
from railbed.nodes.messages.tcms import OFF, ON, AtoControl, AtoState, TcmsState
from railbed.nodes.messages.wires import AtoRequests, DoorLines, Guidance
from railbed.nodes.node import Node
from railbed.nodes.onboard.driving import CRAWL_MPS, JERK_MPS3, LAST_DECEL_MPS2, Driving
from railbed.nodes.onboard.station_stop import Phase, StationStop
from railbed.nodes.track import Track
from railbed.nodes.track_data import DOWN, UP, Stop

# Standing this near to the mark counts as there. From further short, the train draws up.
_ARRIVED_M = 0.25
# A train whose authority does not reach the mark waits this far short, not a few metres off its doors.
_WAIT_SHORT_M = 25.0
# The authority that a train needs beyond a place before the ATO will stop there.
_STOPPING_ROOM_M = 20.0
# A standing train starts only for this much acceleration, so that it does not inch after a moving authority.
_WORTH_STARTING_MPS2 = 0.25
# The pull beyond gravity's while the holding brake comes off.
_STARTING_MPS2 = 0.12
# HSR table F.3 asks for at least notch 4 of 7 along with the holding brake.
HOLDING_SHARE = 0.6
_COASTING_BAND_MPS2 = 0.004


class Ato(Node[OnboardConfig]):
    config_type = OnboardConfig

    def start(self) -> None:
        config, stock = self.config, self.config.stock
        self.track = Track.of(config.track)
        self.atp = self.wire("atp", Guidance)
        self.door_lines = self.wire("vehicle", DoorLines)
        self.network = self.trdp("trdp", TcmsState)
        self.station = StationStop(stock.door_travel_s)
        self._driving = {
            direction: Driving(BrakingModel(stock, self.track.profiles[direction], config.atp_cycle_s))
            for direction in (UP, DOWN)
        }
        # From a decision to its mean effect: half of our cycle, the network, and the brake's own delay.
        self._delay_s = self.cycle_s / 2 + config.trdp_cycle_s / 2 + stock.service_delay_s + 0.05
        self._accel_mps2 = 0.0
        self._coming_to_rest = False
        self._heartbeat = 0

    def cycle(self) -> None:
        guidance, vehicle = self.atp.value, self.network.latest(TcmsState)
        doors, effort = DoorLines(), None
        if guidance and vehicle and guidance.am_mode:
            self._notice_arrival(guidance)
            doors = self.station.update(guidance, vehicle.doors_locked == ON, self.now_s)
            effort = self.effort(guidance, vehicle)
        self.door_lines.drive(doors)
        self.atp.drive(AtoRequests(able=vehicle is not None, open_doors=self.station.wants_doors_open))
        self._publish(guidance if vehicle else None, effort, doors)

    def effort(self, guidance: Guidance, vehicle: TcmsState) -> float | None:
        """A share of full traction (positive) or full service brake (negative). None holds the train."""
        stop, standing = self._next_stop(guidance), guidance.speed_mps == 0.0
        if (
            not stop
            or not guidance.may_move
            or vehicle.ato_allowed != ON
            or self.station.phase != Phase.RUNNING
        ):
            self._accel_mps2, self._coming_to_rest = 0.0, False
            return None if standing else -1.0
        ahead_s = self.now_s - self.atp.heard_s + self._delay_s
        accel_mps2 = 0.0 if standing else self._accel_mps2
        # The ATP brings the position up to date, but its speed is on average half a sample period old.
        speed_mps = max(0.0, guidance.speed_mps + accel_mps2 * (ahead_s + SAMPLE_AGE_S / 2))
        front_m = guidance.front_m + (guidance.speed_mps + speed_mps) / 2 * ahead_s
        wanted_mps2 = self._wanted_mps2(guidance, stop, front_m, speed_mps)

        stock = self.config.stock
        slope = self.track.profiles[guidance.direction].mean_slope(front_m - stock.length_m, front_m)
        drag_mps2 = stock.gravity_mps2 * slope + stock.resistance_mps2(speed_mps)
        traction_mps2 = stock.traction_mps2(speed_mps)
        # On a climb the last of a stop is made under traction, which would go on to let the train roll back.
        if guidance.speed_mps < 0 or (
            self._coming_to_rest and speed_mps < 0.02 and drag_mps2 > LAST_DECEL_MPS2
        ):
            self._accel_mps2 = 0.0
            return None
        if standing:
            if wanted_mps2 < (_WORTH_STARTING_MPS2 if self._accel_mps2 <= 0 else 0.0) or self._must_wait(
                guidance
            ):
                self._accel_mps2 = 0.0
                return None
            # Some traction is needed even downhill, as that is what takes the holding brake off.
            self._accel_mps2 = max(_STARTING_MPS2, 0.02 - drag_mps2)
        else:
            step_mps2 = JERK_MPS3 * self.cycle_s
            accel_mps2 = min(max(wanted_mps2, accel_mps2 - step_mps2), accel_mps2 + step_mps2)
            self._accel_mps2 = min(
                max(accel_mps2, -stock.service_brake_mps2 - drag_mps2), traction_mps2 - drag_mps2
            )
        force_mps2 = self._accel_mps2 + drag_mps2
        if abs(force_mps2) < _COASTING_BAND_MPS2:
            return 0.0
        return (
            min(1.0, force_mps2 / traction_mps2) if force_mps2 > 0 else force_mps2 / stock.service_brake_mps2
        )

    def _wanted_mps2(self, guidance: Guidance, stop: Stop, front_m: float, speed_mps: float) -> float:
        driving, end_m = self._driving[guidance.direction], guidance.end_of_authority_m
        restrictions = [Restriction(r.from_m, r.to_m, r.limit_mps) for r in guidance.restrictions]
        mark_m = stop.mark_m * stop.direction
        if end_m < mark_m + _STOPPING_ROOM_M and guidance.front_m < mark_m - _WAIT_SHORT_M:
            end_m = min(end_m, mark_m - _WAIT_SHORT_M)
        under_atp_mps2 = driving.under_atp_mps2(
            front_m, speed_mps, guidance.uncertainty_m, end_m, restrictions
        )
        wanted_mps2 = min(under_atp_mps2, driving.to_stop_mps2(front_m, speed_mps, mark_m))
        # Once begun, the last of a stop is carried through, or the train would hunt for the final centimetre.
        if guidance.speed_mps == 0.0:
            self._coming_to_rest = False
        elif speed_mps < CRAWL_MPS and (
            under_atp_mps2 < 0 or speed_mps * speed_mps >= 2 * LAST_DECEL_MPS2 * (mark_m - front_m)
        ):
            self._coming_to_rest = True
        return min(wanted_mps2, -LAST_DECEL_MPS2) if self._coming_to_rest else wanted_mps2

    def _next_stop(self, guidance: Guidance) -> Stop | None:
        stop = self.track.stops.get(guidance.next_stop)
        return stop if stop and stop.direction == guidance.direction else None

    def _must_wait(self, guidance: Guidance) -> bool:
        """A train leaves a platform only if it can leave it altogether (CZJS/T 0028 7.7.10)."""
        stop = self._next_stop(guidance)
        if not stop or (to_go_m := stop.mark_m * stop.direction - guidance.front_m) <= _ARRIVED_M:
            return True
        if not guidance.on_mark:
            return False
        needed_m = min(to_go_m, self.config.stock.length_m) + _STOPPING_ROOM_M
        held = guidance.held_at not in (0, stop.id)
        return held or guidance.end_of_authority_m < guidance.front_m + needed_m

    def _notice_arrival(self, guidance: Guidance) -> None:
        stop = self._next_stop(guidance)
        if stop and stop.is_platform and stop is not self.station.platform and guidance.speed_mps == 0.0:
            off_m = abs(guidance.front_m - stop.mark_m * stop.direction)
            if off_m <= _ARRIVED_M or (guidance.on_mark and off_m < 1.0):
                self.station.arrive(stop, self.now_s)

    def _publish(self, guidance: Guidance | None, effort: float | None, doors: DoorLines) -> None:
        self._heartbeat = heartbeat = tcms.next_heartbeat(self._heartbeat)
        valid = guidance is not None and guidance.am_mode
        share = -HOLDING_SHARE if effort is None else effort
        amount = round(abs(share) * tcms.FULL_EFFORT) if valid else 0
        command = tcms.TRACTION if share > 0 else tcms.BRAKE if share < 0 else tcms.COAST
        control = AtoControl(
            heartbeat=heartbeat,
            ato_valid=ON if valid else OFF,
            command=command if valid else tcms.NO_COMMAND,
            traction=amount if share > 0 else 0,
            brake=amount if share < 0 else 0,
            holding_brake=ON if valid and effort is None else OFF,
            open_left=tcms.ACTIVE * doors.open_left,
            open_right=tcms.ACTIVE * doors.open_right,
        )
        self.network.publish(control)
        post_m, speed = tcms.UNKNOWN_KILOMETRE_POST, tcms.UNKNOWN
        if guidance and valid:
            # The field has no sign, so a place before chainage 0 is sent as unknown.
            chainage_m = round(guidance.front_m * guidance.direction)
            post_m = chainage_m if 0 <= chainage_m < post_m else post_m
            speed = min(tcms.UNKNOWN - 1, round(abs(guidance.speed_mps) * 36))
        self.network.publish(AtoState(heartbeat, ON, post_m, tcms.UNKNOWN, tcms.UNKNOWN, speed))
