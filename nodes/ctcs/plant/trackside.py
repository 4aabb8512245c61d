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
    Body,
    FieldControls,
    FieldIndications,
    Rails,
    UnderWheels,
)
from railbed.nodes.plant.field import Field, sections_under
from railbed.nodes.track.data import DOWN, UP, Platform
from railbed.nodes.track.graph import Track

_CODES = {code.value: code for code in Code}


def _end(body: Body, cab: int) -> tuple[UnderWheels, int]:
    """What is under one end of a train, and the direction in which that end faces."""
    part = body.parts[-1 if cab == UP else 0]
    return part, part.direction * cab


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
            if not 0 < len(sections_under(self._track, message.body)) == len(message.body.parts):
                return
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
            for section in dict.fromkeys(sections_under(self._track, wheels.body)):
                on_section.setdefault(section, []).append(wheels)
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
        faced = []
        for part, direction in (_end(wheels.body, cab) for cab in (UP, DOWN)):
            stop = self._track.stop_on.get((part.segment, direction))
            if stop and abs((part.high_m if direction == UP else part.low_m) - stop.mark_m) < ATP_WINDOW_M:
                faced.append(stop.platform)
        return faced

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
        wheels = self._wheels[train]
        heading, (head, direction) = wheels.heading, _end(wheels.body, wheels.heading)
        section = self.config.track.sections[self._track.segments[head.segment].section - 1]
        outputs, tables = self.tccs[section.area - 1].value, self._tables[section.area - 1]
        codes = (outputs.codes_up if direction == UP else outputs.codes_down) if outputs else b""
        byte = codes[tables.place_of[section.id]] if len(codes) == len(tables.sections) else 0
        # The code is fed from the far end, so the wheels of a train ahead short it.
        if any(self._is_ahead(other.body, head, direction) for other in on_section.get(section.id, ())):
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

    def _is_ahead(self, other: Body, head: UnderWheels, direction: int) -> bool:
        """Of a train in the same section."""
        track, first = self._track, self._track.step(head.segment, direction)
        section = first.segment.section
        for part in other.parts:
            if part.segment == head.segment:
                return (part.low_m - head.low_m) * direction > 0
        within = {part.segment for part in other.parts if track.segments[part.segment].section == section}
        steps = track.ahead(first)
        while steps := [step for step in steps if step.segment.section == section]:
            if any(step.segment.id in within for step in steps):
                return True
            steps = [following for step in steps for following in track.ahead(step)]
        return False

    def _announce(self, platform: Platform, **about: object) -> None:
        self.emit("platform_doors", station=platform.station, platform=platform.id, **about)
