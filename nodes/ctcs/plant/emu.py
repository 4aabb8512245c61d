"""A high-speed train as a physical thing, with its TCMS and its driver. It believes only its active cab."""

from collections import deque

from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import DoorRelease, EmuFailure, ServiceBrakeFailure
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.truth import EmuCabTruth, VehicleTruth
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.ctcs.config import ENDS, EmuConfig
from railbed.nodes.ctcs.plant import tcms
from railbed.nodes.ctcs.plant.antennas import Antennas
from railbed.nodes.ctcs.plant.cab import BATTERY_MPS, EmuCab, EmuControls
from railbed.nodes.ctcs.plant.doors import SideDoors
from railbed.nodes.ctcs.plant.driver import EmuDriver
from railbed.nodes.messages import tcms as codes
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs.common import CtcsMode
from railbed.nodes.messages.ctcs.dmi import Dmi, DmiKey
from railbed.nodes.messages.ctcs.ground import EmuWheels, Lineside
from railbed.nodes.messages.ctcs.train import AtpRelays, CabInputs, DoorButtons, DoorPulses, Telegram
from railbed.nodes.messages.tcms import AtoControl, AtoState
from railbed.nodes.messages.wires import Odometry
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.plant.motion import CABS, DIRECTIONS, Motion, Permits
from railbed.nodes.plant.tcms import SILENT_ATO, demand_by_network
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track

# The keys that choose SH, and among how many of the driver's last they are looked for.
_SHUNTING_KEYS, _KEYS_KEPT = (2, 1, 6), 6
_NO_PULSE, _NO_BUTTONS = DoorPulses(False, False), DoorButtons(False, False, False, False)


class _End:
    """One cab, with the equipment that it is wired to."""

    def __init__(self, emu: "Emu", end: str, faces: int) -> None:
        config = emu.config
        self.faces = faces
        self.atp = emu.wire(f"atp{end}", AtpRelays)
        self.ato = emu.wire(f"ato{end}", DoorPulses) if config.has_ato else None
        self.network = (
            emu.train_network(AtoControl, AtoState, name=f"network{end}") if config.has_ato else None
        )
        self.antennas = Antennas(emu.body, emu.random, config.line, faces, config.start_time_s)
        self.key = DmiKey(0, 0, "")
        self.sample: tuple[float, Odometry] | None = None


class Emu(Node[EmuConfig]):
    config_type = EmuConfig

    def start(self) -> None:
        config, track = self.config, Track.of(self.config.track)
        self.body = Body(track, config.stock.length_m, config.segment, config.head_m, config.direction)
        self.dynamics = Dynamics(config.stock, self.random)
        self.motion = Motion(track, config.stock, self.body, self.dynamics, config.direction)
        self.ends = {
            faces: _End(self, end, faces)
            for end, faces in zip(ENDS, (config.direction, -config.direction), strict=True)
        }
        # By side: UP is the left of a train that faces up.
        self.doors = {UP: SideDoors(config.stock), DOWN: SideDoors(config.stock)}
        self.cab = EmuCab(EmuControls(key="a" if config.direction == UP else "b"))
        self.driver = EmuDriver(config, self.body, self.dynamics, self.cab, self.cycle_s)
        self.lineside = self.wire("trackside", Lineside)
        self._start_button = tcms.StartButton()
        self._active: _End | None = self.ends[self.motion.heading]
        self._permits = Permits()
        self._breaker_closed = True
        self._failed: set[str] = set()
        self._creep = self._heartbeat = 0
        self._shown: tuple[object, ...] = ()
        self._last_keys: deque[int | str] = deque(maxlen=_KEYS_KEPT)
        self._shunting_keyed = False
        # The telegram that the cab in use already held when it was opened.
        self._telegram_before: Telegram | None = None
        self._cab_shown: tuple[object, ...] = ()

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, Lineside):
            self.body.feel_points(message.rails.points)
        elif not isinstance(message, AtoState) and self.motion.begun:
            self._obey_lines()

    def obey(self, order: Order) -> None:
        sensed = [end.antennas.obey(order) for end in self.ends.values()]
        match order:
            case ServiceBrakeFailure():
                self.motion.service_brake_failed = order.on
            case DoorRelease():
                self._fail("door_released", order.on)
            case EmuFailure():
                self._fail(order.part, order.on)
            case _ if not (any(sensed) or self.dynamics.obey(order) or self.cab.obey(order, self.now_s)):
                super().obey(order)
        if self.motion.begun:
            self._obey_lines()
            self._work_dmi()

    def cycle(self) -> None:
        self.motion.catch_up(self.now_s, self._sense, self._show_truth)
        self.cab.let_go(self.now_s)
        lineside = self.lineside.value
        self.driver.act(
            self.now_s,
            self.motion.heading,
            self._dmi(),
            lamp=self._control().start_lamp == codes.ON,
            doors_open=not self._doors_closed(),
            platform_open=lineside is not None and lineside.platform_doors_open,
            power=self._breaker_closed,
        )
        self._obey_lines()
        for end in self.ends.values():
            end.sample = (
                self.config.start_time_s + self.now_s,
                end.antennas.odometry(self.dynamics.velocity_mps),
            )
            self._tell_atp(end)
        self._work_dmi()
        if self.config.has_ato:
            self._tell_ato()
        self._tell_trackside()

    def _fail(self, part: str, failed: bool) -> None:
        (self._failed.add if failed else self._failed.discard)(part)

    def _dmi(self) -> Dmi | None:
        relays = self._active.atp.value if self._active else None
        return relays.dmi if relays else None

    def _control(self) -> AtoControl:
        network = self._active.network if self._active else None
        return (network.latest(AtoControl) if network else None) or SILENT_ATO

    def _sense(self, from_s: float, to_s: float, distance_m: float, effort: int) -> None:
        for end in self.ends.values():
            if distance_m:
                end.antennas.roll(distance_m, effort)
                self._creep = effort * any(wheel.creep for wheel in end.antennas.wheels)
            end.antennas.listen(from_s, to_s, self.lineside.value)
        for doors in self.doors.values():
            doors.step(from_s, to_s)

    def _obey_lines(self) -> None:
        dynamics, permits, now_s, controls = self.dynamics, self._permits, self.now_s, self.cab.controls()
        standing, faces = dynamics.velocity_mps == 0.0, CABS.get(controls.key)
        if faces and standing:
            self.motion.heading = faces
        active = self.ends[faces] if faces == self.motion.heading else None
        if active and active is not self._active:
            self._telegram_before = active.antennas.telegram
        self._active = active
        # With the ATP isolated, the vehicle bridges its brake contacts.
        relays = active.atp.value if active and not controls.isolated else None
        loop_closed = relays.no_emergency_brake if relays else controls.isolated if active else standing
        permits.emergency = (
            not loop_closed or controls.emergency_brake or (permits.emergency and not standing)
        )
        dynamics.emergency_brake.ask(float(permits.emergency), now_s)
        permits.intervention = relays is not None and not relays.no_service_brake
        self._breaker_closed = not (relays and relays.neutral_section) and "breaker" not in self._failed
        permits.direction = DIRECTIONS[controls.direction] if active else 0
        powered = abs(dynamics.velocity_mps) < BATTERY_MPS if controls.battery else self._breaker_closed
        allowed = bool(permits.direction) and powered and not (permits.emergency or permits.intervention)
        allowed = (
            allowed and not (standing and not self._doors_locked()) and "no_traction" not in self._failed
        )
        if permits.traction and not allowed and not permits.intervention:
            dynamics.traction.cut(now_s, self.config.stock.traction_cut_s)
        permits.traction = allowed
        # HSR F.3 c, and table F.5 byte 16.
        by_ato = relays is not None and relays.ato_valid and not self._refusals()
        demand = demand_by_network(self._control()) if by_ato else None
        self.motion.work(now_s, permits, controls.master, demand, by_hand=not demand)
        if standing:
            self._work_doors(relays, controls)

    def _work_doors(self, relays: AtpRelays | None, controls: EmuControls) -> None:
        if not self._active:
            return
        pulses = self._pulses() if relays and relays.ato_valid else _NO_PULSE
        permits = (relays.left_doors_permitted, relays.right_doors_permitted) if relays else (False, False)
        for side, permitted, by_ato, opens, closes in (
            (self.motion.heading, permits[0], pulses.open_left, controls.open_left, controls.close_left),
            (-self.motion.heading, permits[1], pulses.open_right, controls.open_right, controls.close_right),
        ):
            self.doors[side].work(
                self.now_s,
                permitted=permitted,
                manual=controls.door_permit == "manual",
                by_ato=by_ato,
                opens=opens,
                releases=controls.release,
                closes=closes,
            )

    def _pulses(self) -> DoorPulses:
        return (self._active.ato.value if self._active and self._active.ato else None) or _NO_PULSE

    def _doors_closed(self) -> bool:
        up, down = self.doors.values()
        return not (up.opening or down.opening or up.moving or down.moving)

    def _doors_locked(self) -> bool:
        return self._doors_closed() and "door_released" not in self._failed

    def _refusals(self) -> int:
        network = self._active.network if self._active else None
        bits = sum(tcms.REFUSALS.get(part, 0) for part in self._failed) if self._failed else 0
        bits |= tcms.REFUSALS["speed_limit"] * self.cab.controls().battery
        silent = network is not None and not network.up
        return (
            bits | codes.REFUSAL_EMERGENCY_BRAKE * self._permits.emergency | codes.REFUSAL_ATO_SILENT * silent
        )

    def _work_dmi(self) -> None:
        keys, end = self.cab.keys, self._active
        for key in keys:
            if end:
                end.key = DmiKey(
                    (end.key.count + 1) % 256, *((key, "") if isinstance(key, int) else (0, key))
                )
                self._tell_atp(end)
                self._last_keys.append(key)
                pressed = iter(self._last_keys)
                self._shunting_keyed = all(wanted in pressed for wanted in _SHUNTING_KEYS)
        keys.clear()

    def _tell_atp(self, end: _End) -> None:
        if not end.sample:
            return
        controls, lineside, active = self.cab.controls(), self.lineside.value, end is self._active
        leads = lineside is not None and end.faces == self.motion.heading
        end.atp.drive(
            CabInputs(
                *end.sample,
                end.antennas.telegram,
                lineside.track_code if lineside and leads else Code.NONE,
                end.key,
                lineside is not None and lineside.second_carrier,
                active,
                self._active is not None and not active,
                not (active and controls.master),
                active and controls.direction == "forward",
                active and controls.direction == "reverse",
                controls.isolated and end.faces == self.motion.heading,
            )
        )

    def _tell_ato(self) -> None:
        self._heartbeat, controls = codes.next_heartbeat(self._heartbeat), self.cab.controls()
        relays = self._active.atp.value if self._active else None
        state = tcms.state(
            self._heartbeat,
            self._control(),
            self._pulses(),
            relay_valid=relays is not None and relays.ato_valid and not controls.isolated,
            start_button=self._start_button.valid(controls.start, self.now_s),
            doors_locked=self._doors_locked(),
            creep=self._creep,
            formation=self.config.formation,
            mass_t=self.config.stock.mass_t,
            breaker_closed=self._breaker_closed,
            manual_doors=controls.door_permit == "manual",
            refusals=self._refusals(),
        )
        buttons = DoorButtons(
            controls.open_left, controls.open_right, controls.close_left, controls.close_right
        )
        for number, end in enumerate(self.ends.values()):
            # One multicast reaches both ends.
            if end.network and not (number and end.network.multicast):
                end.network.publish(state)
            if end.ato:
                end.ato.drive(buttons if end is self._active else _NO_BUTTONS)

    def _tell_trackside(self) -> None:
        body, standing = self.body, not self.dynamics.velocity_mps
        doors_open = bool(self.doors[UP].opening or self.doors[DOWN].opening)
        if (shown := (body.segment_ids, self.motion.heading, standing, doors_open)) != self._shown:
            self._shown = shown
            self.lineside.drive(EmuWheels(body.on_rails(), *shown[1:]))

    def _show_cab(self, dmi: Dmi | None) -> None:
        end = self._active
        read = end.antennas.telegram if end and end.antennas.telegram is not self._telegram_before else None
        shown = (
            self.cab.controls().isolated,
            self._shunting_keyed,
            read.balise if read else 0,
            read is not None and bool(read.temporary) and read.direction == self.motion.heading,
            dmi.mode.name if dmi else "",
        )
        if shown != self._cab_shown:
            self._cab_shown = shown
            self.host.observe(EmuCabTruth(self.config.train, *shown))

    def _show_truth(self, t: float) -> None:
        body, dynamics, stock, dmi = self.body, self.dynamics, self.config.stock, self._dmi()
        supervised = dmi is not None and dmi.mode != CtcsMode.IS
        self._show_cab(dmi)
        self.host.observe(
            VehicleTruth(
                t,
                self.config.train,
                body.low_m,
                body.high_m,
                body.segment_ids,
                self.motion.heading,
                dynamics.velocity_mps,
                dynamics.accel_mps2,
                self.doors[UP].opening > 0,
                self.doors[DOWN].opening > 0,
                self._permits.emergency,
                permitted_kmh=dmi.permitted_kmh if dmi and supervised else None,
                traction_kn=0.0 if self.cab.controls().battery else dynamics.traction_mps2 * stock.inertia_t,
                axes=body.axes,
            )
        )
