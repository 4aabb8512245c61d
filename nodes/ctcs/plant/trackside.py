"""A high-speed line as a physical thing: points, signals, track circuits, active balises and
platform doors.
"""

from functools import partial

from railbed.nodes.core.config import interlocking
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import SetCondition
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.wire import WirePort
from railbed.nodes.core.truth import TrackCodeTruth, TracksideTruth
from railbed.nodes.ctcs.codes import CARRIER_BIT, Code
from railbed.nodes.ctcs.config import ATP_WINDOW_M, LinesideConfig, tcc
from railbed.nodes.ctcs.plant.platform_doors import PlatformDoors
from railbed.nodes.ctcs.station_tables import StationTables
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs.ground import EmuWheels, Lineside, PlatformRelays, TccOutputs
from railbed.nodes.messages.wires import (
    ASPECT_MASK,
    FIRST_CONTROLS_S,
    NOT_ANSWERING,
    FieldControls,
    FieldIndications,
    Rails,
)
from railbed.nodes.plant.field import Field
from railbed.nodes.track.data import UP, Platform
from railbed.nodes.track.graph import Track

_CODES = {code.value: code for code in Code}


class CtcsTrackside(Node[LinesideConfig]):
    """It does as the interlockings and the TCCs say."""

    config_type = LinesideConfig

    def start(self) -> None:
        config, data = self.config, self.config.track
        self._track, numbers = Track.of(data), [station.number for station in config.line.stations]
        self.interlockings = [self.wire(interlocking(number), FieldControls) for number in numbers]
        self.tccs = [self.wire(tcc(number), TccOutputs) for number in numbers]
        self.trains = {train: self.wire(train, EmuWheels) for train in config.trains}
        self._tables = [StationTables(data, number) for number in numbers]
        self._field = Field(data, config.points_throw_s)
        self._doors = {
            platform.id: PlatformDoors(config.door_travel_s, partial(self._announce, platform))
            for platform in (data.platforms if config.line.has_platform_doors else ())
        }
        self._wheels: dict[str, EmuWheels] = {}
        self._rails = Rails(bytes(self._field.points.lies), b"", (), ())
        self._shown: TracksideTruth | None = None
        self._codes_shown: dict[str, TrackCodeTruth] = {}
        self._alive: list[bool] = []
        self._stepped_s = 0.0
        self._controls_due = False
        self.host.after(FIRST_CONTROLS_S, self._expect_controls)

    def receive(self, port: Port, message: Message) -> None:
        self._field.stir()
        if isinstance(message, EmuWheels):
            # A train that falls silent is still standing there, so its last wheels are kept.
            self._wheels[port.name] = message
            self._show_train(port.name, {})
        elif isinstance(message, TccOutputs) and self._doors:
            for platform, relays in zip(
                self._tables[int(port.name[3:]) - 1].platforms, message.door_relays, strict=False
            ):
                self._doors[platform].follow_relays(relays, self.now_s)

    def obey(self, order: Order) -> None:
        if not isinstance(order, SetCondition):
            super().obey(order)
            return
        self._field.set_condition(order)
        for platform, doors in self._doors.items():
            doors.bypassed = ("doors_bypassed", platform) in self._field.faults
            doors.unlocked = ("doors_unlocked", platform) in self._field.faults

    def cycle(self) -> None:
        alive = [port.up for port in self.interlockings] + [port.up for port in self.tccs]
        if not self._field.settled or alive != self._alive:
            self._alive = alive
            self._work()
        self._stepped_s = self.now_s

    def _expect_controls(self, clock_s: float) -> None:
        self._controls_due = True
        self._field.stir()

    def _controls(self, port: WirePort[FieldControls]) -> FieldControls | None:
        """None unless they fit the line."""
        given, data = port.value, self.config.track
        fits = given and (len(given.points), len(given.signals)) == (len(data.points), len(data.signals))
        return given if fits else None

    def _work(self) -> None:
        data = self.config.track
        wanted, signals = bytearray(len(data.points)), bytearray(len(data.signals))
        for port, tables in zip(self.interlockings, self._tables, strict=True):
            if controls := self._controls(port):
                for number in tables.points:
                    wanted[number - 1] = controls.points[number - 1]
                for number in tables.signals:
                    signals[number - 1] = controls.signals[number - 1] & ASPECT_MASK
        self._field.throw_points(wanted, self.now_s)
        self._work_doors()
        self._field.settled = not self._field.points.moving and not any(
            doors.busy for doors in self._doors.values()
        )

        opened = bytes(one.id in self._doors and self._doors[one.id].opening > 0 for one in data.platforms)
        unsecured = bytes(doors.unsecured for doors in self._doors.values())
        truth = TracksideTruth(bytes(self._field.points.lies), bytes(signals), opened, unsecured)
        if truth != self._shown:
            self._shown = truth
            self.host.observe(truth)
        self._rails = Rails(truth.points, b"", self._field.dead_balises(), ())
        on_section: dict[int, list[EmuWheels]] = {}
        for wheels in self._wheels.values():
            for under in wheels.body.sections:
                on_section.setdefault(under.section, []).append(wheels)
        for train in self._wheels:
            self._show_train(train, on_section)
        if len(self._wheels) == len(self.trains):
            self._indicate(on_section)

    def _work_doors(self) -> None:
        open_trains = [wheels for wheels in self._wheels.values() if wheels.standing and wheels.doors_open]
        served = {platform for wheels in open_trains for platform in self._platforms_faced(wheels)}
        for platform, doors in self._doors.items():
            doors.step(self._stepped_s, self.now_s)
            doors.attend(platform in served, self.now_s)

    def _platforms_faced(self, wheels: EmuWheels) -> list[int]:
        body, segments = wheels.body, self._track.segments
        return [
            stop.platform
            for stop in self.config.track.stops
            if abs((body.high_m if stop.direction == UP else body.low_m) - stop.mark_m) < ATP_WINDOW_M
            and any(under.section == segments[stop.segment].section for under in body.sections)
        ]

    def _indicate(self, on_section: dict[int, list[EmuWheels]]) -> None:
        indications = FieldIndications(
            self._field.sections_clear(on_section), self._field.points_detected(), b""
        )
        for port in self.interlockings:
            port.drive(NOT_ANSWERING if self._controls_due and not self._controls(port) else indications)
        for to_tcc, tables in zip(self.tccs, self._tables, strict=True):
            to_tcc.drive(
                PlatformRelays(bytes(self._doors[n].relays for n in tables.platforms if self._doors))
            )

    def _show_train(self, train: str, on_section: dict[int, list[EmuWheels]]) -> None:
        wheels, sections = self._wheels[train], self.config.track.sections
        if not wheels.body.sections or max(under.section for under in wheels.body.sections) > len(sections):
            return
        heading = wheels.heading
        section = sections[wheels.body.sections[-1 if heading == UP else 0].section - 1]
        outputs, tables = self.tccs[section.area - 1].value, self._tables[section.area - 1]
        codes = (outputs.codes_up if heading == UP else outputs.codes_down) if outputs else b""
        byte = codes[tables.place_of[section.id]] if len(codes) == len(tables.sections) else 0
        # The code is fed from the far end, so the wheels of a train ahead short it.
        if any(
            (other.body.low_m - wheels.body.low_m) * heading > 0 for other in on_section.get(section.id, ())
        ):
            byte = 0
        code, restrictions = (
            _CODES.get(byte & ~CARRIER_BIT, Code.NONE),
            outputs.restrictions if outputs else (),
        )
        if (truth := TrackCodeTruth(train, heading, section.id, code.value)) != self._codes_shown.get(train):
            self._codes_shown[train] = truth
            self.host.observe(truth)
        faced = self._platforms_faced(wheels) if wheels.standing and self._doors else ()
        doors_open = any(self._doors[platform].opening for platform in faced)
        self.trains[train].drive(
            Lineside(
                self._rails, code, bool(byte & CARRIER_BIT), outputs is not None, doors_open, restrictions
            )
        )

    def _announce(self, platform: Platform, **about: object) -> None:
        self.emit("platform_doors", station=platform.station, platform=platform.id, **about)
