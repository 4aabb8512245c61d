"""The ATP of a maglev train: one core for both ends, which can run as half of a virtually coupled pair."""

from typing import Any

from msgspec.structs import replace

from railbed.nodes.core.maglev_config import OnboardConfig
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Interface, Message
from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.messages.maglev import (
    FollowingClaim,
    MaglevOrders,
    MaglevOutputs,
    MaglevStatus,
    PairGuidance,
    PairState,
    PartnerPermit,
    TailSensors,
    UnitReport,
)
from railbed.nodes.messages.wires import VehicleInputs
from railbed.nodes.onboard.fao.atp import FaoAtp
from railbed.nodes.onboard.fao.berthing import State
from railbed.nodes.onboard.fao.emergencies import Emergencies
from railbed.nodes.onboard.fao.outputs import FaoOutputs
from railbed.nodes.onboard.maglev.berths import Berths, BerthWork, PairCall
from railbed.nodes.onboard.maglev.coupler import MaglevConsist, MaglevTurnback
from railbed.nodes.onboard.maglev.departure import MaglevBerthing, MaglevDeparture
from railbed.nodes.onboard.maglev.following import Following
from railbed.nodes.onboard.maglev.formation import Formation
from railbed.nodes.onboard.maglev.modes import MaglevModes
from railbed.nodes.onboard.maglev.partner import Partner
from railbed.nodes.onboard.station_call import Phase
from railbed.nodes.track.data import UP
from railbed.nodes.train.fusion import FusedOdometer

_HORN_S, _HORN_BEFORE_DOOR_M = 2.0, 20.0
# Of the difference between two samples, what the acceleration takes on in a cycle.
_ACCEL_SMOOTHING = 0.5
_ALONE = PairGuidance()
_UNLINKED = (PairState.SINGLE, PairState.CHECKING, PairState.SEEKING, PairState.FAULT)


class _Emergencies(Emergencies):
    _atp: "MaglevAtp"

    @property
    def keep_doors_open(self) -> bool:
        return super().keep_doors_open or self._atp.modes.crept_home


class _Outputs(FaoOutputs):
    _atp: "MaglevAtp"

    def in_a_pair(self) -> bool:
        """MAG 10.15.6. A unit whose pair has failed may be out of the centre's reach, so it is not held."""
        return self._atp.formation.state not in _UNLINKED

    def in_sleep_window(self) -> bool:
        return self._atp.formation.state == PairState.SINGLE and super().in_sleep_window()


class MaglevAtp(FaoAtp):
    config_type = OnboardConfig  # type: ignore[assignment]
    config: OnboardConfig
    following_type = Following
    call: PairCall
    departure: MaglevDeparture
    berthing: MaglevBerthing
    modes: MaglevModes
    consist: MaglevConsist

    def start(self) -> None:
        super().start()
        self.here.odometer = self.odometer = FusedOdometer()
        self.tail = self.circuit("vehicle", TailSensors)
        self.maglev_orders = MaglevOrders()
        self.sweeping, self.perception_alive = False, True
        self.call = PairCall(self.config.stock.door_travel_s)
        self.turnback = MaglevTurnback(self.config.change_ends_s, self.emit)
        self.turnback.atp = self
        self.departure = MaglevDeparture(self)
        self.outputs = _Outputs(self)
        self.modes = MaglevModes(self)
        self.berthing = MaglevBerthing(self)
        self.platform_work = BerthWork(self)
        self.emergencies = _Emergencies(self)
        self.consist = MaglevConsist(self)
        self.partner = Partner(self)
        self.following = self.following_type(self)
        self.formation = Formation(self)
        self.berths = Berths(self)
        # A circuit of its own for each, as a wire's port repeats only the last frame that it was given.
        self._to_ato = self.circuit("ato", PairGuidance)
        self._accel_mps2 = self._horn_ends_s = 0.0
        self._at_door = False
        self.ats.port.piggybacked = lambda: (*self.outputs.status(), self._status())
        for dialogue in self.zones.dialogues.values():
            dialogue.port.piggybacked = lambda: (*self.outputs.report(), FollowingClaim(self.following.claim))

    def idle_port(self, name: str, interface: Interface) -> SafePort:
        """One whose timers are left to whoever uses it."""
        port = self.safe(name, interface)
        self._ports.remove(port)
        return port

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, TailSensors):
            self.odometer.end_b, self.perception_alive = message.end_b, message.perception_alive
        elif isinstance(message, VehicleInputs):
            self._take_sensors(port, message)
        elif isinstance(message, UnitReport):
            if self.partner.take(port, message) and self.formation.follows:
                self.following.take_report(message)
        elif isinstance(message, PartnerPermit) and isinstance(port, SafePort):
            self.following.take_permit(port, message, port.fresh_s)
        elif isinstance(message, MaglevOrders):
            if message.open_doors and not self.maglev_orders.open_doors and self.berths.doors_shut:
                self.platform_work.open_doors()
            self.maglev_orders = message
            self.formation.take(message.pair)
        else:
            super().receive(port, message)

    def cycle(self) -> None:
        if port := self.partner.port:
            port.supervise(self.now_s)
        super().cycle()
        cruise_mps = self.formation.cruise_mps()
        guidance = self.following.guidance if self.following.guarding else _ALONE
        self._to_ato.drive(guidance if cruise_mps is None else replace(guidance, cruise_mps=cruise_mps))
        self.tail.drive(
            MaglevOutputs(self.formation.state, self._horn(), self.inputs.obstacle, self.duty.rain_and_snow)
        )
        if (port := self.partner.port) and port.up:
            port.send(self._unit_report())

    def danger(self) -> str | None:
        cause, moving = super().danger(), self.here.odometer.safe_speed_mps != 0.0
        if cause == "end_of_authority" and self.following.guarding and self.following.binding:
            return "leader_silent" if self.following.silent else "leader_curve"
        if cause or not self.modes.unattended:
            return cause
        if moving and self.following.claim and not self.partner.live:
            return "leader_silent"
        if self.inputs.fire and self.in_depot:
            return "depot_fire"
        if self.modes.crept_home:
            return "creep_ended"
        return "remote" if moving and not self.orders.fam_authorised else None

    def _brake(self, cause: str) -> None:
        super()._brake(cause)
        if cause == "creep_ended":
            # Whatever first applied the brake, this is what keeps it on, and calls for a driver.
            self.brake_cause = cause

    def emit(self, event: str, /, **fields: Any) -> None:
        if event == "rain_and_snow":
            super().emit("high_wind", **fields)
        else:
            super().emit(event, **fields)

    def _take_sensors(self, port: Port, frame: VehicleInputs) -> None:
        tail, odometer, before_mps = self.tail.value, self.odometer, self.odometer.speed_mps
        head = odometer.ends[self.here.direction != UP]
        if tail and (head.failed or not self.here.located) and tail.fixed.read_s > frame.fixed.read_s:
            # The head's antenna is the better one, as it meets a stop's balises in time.
            frame = replace(frame, fixed=tail.fixed)
        heard_s = self.here.sample_heard_s
        super().receive(port, frame)
        if (span_s := self.here.sample_heard_s - heard_s) > self.cycle_s / 2:
            accel_mps2 = (odometer.speed_mps - before_mps) * self.here.direction / span_s
            self._accel_mps2 += _ACCEL_SMOOTHING * (accel_mps2 - self._accel_mps2)

    def _measure(self) -> None:
        self.berths.choose()
        super()._measure()

    def _work_station(self) -> None:
        if self.zero_speed or not self.maglev_orders.sweep:
            self.sweeping = self.maglev_orders.sweep
        self.formation.update()
        self.berths.share_call()
        super()._work_station()

    def _horn(self) -> bool:
        """As the train's front comes up to the door of a road, from either side (MAG 10.3.5, 10.14.2)."""
        here, roads = self.here, self.config.site.roads
        at_door = (
            self.in_depot
            and here.speed_mps > 0
            and self.modes.mode == DrivingMode.FAM
            and any(
                0 < road.door_m * here.direction - here.front_m < _HORN_BEFORE_DOOR_M
                and any(segment.id == road.segment for segment in here.path)
                for road in roads
            )
        )
        if at_door and not self._at_door:
            self._horn_ends_s = self.now_s + _HORN_S
        self._at_door = at_door
        return self.now_s < self._horn_ends_s

    def _unit_report(self) -> UnitReport:
        here, stop = self.here, self.departure.next_stop
        calls_at = self.platform.id if self.platform else stop.platform if stop else 0
        return UnitReport(
            self.formation.state, here.direction, here.min_rear_m, *self.following.own_bounds(),
            self._accel_mps2, self.stands_at, calls_at, here.located, not here.odometer.safe_speed_mps,
            self.call.phase == Phase.OPENING, not self.interface.lines.doors_closed, self.berths.dwelt,
            self.departure.free, self.formation.may_part,
        )  # fmt: skip

    def _status(self) -> MaglevStatus:
        formation, following, (a, b) = self.formation, self.following, self.odometer.ends
        follows = following.guarding and formation.state != PairState.SINGLE
        return MaglevStatus(
            state=formation.state,
            partner=formation.partner,
            gap_m=round(min(max(following.gap_m, 0), 0xFFFF)) if follows else 0,
            linked=self.partner.live is not None,
            stopped_short=self.berthing.stopped_short,
            overran=self.berthing.overran,
            jogging=self.berthing.state == State.JOGGING,
            perception_failed=not self.perception_alive,
            sensors_a_failed=a.failed,
            sensors_b_failed=b.failed,
        )
