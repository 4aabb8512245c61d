"""The ATO at one end of a high-speed train: its functions, and what it tells the ATP, the vehicle
and the recorder.
"""

import math

from msgspec.structs import replace

from railbed.net.codec.binary import codec_of
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.computer import BoardFailure
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.ctcs.config import PACKET_CORE, UnitConfig, tsrs
from railbed.nodes.ctcs.onboard.autopilot import HOLDING_SHARE, Autopilot
from railbed.nodes.ctcs.onboard.door_linkage import DoorLinkage
from railbed.nodes.ctcs.onboard.modem import Modem
from railbed.nodes.ctcs.onboard.running_plan import Plan
from railbed.nodes.ctcs.onboard.tsrs_session import TsrsSession
from railbed.nodes.messages import tcms
from railbed.nodes.messages.cab import Effort
from railbed.nodes.messages.common import Message, Standing
from railbed.nodes.messages.ctcs import radio
from railbed.nodes.messages.ctcs.common import CtcsMode
from railbed.nodes.messages.ctcs.ground import Calling
from railbed.nodes.messages.ctcs.train import (
    AtoRecord,
    AtoToAtp,
    AtpToAto,
    DoorButtons,
    RadioEntry,
    RecordedAtp,
    RecordedFeedback,
)
from railbed.nodes.messages.tcms import OFF, ON, UNKNOWN, AtoControl, AtoState, TcmsState
from railbed.nodes.track.graph import Track

VERSION = "railbed-ato1"
_NO_BUTTONS = DoorButtons(False, False, False, False)
_NO_VEHICLE = TcmsState(*[0] * len(TcmsState.__struct_fields__))
_COMMANDS = {Effort.NONE: tcms.NO_COMMAND, Effort.TRACTION: tcms.TRACTION, Effort.BRAKE: tcms.BRAKE}
_RECORD_S = 1.0
# What the vehicle is told of a tunnel from.
_TUNNEL_MOST_M = UNKNOWN - 1


class CtcsAto(Node[UnitConfig]):
    config_type = UnitConfig

    def start(self) -> None:
        config = self.config
        self.atp = self.wire(f"atp{config.end}", AtpToAto)
        self.vehicle = self.wire("vehicle", DoorButtons)
        self.recorder = self.wire("recorder", AtoRecord)
        self.network = self.train_network(TcmsState)
        self.modem = Modem(
            self.signalling(PACKET_CORE, radio.GPRS_SIGNALLING), self.random.randrange(2**16), self.emit
        )
        numbers = range(1, config.ctcs.tsrs + 1) if config.ctcs.ground == "full" else ()
        ports = {number: self.safe(tsrs(number), radio.ATO_TSRS) for number in numbers}
        self.session = TsrsSession(ports, self.modem, self._position_report, config.ctcs.redial_s, self.emit)
        self.plan = Plan(config, self.emit)
        self.autopilot = Autopilot(config, self.plan, self.cycle_s)
        self.doors = DoorLinkage(self.session, self.emit)
        self._balises = Track.of(config.track).balises
        self._board_failed = False
        self._heartbeat = self._text_count = 0
        self._text = b""
        self._recorded: tuple[RecordedAtp, AtoToAtp] | None = None
        self._record_s = -math.inf

    def obey(self, order: Order) -> None:
        if isinstance(order, BoardFailure):
            self._board_failed = order.on
            self.emit("alarm" if self._board_failed else "alarm_cleared", alarm="ato_board")
        else:
            super().obey(order)

    def receive(self, port: Port, message: Message) -> None:
        if port.name == PACKET_CORE:
            self.modem.receive(message)
        elif type(message) in radio.ATO_TSRS.messages:
            self.session.receive(message)
            if isinstance(message, radio.RunningPlan):
                if self.plan.take_plan(message, self.now_s):
                    self.session.send(radio.PlanFeedback(message.edition))
            elif isinstance(message, radio.SectionData):
                self.plan.take_page(message)
            elif isinstance(message, radio.RestrictionsAhead):
                self.plan.take_restrictions(message)
            elif isinstance(message, radio.PlatformDoorState):
                self.doors.receive(message)
            elif isinstance(message, radio.GroundText):
                self._text, self._text_count = message.text, self._text_count % 255 + 1

    def cycle(self) -> None:
        now_s, vehicle = self.now_s, self.network.latest(TcmsState)
        age_s = now_s - self.atp.heard_s
        if (atp := self.atp.value) and atp.standing != Standing.MOVING:
            # What is stamped with the time happens at a stand.
            atp = replace(atp, time_s=atp.time_s + age_s)
        # The network may fail one way only, and then it is the vehicle that knows.
        if vehicle and vehicle.refusals & tcms.REFUSAL_ATO_SILENT:
            vehicle = None
        buttons = self.vehicle.value or _NO_BUTTONS
        self.session.cycle(now_s, atp, vehicle.formation if vehicle else 0)
        self.plan.review(now_s, atp, self.session.on_mission)
        driving = bool(
            atp and atp.ato_valid and vehicle and vehicle.ato_allowed == ON and not self._board_failed
        )
        effort = None
        if driving and atp and vehicle:
            effort = self.effort(atp, age_s, vehicle)
        else:
            self.autopilot.idle(atp)
        self.doors.cycle(now_s, None if self._board_failed else atp, vehicle, buttons)
        self.session.flush()
        self.modem.cycle(now_s)
        self.vehicle.drive(self.doors.pulses)
        status = self._status(atp, vehicle, buttons, driving, effort)
        self.atp.drive(status)
        control = self._publish(atp, status, -HOLDING_SHARE if effort is None else effort)
        if atp and atp.mode != CtcsMode.SL:
            self._record(atp, status, control, vehicle or _NO_VEHICLE)

    def effort(self, atp: AtpToAto, age_s: float, vehicle: TcmsState) -> float | None:
        """A share of full traction (positive) or full service brake (negative). None holds the train."""
        return self.autopilot.effort(self.now_s, atp, age_s, vehicle)

    def _position_report(self, atp: AtpToAto, first: bool) -> radio.AtoPosition:
        faces, balise = self.config.faces, self._balises.get(atp.balises.lrbg) if atp.located else None
        distance_m = atp.front_m - balise.at_m * faces if balise else 0.0
        speed_kmh = round(3.6 * abs(atp.speed_mps))
        return radio.AtoPosition(
            balise.id if balise else 0, distance_m, faces, speed_kmh, atp.mode, atp.standing, first
        )

    def _status(
        self,
        atp: AtpToAto | None,
        vehicle: TcmsState | None,
        buttons: DoorButtons,
        driving: bool,
        effort: float | None,
    ) -> AtoToAtp:
        state, plan = vehicle or _NO_VEHICLE, self.plan
        track = atp.balises.track[0] if atp and atp.balises.track else None
        call = plan.call_here(atp) if atp else None
        stands = atp is not None and atp.standing != Standing.MOVING
        countdown_s = None
        if atp and stands and call and call.stops and call.planned.departure_s:
            countdown_s = min(999, max(0, math.ceil(call.planned.departure_s - atp.time_s)))
        shown = (
            Effort.BRAKE if effort is None or effort < 0 else Effort.TRACTION if effort else Effort.COASTING
        )
        return AtoToAtp(
            effort=shown if driving else Effort.NONE,
            track=track.track if track else 0,
            stop_error_cm=round(100 * (atp.front_m - track.mark_m))
            if atp and track and stands and track.mark_known
            else 0,
            tsrs_link=self.session.link,
            strategy=self.autopilot.strategy,
            countdown_s=countdown_s,
            linkage_failures=self.doors.failures,
            start_failures=self.autopilot.start_failures,
            texts_received=self._text_count,
            text=self._text,
            constant_speed_kmh=0,
            buttons=buttons,
            pulses=self.doors.pulses,
            doors_locked=state.doors_locked == ON,
            start_button=state.start_button == tcms.ACTIVE,
            emu_allows=state.ato_allowed == ON,
            breaker_closed=state.main_breaker == ON,
            start_lamp=self.autopilot.may_start and self.now_s % 1.0 < 0.5,
            holding_brake=driving and effort is None,
            constant_speed=False,
            am_mode=driving,
            passing_next=atp is not None and plan.passes_next(atp.front_m),
            network_up=vehicle is not None,
            plan_valid=plan.valid,
            passengers=call is not None and call.planned.calling == Calling.WITH_PASSENGERS,
            healthy=not self._board_failed,
        )

    def _publish(self, atp: AtpToAto | None, status: AtoToAtp, share: float) -> AtoControl:
        self._heartbeat = heartbeat = tcms.next_heartbeat(self._heartbeat)
        amount = round(abs(share) * tcms.FULL_EFFORT)
        control = AtoControl(
            heartbeat=heartbeat,
            ato_valid=ON if status.am_mode else OFF,
            command=_COMMANDS.get(status.effort, tcms.COAST),
            traction=amount if status.effort == Effort.TRACTION else 0,
            brake=amount if status.effort == Effort.BRAKE else 0,
            holding_brake=ON if status.holding_brake else OFF,
            open_left=tcms.ACTIVE * status.pulses.open_left,
            open_right=tcms.ACTIVE * status.pulses.open_right,
            start_lamp=ON if status.start_lamp else OFF,
        )
        # HSR F.3 h.
        self.network.silent = atp is not None and atp.mode == CtcsMode.IS
        self.network.publish(control)
        post_m, to_tunnel_m, tunnel_m, speed = tcms.UNKNOWN_KILOMETRE_POST, UNKNOWN, UNKNOWN, UNKNOWN
        if atp and status.healthy:
            speed = min(UNKNOWN - 1, round(abs(atp.speed_mps) * 36))
            # The field has no sign, so a place before chainage 0 is sent as unknown.
            if atp.located and 0 <= (chainage_m := round(atp.front_m * self.config.faces)) < post_m:
                post_m = chainage_m
            for tunnel in atp.balises.tunnels if atp.located else ():
                if atp.front_m < tunnel.to_m:
                    to_tunnel_m = min(_TUNNEL_MOST_M, max(0, round(tunnel.from_m - atp.front_m)))
                    tunnel_m = min(_TUNNEL_MOST_M, round(tunnel.to_m - tunnel.from_m))
                    break
        self.network.publish(
            AtoState(heartbeat, ON if status.healthy else OFF, post_m, to_tunnel_m, tunnel_m, speed)
        )
        return control

    def _record(self, atp: AtpToAto, status: AtoToAtp, control: AtoControl, vehicle: TcmsState) -> None:
        of_atp = RecordedAtp(
            strategy=atp.strategy,
            standing=atp.standing,
            preselected=atp.preselected,
            ato_enabled=atp.ato_enabled,
            left_doors_permitted=atp.left_doors_permitted,
            right_doors_permitted=atp.right_doors_permitted,
            changed_ends=atp.changed_ends,
            ato_valid=atp.ato_valid,
        )
        traffic = self.session.traffic
        if (of_atp, status) == self._recorded and self.now_s < self._record_s and not traffic:
            return
        self._recorded, self._record_s = (of_atp, status), self.now_s + _RECORD_S
        entries = [RadioEntry(sent, one.code, codec_of(type(one)).encode(one)) for sent, one in traffic[-32:]]
        traffic.clear()
        feedback = RecordedFeedback(
            **{name: getattr(vehicle, name) for name in RecordedFeedback.__struct_fields__}
        )
        self.recorder.drive(
            AtoRecord(
                time_s=atp.time_s,
                engine_id=atp.train.engine_id,
                atp=of_atp,
                ato=status,
                traction=control.traction,
                brake=control.brake,
                version=VERSION,
                manual_door_permit=vehicle.manual_door_permit == tcms.ACTIVE,
                feedback=feedback,
                radio=tuple(entries),
            )
        )
