"""The interlocking (CI): sets routes for the ATS, tells the zone controller, and works the platform doors."""

from railbed.nodes.config import InterlockingConfig
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_ci import (
    NO_STATUS,
    VOBC_CI,
    WORKING_PERIOD_S,
    DoorsStatus,
    InterlockingHeartbeat,
    PlatformControl,
    PlatformStatus,
    TrainHeartbeat,
)
from railbed.nodes.messages.wayside import ATS_CI, OCCUPIED, ZC_CI, InterlockingStatus, RouteRequests
from railbed.nodes.messages.wires import CLOSE_DOORS, OPEN_DOORS, FieldControls, FieldIndications
from railbed.nodes.node import Node
from railbed.nodes.ports.port import Port
from railbed.nodes.track import Track
from railbed.nodes.wayside.routes import RouteTable

_HEARTBEAT = InterlockingHeartbeat()


class Interlocking(Node[InterlockingConfig]):
    config_type = InterlockingConfig

    def start(self) -> None:
        config, data = self.config, self.config.track
        self.track = Track.of(data)
        self.routes = RouteTable(data)
        self.field = self.wire("trackside", FieldIndications)
        self.zone_controller = self.safe(config.zone_controller, ZC_CI)
        self.ats = self.safe(config.ats, ATS_CI)
        self.trains = [self.safe(train, VOBC_CI) for train in config.trains]
        self._dead = FieldIndications(
            bytes(len(data.sections)), bytes(len(data.points)), bytes(len(data.stops))
        )
        self._door_commands = bytearray(len(data.stops))
        self._platform_controls: dict[str, PlatformControl] = {}
        # The indications that the routes were last brought up to date with.
        self._settled_on: FieldIndications | None = None
        self._powered_up = False
        self._status = self._make_status(self._dead)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, RouteRequests) and self._powered_up and (field := self._indications()):
            for request in message.routes:
                if 1 <= request.route <= len(self.config.track.routes):
                    route = self.config.track.routes[request.route - 1]
                    self.routes.request(route, field.sections_clear, field.points)
        elif isinstance(message, PlatformControl):
            self._platform_controls[port.name] = message
            self._command_doors(message)
        elif isinstance(message, TrainHeartbeat):
            self._platform_controls.pop(port.name, None)

    def cycle(self) -> None:
        routes, field = self.routes, self._indications()
        if field is not self._settled_on or routes.changes:
            self._settled_on = field
            self._settle(field)
        self._drive_field()
        self.zone_controller.send(self._status)
        if self.ats.due():
            self.ats.send(self._status)
        for train in self.trains:
            control = self._platform_controls.get(train.name)
            if train.due(WORKING_PERIOD_S if control else None):
                train.send(self._platform_status(control) if control else _HEARTBEAT)

    def _indications(self) -> FieldIndications | None:
        field, dead = self.field.value, self._dead
        whole = field and (
            len(field.sections_clear),
            len(field.points),
            len(field.platform_doors_locked),
        ) == (
            len(dead.sections_clear),
            len(dead.points),
            len(dead.platform_doors_locked),
        )
        # Axle counters that have not started yet show every section occupied.
        return field if field and whole and any(field.sections_clear) else None

    def _settle(self, field: FieldIndications | None) -> None:
        routes = self.routes
        if field:
            if not self._powered_up:
                self._powered_up = True
                routes.adopt_trains_on_points(field.sections_clear, field.points)
            routes.update(field.sections_clear, field.points)
        else:
            routes.close_signals()
        for route, state in routes.changes:
            self.emit("route", route=route.name, state=state.name.lower())
        routes.changes.clear()
        self._status = self._make_status(field or self._dead)

    def _drive_field(self) -> None:
        routes = self.routes
        self.field.drive(
            FieldControls(bytes(routes.points_called), bytes(routes.signals), bytes(self._door_commands))
        )

    def _make_status(self, field: FieldIndications) -> InterlockingStatus:
        routes = self.routes
        pairs = zip(field.sections_clear, routes.section_locks, strict=True)
        sections = bytes([lock if clear else lock | OCCUPIED for clear, lock in pairs])
        return InterlockingStatus(
            sections, field.points, bytes(routes.signals), bytes(routes.states), field.platform_doors_locked
        )

    def _command_doors(self, control: PlatformControl) -> None:
        stop = self.track.stops.get(control.first.platform)
        if not stop or not stop.is_platform or stop.segment != control.segment or control.first.open is None:
            return
        if not control.first.open:
            self._door_commands[stop.id - 1] = CLOSE_DOORS
        elif control.door_code and (field := self._indications()):
            section = self.track.segments[stop.segment].section
            if not field.sections_clear[section - 1]:
                self._door_commands[stop.id - 1] = OPEN_DOORS

    def _platform_status(self, control: PlatformControl) -> PlatformStatus:
        doors = NO_STATUS
        if (platform := control.first.platform) in self.track.stops:
            doors = DoorsStatus(platform, not self._status.platform_doors[platform - 1], control.first.open)
        signal = self.track.signal_leaving.get((control.segment, control.direction or 0))
        proceed = bool(self._status.signals[signal.id - 1]) if signal else None
        count = int(doors is not NO_STATUS)
        return PlatformStatus(
            control.segment, control.door_code, count, doors, NO_STATUS, signal.id if signal else 0, proceed
        )
