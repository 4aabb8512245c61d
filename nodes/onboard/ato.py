"""The onboard ATO: drives from stop to stop on what the ATP tells it, and works the doors when asked to."""

from railbed.nodes.core.config import OnboardConfig
from railbed.nodes.core.node import Node
from railbed.nodes.messages import tcms
from railbed.nodes.messages.cab import Effort
from railbed.nodes.messages.tcms import OFF, ON, AtoControl, AtoState, TcmsState, TmsTime
from railbed.nodes.messages.wires import AtoLines, AtoRequests, AtoVolts, Guidance
from railbed.nodes.track.graph import Track
from railbed.nodes.train import train_lines
from railbed.nodes.train.braking import SAMPLE_AGE_S, Restriction
from railbed.nodes.train.controller import Controller, Way
from railbed.nodes.train.driving import ATO_MARGIN_MPS

# HSR table F.3 asks for at least notch 4 of 7 along with the holding brake.
HOLDING_SHARE = 0.6
_NO_EFFORT, _TRACTION, _COASTING, _BRAKE = Effort.NONE, Effort.TRACTION, Effort.COASTING, Effort.BRAKE


class Ato(Node[OnboardConfig]):
    config_type = OnboardConfig

    def start(self) -> None:
        config = self.config
        self.atp = self.wire("atp", Guidance)
        self.vehicle = self.wire("vehicle", AtoLines)
        self.network = self.train_network(TcmsState)
        self._by_wire = config.onboard.ato_interface == "wires"
        self.controller = Controller(
            config.stock,
            Track.of(config.track),
            atp_cycle_s=config.atp_cycle_s,
            cycle_s=self.cycle_s,
            delay_s=0.0 if self._by_wire else config.trdp_cycle_s / 2,
            margin_mps=ATO_MARGIN_MPS,
        )
        self._heartbeat = self._time_s = 0
        self._lines = train_lines.AtoOutputs()
        # None until the lines have been driven.
        self._loop_ma: float | None = None
        self._restrictions: tuple[object, list[Restriction]] = ((), [])

    def cycle(self) -> None:
        guidance, vehicle = self.atp.value, self.vehicle_state()
        driving = guidance if guidance and vehicle and guidance.am_mode else None
        effort = self.effort(driving, vehicle) if driving and vehicle else self.controller.halt(0.0)
        share = -HOLDING_SHARE if effort is None else effort
        shown = (
            _NO_EFFORT if not driving else _TRACTION if share > 0.0 else _BRAKE if share < 0.0 else _COASTING
        )
        opens, closes = (driving.open_doors, driving.close_doors) if driving else (False, False)
        # The network may fail one way only, and then it is the vehicle that knows.
        able = vehicle is not None and not vehicle.refusals & tcms.REFUSAL_ATO_SILENT
        self.atp.drive(AtoRequests(shown, able, opens, closes))
        active, by_wire = driving is not None, driving is not None and self._by_wire
        lines = (
            active,
            by_wire and share > 0.0,
            by_wire and share < 0.0,
            active and effort is None,
            opens and driving is not None and driving.left_doors_enabled,
            opens and driving is not None and driving.right_doors_enabled,
            closes,
            closes,
            guidance is not None and guidance.start_lamp,
        )
        loop_ma = train_lines.loop_ma(abs(share)) if by_wire else 0.0
        if lines != self._lines or loop_ma != self._loop_ma:
            self._lines, self._loop_ma = train_lines.AtoOutputs(*lines), loop_ma
            self.vehicle.drive(AtoLines(AtoVolts(*train_lines.volts(lines)), loop_ma))
        self._publish(guidance, self._lines, share)

    def vehicle_state(self) -> TcmsState | None:
        return self.network.latest(TcmsState)

    def effort(self, guidance: Guidance, vehicle: TcmsState) -> float | None:
        """A share of full traction (positive) or full service brake (negative). None holds the train."""
        if vehicle.ato_allowed != ON or (not guidance.may_move and not guidance.speed_mps):
            return self.controller.halt(guidance.speed_mps)
        age_s = self.now_s - self.atp.heard_s
        if (given := guidance.restrictions) is not self._restrictions[0]:
            self._restrictions = (given, [Restriction(one.from_m, one.to_m, one.limit_mps) for one in given])
        way = Way(
            guidance.direction,
            guidance.front_m,
            guidance.speed_mps,
            age_s,
            # The ATP brings the position up to date, but its speed is on average half a sample period old.
            age_s + SAMPLE_AGE_S / 2,
            guidance.uncertainty_m,
            guidance.end_of_authority_m,
            guidance.stop_m,
            self._restrictions[1],
            guidance.speed_percent / 100,
        )
        effort = self.controller.effort(way)
        if not guidance.may_move and effort is not None and effort > 0:
            # The traction is cut, so the train coasts, and its brakes are still ours to work.
            self.controller.take_over(0.0)
            return 0.0
        return effort

    def _publish(self, guidance: Guidance | None, lines: train_lines.AtoOutputs, share: float) -> None:
        self._heartbeat = heartbeat = tcms.next_heartbeat(self._heartbeat)
        valid = lines.ato_active and not self._by_wire
        amount = round(abs(share) * tcms.FULL_EFFORT) if valid else 0
        command = tcms.TRACTION if share > 0.0 else tcms.BRAKE if share < 0.0 else tcms.COAST
        control = AtoControl(
            heartbeat=heartbeat,
            ato_valid=ON if lines.ato_active else OFF,
            command=command if valid else tcms.NO_COMMAND,
            traction=amount if share > 0.0 else 0,
            brake=amount if share < 0.0 else 0,
            holding_brake=ON if valid and lines.ato_holding_brake else OFF,
            open_left=tcms.ACTIVE * lines.open_left,
            open_right=tcms.ACTIVE * lines.open_right,
            start_lamp=ON if lines.start_lamp else OFF,
        )
        self.network.publish(control)
        post_m, speed = tcms.UNKNOWN_KILOMETRE_POST, tcms.UNKNOWN
        if guidance:
            # The field has no sign, so a place before chainage 0 is sent as unknown.
            chainage_m = round(guidance.front_m * guidance.direction)
            post_m = chainage_m if guidance.uncertainty_m and 0 <= chainage_m < post_m else post_m
            speed = round(abs(guidance.speed_mps) * 36)
            speed = speed if speed < tcms.UNKNOWN else tcms.UNKNOWN - 1
            if guidance.time_s != self._time_s:
                self._time_s = guidance.time_s
                self.network.publish(TmsTime(guidance.time_s))
        self.network.publish(AtoState(heartbeat, ON, post_m, tcms.UNKNOWN, tcms.UNKNOWN, speed))
